"""Limits other than reliability that end a mission."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from satopt.model.arrays import Floats
from satopt.model.errors import InputError
from satopt.model.units import HOURS_PER_YEAR

# Weights on resource totals, and the most that the weighted sum may be.
Inequality = tuple[dict[str, float], float]


class LifeLimit(ABC):
    @abstractmethod
    def hours(self, totals: Mapping[str, Floats], budgets: Mapping[str, float]) -> Floats:
        """When the limit ends the mission, for each design's totals."""

    def lasting(self, hours: float, budgets: Mapping[str, float]) -> Inequality | None:
        """What the totals must meet to last that long, where that is linear."""
        return None

    def pinned(self, budgets: Mapping[str, float]) -> "LifeLimit":
        """This limit as it stands under these budgets, whatever the budgets later become."""
        return self


@dataclass(frozen=True, kw_only=True)
class Consumable(LifeLimit):
    """Propellant: whatever the design leaves of `capacity` (by default its budget) is used up steadily."""

    resource: str
    use_per_year: float
    capacity: float | None = None

    def _capacity(self, budgets: Mapping[str, float]) -> float:
        if self.capacity is None and self.resource not in budgets:
            raise InputError(f"a propellant limit needs a {self.resource} budget, or a capacity of its own")
        return budgets[self.resource] if self.capacity is None else self.capacity

    def pinned(self, budgets: Mapping[str, float]) -> LifeLimit:
        return replace(self, capacity=self._capacity(budgets))

    def hours(self, totals: Mapping[str, Floats], budgets: Mapping[str, float]) -> Floats:
        margin = np.maximum(self._capacity(budgets) - totals[self.resource], 0)
        return np.asarray(margin / self.use_per_year * HOURS_PER_YEAR)

    def lasting(self, hours: float, budgets: Mapping[str, float]) -> Inequality:
        return {self.resource: 1.0}, self._capacity(budgets) - self.use_per_year * hours / HOURS_PER_YEAR


@dataclass(frozen=True, kw_only=True)
class FadingSupply(LifeLimit):
    """A solar array: the supply loses a share of what is left each year, and must cover the load.

    `supply` at the start is a number, another resource's total, or by default the load's budget.
    """

    load: str
    loss_per_year: float
    supply: float | str | None = None

    def _supply(self, budgets: Mapping[str, float]) -> float | str:
        if self.supply is None and self.load not in budgets:
            raise InputError(f"a solar array limit needs a {self.load} budget, or a supply of its own")
        return budgets[self.load] if self.supply is None else self.supply

    def pinned(self, budgets: Mapping[str, float]) -> LifeLimit:
        return replace(self, supply=self._supply(budgets))

    def hours(self, totals: Mapping[str, Floats], budgets: Mapping[str, float]) -> Floats:
        supply, load = self._supply(budgets), totals[self.load]
        with np.errstate(divide="ignore", invalid="ignore"):
            headroom = np.log((totals[supply] if isinstance(supply, str) else supply) / load)
        years = np.where(load > 0, np.maximum(headroom, 0), np.inf) / -math.log1p(-self.loss_per_year)
        return np.asarray(years * HOURS_PER_YEAR)

    def lasting(self, hours: float, budgets: Mapping[str, float]) -> Inequality:
        supply, left = self._supply(budgets), (1 - self.loss_per_year) ** (hours / HOURS_PER_YEAR)
        if isinstance(supply, str):
            return {self.load: 1.0, supply: -left}, 0.0
        return {self.load: 1.0}, supply * left


@dataclass(frozen=True)
class FunctionLimit(LifeLimit):
    """A user's function from one design's totals to hours."""

    function: Callable[[dict[str, float]], float]

    def hours(self, totals: Mapping[str, Floats], budgets: Mapping[str, float]) -> Floats:
        rows = zip(*(column.tolist() for column in totals.values()), strict=True)
        hours = np.array([self.function(dict(zip(totals, row, strict=True))) for row in rows], dtype=float)
        if np.isnan(hours).any():
            raise InputError("a life limit function returned NaN; return hours, or infinity for no limit")
        return np.asarray(np.maximum(hours, 0))
