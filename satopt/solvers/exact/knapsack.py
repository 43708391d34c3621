"""Chooses one option from each front of a series, by dynamic programming within a Lagrangian bound.

With any multipliers, a design's objective is at least the bound plus its options' reduced costs. So only
partial designs with a small sum of reduced costs are kept, and that allowance widens until the best is proved.
"""

import math
from collections.abc import Sequence

import numpy as np

from satopt.model.arrays import Floats, Ints
from satopt.solvers.exact.query import Answer, Front, Query, Unsuited, undominated
from satopt.solvers.highs import row_prices

_MAX_STATES = 400_000
_MAX_COMPARED = 6000


class Knapsack:
    def __init__(self, fronts: Sequence[Front], query: Query, size: int) -> None:
        self._fronts, self._query, self._size = fronts, query, size
        # The objective is the last column.
        tables = [
            [front.loss, front.usage] if query.cheapest else [front.usage, front.loss] for front in fronts
        ]
        self._tables = [np.column_stack(table) for table in tables]
        self._limits = (
            np.append(query.max_loss, query.limits)
            if query.cheapest
            else np.append(query.limits, query.max_loss)
        )
        everything, bounded = np.concatenate(self._tables), np.flatnonzero(np.isfinite(self._limits[:-1]))
        self._prices = np.zeros(len(self._limits))
        if len(bounded) and math.prod(min(len(front), 1000) for front in fronts[:50]) * len(fronts) > 1000:
            groups = np.cumsum([len(front) for front in fronts])[:-1]
            self._prices[bounded] = row_prices(
                everything[:, -1], everything[:, bounded].T, self._limits[bounded], groups
            )
        priced = [table[:, -1] + table @ self._prices for table in self._tables]
        self.reduced = [costs - costs.min() for costs in priced]
        paid = float(self._prices[bounded] @ self._limits[bounded])
        least = math.fsum(costs.min() for costs in priced)
        self.floor = least - paid - 1e-14 * (abs(least) + abs(paid))
        self.best = Answer(None, self.floor, False)
        self.value = math.inf

    def solve(self) -> Answer:
        """Raises Unsuited where the states grow too many; `best` then holds what is known."""
        query, costs = self._query, np.concatenate(self.reduced)
        ceiling = math.fsum(table[:, -1].max() for table in self._tables)
        positive = np.sort(costs[costs > 1e-9 * abs(self.floor)])
        allowance = float(positive[min(8, len(positive) - 1)]) if len(positive) else math.inf
        design = None
        while not query.clock.expired:
            cutoff = min(query.cutoff, ceiling + 1e-12 * abs(ceiling))
            if cutoff >= self.floor and (found := self._within(min(allowance, cutoff - self.floor), cutoff)):
                design, self.value = found
                query = query.beating(self.value)
            if self.floor + allowance >= min(cutoff, query.cutoff):
                return Answer(design, math.inf if design is None else query.cutoff)
            self.best = Answer(design, self.floor + allowance, False)
            allowance *= 2
        return self.best

    def _within(self, allowance: float, cutoff: float) -> tuple[Floats, float] | None:
        """The best design whose reduced costs, with the worth of what it leaves unused, fit the allowance."""
        options = [np.flatnonzero(costs <= allowance) for costs in self.reduced]
        tables = [table[own] for table, own in zip(self._tables, options, strict=True)]
        fixed = [at for at, own in enumerate(options) if len(own) == 1]
        stages = [at for at, own in enumerate(options) if len(own) > 1]
        stages.sort(key=lambda at: -float(np.ptp(tables[at], axis=0) @ self._prices))
        limits, nothing = np.append(self._limits[:-1], cutoff), np.zeros(len(self._limits))
        least = np.cumsum([nothing, *(tables[at].min(axis=0) for at in reversed(stages))], axis=0)[::-1]
        most = np.cumsum([nothing, *(tables[at].max(axis=0) for at in reversed(stages))], axis=0)[::-1]
        used, spent = sum((tables[at] for at in fixed), nothing[None]), np.zeros(1)
        priced = np.flatnonzero(self._prices)
        trail: list[tuple[Ints, Ints]] = []
        for step, at in enumerate(stages, 1):
            if len(spent) * len(options[at]) > 50 * _MAX_STATES or self._query.clock.expired:
                raise Unsuited("too many states")
            costs = self.reduced[at][options[at]]
            state, option = np.nonzero(spent[:, None] + costs <= allowance)
            used, spent = used[state] + tables[at][option], spent[state] + costs[option]
            unused = np.maximum((limits - most[step])[priced] - used[:, priced], 0) @ self._prices[priced]
            keep = np.flatnonzero(
                (used + least[step] <= limits).all(axis=1) & (spent + unused <= allowance * (1 + 1e-9))
            )
            if len(keep) > _MAX_STATES:
                raise Unsuited("too many states")
            if len(keep) > 200 and (
                len(keep) < _MAX_COMPARED or len(limits) < 3 or _few_distinct(used[keep])
            ):
                keep = keep[undominated(used[keep], spent[keep])]
            used, spent = used[keep], spent[keep]
            trail.append((state[keep], options[at][option[keep]]))
        fitting = np.flatnonzero((used <= limits).all(axis=1))
        if not len(fitting):
            return None
        state = fitting[used[fitting, -1].argmin()]
        value, design = float(used[state, -1]), np.zeros(self._size)
        chosen = {at: options[at][0] for at in fixed}
        for at, (before, option) in zip(reversed(stages), reversed(trail), strict=True):
            chosen[at], state = option[state], before[state]
        for at, option in chosen.items():
            design[self._fronts[at].columns] = self._fronts[at].fillings[option]
        return design, value


def _few_distinct(used: Floats) -> bool:
    """Whole-number usage repeats, so dominance will thin it quickly."""
    return bool(len(np.unique(used[:2000, 1 if used.shape[1] > 2 else 0].round(9))) < 200)
