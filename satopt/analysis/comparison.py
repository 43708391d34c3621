"""Designs side by side."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from satopt.analysis.evaluation import evaluated
from satopt.analysis.results import Comparison, Evaluation, Optimization
from satopt.analysis.uncertainty import Draws
from satopt.inference.batch import Options
from satopt.inference.compiled import Model
from satopt.model.design import Design
from satopt.model.study import Study


def compared(
    study: Study, entries: Mapping[str, Design | Optimization], options: Options, draws: int | None = None
) -> Comparison:
    """An optimization must be one of this same study."""
    designs = [one.design if isinstance(one, Optimization) else one for one in entries.values()]
    built = [design for design in designs if design is not None]
    model = Model.for_designs(study, built, options) if built else Model(study, options)
    found: dict[str, Evaluation] = {
        name: one if isinstance(one, Optimization) else evaluated(study, model, one, name)
        for name, one in entries.items()
    }
    sample = Draws(model, draws)
    outcomes = {name: sample.outcomes(one) for name, one in found.items()}
    by_lifetime = study.goal == "lifetime" and study.min_reliability is not None
    merits = {
        n: own["lifetime"] if by_lifetime else -own["unreliability"] for n, own in outcomes.items() if own
    }
    beats = {
        name: {other: float(np.mean(own > theirs)) for other, theirs in merits.items() if other != name}
        for name, own in merits.items()
    }
    return Comparison(
        study=study,
        options=options,
        designs={
            name: replace(sample.summed_up(one, outcomes[name]), name=name) for name, one in found.items()
        },
        beats=beats if len(beats) > 1 else None,
        warnings=tuple(f"{name}: {warning}" for name, one in found.items() for warning in one.warnings),
    )
