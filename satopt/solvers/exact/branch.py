"""Branch and bound for any monotone structure, a batch of nodes at a time.

A node's bound gives each open block the best distribution that it could afford on its own.
"""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from satopt.inference.numerics import log_chance
from satopt.model.arrays import Floats, Ints
from satopt.solvers.exact.fronts import Fronts
from satopt.solvers.exact.query import Answer, Front, Unsuited

_BATCH = 16_000
_MERGED_PAIRS = 20_000
_MERGED_OPTIONS = 400


class _Envelope:
    """The best chances among the options of a front that fit some room."""

    def __init__(self, front: Front) -> None:
        worse, better = np.cumsum(front.chances, axis=0), np.cumsum(front.chances[::-1], axis=0)[::-1]
        self._tables = []
        for usage in [*front.usage.T, np.zeros(len(front))][: max(front.usage.shape[1], 1)]:
            order = np.argsort(usage, kind="stable")
            least = np.minimum.accumulate(worse[:-1, order], axis=1)
            self._tables.append((usage[order], least, np.maximum.accumulate(better[-1, order])))

    def within(self, room: Floats) -> Floats:
        """An array (state, node) from an array (row, node)."""
        worse, best = np.zeros(1), np.ones(1)
        for (usage, least, most), own in zip(
            self._tables, room if len(room) else np.zeros((1, room.shape[1])), strict=True
        ):
            last = np.maximum(np.searchsorted(usage, own, side="right") - 1, 0)
            worse, best = np.maximum(worse, least[:, last]), np.minimum(best, most[last])
        return np.vstack([worse[:1], np.diff(worse, axis=0), best])


@dataclass(frozen=True)
class _Nodes:
    choices: Ints  # (block, node)
    used: Floats  # (row, node)
    bounds: Floats

    def __getitem__(self, nodes: Ints | slice) -> "_Nodes":
        return _Nodes(self.choices[:, nodes], self.used[:, nodes], self.bounds[nodes])


class BranchAndBound:
    def __init__(self, fronts: Fronts) -> None:
        self._fronts, self._plan, self._query = fronts, fronts.plan, fronts.query
        self._above = list(self._plan.above)
        self._blocks: dict[str, Front] = {}
        self._batch = max(min(_BATCH, 20_000_000 // self._plan.program.cells), 16)

    def _loss(self, values: dict[str, Floats]) -> Floats:
        plan = self._plan
        for name in self._above:
            module = plan.program.modules[name]
            values[name] = module.step.forward([values[one] for one in module.inputs])
        failed, working = plan.problem.model.by_class(values[plan.top]) if self._above else values[plan.top]
        return 0.0 - log_chance(working, failed)

    def _useful(self, name: str, front: Front, best: dict[str, Floats]) -> Front:
        """The options that can reach the loss asked for, with every other block at its best."""
        keep = []
        for start in range(0, len(front), self._batch):
            chances = front.chances[:, start : start + self._batch]
            values = {one: np.broadcast_to(own, (len(own), chances.shape[1])) for one, own in best.items()}
            keep.append(self._loss(values | {name: chances}) <= self._query.max_loss)
        return front[np.flatnonzero(np.concatenate(keep))] if keep else front

    def _prepare(self) -> bool:
        """List the blocks' options. Small cells go first, since what they must use narrows the large ones."""
        plan, fronts = self._plan, self._fronts
        sizes = {name: len(cell.chances(np.zeros((0, 0)), self._query)) for name, cell in plan.cells.items()}
        best = {name: np.eye(size)[:, -1:] for name, size in sizes.items()}
        for name in sorted(plan.cells, key=lambda one: plan.cells[one].count(self._query)):
            front = fronts.of(name, 0)
            if len(plan.cells) < 300:
                front = self._useful(name, front, best)
            if not len(front):
                return False
            fronts.narrow(name, front)
            self._blocks[name] = front
            best[name] = _Envelope(front).within(np.full((len(self._query.limits), 1), np.inf))
        for name in plan.above:
            inputs = plan.inputs_of(name)
            if name != plan.top and all(one in self._blocks for one in inputs):
                with suppress(Unsuited):
                    if len(front := fronts.of(name, _MERGED_PAIRS)) <= _MERGED_OPTIONS:
                        self._above.remove(name)
                        self._blocks = {n: f for n, f in self._blocks.items() if n not in inputs} | {
                            name: front
                        }
        return all(map(len, self._blocks.values()))

    def _ordered(self) -> list[str]:
        """The blocks whose choice moves the loss most come first."""
        middle = {name: front.chances.mean(axis=1, keepdims=True) for name, front in self._blocks.items()}
        if len(middle) >= 300:
            return list(middle)

        def swing(name: str) -> float:
            chances = self._blocks[name].chances[:, :: 1 + len(self._blocks[name]) // 500]
            values = {one: np.broadcast_to(own, (len(own), chances.shape[1])) for one, own in middle.items()}
            return float(np.ptp(self._loss(values | {name: chances})))

        return sorted(middle, key=lambda name: (len(self._blocks[name]) > 1, -swing(name)))

    def solve(self) -> Answer:
        if not self._prepare():
            return Answer(None, math.inf)
        self._names = self._ordered()
        self._options = [self._blocks[name] for name in self._names]
        self._envelopes = [_Envelope(front) for front in self._options]
        self._least = np.array([front.usage.min(axis=0) for front in self._options])
        stack = [_Nodes(np.zeros((0, 1), int), np.zeros((len(self._query.limits), 1)), np.array([-np.inf]))]
        best = None
        while stack and (not self._query.clock.expired or stack[0].bounds[0] == -np.inf):
            nodes = stack.pop()
            nodes = nodes[nodes.bounds <= self._query.cutoff]
            # Until there is a design to beat, dive with few nodes.
            width = self._batch if best is not None or len(stack) > 200 else self._batch // 8
            size = max(width // len(self._options[len(nodes.choices)]), 1)
            if len(nodes.bounds) > size:
                stack.append(nodes[size:])
            children = self._children(nodes[:size])
            if len(children.bounds) and len(children.choices) == len(self._names):
                best, self._query = children.choices[:, 0], self._query.beating(float(children.bounds[0]))
            elif len(children.bounds):
                stack.append(children)
        bound = min((float(nodes.bounds.min()) for nodes in stack), default=math.inf)
        if best is None:
            return Answer(None, bound, not stack)
        design = np.zeros(self._plan.problem.layout.size)
        for front, option in zip(self._options, best, strict=True):
            design[front.columns] = front.fillings[option]
        return Answer(design, min(bound, self._query.cutoff), not stack)

    def _children(self, nodes: _Nodes) -> _Nodes:
        """The children worth keeping, best bound first."""
        query, depth = self._query, len(nodes.choices)
        used = nodes.used[:, :, None] + self._options[depth].usage.T[:, None]
        spare = query.limits - self._least[depth + 1 :].sum(axis=0)
        parent, option = np.nonzero((used <= spare[:, None, None]).all(axis=0))
        children = _Nodes(
            np.vstack([nodes.choices[:, parent], option]), used[:, parent, option], np.zeros(len(option))
        )
        if not len(option):
            return children
        room = spare[:, None] - children.used
        room += 1e-13 * np.abs(children.used)
        values = {
            name: front.chances[:, children.choices[at]]
            if at <= depth
            else envelope.within(room + least[:, None])
            for at, (name, front, envelope, least) in enumerate(
                zip(self._names, self._options, self._envelopes, self._least, strict=True)
            )
        }
        loss = self._loss(values)
        bounds = children.used[-1] + self._least[depth + 1 :, -1].sum() if query.cheapest else loss
        keep = np.flatnonzero(loss <= query.max_loss)
        return _Nodes(children.choices, children.used, bounds)[keep[np.argsort(bounds[keep], kind="stable")]]
