"""The one question that the exact engines answer.

    minimise   measure[objective](x)
    such that  measure[i](x) <= limits[i]  for every i,  and  x <= upper.

The measures are first the linear rows, each a sum over the components, then the losses: minus the log of some
node's reliability at some time. The objective's own limit is the cutoff.

Invariant: every design that the evaluator accepts meets the limits, however an engine adds them up. So a query
is a relaxation, and its bound holds for the problem.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from satopt.inference.queries.totals import Amounts
from satopt.model.arrays import Floats
from satopt.model.life_limits import Inequality
from satopt.model.rounding import ROUNDING
from satopt.solvers import tolerances
from satopt.solvers.clock import Clock
from satopt.solvers.knapsack.target import Target
from satopt.solvers.problem import Problem


class Unsuited(Exception):
    """An engine cannot take this problem."""


@dataclass(frozen=True)
class LinearRow:
    """A limit on a weighted sum of resources' totals and of parts' counts, by their columns in the design.

    The counts' weights must be whole numbers, since those terms get no allowance for rounding.
    """

    most: float
    resources: Mapping[str, float] = field(default_factory=dict)
    counts: Mapping[int, float] = field(default_factory=dict)


@dataclass(frozen=True)
class LossRow:
    node: str
    time: float
    most: float = math.inf


@dataclass(frozen=True)
class Rows:
    """The linear rows as arrays. A term counts for a little less than it is, by `easing` times its size."""

    on_totals: Floats  # (resource, row)
    on_counts: Floats  # (column, row)
    easing: Floats  # (row,)

    def __len__(self) -> int:
        return len(self.easing)

    def of_totals(self, totals: Floats, sizes: Floats | None = None) -> Floats:
        """An array (any, row) from arrays (any, resource). Without `sizes`, each total is a single term."""
        sizes = np.abs(totals) if sizes is None else sizes
        return np.asarray(totals @ self.on_totals - sizes @ np.abs(self.on_totals) * self.easing)

    def of_fillings(self, amounts: Amounts, fillings: Floats, columns: Floats) -> Floats:
        return np.asarray(self.of_totals(amounts.totals, amounts.sizes) + fillings @ self.on_counts[columns])


@dataclass(frozen=True, kw_only=True)
class Query(Target):
    rows: Rows
    losses: tuple[LossRow, ...]
    upper: Floats
    negligible: float = 0.0  # chances of failure below this count as zero, which only lowers a loss
    brief: bool = False  # a search that is not going well gives up early, so that heuristics get their turn

    @classmethod
    def of(
        cls,
        problem: Problem,
        clock: Clock,
        *,
        time: float = 0.0,
        linear: Sequence[LinearRow] = (),
        losses: Sequence[LossRow] = (),
        resource: str | None = None,
    ) -> "Query":
        """The problem's linear limits for a mission of `time`, and these rows besides.

        It minimises the total of `resource` if one is given, else the first loss.
        """
        linear = [*linear_limits(problem, time), *linear]
        ease = ROUNDING + tolerances.summing(problem.layout.size)
        limits = [row.most + ease * abs(row.most) for row in linear]
        easing = [ease] * len(linear)
        objective = len(linear) if resource or losses else None
        if resource:
            linear.append(LinearRow(math.inf, {resource: 1.0}))
            limits.append(math.inf)
            easing.append(0.0)
        limits += [row.most * (1 + ease + tolerances.EVALUATION) for row in losses]
        on_totals = np.zeros((len(problem.totals.names), len(linear)))
        on_counts = np.zeros((problem.layout.size, len(linear)))
        for at, row in enumerate(linear):
            on_totals[:, at] = [row.resources.get(name, 0.0) for name in problem.totals.names]
            on_counts[list(row.counts), at] = list(row.counts.values())
        rows = Rows(on_totals, on_counts, np.array(easing))
        return cls(
            rows=rows,
            losses=tuple(losses),
            limits=np.array(limits),
            objective=objective,
            upper=_lasting_parts(problem, time),
            clock=clock,
        )

    @property
    def row_limits(self) -> Floats:
        return self.limits[: len(self.rows)]

    @property
    def loss_limits(self) -> Floats:
        return self.limits[len(self.rows) :]


def linear_limits(problem: Problem, time: float) -> list[LinearRow]:
    """The budgets and life limits that are linear. Leaving out the others only loosens a query."""
    study = problem.study
    limits: list[Inequality] = list(problem.budgets.values())
    if time:
        limits += [row for limit in study.life_limits.values() for row in limit.lasting(time, study.budgets)]
    return [
        LinearRow(row.most, row.weights) for row in limits if not row.weights.keys() & study.formulas.keys()
    ]


def _lasting_parts(problem: Problem, time: float) -> Floats:
    """The largest counts, with none of a part whose own life limit falls short."""
    upper = problem.space.upper.copy()
    for column, part in enumerate(problem.layout.parts):
        if part.life_limit is not None and part.life_limit < time * (1 - 2 * ROUNDING):
            upper[column] = 0
    return upper


@dataclass(frozen=True)
class Answer:
    """The best design found, and a value that no design within the query's limits gets below."""

    design: Floats | None
    bound: float
    finished: bool = True
    gave_up: bool = False  # only because the query was a brief one


NO_DESIGN = Answer(None, math.inf)
NOTHING_KNOWN = Answer(None, -math.inf, finished=False)
