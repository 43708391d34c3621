"""One optimization for each of many settings.

Points are solved in waves, the loosest first. Each inherits the bounds of looser points and the designs of its
neighbours from earlier waves only, so the results do not depend on who solves them, or in what order.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice, product
from typing import Protocol

import numpy as np

from satopt.analysis.optimization import Effort, as_result, named_starts
from satopt.analysis.results import Evaluation, Optimization
from satopt.analysis.workers import Runner, Task
from satopt.inference.batch import Options
from satopt.model.arrays import Bools
from satopt.model.errors import InputError, LimitError
from satopt.model.study import Study
from satopt.solvers.problem import GAP, ROUNDING, Problem, gap_between
from satopt.solvers.solve import Solution

MAX_POINTS = 10_000
Settings = dict[str, float]


class Store(Protocol):
    """Keeps finished points for a run that is cut short."""

    def saved(self, point: int) -> Solution | None: ...

    def save(self, point: int, solution: Solution) -> None: ...


def grid(study: Study, vary: Mapping[str, Iterable[object]]) -> list[Settings]:
    """Every combination; the last name varies fastest."""
    axes: dict[str, list[float]] = {}
    for name, values in vary.items():
        listed = [values] if isinstance(values, str) or not isinstance(values, Iterable) else values
        read = [study.setting(name, value) for value in islice(listed, MAX_POINTS + 1)]
        if not read or read[0][0] in axes:
            raise InputError(f"give {name} one list of values to vary over, which is not empty")
        axes[read[0][0]] = [value for _, value in read]
    if math.prod(map(len, axes.values())) > MAX_POINTS:
        raise LimitError(f"the sweep is past the limit of {MAX_POINTS:,} points; use larger steps")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


class Sweeper:
    def __init__(self, study: Study, points: Sequence[Settings], options: Options, effort: Effort) -> None:
        self._options, self._effort = options, effort
        self._studies = [study.with_settings(point) for point in points]
        self._first = Problem(self._studies[0], options)
        self._model, self._named = self._first.model, named_starts(self._first)
        goals = np.array([[one.goal == "lifetime"] for one in self._studies])
        names = dict.fromkeys(name for one in self._studies for name in one.budgets)
        budgets = np.array([[one.budgets.get(n, np.inf) for n in names] for one in self._studies], float)
        terms = -np.array([[one.min_reliability or 0, one.mission_time or 0] for one in self._studies])
        # Larger is looser. A column beside its negative has to be equal.
        fixed = np.hstack([goals, terms[:, 1:] * (not self._model.only_worsens)])
        self._slack = np.hstack([budgets, terms, fixed, -fixed])
        self._terms = np.hstack([terms, budgets * bool(study.life_limits)])
        self._solutions: dict[int, Solution] = {}
        self._totals: dict[int, dict[str, float]] = {}

    def _problem(self, point: int) -> Problem:
        return Problem(self._studies[point], self._options, self._model)

    def _related(self, point: int, looser: bool) -> list[int]:
        """The finished points that are looser than this one, or tighter."""
        done = np.array(sorted(self._solutions), int)
        first, second = self._slack[done], self._slack[point]
        related: Bools = (first >= second if looser else first <= second).all(axis=1)
        return [one for one in done[related].tolist() if one != point]

    def run(self, runner: Runner, store: Store | None, advance: Callable[[int], None]) -> list[Optimization]:
        def finish(point: int, solution: Solution) -> None:
            self._solutions[point] = solution
            if solution.design is not None:
                totals = self._first.totals(solution.design[None])[0].tolist()
                self._totals[point] = dict(zip(self._first.totals.names, totals, strict=True))
            if store and not solution.failed:
                store.save(point, solution)
            advance(len(self._solutions))

        waiting = np.lexsort(-self._slack.T[::-1]).tolist()
        size = 1
        while waiting:
            wave = [waiting[at] for at in np.unique(np.arange(size) * len(waiting) // size)]
            saved = {point: solution for point in wave if store and (solution := store.saved(point))}
            tasks = {point: self._task(point) for point in wave if point not in saved}
            for point, solution in saved.items():
                finish(point, solution)
            for point, solution in runner(tasks):
                finish(point, solution)
            for point in waiting:
                if point not in self._solutions and (solution := self._inherited(point)):
                    finish(point, solution)
            waiting, size = [point for point in waiting if point not in self._solutions], 2 * size
        self._never_worse_when_looser()
        return self._results()

    def _inherited(self, point: int) -> Solution | None:
        """A proved design that still fits a tighter budget is still optimal."""
        budgets = self._studies[point].budgets
        for other in self._related(point, looser=True):
            if (
                self._solutions[other].status == "optimal"
                and (self._terms[other] == self._terms[point]).all()
                and all(
                    self._totals[other][name] <= most + ROUNDING * abs(most) for name, most in budgets.items()
                )
            ):
                return self._solutions[other]
        return None

    def _task(self, point: int) -> Task:
        looser = [self._solutions[one] for one in self._related(point, looser=True)]
        starts = list(self._named)
        if (best := self._best_tighter(point)) and best.design is not None:
            starts.append(best.design)
        bound = max((one.bound for one in looser), default=-math.inf)
        return Task(self._studies[point], self._options, replace(self._effort, jobs=1), starts, bound)

    def _best_tighter(self, point: int) -> Solution | None:
        tighter = (self._solutions[one] for one in self._related(point, looser=False))
        return min(tighter, key=lambda one: one.value, default=None)

    def _never_worse_when_looser(self) -> None:
        for point in np.lexsort(self._slack.T[::-1]).tolist():
            own, best = self._solutions[point], self._best_tighter(point)
            if best and best.design is not None and best.value < own.value and not own.failed:
                violation, value, _ = self._problem(point).score(best.design)
                if not violation and value < own.value:
                    self._solutions[point] = replace(
                        own,
                        status="optimal" if gap_between(value, own.bound) <= GAP else "feasible",
                        design=best.design,
                        value=value,
                        bound=min(own.bound, value),
                        reason=None,
                    )

    def _results(self) -> list[Optimization]:
        results, known = [], dict[bytes, Evaluation]()
        for point, solution in sorted(self._solutions.items()):
            key = b"" if solution.design is None else solution.design.tobytes() + self._terms[point].tobytes()
            results.append(as_result(self._problem(point), solution, known.get(key)))
            known[key] = results[-1]
        return results
