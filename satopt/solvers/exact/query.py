"""The one question that the exact engines answer, and the options that they choose among."""

import math
from dataclasses import dataclass, replace

import numpy as np

from satopt.inference.numerics import log_chance
from satopt.model.arrays import Floats, Ints
from satopt.solvers.clock import Clock
from satopt.solvers.problem import ROUNDING, Problem


class Unsuited(Exception):
    """An engine cannot take this problem."""


@dataclass(frozen=True)
class Query:
    """Among designs with `weights @ totals <= limits` and a loss of at most `max_loss` at `time`, find the best.

    With no time, reliability plays no part. Chances of failure below `negligible` count as zero, which errs
    on the side of a valid bound.
    """

    time: float | None
    weights: Floats
    limits: Floats
    upper: Floats
    clock: Clock
    max_loss: float = math.inf
    cheapest: bool = False  # minimise the last row rather than the loss
    gap: float = 0.0
    negligible: float = 0.0

    @classmethod
    def of(
        cls, problem: Problem, time: float, clock: Clock, budgets: dict[str, float] | None = None
    ) -> "Query":
        """The budgets, and those life limits that are linear, for a mission of this length."""
        study = problem.study
        rows = [({name: 1.0}, most) for name, most in (study.budgets if budgets is None else budgets).items()]
        lasting = (
            limit.lasting(time * (1 - ROUNDING), study.budgets) for limit in study.life_limits.values()
        )
        rows += [row for row in lasting if row and time]
        rows = [row for row in rows if not set(row[0]) & set(study.formulas)]
        weights = np.array([[row.get(name, 0.0) for name in problem.totals.names] for row, _ in rows])
        limits = np.array([most + ROUNDING * (abs(most) or 1.0) for _, most in rows])
        upper = problem.space.upper.copy()
        for at, part in enumerate(problem.layout.parts):
            if part.life_limit is not None and part.life_limit < time * (1 - ROUNDING):
                upper[at] = 0
        return cls(time, weights.reshape(len(rows), len(problem.totals.names)), limits, upper, clock)

    def minimising(self, resource: int, at_most: float = math.inf) -> "Query":
        row = np.eye(self.weights.shape[1])[resource]
        return replace(
            self,
            weights=np.vstack([self.weights, row]),
            limits=np.append(self.limits, at_most),
            cheapest=True,
        )

    @property
    def cutoff(self) -> float:
        return float(self.limits[-1]) if self.cheapest else self.max_loss

    def beating(self, value: float) -> "Query":
        """The same question, for designs better than a value by more than the gap."""
        cutoff = min(self.cutoff, float(np.nextafter(value - self.gap * abs(value), -math.inf)))
        if self.cheapest:
            return replace(self, limits=np.append(self.limits[:-1], cutoff))
        return replace(self, max_loss=cutoff)


@dataclass(frozen=True)
class Answer:
    """The best design found, and a value that no design within the query's limits gets below."""

    design: Floats | None
    bound: float
    finished: bool = True


@dataclass(frozen=True)
class Front:
    """The ways to build some components: what each uses of the query's rows, and the distribution it gives."""

    columns: Ints
    fillings: Floats  # (option, column)
    usage: Floats  # (option, row)
    chances: Floats  # (state, option)

    def __len__(self) -> int:
        return len(self.fillings)

    def __getitem__(self, options: Ints) -> "Front":
        return Front(self.columns, self.fillings[options], self.usage[options], self.chances[:, options])

    @property
    def loss(self) -> Floats:
        return 0.0 - log_chance(self.chances[1], self.chances[0])

    def undominated(self) -> "Front":
        return self[
            undominated(np.column_stack([self.usage, badness(self.chances)]), self.fillings.sum(axis=1))
        ]


def badness(chances: Floats) -> Floats:
    """An array (option, state) that is nowhere greater for a distribution that is at least as good."""
    worse, better = np.cumsum(chances, axis=0)[:-1], np.cumsum(chances[::-1], axis=0)[-2::-1]
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray((worse / better).T)


def undominated(costs: Floats, ties: Floats) -> Ints:
    """The rows that no other row matches or beats in every column. Among equals the least `ties` stays."""
    if len(costs) < 2:
        return np.arange(len(costs))
    costs = costs[:, (costs != costs[0]).any(axis=0)]
    order = np.lexsort((ties, *costs.T[::-1]))
    columns = np.ascontiguousarray(costs[order].T[1:])
    if len(columns) < 2:
        last = columns[0] if len(columns) else np.zeros(len(order))
        return np.asarray(order[np.append(True, last[1:] < np.minimum.accumulate(last)[:-1])])
    kept, rest = [], np.arange(len(order))
    while len(rest):
        head, rest = rest[:128], rest[128:]
        head = head[~np.triu(_covers(columns, head, head), 1).any(axis=0)]
        kept.append(head)
        rest = rest[~_covers(columns, head, rest).any(axis=0)]
    return np.asarray(order[np.concatenate(kept)])


def _covers(columns: Floats, some: Ints, others: Ints) -> Floats:
    covers = columns[0, some, None] <= columns[0, others]
    for column in columns[1:]:
        covers &= column[some, None] <= column[others]
    return np.asarray(covers)
