"""State probabilities over time."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from satopt.analysis.results import Evaluation
from satopt.analysis.uncertainty import Draws
from satopt.inference.compiled import Model
from satopt.model.arrays import Floats
from satopt.model.design import Design


@dataclass(frozen=True)
class Curve:
    times: Floats
    states: dict[str, Floats]
    unreliability: Floats
    reliability: Floats
    band: Floats | None = None  # (time, low or high): the 95 % credible interval of reliability


def curve_of(model: Model, design: Design, times: Floats, draws: Draws | None = None) -> Curve:
    states = model.states(model.layout.batch(model.layout.encode(design), times))
    band = None
    if draws and draws.count:
        band = np.array([np.quantile(draws.chances(design, time)[1], [0.025, 0.975]) for time in times])
    failed, working = model.by_class(states)
    return Curve(times, dict(zip(model.top.names, states, strict=True)), failed, working, band)


def telling_times(model: Model, evaluations: Iterable[Evaluation]) -> Floats | None:
    """From the start to somewhat past every time of note; None where nothing changes with time."""
    marks = [
        hours
        for result in evaluations
        for hours in (result.time_h, result.lifetime_h)
        if hours and hours < math.inf
    ]
    marks = marks or [
        2 * result.mttf_h for result in evaluations if result.mttf_h and result.mttf_h < math.inf
    ]
    return np.linspace(0, 1.5 * max(marks), 13 if model.costly else 61) if marks and model.ages else None
