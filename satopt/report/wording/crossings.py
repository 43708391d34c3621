"""At what value of a rate or cell the best design changes, in words."""

from satopt.analysis.findings import Crossing
from satopt.analysis.result_sets import Sweep
from satopt.model.errors import listing
from satopt.model.units import format_amount
from satopt.report.blocks import Block
from satopt.report.wording.architecture import entries
from satopt.report.wording.phrases import setting_unit


def crossings(result: Sweep) -> Block:
    lines = [_sentence(result, crossing) for crossing in result.crossings]
    note = "Each value is where one point's design overtakes its neighbour's. A finer sweep may find others between."
    return Block("Where the best design changes", lines, notes=[note] if lines else [])


def _sentence(result: Sweep, crossing: Crossing) -> str:
    below, above = result.points[crossing.before], result.points[crossing.after]
    assert below.design is not None and above.design is not None
    before, after = entries(below.study, below.design), entries(above.study, above.design)
    changes = [
        f"{name} from {before[name]} to {text}" for name, text in after.items() if text != before[name]
    ]
    value = format_amount(float(f"{crossing.value:.3g}"), setting_unit(below.study, crossing.setting))
    return f"As {crossing.setting} passes about {value}: {listing(changes, 6)}."
