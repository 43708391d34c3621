"""Components seen unit by unit: how many work, how many have failed, and what they deliver."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from satopt.inference.components.binary import shock_hazard, unit_hazards
from satopt.inference.numerics import Scatter, two_states
from satopt.model.arrays import Floats
from satopt.model.catalog import Component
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
        self._component = component

        def after_working(tally: Tally, part: int) -> Tally:
            level = combine_levels("sum", tally.level, component.parts[part].capacity or 0.0, horizon.level)
            return Tally(level, min(tally.working + 1, horizon.working), tally.failed)

        def after_failure(tally: Tally) -> Tally:
            return tally._replace(failed=min(tally.failed + 1, horizon.failed))

        reached = {Tally(0.0, 0, 0)}
        for part, count in enumerate(most):
            fresh = reached
            for _ in range(count):
                fresh = ({after_working(t, part) for t in fresh} | set(map(after_failure, fresh))) - reached
                reached = reached | fresh
                if len(reached) > Levels.MAX_LEVELS:
                    raise LimitError(
                        f"component '{component.name}' can deliver over {Levels.MAX_LEVELS:,} distinct levels; "
                        "round its capacities, lower its max counts, or add a demand above it"
                    )
                if not fresh:
                    break
        self.tallies = sorted(reached)
        index = {tally: at for at, tally in enumerate(self.tallies)}

        def positions(targets: list[Tally]) -> list[int]:
            # A tally past the bounds is only ever reached with probability zero.
            return [index.get(target, 0) for target in targets]

        self._after_working = [
            positions([after_working(t, part) for t in self.tallies]) for part in range(len(most))
        ]
        self._after_failure = positions([after_failure(tally) for tally in self.tallies])
        self._on_working = [Scatter(np.array(moves), len(index)) for moves in self._after_working]
        self._on_failure = Scatter(np.array(self._after_failure), len(index))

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
