"""What a design must achieve besides its objective: a node's reliability, and a subsystem's own total."""

from dataclasses import dataclass

SINGLE_POINTS = "allowed_single_points"  # the name of that rule, wherever limits are listed


@dataclass(frozen=True, kw_only=True)
class Requirement:
    """With no `time` it holds at the mission time, or where the objective is lifetime, for the whole life."""

    node: str
    min_reliability: float
    time: float | None = None


@dataclass(frozen=True)
class Scope:
    """A resource's total over some of the components. It counts all copies of `assemblies`, and one of others."""

    resource: str
    components: tuple[str, ...]
    assemblies: tuple[str, ...] = ()
