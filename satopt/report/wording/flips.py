"""Where a choice or a number of copies changes along a sweep or a front."""

from collections.abc import Sequence
from itertools import pairwise

from satopt.analysis.result_sets import Front, Sweep
from satopt.analysis.results import Optimization
from satopt.model.errors import listing
from satopt.report.wording.architecture import NOT_FLOWN, decided
from satopt.report.wording.phrases import (
    BLANK,
    joined,
    objective_text,
    setting_label,
    setting_of,
    setting_text,
)

_MOST_FLIPS = 4  # of one decision, named one by one


def columns(points: Sequence[Optimization]) -> dict[str, list[str]]:
    """Each decision that is the optimizer's to make: what it is at each point."""
    if not points:
        return {}
    made = [{} if point.design is None else decided(point.study, point.design) for point in points]
    return {
        name: [own.get(name, BLANK) for own in made]
        for name, decision in points[0].study.architecture.decisions.items()
        if decision.least < decision.most
    }


def varying(result: Sweep) -> list[str]:
    return [name for name in result.varied if len({setting_of(one.study, name) for one in result.points}) > 1]


def sentences(result: Sweep | Front) -> list[str]:
    """One for each decision that is open and ever flown."""
    lines = []
    for name, cells in columns(result.points).items():
        built = [at for at, point in enumerate(result.points) if point.design is not None]
        flown = [at for at in built if cells[at] != NOT_FLOWN]
        verb = "has" if name in result.study.architecture.assemblies else "is"
        if len({cells[at] for at in flown}) == 1:
            where = "throughout" if flown == built else "wherever it is flown"
            lines.append(f"'{name}' {verb} {cells[flown[0]]} {where}.")
        elif flown:
            lines.append(f"'{name}' {_changes(result, verb, {at: cells[at] for at in flown})}.")
    return lines


def _changes(result: Sweep | Front, verb: str, cells: dict[int, str]) -> str:
    if (line := _line(result)) is None:
        return f"{verb} {_tally(result, cells)}"
    label, places = line
    order = [at for at in places if at in cells]
    flips = [(before, after) for before, after in pairwise(order) if cells[before] != cells[after]]
    if len(flips) > _MOST_FLIPS:
        first, last = order[0], order[-1]
        return (
            f"changes {len(flips)} times, from {cells[first]} at {label} {places[first]} "
            f"to {cells[last]} at {places[last]}; the table shows where"
        )
    steps = [
        f"to {cells[after]} between {'' if at else label + ' '}{places[before]} and {places[after]}"
        for at, (before, after) in enumerate(flips)
    ]
    return f"goes from {cells[order[0]]} {', then '.join(steps)}"


def _line(result: Sweep | Front) -> tuple[str, dict[int, str]] | None:
    """What the points lie along, and each one's place, in order. None where they form no line."""
    study, points = result.study, result.points
    if isinstance(result, Front):
        if len(result.objectives) > 2:
            return None
        name = next((name for name in result.objectives if name in study.units), result.objectives[-1])
        return name, {at: objective_text(study, name, one.measure(name)) for at, one in enumerate(points)}
    if result.scenarios or len(names := varying(result)) != 1:
        return None
    order = sorted(range(len(points)), key=lambda at: setting_of(points[at].study, names[0]) or 0.0)
    return setting_label(study, names[0]), {at: setting_text(points[at].study, names[0]) for at in order}


def _tally(result: Sweep | Front, cells: dict[int, str]) -> str:
    groups: dict[str, list[int]] = {}
    for at, cell in cells.items():
        groups.setdefault(cell, []).append(at)
    if len(groups) > _MOST_FLIPS:
        return f"{len(groups)} different values; the table shows where"
    if isinstance(result, Sweep) and result.scenarios:
        return "; ".join(
            f"{cell} in {listing(result.scenarios[at] for at in own)}" for cell, own in groups.items()
        )
    counts = [f"{cell} at {len(own)} point{'s' * (len(own) > 1)}" for cell, own in groups.items()]
    return f"{joined(counts)}; the table shows where"


def labels(points: Sequence[Optimization], *, with_copies: bool = True) -> list[str]:
    """For each point, the decisions that differ among the points. Empty for one with no design."""
    differing = {
        name: cells
        for name, cells in columns(points).items()
        if len({cell for cell, point in zip(cells, points, strict=True) if point.design is not None}) > 1
        and (with_copies or name not in points[0].study.architecture.assemblies)
    }
    return [
        ", ".join(f"{name}: {cells[at]}" for name, cells in differing.items() if cells[at] != NOT_FLOWN)
        if point.design is not None
        else ""
        for at, point in enumerate(points)
    ]
