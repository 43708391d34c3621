"""The design variables above the components: how many copies of an assembly, and which of some alternatives.

Each such *decision* has a whole value: the number of copies, or the position of the chosen input, counted from 1.
What lies only beneath an input that is not chosen, or beneath no copies, is not *flown*.

Invariant: in a design, a component that is not flown has no units, and a decision that is not flown has value 0.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from satopt.model.arrays import Bools, Floats
from satopt.model.catalog import STANDBY, Component, Scheme
from satopt.model.nodes import Node

Values = Mapping[str, int]


@dataclass(frozen=True, kw_only=True)
class Decision(Node):
    """While it is flown, its value runs from `least` to `most`."""

    least: int
    most: int
    baseline: int | None = None

    def passes_to(self, name: str, values: Floats) -> Bools:
        """Under which of some values this input is flown, if the decision itself is."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Assembly(Decision):
    """Like copies of its one input. Of each node in `shared` there is one for all of them."""

    scheme: Scheme = "active"
    required: int = 1
    switch: float = 1.0
    switch_model: Literal["per_demand", "once"] = "per_demand"
    beta: float = 0.0
    shared: tuple[str, ...] = ()

    @property
    def kind(self) -> str:
        number = str(self.most) if self.least == self.most else f"{self.least} to {self.most}"
        return f"{number} copies, {self.scheme}" + (f", {self.required} needed" if self.required > 1 else "")

    def passes_to(self, name: str, values: Floats) -> Bools:
        return values > 0

    def in_service(self, copies: Floats) -> Floats:
        """How many of its copies do not wait."""
        return np.minimum(copies, self.required) if self.scheme in STANDBY else copies

    def _enough_and_none_waits(self, copies: int) -> bool:
        waits = self.scheme in STANDBY and copies > self.required
        return copies >= self.required and not waits

    def follows_one_copy(self, copies: int) -> bool:
        """Whether its chances at a time are a function of one copy's at that time."""
        return self._enough_and_none_waits(copies) and not self.shared

    def has_spare(self, copies: int) -> bool:
        return copies > self.required and self.scheme != "series"

    def is_plain_vote(self, copies: int) -> bool:
        """Whether so many copies are enough, and fail independently but for what they share."""
        return self._enough_and_none_waits(copies) and not (self.beta and copies > 1)


@dataclass(frozen=True, kw_only=True)
class OneOf(Decision):
    """Works while its chosen input does."""

    @property
    def kind(self) -> str:
        return "one of"

    def passes_to(self, name: str, values: Floats) -> Bools:
        return np.asarray(values == self.inputs.index(name) + 1)


@dataclass(frozen=True, kw_only=True)
class Architecture:
    """`inside` has the components and nodes of which each copy of an assembly has its own.

    `readers` has whatever may not be flown, each after the nodes that read it. `pins` are values that are settled.
    """

    decisions: Mapping[str, Decision] = field(default_factory=dict)
    inside: Mapping[str, frozenset[str]] = field(default_factory=dict)
    readers: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    pins: Values = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.decisions)

    @property
    def assemblies(self) -> dict[str, Assembly]:
        return {name: node for name, node in self.decisions.items() if isinstance(node, Assembly)}

    def flown(self, values: Mapping[str, Floats], count: int) -> dict[str, Bools]:
        """For each name in `readers`, whether it is flown in each of `count` cases."""
        flown: dict[str, Bools] = {}
        always = np.ones(count, bool)
        for name, readers in self.readers.items():
            flown[name] = np.zeros(count, bool)
            for reader in readers:
                passes = (
                    self.decisions[reader].passes_to(name, values[reader])
                    if reader in self.decisions
                    else always
                )
                flown[name] |= flown.get(reader, always) & passes
        return flown

    def left_out(self, values: Values) -> set[str]:
        """What is not flown. A decision that is not among the values counts as 0."""
        arrays = {name: np.array([float(values.get(name, 0))]) for name in self.decisions}
        return {name for name, flown in self.flown(arrays, 1).items() if not flown[0]}

    def settled_out(self) -> set[str]:
        """What is not flown, once every decision is settled; before that, nothing."""
        return self.left_out(self.pins) if self.pins.keys() >= self.decisions.keys() else set()

    def above(self, name: str) -> set[str]:
        """The decisions that have a say in whether something is flown, or how many times."""
        found = {assembly for assembly, inside in self.inside.items() if name in inside}
        waiting, seen = [name], {name}
        while waiting:
            fresh = set(self.readers.get(waiting.pop(), ())) - seen
            seen |= fresh
            waiting += fresh
        return found | (seen - {name}) & self.decisions.keys()

    def combinations(self, names: Sequence[str]) -> Iterator[dict[str, int]]:
        """Every setting of some decisions, which include all those above them and are in this one's order."""
        if not names:
            yield {}
            return
        *outer, last = names
        decision = self.decisions[last]
        for values in self.combinations(outer):
            left_out = last in self.readers and last in self.left_out(values)
            for value in [0] if left_out else range(decision.least, decision.most + 1):
                yield values | {last: value}

    def relaxed(self, components: Sequence[Component]) -> list[Component]:
        """The components under bounds that hold whether they are flown or not."""
        return [
            replace(component, min_units=0, parts=tuple(replace(part, min=0) for part in component.parts))
            if component.name in self.readers
            else component
            for component in components
        ]
