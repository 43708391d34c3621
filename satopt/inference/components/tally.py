"""Components seen unit by unit: how many work, how many have failed, and what they deliver.

Problem: the joint distribution of (level delivered, units working, units failed), for independent units.

Method: the universal generating function (Ushakov, 1986), multiplied out one unit at a time. Each of the three is
capped at a horizon past which nothing that reads the component can tell a difference.

Invariant: after each unit, the array holds the distribution of the capped tally of the units so far.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from satopt.inference.components.binary import shock_hazard, unit_hazards
from satopt.inference.numerics import Scatter, two_states
from satopt.model.arrays import Floats
from satopt.model.catalog import Component, Part
from satopt.model.errors import LimitError
from satopt.model.nodes import Levels, combine_levels


class Tally(NamedTuple):
    """As a horizon, it says how far each is worth counting; a horizon's level of 0 ignores capacity."""

    level: float
    working: int
    failed: int


class UnitFold:
    """The generating function of a component whose units are all in service."""

    def __init__(self, component: Component, most: list[int], horizon: Tally) -> None:
        self._component, self._horizon = component, horizon
        self.tallies = sorted(self._reachable(most))
        index = {tally: at for at, tally in enumerate(self.tallies)}
        # A tally past the largest counts is only ever reached with probability zero, so any position will do.
        self._after_working = [
            [index.get(self._with_working(tally, part), 0) for tally in self.tallies]
            for part in component.parts
        ]
        self._after_failure = [index.get(self._with_failed(tally), 0) for tally in self.tallies]
        self._on_working = [Scatter(np.array(moves), len(index)) for moves in self._after_working]
        self._on_failure = Scatter(np.array(self._after_failure), len(index))

    def _with_working(self, tally: Tally, part: Part) -> Tally:
        level = combine_levels("sum", tally.level, part.capacity or 0.0, self._horizon.level)
        return Tally(level, min(tally.working + 1, self._horizon.working), tally.failed)

    def _with_failed(self, tally: Tally) -> Tally:
        return tally._replace(failed=min(tally.failed + 1, self._horizon.failed))

    def _reachable(self, most: Sequence[int]) -> set[Tally]:
        """Every tally of up to `most` units of each part."""
        reached = {Tally(level=0.0, working=0, failed=0)}
        for part, count in zip(self._component.parts, most, strict=True):
            fresh = reached
            for _ in range(count):
                if_working = {self._with_working(tally, part) for tally in fresh}
                if_failed = {self._with_failed(tally) for tally in fresh}
                fresh = (if_working | if_failed) - reached
                reached = reached | fresh
                if len(reached) > Levels.MAX_LEVELS:
                    raise LimitError(
                        f"component '{self._component.name}' can deliver over {Levels.MAX_LEVELS:,} distinct levels; "
                        "round its capacities, lower its max counts, or add a demand above it"
                    )
                if not fresh:
                    break
        return reached

    def tally_of(self, working: Sequence[int], failed: int) -> Tally:
        """The tally when so many units of each part work, and so many others have failed."""
        position = 0
        for count, moves in zip(working, self._after_working, strict=True):
            for _ in range(count):
                position = moves[position]
        for _ in range(failed):
            position = self._after_failure[position]
        return self.tallies[position]

    def chances(self, counts: Floats, times: Floats, paces: Floats) -> Floats:
        """An array (tally, row)."""
        component = self._component
        hazards = unit_hazards(component.parts, times, paces)
        chances = self._fold(counts, hazards * (1 - component.beta))
        if component.beta:
            struck, spared = two_states(shock_hazard(component, counts, hazards))
            chances = spared * chances + struck * self._fold(counts, np.full_like(hazards, np.inf))
        return chances

    def _fold(self, counts: Floats, hazards: Floats) -> Floats:
        chances = np.zeros((len(self.tallies), len(counts)))
        chances[0] = 1
        for count, hazard, on_working in zip(counts.T, hazards.T, self._on_working, strict=True):
            failed, works = two_states(hazard)
            for unit in range(int(count.max())):
                moved = on_working(chances * works) + self._on_failure(chances * failed)
                chances = np.where(count > unit, moved, chances)
        return chances
