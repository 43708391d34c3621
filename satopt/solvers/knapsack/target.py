"""What a choice among options must meet, and what makes one better than another."""

import math
from dataclasses import dataclass, replace
from typing import Self

from satopt.model.arrays import Floats
from satopt.solvers.clock import Clock


@dataclass(frozen=True, kw_only=True)
class Target:
    """Each measure has a limit, and the objective's own limit is the cutoff."""

    limits: Floats
    objective: int | None  # with none, any choice within the limits will do
    clock: Clock
    gap: float = 0.0  # a choice counts as better only by more than this share
    resolution: float = 0.0  # and by more than this amount

    @property
    def cutoff(self) -> float:
        return math.inf if self.objective is None else float(self.limits[self.objective])

    def below(self, value: float) -> float:
        """The cutoff for choices that count as better than one of this value."""
        return math.nextafter(value - self.gap * abs(value) - self.resolution, -math.inf)

    def beating(self, value: float) -> Self:
        limits = self.limits.copy()
        limits[self.objective] = min(self.cutoff, self.below(value))
        return replace(self, limits=limits)
