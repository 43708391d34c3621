"""Chooses one option from each front of a series, by dynamic programming within a Lagrangian bound.

With any multipliers, a design's objective is at least the bound plus its options' reduced costs. So only
partial designs with a small sum of reduced costs are kept, and that allowance widens until the best is proved.
Multipliers near the best ones bound what the remaining fronts can still make up for.
"""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from satopt.model.arrays import Floats, Ints
from satopt.solvers.exact.query import Answer, Front, Query, Unsuited, undominated
from satopt.solvers.highs import row_prices

_MAX_STATES = 1_000_000
_BEAM = 10_000
_MAX_COMPARED = 15_000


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
        self._rounding = 1e-12 * (abs(least) + abs(paid))
        # With few fronts HiGHS is quick, so it takes over early.
        self._most_states = min(max(10 * len(fronts) ** 2, _BEAM), _MAX_STATES)
        self._used = np.zeros(len(self._limits))  # by the last design found
        self._whole = True  # the last search dropped no state that could matter
        self.best = Answer(None, self.floor, False)
        self.value = math.inf

    def solve(self) -> Answer:
        """Raises Unsuited where the states grow too many; `best` then holds what is known."""
        limits = self._limits
        slack = np.isfinite(limits) & (self._prices == 0)
        slack[-1] = False
        # Dominance thins the states far better without the rows that have no price, and they mostly hold anyway.
        if slack.any() and self._prices.any():
            self._limits = np.where(slack, np.inf, limits)
            try:
                relaxed = self._search()
                if relaxed.design is None or (self._used <= limits).all():
                    return relaxed
            except Unsuited:
                if (self._used <= limits).all():
                    raise
            self._limits, self.value, self.best = limits, math.inf, Answer(None, self.floor, False)
        return self._search()

    def _search(self) -> Answer:
        query, costs = self._query, np.concatenate(self.reduced)
        ceiling = math.fsum(table[:, -1].max() for table in self._tables)
        positive = np.sort(costs[costs > 1e-9 * abs(self.floor)])
        allowance = float(positive[min(8, len(positive) - 1)]) if len(positive) else math.inf
        design, beam = None, True
        while not query.clock.expired:
            cutoff = min(query.cutoff, ceiling + 1e-12 * abs(ceiling))
            self._whole = True
            if cutoff >= self.floor and (
                found := self._within(min(allowance, cutoff - self.floor), cutoff, beam)
            ):
                design, self.value = found
                query = query.beating(self.value)
            covered = self.floor + allowance >= min(cutoff, query.cutoff)
            if covered and self._whole:
                return Answer(design, math.inf if design is None else query.cutoff)
            self.best = Answer(design, self.floor + allowance if self._whole else self.best.bound, False)
            # A beam finds the design; only then is a search that drops nothing worth its cost.
            beam, allowance = beam and not covered, allowance * (1 if covered else 2)
        return self.best

    def _tilted(self, options: list[Ints], stages: list[int]) -> tuple[Floats, list[int]]:
        """An array (column, variant) of multipliers near the best ones, and the stages nearest a tie first."""
        ratios = []
        for at in stages:
            table, costs = self._tables[at][options[at]], self.reduced[at][options[at]]
            moved = np.abs(table - table[costs.argmin()]) @ self._prices
            ratios.append(float(np.min(costs[moved > 0] / moved[moved > 0], initial=1.0)))
        priced = np.flatnonzero(self._prices)[:4]
        signs = np.array(list(product((-1, 0, 1), repeat=len(priced))))
        sizes = (
            np.minimum(np.quantile(ratios, [0.1, 0.25, 0.5, 0.9]) * 2, 1) if len(stages) > 20 else np.zeros(0)
        )
        tilts = np.vstack([np.zeros(len(priced)), *(size * signs for size in sizes)])
        prices = np.tile(self._prices, (len(tilts), 1))
        prices[:, priced] *= 1 + tilts
        prices[:, -1] = 1
        return prices.T, [stages[at] for at in np.argsort(ratios, kind="stable")]

    def _within(self, allowance: float, cutoff: float, beam: bool) -> tuple[Floats, float] | None:
        """The best design whose reduced costs, with the worth of what it leaves unused, fit the allowance."""
        options = [np.flatnonzero(costs <= allowance) for costs in self.reduced]
        tables = [table[own] for table, own in zip(self._tables, options, strict=True)]
        fixed = [at for at, own in enumerate(options) if len(own) == 1]
        tilted, stages = self._tilted(options, [at for at, own in enumerate(options) if len(own) > 1])
        ahead = [np.zeros(tilted.shape[1]), *((tables[at] @ tilted).min(axis=0) for at in reversed(stages))]
        bounded = np.isfinite(self._limits[:-1])
        ahead = np.cumsum(ahead, axis=0)[::-1] - self._limits[:-1][bounded] @ tilted[:-1][bounded]
        limits, nothing = np.append(self._limits[:-1], cutoff), np.zeros(len(self._limits))
        least = np.cumsum([nothing, *(tables[at].min(axis=0) for at in reversed(stages))], axis=0)[::-1]
        most = np.cumsum([nothing, *(tables[at].max(axis=0) for at in reversed(stages))], axis=0)[::-1]
        used, spent = sum((tables[at] for at in fixed), nothing[None]), np.zeros(1)
        priced = np.flatnonzero(self._prices)
        trail: list[tuple[Ints, Ints]] = []
        for step, at in enumerate(stages, 1):
            if len(spent) * len(options[at]) > 20 * _MAX_STATES or self._query.clock.expired:
                raise Unsuited("too many states")
            costs = self.reduced[at][options[at]]
            state, option = np.nonzero(spent[:, None] + costs <= allowance)
            used, spent = used[state] + tables[at][option], spent[state] + costs[option]
            unused = np.maximum((limits - most[step])[priced] - used[:, priced], 0) @ self._prices[priced]
            keep = np.flatnonzero(
                (used + least[step] <= limits).all(axis=1) & (spent + unused <= allowance * (1 + 1e-9))
            )
            excess = (
                np.concatenate(
                    [
                        (used[some] @ tilted + ahead[step]).max(axis=1)
                        for some in np.array_split(keep, 1 + len(keep) // 4000)
                    ]
                )
                - self.floor
            )
            hopeful = excess <= allowance + self._rounding
            keep, excess = keep[hopeful], excess[hopeful]
            watched = used[keep][:, np.append(bounded, True)]
            if len(keep) > 200 and (
                watched.shape[1] < 3 or (len(keep) < _MAX_COMPARED and _few_distinct(watched))
            ):
                best = undominated(watched, spent[keep])
                keep, excess = keep[best], excess[best]
            if beam and len(keep) > _BEAM:
                keep, self._whole = keep[np.argpartition(excess, _BEAM)[:_BEAM]], False
            if len(keep) > self._most_states:
                raise Unsuited("too many states")
            used, spent = used[keep], spent[keep]
            trail.append((state[keep], options[at][option[keep]]))
        fitting = np.flatnonzero((used <= limits).all(axis=1))
        if not len(fitting):
            return None
        state = fitting[used[fitting, -1].argmin()]
        value, design = float(used[state, -1]), np.zeros(self._size)
        self._used = used[state]
        chosen = {at: options[at][0] for at in fixed}
        for at, (before, option) in zip(reversed(stages), reversed(trail), strict=True):
            chosen[at], state = option[state], before[state]
        for at, option in chosen.items():
            design[self._fronts[at].columns] = self._fronts[at].fillings[option]
        return design, value


def _few_distinct(used: Floats) -> bool:
    """Whole-number usage repeats, so dominance will thin it quickly."""
    return bool(len(np.unique(used[:2000, 1].round(9))) < 200)
