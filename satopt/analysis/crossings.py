"""Where the best design changes, in a sweep over one rate or cell.

Between two neighbouring points with different designs, bisection finds the value at which the second overtakes the
first. Only those two are evaluated, so a third design could be the best somewhere between them.
"""

import math
from collections.abc import Sequence
from itertools import pairwise

from satopt.analysis.findings import Crossing
from satopt.analysis.results import Optimization
from satopt.inference.batch import Options
from satopt.model.design import Design
from satopt.model.study import Study
from satopt.solvers.problem import Problem
from satopt.solvers.tolerances import REFUTED

_HALVINGS = 12
_MOST_CROSSINGS = 12  # a sweep with more changes is read from its table


def crossings(
    study: Study, name: str, points: Sequence[Optimization], options: Options
) -> tuple[Crossing, ...]:
    """`study` is the one that the points vary."""
    if (cell := study.cell(name)) and cell.column in ("min", "max"):
        return ()
    placed = sorted((point.study.variations[name], at) for at, point in enumerate(points))
    changes = [
        (low, before, high, after)
        for (low, before), (high, after) in pairwise(placed)
        if points[before].has_design
        and points[after].has_design
        and points[before]._counts() != points[after]._counts()
    ]
    found = []
    for low, before, high, after in changes if len(changes) <= _MOST_CROSSINGS else ():
        race = _Race(study, name, options, points[before], points[after])
        if race.lead(low) < race.lead(high):
            found.append(Crossing(setting=name, value=race.crossing(low, high), before=before, after=after))
    return tuple(found)


class _Race:
    def __init__(
        self, study: Study, name: str, options: Options, first: Optimization, second: Optimization
    ) -> None:
        self._study, self._name, self._options = study, name, options
        self._designs = [first.design or Design(), second.design or Design()]

    def lead(self, value: float) -> int:
        """1 where the second design is better, -1 where the first is, and 0 where they tie or neither is feasible."""
        problem = Problem(self._study.with_settings({self._name: value}), self._options)
        first, second = (self._value(problem, design) for design in self._designs)
        if first == second or abs(first - second) <= REFUTED * min(abs(first), abs(second)):
            return 0
        return 1 if second < first else -1

    @staticmethod
    def _value(problem: Problem, design: Design) -> float:
        vector = problem.layout.encode(design)
        # A design past the counts that a budget allows could not even be evaluated.
        if not problem.space.allows(vector[None])[0] or (score := problem.score(vector)).violation:
            return math.inf
        return score.value

    def crossing(self, low: float, high: float) -> float:
        """Where the first design stops being ahead."""
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if self.lead(middle) < 0 else (low, middle)
        return (low + high) / 2
