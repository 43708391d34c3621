"""A dynamic module as a discrete-time Bayesian network, solved one interval after another.

Failures within an interval count as simultaneous, and a spare starts in the interval after the one in which
it is claimed. Leaves are summed out one at a time, which is what chains a wide gate.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from satopt.inference.batch import Batch
from satopt.inference.dynamic.leaves import Leaf
from satopt.inference.dynamic.tree import ALIVE, DUE, FAILED, Tree
from satopt.inference.numerics import LOG_ZERO, Scatter, distinct_rows
from satopt.model.arrays import Floats, Ints
from satopt.model.errors import LimitError

MAX_WORK = 20_000_000  # states, summed over leaves and intervals
_MAX_STATES = 500_000


@dataclass(frozen=True)
class _Branching:
    """One leaf's chance to fail between two ages, counted in intervals, in the states at risk."""

    leaf: int
    at_risk: Ints
    ages: Floats  # (start or end, distinct pair); a start of -1 takes in failure at time zero
    pair: Ints
    collect: Scatter


@dataclass(frozen=True)
class _Interval:
    branchings: list[_Branching]
    collect: Scatter
    classes: Scatter


class Timeline:
    """The network's structure, which holds for every design and time."""

    def __init__(self, tree: Tree, leaves: Sequence[Leaf], intervals: int, max_work: int = MAX_WORK) -> None:
        self._tree, self._leaves, self.intervals = tree, leaves, intervals
        self._work_left, self.widest = max_work, 1
        # Each leaf has three rows of its own: intervals in service, intervals waiting, and its pace for now.
        self._served, self._waited, self._pace = (tree.rows + tree.leaves * n for n in range(3))
        opening, states = self._interval(tree.start(1, 3 * tree.leaves), opening=True)
        self._steps = [opening]
        before = None
        for _ in range(intervals):
            if before is not None and np.array_equal(before, states):
                self._steps.append(self._steps[-1])
            else:
                before = states
                step, states = self._interval(states.copy())
                self._steps.append(step)

    def _interval(self, states: Ints, opening: bool = False) -> tuple[_Interval, Ints]:
        tree = self._tree
        states[self._pace :] = 2 if opening else tree.free(states) * (1 + tree.running(states))
        branchings = []
        for at, leaf in enumerate(self._leaves):
            role = states[self._pace + at] * (states[at] == ALIVE)
            pace = np.array([0.0, leaf.dormancy, 1.0])[role]
            age = states[self._served + at] + leaf.dormancy * states[self._waited + at]
            at_risk = np.flatnonzero(pace)
            spans = np.column_stack([age - 1, age] if opening else [age, age + pace])[at_risk]
            if not (leaf.memoryless or opening):
                states[self._served + at] += role == 2
                states[self._waited + at] += (role == 1) & (pace > 0)
            states[self._pace + at] = 0
            struck = states[:, at_risk]
            struck[at] = DUE if at in tree.restrained else FAILED
            tree.propagate(struck, static_only=True)
            states, collect = self._merge(np.concatenate([states, struck], axis=1))
            first, pair = distinct_rows(spans)
            branchings.append(_Branching(at, at_risk, spans[first].T, pair, collect))
        tree.resolve(states)
        states, collect = self._merge(states)
        return _Interval(branchings, collect, Scatter(tree.classes(states), 2 ** len(tree.outputs))), states

    def _merge(self, states: Ints) -> tuple[Ints, Scatter]:
        tree = self._tree
        self._work_left -= states.shape[1] + 100
        self.widest = max(self.widest, states.shape[1])
        if self._work_left < 0 or self.widest > _MAX_STATES:
            raise LimitError(f"it has too many states for {self.intervals} intervals; use fewer, or none")
        tree.forget(states)
        states[tree.rows :] *= np.tile(states[: tree.leaves] == ALIVE, (3, 1))
        first, which = distinct_rows(states.T)
        return np.ascontiguousarray(states[:, first]), Scatter(which, len(first))

    def chances(self, batch: Batch, ticks: Ints) -> Floats:
        """An array (class, row) after each row's number of intervals."""
        width = np.broadcast_to(batch.times / np.maximum(ticks, 1), len(batch))
        weights, result = np.ones((1, len(batch))), np.zeros((2 ** len(self._tree.outputs), len(batch)))
        for tick, step in enumerate(self._steps[: int(ticks.max()) + 1]):
            for branching in step.branchings:
                exposed = weights[branching.at_risk]
                hazard = self._hazard(branching, width, batch)[branching.pair]
                weights[branching.at_risk] = exposed * np.exp(-hazard)
                weights = branching.collect(np.concatenate([weights, exposed * -np.expm1(-hazard)]))
            weights = step.collect(weights)
            if (ticks == tick).any():
                result = np.where(ticks == tick, step.classes(weights), result)
        return result

    def _hazard(self, branching: _Branching, width: Floats, batch: Batch) -> Floats:
        if not branching.ages.size:
            return np.zeros((0, len(width)))
        ages = branching.ages.reshape(-1, 1)
        gathered = np.minimum(
            self._leaves[branching.leaf].hazards(np.maximum(ages, 0) * width, batch), -LOG_ZERO
        )
        start, end = np.split(np.where(ages < 0, 0.0, gathered), 2)
        return np.asarray(np.maximum(end - start, 0))
