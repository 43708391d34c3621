"""A thin layer over HiGHS."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from satopt.model.arrays import Floats, Ints
from satopt.solvers.clock import Clock

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",  # the options are pruned already, and it overruns time limits on large catalogs
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": 1e-9,
    "mip_feasibility_tolerance": 1e-9,
    "mip_abs_gap": 0.0,
}


@dataclass(frozen=True)
class Outcome:
    values: Floats | None
    bound: float  # infinite where infeasible
    finished: bool


class LinearProgram:
    """Minimises."""

    def __init__(self) -> None:
        import highspy

        self._highs: Any = highspy.Highs()
        self._whole = False
        self.size = 0
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)

    def add_columns(
        self, costs: Floats, lower: Floats | float, upper: Floats | float, whole: bool = False
    ) -> Ints:
        count, empty = len(costs), np.zeros(0, np.int32)
        bounds = np.zeros(count) + lower, np.zeros(count) + upper
        self._highs.addCols(count, np.array(costs, float), *bounds, 0, empty, empty, np.zeros(0))
        columns = np.arange(self.size, self.size + count, dtype=np.int32)
        self.size += count
        if whole and count:
            self._highs.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
            self._whole = True
        return columns

    def add_rows(self, rows: Sequence[tuple[float, Ints, Floats, float]]) -> None:
        """Each is (least, columns, weights, most)."""
        if rows:
            least, columns, weights, most = zip(*rows, strict=True)
            starts = np.cumsum([0, *map(len, columns)], dtype=np.int32)
            entries = np.concatenate(columns).astype(np.int32), np.concatenate(weights).astype(float)
            self._highs.addRows(
                len(rows), np.array(least, float), np.array(most, float), starts[-1], starts[:-1], *entries
            )

    def solve(self, clock: Clock | None = None, **options: float | bool | str) -> Outcome:
        highs = self._highs
        for name, value in options.items():
            highs.setOptionValue(name, value)
        if clock:
            highs.setOptionValue("time_limit", clock.left + (0 if self._whole else highs.getRunTime()))
            highs.cbMipInterrupt.clear()
            highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(clock.expired))
        highs.run()
        status, info = highs.getModelStatus().name, highs.getInfo()
        if status == "kInfeasible":
            return Outcome(None, np.inf, True)
        values = np.array(highs.getSolution().col_value) if info.primal_solution_status == 2 else None
        if status not in ("kOptimal", "kTimeLimit", "kInterrupt", "kObjectiveTarget"):
            return Outcome(values, -np.inf, False)
        relaxed = info.objective_function_value if status == "kOptimal" else -np.inf
        return Outcome(values, info.mip_dual_bound if self._whole else relaxed, status == "kOptimal")

    def prices(self, rows: int) -> Floats:
        """What the objective gains for a unit more of the first rows' upper limits."""
        solution = self._highs.getSolution()
        return np.asarray(
            np.maximum(-np.array(solution.row_dual[:rows]), 0) if solution.dual_valid else np.zeros(rows)
        )


def row_prices(costs: Floats, weights: Floats, limits: Floats, groups: Ints | None = None) -> Floats:
    """Multipliers for `weights @ x <= limits` with x from 0 to 1; each group's x, if given, sums to 1.

    Any multipliers give a valid bound, so the solver's tolerances can do no harm here.
    """
    unit = np.abs(costs).mean() or 1.0
    scales = np.maximum(np.abs(weights).mean(axis=1), 1e-100)
    program = LinearProgram()
    columns = program.add_columns(costs / unit, 0.0, 1.0)
    program.add_rows(
        [(-np.inf, columns, w / s, most / s) for w, s, most in zip(weights, scales, limits, strict=True)]
    )
    if groups is not None:
        program.add_rows([(1.0, one, np.ones(len(one)), 1.0) for one in np.split(columns, groups)])
    solved = program.solve().finished
    return np.asarray(program.prices(len(limits)) * unit / scales * solved)
