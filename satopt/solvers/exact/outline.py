"""For one node: the gates that are shown to be monotone, and the lumps and fixed nodes beneath them.

Invariant: the lumps share no component, and giving one a better distribution (more chance of each state or a
better one) never raises the node's loss. That is what lets a worse option be dropped. Nothing is assumed of
a fixed node: its states may be in any order, and the best of them may hurt. So it is never replaced by a bound.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from satopt.inference.compiled import Model
from satopt.inference.compiling.monotone import rises
from satopt.inference.numerics import log_chance
from satopt.inference.variables import hidden
from satopt.model.arrays import Floats
from satopt.model.structure import inputs_first
from satopt.solvers.exact.opening import CopiesStep, opened

ROOT = hidden("", "root")  # a series gate above the node, whose inputs' losses therefore add up


class Slot(NamedTuple):
    """Where a distribution goes, in the outline of one of a query's losses.

    With `joins`, it is one of any number of inputs to the series or parallel gate `node`, and two such inputs
    can be joined into one. Without, it is the distribution of `node` itself, which some other gate reads.
    """

    loss: int
    node: str
    joins: str | None = None


Chances = dict[Slot, Floats]  # arrays (state, option)


def put(chances: Chances, slot: Slot, new: Floats) -> None:
    """Add a distribution, joining it to any that is in its slot already."""
    if slot not in chances:
        chances[slot] = new
        return
    # The state that needs both inputs is working in series, and failed in parallel.
    order = slice(None, None, 1 if slot.joins == "series" else -1)
    (either, both), (new_either, new_both) = chances[slot][order], new[order]
    chances[slot] = np.array([either + both * new_either, both * new_both])[order]


def loss_of(chances: Floats) -> Floats:
    """From the chances of (failed, working)."""
    return 0.0 - log_chance(chances[1], chances[0])


@dataclass(frozen=True)
class OutlineGate:
    """Nested series, or nested parallel, gates stand as one. Any other has its module's inputs."""

    name: str
    joins: str | None
    inputs: Sequence[str]


class Outline:
    def __init__(self, loss: int, model: Model) -> None:
        self.loss, self.model, self.program = loss, model, opened(model.program)
        self.root = Slot(loss, ROOT, "series")
        self.lumps: dict[
            str, list[str]
        ] = {}  # nodes that are evaluated whole, with their components and decisions
        self.fixed: list[str] = []  # nodes with no component beneath them
        self.gates: dict[str, OutlineGate] = {}  # each after its inputs; the root is not among them
        self.slots: dict[str, Slot] = {}
        self._cut()

    def _cut(self) -> None:
        program = self.program
        varying = {name for name, source in program.sources.items() if source.components or source.decisions}
        for name in program.modules:
            if varying.intersection(program.inputs_of(name)):
                varying.add(name)
        inputs: dict[str, list[str]] = {ROOT: []}
        waiting = [(program.top, ROOT)]
        while waiting:
            name, reader = waiting.pop()
            joined_by = "series" if reader == ROOT else program.modules[reader].joins
            module = program.modules.get(name)
            if name in varying and module and module.joins and module.joins == joined_by:
                waiting += [(child, reader) for child in reversed(module.inputs)]
                continue
            inputs[reader].append(name)
            self.slots[name] = Slot(self.loss, reader, joined_by) if joined_by else Slot(self.loss, name)
            if name not in varying:
                self.fixed.append(name)
            elif module and rises(program, module, varying.intersection(module.inputs)):
                inputs[name] = []
                waiting += [(child, name) for child in reversed(module.inputs)]
            else:
                sources = filter(None, map(program.sources.get, inputs_first([name], program.inputs_of)))
                self.lumps[name] = [
                    own for source in sources for own in (*source.components, *source.decisions)
                ]
        self.terms = inputs.pop(ROOT)
        for name in reversed(inputs):
            self.gates[name] = OutlineGate(name, program.modules[name].joins, inputs[name])

    def beneath(self, name: str) -> list[str]:
        """A node, and the gates, lumps and fixed nodes under it, each after its inputs."""
        return inputs_first([name], lambda node: self.gates[node].inputs if node in self.gates else ())

    def is_linear(self, closed: Collection[str]) -> bool:
        """Whether the chance of failure is linear in each distribution beneath the gates that are still open."""
        steps = (self.program.modules[name].step for name in self.gates if name not in closed)
        return not any(isinstance(step, CopiesStep) for step in steps)

    def as_read(self, name: str, states: Floats) -> Floats:
        """A node's distribution as its slot takes it: the outline's own node is only failed or working.

        Adding zero turns -0.0 into 0.0, since the engines divide by chances.
        """
        return (self.model.by_class(states) if name == self.program.top else states) + 0.0

    def best_case(self, name: str) -> Floats:
        """The distribution that no option of a lump can better."""
        size = 2 if name == self.program.top else len(self.program.variables[name].states)
        return np.eye(size)[:, -1:]

    def through(self, gate: OutlineGate, chances: Chances) -> Floats:
        """Take a gate's inputs out of `chances`, and give its own distribution."""
        if gate.joins:
            return chances.pop(Slot(self.loss, gate.name, gate.joins))
        inputs = [chances.pop(self.slots[name]) for name in gate.inputs]
        width = np.broadcast_shapes(*(states.shape[1:] for states in inputs))
        inputs = [np.broadcast_to(states, (len(states), *width)) for states in inputs]
        return self.as_read(gate.name, self.program.modules[gate.name].step.forward(inputs))

    def loss_given(self, pieces: Iterable[Chances], closed: Collection[str]) -> Floats:
        """The loss, from distributions that cover everything. Those of the `closed` gates are among them."""
        chances: Chances = {}
        for piece in pieces:
            for slot, states in piece.items():
                if slot.loss == self.loss:
                    put(chances, slot, states)
        for gate in self.gates.values():
            if gate.name not in closed:
                put(chances, self.slots[gate.name], self.through(gate, chances))
        return loss_of(chances[self.root])

    def failure_given(
        self, pieces: Sequence[Chances], closed: Collection[str], count: int
    ) -> tuple[Floats, list[Chances]]:
        """The chance of failure in `count` cases; and for each piece's slots, that chance given each state."""
        # Forward, keeping what each slot held before each input joined it.
        chances: Chances = {}
        joins: list[tuple[int | OutlineGate, Slot, Floats | None]] = []
        inputs: dict[str, list[Floats]] = {}
        arriving: list[Floats] = []

        def join(source: int | OutlineGate, slot: Slot, states: Floats) -> None:
            arriving.append(np.broadcast_to(states, (len(states), count)))
            joins.append((source, slot, chances.get(slot)))
            put(chances, slot, arriving[-1])

        for at, piece in enumerate(pieces):
            for slot, states in piece.items():
                if slot.loss == self.loss:
                    join(at, slot, states)
        for gate in self.gates.values():
            if gate.name not in closed:
                inputs[gate.name] = [] if gate.joins else [chances[self.slots[name]] for name in gate.inputs]
                join(gate, self.slots[gate.name], self.through(gate, chances))
        # Backward, undoing each join.
        messages = {self.root: np.repeat([[1.0], [0.0]], count, axis=1)}
        given: list[Chances] = [{} for _ in pieces]
        for (source, slot, before), states in zip(reversed(joins), reversed(arriving), strict=True):
            message = messages[slot]
            if before is not None:
                messages[slot], message = (
                    _given_other(slot, message, states),
                    _given_other(slot, message, before),
                )
            if isinstance(source, int):
                given[source][slot] = message
            else:
                messages |= self._back_through(source, message, inputs[source.name])
        return chances[self.root][0], given

    def _back_through(self, gate: OutlineGate, message: Floats, inputs: list[Floats]) -> Chances:
        if gate.joins:
            return {Slot(self.loss, gate.name, gate.joins): message}
        if gate.name == self.program.top:
            message = message[np.array(self.model.top.working, int)]
        found = self.program.modules[gate.name].step.backward(inputs, message)[0]
        return {self.slots[name]: given for name, given in zip(gate.inputs, found, strict=True)}


def _given_other(slot: Slot, message: Floats, other: Floats) -> Floats:
    """From a message on two joined inputs, that on one of them. One state decides the gate whatever the other is."""
    undecided = (other * message).sum(axis=0)
    return np.array([message[0], undecided] if slot.joins == "series" else [undecided, message[1]])
