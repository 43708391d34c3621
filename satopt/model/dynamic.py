"""The kinds of node that depend on the order of failures. These speak of failure, as fault trees do."""

from dataclasses import dataclass
from typing import Literal

from satopt.model.nodes import Node


@dataclass(frozen=True, kw_only=True)
class DynamicGate(Node):
    """A gate whose two-state output depends on the order in which its inputs fail."""


@dataclass(frozen=True, kw_only=True)
class PriorityAnd(DynamicGate):
    """Fails when all inputs have failed from left to right; failures at one instant count as in order."""

    @property
    def kind(self) -> str:
        return "priority AND"


@dataclass(frozen=True, kw_only=True)
class PriorityOr(DynamicGate):
    """Fails when the first input fails no later than any other."""

    @property
    def kind(self) -> str:
        return "priority OR"


@dataclass(frozen=True, kw_only=True)
class Spare(DynamicGate):
    """Runs its first input, then claims the others from left to right; fails when none is left to claim.

    A waiting spare ages at its own dormancy (warm), never (cold) or as if in service (hot).
    """

    standby: Literal["cold", "warm", "hot"] = "warm"

    @property
    def kind(self) -> str:
        return f"{self.standby} spare"


@dataclass(frozen=True, kw_only=True)
class Coupling(Node):
    """Ties the failures of its inputs together. It has no state of its own, so it feeds nothing."""


@dataclass(frozen=True, kw_only=True)
class Dependency(Coupling):
    """When the first input fails, each of the others fails too, with `probability`."""

    probability: float = 1.0


@dataclass(frozen=True, kw_only=True)
class FailureOrder(Coupling):
    """Its inputs can fail only from left to right."""

    @property
    def kind(self) -> str:
        return "sequence"


@dataclass(frozen=True, kw_only=True)
class Mutex(Coupling):
    """At most one of its inputs can fail."""

    @property
    def kind(self) -> str:
        return "mutual exclusion"
