"""Lifetime and mean time to failure, from reliability as a function of time."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from satopt.inference.batch import Batch, Ledger
from satopt.inference.compiled import Model
from satopt.inference.numerics import log_chance
from satopt.model.arrays import Floats, Ints
from satopt.model.rounding import allowed_loss

HORIZON = 1e20  # hours; what lasts this long lasts for ever
SHORTEST = 1e-12  # and what lasts less than this lasts no time at all
_SCAN_STEP = 10 ** (1 / 40)

# Minus the log of reliability, for some rows of a batch and a time for each.
Loss = Callable[[Ints, Floats], Floats]


def reliable_until(
    model: Model, batch: Batch, least: float, near: float = 1e4, tolerance: float = 1e-12
) -> Floats:
    """For each row of a batch, whatever its time, how long reliability stays at `least` or more."""

    def loss(rows: Ints, times: Floats) -> Floats:
        failed, working = model.chances(replace(batch[rows], times=times, ledger=Ledger()))
        return 0.0 - log_chance(working, failed)

    rows = len(batch)
    if not model.ages:
        return np.where(loss(np.arange(rows), np.zeros(rows)) <= allowed_loss(least), np.inf, 0.0)
    tolerance = 1e-4 if model.simulates else tolerance
    return lifetimes(loss, rows, least, steady=model.only_worsens, near=near, tolerance=tolerance)


def lifetimes(
    loss: Loss, rows: int, least: float, *, steady: bool = True, near: float = 1e4, tolerance: float = 1e-12
) -> Floats:
    """For each row, the time until reliability first falls below `least`.

    A model that is not known to be `steady`, only ever worsening, is scanned from the start in fine steps.
    """
    allowed, everyone = allowed_loss(least), np.arange(rows)
    low, high = np.zeros(rows), np.full(rows, np.inf)
    at_low, at_high = loss(everyone, np.zeros(rows)), np.full(rows, np.inf)
    alive = at_low <= allowed

    def probe(some: Ints, times: Floats) -> Floats:
        values = loss(some, times)
        holds = values <= allowed
        low[some[holds]], at_low[some[holds]] = times[holds], values[holds]
        high[some[~holds]], at_high[some[~holds]] = times[~holds], values[~holds]
        return holds

    if not steady:
        _scan(loss, everyone[alive], allowed, low, at_low)
    factor = 2.0 if steady else _SCAN_STEP
    while len(some := everyone[alive & (low < HORIZON) & (high > SHORTEST) & ((low == 0) | np.isinf(high))]):
        upward = np.where(low[some] > 0, low[some] * factor, near if steady else SHORTEST)
        probe(some, np.where(np.isinf(high[some]), upward, high[some] / factor))
        factor = min(factor * 2, 1000.0)
    # False position on log loss against log time, where every life law is close to a straight line.
    weights, last = np.ones((2, rows)), np.full(rows, -1)
    for turn in range(200):
        some = everyone[(low > 0) & (low < HORIZON) & (high > low * (1 + tolerance))]
        if not len(some):
            break
        with np.errstate(all="ignore"):
            below, above = (
                np.abs(np.log(np.array([at_low[some], at_high[some]]) / allowed)) * weights[:, some]
            )
            share = below / (below + above)
        span = np.log(high[some] / low[some])
        share = np.where(np.isfinite(below + above + share) & (turn % 8 != 7), share, 0.5)
        edge = np.minimum(0.4 * tolerance / span, 0.5)
        holds = probe(some, low[some] * np.exp(span * np.clip(share, edge, 1 - edge))).astype(int)
        weights[1 - holds, some] = 1.0
        weights[holds, some] *= np.where(last[some] == holds, 0.5, 1.0)
        last[some] = holds
    result = np.where(low >= HORIZON, np.inf, np.where(low < SHORTEST, 0.0, low))
    # Certainty ends at once or never; a time in between is only where the loss underflows.
    return np.where((least == 1) & np.isfinite(result) & (at_high < 1e-250), 0.0, result)


def _scan(loss: Loss, rows: Ints, allowed: float, low: Floats, at_low: Floats) -> None:
    """Move each row's `low` to the last time of a fine grid before its first fall."""
    for decades in range(-6, 20, 2):
        if not len(rows):
            return
        times = 10.0**decades * _SCAN_STEP ** np.arange(1, 81)
        values = loss(np.repeat(rows, len(times)), np.tile(times, len(rows))).reshape(len(rows), -1)
        held = np.cumprod(values <= allowed, axis=1).sum(axis=1)
        some = held > 0
        low[rows[some]], at_low[rows[some]] = times[held[some] - 1], values[some, held[some] - 1]
        rows = rows[held == len(times)]
    low[rows] = HORIZON


def mean_life(reliability: Callable[[Floats], Floats]) -> float:
    """The integral of reliability over time, by the trapezoid rule in log time, refined until it settles."""
    logs, values = np.empty(0), np.empty(0)
    for start in np.arange(math.log(SHORTEST), math.log(HORIZON), 4.0):
        logs = np.append(logs, fresh := start + np.arange(4.0))
        values = np.append(values, np.exp(fresh) * reliability(np.exp(fresh)))
        if values[-1] <= 1e-14 * values.max():
            break
    else:
        return math.inf
    logs = logs[np.argmax(values > 1e-14 * values.max()) :]
    total, step = float(values.sum()), 1.0
    for _ in range(7):
        between = np.exp(logs + step / 2)
        before, total = total, (total + step * float(between @ reliability(between))) / 2
        logs, step = np.concatenate([logs, logs + step / 2]), step / 2
        if abs(total - before) <= 1e-9 * total:
            break
    return total
