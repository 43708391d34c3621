"""Sequential quadratic programming from several starts, then rounding, repair and an integer polish."""

import numpy as np

from satopt.model.arrays import Floats
from satopt.solvers.clock import Clock
from satopt.solvers.heuristics.relaxation import descend
from satopt.solvers.heuristics.repair import random_designs, repair
from satopt.solvers.heuristics.tuning import polish
from satopt.solvers.problem import Problem
from satopt.solvers.search import Search

_STARTS = 4
_ROUNDINGS = 64


def solve(search: Search) -> None:
    starts = random_designs(search.problem, search.random, _STARTS)
    search.scores(starts)
    tasks = [
        (start, search.seed + at, search.clock.portable() if search.jobs > 1 else search.clock)
        for at, start in enumerate(starts)
    ]
    for design in search.side_by_side(_from_start, tasks):
        if design is not None:
            search.offer(design)


def _from_start(problem: Problem, start: Floats, seed: int, clock: Clock) -> Floats | None:
    if clock.expired:
        return None
    search, space = Search(problem, clock, seed), problem.space
    free = np.flatnonzero(space.upper > space.lower)
    relaxed = descend(problem, start, free, clock) if len(free) else start
    offsets = search.random.uniform(-0.5, 0.5, (_ROUNDINGS, len(start))) * space.whole
    offsets[0] = 0
    rounded = repair(problem, relaxed + offsets, search.random)
    polish(search, rounded[search.scores(rounded).ranking()[0]])
    return search.design
