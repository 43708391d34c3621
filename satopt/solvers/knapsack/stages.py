"""One pass of the series engine: the best design within an allowance of the Lagrangian floor (see series.py).

Lists are taken one stage at a time, and a state is a partial design. Invariant: unless the beam has dropped a
state, every design that fits and lies within the allowance extends a state, or one that dominates its start.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from satopt.model.arrays import Bools, Floats, Ints
from satopt.solvers import tolerances
from satopt.solvers.clock import Clock
from satopt.solvers.knapsack.dominance import undominated

_CHUNK = 4000  # states bounded at a time, to keep the arrays in cache


class TooManyStates(Exception):
    """Or too little time."""


@dataclass(frozen=True)
class Priced:
    """Lists under one set of prices. A table's columns are the rows that `limits` caps, then the objective."""

    tables: Sequence[Floats]
    limits: Floats
    prices: Floats
    reduced: Sequence[Floats]
    floor: float

    @classmethod
    def of(cls, tables: Sequence[Floats], limits: Floats, prices: Floats) -> "Priced":
        """Each priced cost is lowered by its own rounding, so that the floor is a bound as computed."""
        rounding, weights = tolerances.summing(len(tables)), np.append(prices, 1.0)
        costs = [table @ weights - rounding * (np.abs(table) @ weights) for table in tables]
        paid = float(prices @ limits + rounding * (prices @ np.abs(limits)))
        floor = math.fsum(own.min() for own in costs) - paid
        return cls(tables, limits, prices, [own - own.min() for own in costs], floor)

    def with_rows(self, kept: Bools) -> "Priced":
        """A relaxation, without some rows that have no price."""
        tables = [table[:, np.append(kept, True)] for table in self.tables]
        return replace(self, tables=tables, limits=self.limits[kept], prices=self.prices[kept])


@dataclass(frozen=True)
class Found:
    picks: Ints
    value: float


@dataclass(frozen=True)
class _Partials:
    used: Floats  # (state, column)
    spent: Floats  # the sum of reduced costs
    parents: Ints  # each one's state at the stage before
    picks: Ints  # and the option that it added

    def __len__(self) -> int:
        return len(self.spent)

    def __getitem__(self, kept: Ints | Bools) -> "_Partials":
        return _Partials(self.used[kept], self.spent[kept], self.parents[kept], self.picks[kept])


class StageSearch:
    def __init__(self, priced: Priced, allowance: float, cutoff: float, clock: Clock) -> None:
        self._priced, self._allowance, self._clock = priced, allowance, clock
        self._limits = np.append(priced.limits, cutoff)
        self.dropped_any = False
        self._options = [np.flatnonzero(costs <= allowance) for costs in priced.reduced]
        self._tables = [table[kept] for table, kept in zip(priced.tables, self._options, strict=True)]
        # A list with one option left is settled at the start. The others come nearest a tie first.
        open_lists = [at for at, kept in enumerate(self._options) if len(kept) > 1]
        ties = np.array([self._nearness_to_tie(at) for at in open_lists])
        self._stages = [open_lists[at] for at in np.argsort(ties, kind="stable")]
        self._variants = self._price_variants(ties)
        # For each stage, what the lists from there on add at least and at most, plainly and under each variant.
        self._least = self._from_each_stage(
            [self._tables[at].min(axis=0) for at in self._stages], len(self._limits)
        )
        self._most = self._from_each_stage(
            [self._tables[at].max(axis=0) for at in self._stages], len(self._limits)
        )
        cheapest = [(self._tables[at] @ self._variants).min(axis=0) for at in self._stages]
        paid = priced.limits @ self._variants[:-1]
        self._ahead = self._from_each_stage(cheapest, len(paid)) - paid
        # No variant is over twice the prices, so this covers the rounding of every priced sum below.
        sizes = np.abs(np.append(priced.limits, 0)) + sum(np.abs(table).max(axis=0) for table in self._tables)
        self._rounding = (
            4 * tolerances.summing(len(self._tables)) * float(sizes @ np.append(priced.prices, 1))
        )

    @staticmethod
    def _from_each_stage(amounts: list[Floats], width: int) -> Floats:
        return np.cumsum([np.zeros(width), *reversed(amounts)], axis=0)[::-1]

    def _nearness_to_tie(self, at: int) -> float:
        """About the share by which the prices must move for another option of a list to be its best."""
        table, costs = self._tables[at], self._priced.reduced[at][self._options[at]]
        moved = np.abs(table - table[costs.argmin()])[:, :-1] @ self._priced.prices
        return float(np.min(costs[moved > 0] / moved[moved > 0], initial=1.0))

    def _price_variants(self, ties: Floats) -> Floats:
        """An array (column, variant): the prices, and others near them. Any that are zero or more give a bound."""
        prices = np.append(self._priced.prices, 1.0)
        if len(ties) <= tolerances.TILT_FROM or not len(ties):
            return prices[:, None]
        tilted = np.flatnonzero(self._priced.prices)[:4]
        signs = np.array(list(product((-1, 0, 1), repeat=len(tilted))))
        shares = np.minimum(np.quantile(ties, [0.1, 0.25, 0.5, 0.9]) * 2, 1)
        tilts = np.vstack([np.zeros(len(tilted)), *(share * signs for share in shares)])
        variants = np.tile(prices, (len(tilts), 1))
        variants[:, tilted] *= 1 + tilts
        return variants.T

    def best(self, beam: int | None) -> Found | None:
        """With a `beam`, only so many of the most hopeful states are kept at each stage."""
        settled = sum((table for table in self._tables if len(table) == 1), np.zeros((1, len(self._limits))))
        history = [_Partials(settled, np.zeros(1), np.zeros(1, int), np.zeros(1, int))]
        # With few lists HiGHS is quick, so it takes over early.
        most = min(max(10 * len(self._tables) ** 2, tolerances.BEAM), tolerances.MAX_STATES)
        for done, at in enumerate(self._stages, 1):
            states = self._extended(history[-1], at)
            states = states[self._can_fit(states, done)]
            states = self._thinned(states, self._bounds(states, done), beam)
            if len(states) > most:
                raise TooManyStates
            # Only the links are needed to trace the design back.
            history[-1] = replace(history[-1], used=settled, spent=np.zeros(0))
            history.append(states)
        return self._traced(history)

    def _extended(self, states: _Partials, at: int) -> _Partials:
        """Each state with each option of a list, while the reduced costs stay within the allowance."""
        options = self._options[at]
        if len(states) * len(options) > 20 * tolerances.MAX_STATES or self._clock.expired:
            raise TooManyStates
        spent = states.spent[:, None] + self._priced.reduced[at][options]
        parents, picks = np.nonzero(spent <= self._allowance + self._rounding)
        used = states.used[parents] + self._tables[at][picks]
        return _Partials(used, spent[parents, picks], parents, options[picks])

    def _can_fit(self, states: _Partials, done: int) -> Bools:
        """A state needs room for the least of the lists ahead, and pays for room that even their most leaves."""
        has_room = (states.used + self._least[done] <= self._limits).all(axis=1)
        unused = np.maximum(self._limits[:-1] - self._most[done, :-1] - states.used[:, :-1], 0)
        wasted = unused @ self._priced.prices
        return np.asarray(has_room & (states.spent + wasted <= self._allowance + self._rounding))

    def _bounds(self, states: _Partials, done: int) -> Floats:
        """The best Lagrangian bound on each state's completions, over the variants of the prices."""
        chunks = np.array_split(states.used, 1 + len(states) // _CHUNK)
        return np.concatenate([(used @ self._variants + self._ahead[done]).max(axis=1) for used in chunks])

    def _thinned(self, states: _Partials, bounds: Floats, beam: int | None) -> _Partials:
        kept = np.flatnonzero(bounds <= self._priced.floor + self._allowance + self._rounding)
        if len(kept) > tolerances.COMPARE_FROM and _worth_comparing(states.used[kept]):
            # Whatever completes a dominated state completes the other too, to a design that is no worse.
            kept = kept[undominated(states.used[kept], states.spent[kept])]
        if beam is not None and len(kept) > beam:
            kept, self.dropped_any = kept[np.argpartition(bounds[kept], beam)[:beam]], True
        return states[kept]

    def _traced(self, history: list[_Partials]) -> Found | None:
        last = history[-1]
        fitting = np.flatnonzero((last.used <= self._limits).all(axis=1))
        if not len(fitting):
            return None
        state = fitting[last.used[fitting, -1].argmin()]
        found = Found(np.array([options[0] for options in self._options]), float(last.used[state, -1]))
        for at, states in zip(reversed(self._stages), reversed(history), strict=False):
            found.picks[at], state = states.picks[state], states.parents[state]
        return found


def _worth_comparing(used: Floats) -> bool:
    """Two columns are quick to compare. More pay only where usage comes in whole numbers, and so repeats."""
    if used.shape[1] < 3:
        return True
    return len(used) < tolerances.MAX_COMPARED and len(np.unique(used[:2000, 1].round(9))) < 200
