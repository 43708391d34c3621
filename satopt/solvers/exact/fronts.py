"""The undominated options of cells and of the modules above them, for one query."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from satopt.model.arrays import Floats
from satopt.model.structure import inputs_first
from satopt.solvers.exact.plan import Plan, pairs
from satopt.solvers.exact.query import Front, Query, Unsuited


class Fronts:
    def __init__(self, plan: Plan, query: Query) -> None:
        self.plan, self.query = plan, query
        nothing = np.zeros(len(query.limits))
        self._least = {
            name: sum((one.least_usage(query) for one in cell.members), nothing)
            for name, cell in plan.cells.items()
        }
        self._floor = sum(self._least.values(), nothing)
        for name in plan.above:
            self._least[name] = sum((self._least[one] for one in plan.inputs_of(name)), nothing)
        self._holders = {one: name for name in plan.above for one in plan.inputs_of(name)}
        self._known: dict[str, Front] = {}

    @property
    def hopeless(self) -> bool:
        return bool((self._floor > self._loose).any() or np.isposinf(self._floor).any())

    @property
    def _loose(self) -> Floats:
        """The limits, with room for the rounding of partial sums."""
        return np.asarray(self.query.limits + 1e-13 * np.abs(np.nan_to_num(self._floor, posinf=0.0)))

    def room(self, names: Sequence[str]) -> Floats:
        """What some independent nodes can use once everything else has its least."""
        return np.asarray(self._loose - self._floor + sum(self._least[name] for name in names))

    def narrow(self, name: str, front: Front) -> None:
        """Keep only these options of a cell, which leaves less room for the others."""
        least = np.maximum(front.usage.min(axis=0, initial=np.inf), self._least[name])
        more, self._known[name] = least - self._least[name], front
        self._floor = self._floor + more
        holder: str | None = name
        while holder is not None:  # every module above the cell needs that much more too
            self._least[holder] = self._least[holder] + more
            holder = self._holders.get(holder)

    def of(self, root: str, most: int) -> Front:
        """A node's options, listing no more than `most` pairs at a time."""
        plan = self.plan
        for name in inputs_first([root], lambda one: () if one in self._known else plan.inputs_of(one)):
            if self.query.clock.expired:
                raise TimeoutError
            if name in self._known:
                continue
            if name in plan.cells:
                self._known[name] = plan.cells[name].front(self.query, self.room([name]))
            elif joins := plan.program.modules[name].joins:
                self._known[name] = self.joined(plan.inputs_of(name), joins, most)
            else:
                self._known[name] = self._through(name, most)
        return self._known[root]

    def joined(self, names: Sequence[str], joins: str, most: int) -> Front:
        """The options of two-state nodes in series or in parallel."""
        front = self.of(names[0], most)
        flip = slice(None, None, 1 if joins == "series" else -1)
        for at, name in enumerate(names[1:], 2):
            other = self.of(name, most)
            front, _, chosen = pairs(front, other, self.room(names[:at]), most)
            (either, both), (lost, held) = front.chances[flip], other.chances[flip][:, chosen]
            chances = np.array([either + both * lost, both * held])[flip]
            front = replace(front, chances=self.plan.tidied("", chances, self.query)).undominated()
        return front

    def _through(self, name: str, most: int) -> Front:
        module = self.plan.program.modules[name]
        front = self._known[module.inputs[0]]
        inputs = [front.chances]
        for at, one in enumerate(module.inputs[1:], 2):
            front, kept, chosen = pairs(front, self._known[one], self.room(module.inputs[:at]), most)
            inputs = [*(chances[:, kept] for chances in inputs), self._known[one].chances[:, chosen]]
        if len(front) * module.step.cells > 50 * most:
            raise Unsuited("a block can be built in too many ways")
        chances = module.step.forward(inputs) if len(front) else np.zeros((len(module.block[-1].states), 0))
        return replace(front, chances=self.plan.tidied(name, chances, self.query)).undominated()
