"""One run of a solver: its settings, and the best design and bound so far."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from satopt.inference.batch import Ledger
from satopt.model.arrays import Floats
from satopt.solvers.clock import Clock
from satopt.solvers.problem import GAP, Problem, Scores, gap_between

_CHUNK = 16
Item = TypeVar("Item")


class Search:
    def __init__(self, problem: Problem, clock: Clock | None = None, seed: int = 0, jobs: int = 1) -> None:
        self.problem, self.clock, self.seed, self.jobs = problem, clock or Clock(), seed, jobs
        self.random = np.random.default_rng(seed)
        self.design: Floats | None = None  # always one that the evaluator has found feasible
        self.value, self._loss = math.inf, math.inf
        self.bound = -math.inf  # infinite once no design can exist
        self.notes: list[str] = []
        self.ledger = Ledger()  # how the values behind the bound were computed
        self.tuned: dict[
            bytes, tuple[Floats, tuple[float, float, float]]
        ] = {}  # the best settings, by counts

    @property
    def near(self) -> float:
        """A guess at the lifetimes to come."""
        return self.problem.near(self.value)

    @property
    def gap(self) -> float:
        return gap_between(self.value, self.bound) if self.design is not None else math.inf

    @property
    def settled(self) -> bool:
        return self.gap <= GAP or self.bound == math.inf

    def scores(self, designs: Floats) -> Scores:
        """Score designs and keep the best. A slow model goes in fixed chunks, so the jobs change nothing."""
        if self.problem.model.slow and len(designs) > _CHUNK:
            chunks = [(designs[at : at + _CHUNK], self.near) for at in range(0, len(designs), _CHUNK)]
            parts = self.side_by_side(Problem.scores, chunks)
            scores = Scores(
                *(np.concatenate([getattr(p, n) for p in parts]) for n in ("violation", "value", "loss"))
            )
        else:
            scores = self.problem.scores(designs, self.near)
        violation, value, loss = scores.key(best := int(scores.ranking()[0]))
        if not violation and (value, loss) < (self.value, self._loss):
            self.design, self.value, self._loss = designs[best].copy(), value, loss
            self.report()
        return scores

    def offer(self, design: Floats) -> bool:
        """Whether the design is feasible and better than any before it."""
        before = self.value
        self.scores(design[None])
        return self.value < before

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, min(bound, self.value))
        self.report()

    def report(self) -> None:
        if self.design is not None:
            gap = f", gap {self.gap:.2g}" if math.isfinite(self.gap) else ""
            self.clock.report(f"best {self.problem.goal} so far {self.problem.describe(self.value)}{gap}")

    def side_by_side(self, work: Callable[..., Item], tasks: Sequence[tuple[Any, ...]]) -> list[Item]:
        """`work(problem, *task)` for each task, in order."""
        if self.jobs == 1:
            return [work(self.problem, *task) for task in tasks]
        from joblib import Parallel, delayed

        return list(Parallel(self.jobs)(delayed(work)(self.problem, *task) for task in tasks))
