"""The longest life, from queries at single times.

A design that lives until T meets the least reliability and every life limit at T. So if no design does, T is a
bound. Each probe asks for the most reliable design just past the best life known: it either lives longer, or
there is none. Like Dinkelbach's method for ratios (Management Science 13, 1967), this takes few steps.
"""

import math
from contextlib import suppress

from satopt.inference.queries.lifetime import HORIZON, SHORTEST
from satopt.solvers import tolerances
from satopt.solvers.clock import Clock
from satopt.solvers.exact.asking import Asker
from satopt.solvers.exact.query import Answer, Unsuited


def longest_life(asker: Asker) -> None:
    search = asker.search
    large = search.problem.layout.size > tolerances.LARGE_PROBLEM
    _close_in(asker, tolerances.ROUGH_AIM if large else tolerances.LIFETIME_AIM)
    if (large or not search.settled) and not asker.unfinished:
        _close_in(asker, tolerances.LOOSE_AIM)
    if search.clock.expired and not search.clock.interrupted and search.gap > 0.01 and search.value < 0:
        _rough_bound(asker)


def _probe(asker: Asker, time: float, gap: float, clock: Clock) -> Answer:
    search = asker.search
    query = asker.query(time, search.problem.allowed_loss, gap, clock)
    found = asker.answer(query)
    if found.bound > query.cutoff:
        search.raise_bound(-time if time > SHORTEST else 0.0)
    return found


def _close_in(asker: Asker, aim: float) -> None:
    """Probe until the bound is within `aim` of the best life, or a probe brings nothing."""
    search, leap = asker.search, False
    while search.gap > 1.01 * aim and asker.goes_on:
        life = 0.0 if search.design is None else -search.value
        time = max(life * (1 + aim), SHORTEST)
        if leap:
            time = max(time, min(2 * life, math.sqrt(life * -search.bound)))
        found = _probe(asker, min(time, HORIZON), aim / 4, search.clock)
        improved = found.design is not None and search.offer(found.design)
        if found.gave_up:
            return
        if improved:
            # A life limit would let each answer gain only a little, so then the range is halved instead.
            leap = search.problem.has_life_limits and search.value < 0
        elif leap:
            leap = found.design is None and found.finished and search.gap > 1e-3
        else:
            return


def _rough_bound(asker: Asker) -> None:
    """Out of time: one more second for probes far past the best life, which are quick to rule out."""
    search, clock = asker.search, Clock(1.0)
    for factor in (10, 2, 1.2, 1.02):
        time = -search.value * factor
        if not clock.expired and time < min(-search.bound, HORIZON):
            with suppress(Unsuited):
                _probe(asker, time, 1.0, clock)
