"""Finds good designs, and prices that give a high bound. Poor ones cost the proof time, never truth.

Invariant: `best` has been measured in full and meets every limit, and the cutoff of `query` lies just below it.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from satopt.model.arrays import Floats, Ints
from satopt.solvers import tolerances
from satopt.solvers.exact.engines.chain.cover import TooWide
from satopt.solvers.exact.engines.chain.pricing import Pricing, by_cutting_planes, estimate, priced, pure
from satopt.solvers.exact.engines.chain.stages import Chain, list_picks
from satopt.solvers.exact.engines.chain.subsets import Subset
from satopt.solvers.exact.engines.chain.taxed import Taxed
from satopt.solvers.exact.engines.chain.votes import Vote
from satopt.solvers.exact.listing.options import OptionList
from satopt.solvers.exact.listing.pieces import Pieces
from satopt.solvers.exact.listing.screening import losses_given
from satopt.solvers.knapsack.series import Knapsack

_RESTARTS = 4
_CUTTING_PLANES = 25


class Scout:
    def __init__(
        self, pieces: Pieces, lists: Sequence[OptionList], votes: Sequence[Vote], loss_measure: int
    ) -> None:
        """`loss_measure` is the chain's own loss among the query's measures."""
        self._pieces, self._lists, self._votes, self._loss_measure = pieces, lists, votes, loss_measure
        self.query = pieces.query
        self.best: Ints | None = None  # an option of each list

    def offer(self, chain: Chain, options: Ints) -> None:
        """Measure some designs in full, and keep the best that meets every limit."""
        if not len(options):
            return
        picks = list_picks(chain, options)
        chosen = [listed[column] for listed, column in zip(self._lists, picks.T, strict=True)]
        losses = losses_given(self._pieces, [listed.chances for listed in chosen], len(options))
        measures = np.hstack([np.sum([listed.usage for listed in chosen], axis=0), losses.T])
        if len(fitting := np.flatnonzero((measures <= self.query.limits).all(axis=1))):
            best = fitting[measures[fitting, self.query.objective].argmin()]
            self.best = picks[best]
            self.query = self.query.beating(float(measures[best, self.query.objective]))

    def priced(self, chain: Chain, start: Ints | None = None) -> Pricing:
        """Prices for a chain. On the way, guess at its best design."""
        pricing = priced(chain, self.query, self._loss_measure, start)
        self._guess(chain, pricing.estimate.tables)
        return pricing

    def _guess(self, chain: Chain, tables: list[Floats]) -> None:
        limits = self.query.limits.copy()
        limits[self.query.objective] = math.inf  # an estimate may be too high
        seen = set()
        for _ in range(tolerances.GUESSES):
            options = Knapsack(tables, replace(self.query, limits=limits)).guess(tolerances.GUESS_BEAM)
            if options is None or options.tobytes() in seen:
                break
            seen.add(options.tobytes())
            self.offer(chain, options[None])
            tables = estimate(chain, pure(chain, options), self._loss_measure).tables

    def repriced(self, subset: Subset) -> Subset:
        """Prices settle on a local optimum. So start again from the design that is cheapest under them."""
        tried = [best := replace(subset, repriced=True)]
        with suppress(TooWide):
            for _ in range(_RESTARTS):
                if (short := best.stages_short(self.query)) < tolerances.REPRICE_FROM:
                    break
                tried.append(self._under(best, self.priced(best.chain, best.cheapest)))
                best = self._tightest(tried)
                if best.stages_short(self.query) > 0.8 * short:
                    break
            if len(best.chain) > tolerances.CUTTING_FROM and best.pricing.weights[self.query.objective]:
                best = self._by_cutting_planes(tried)
        return best

    def _by_cutting_planes(self, tried: list[Subset]) -> Subset:
        """Raise the bound towards the best that any prices give, for as long as that promises much."""
        best = self._tightest(tried)
        designs = [self._measured(subset) for subset in tried]
        for _ in range(_CUTTING_PLANES):
            found = by_cutting_planes(
                np.array(designs), self.query, self._loss_measure, best.pricing.weights, radius=0.04
            )
            bound = best.bound(self.query)
            if best.stages_short(self.query) < tolerances.REPRICE_FROM or found is None:
                break
            weights, promised = found
            if promised - bound < 0.1 * (self.query.cutoff - bound):
                break
            try:
                trial = self._under(best, replace(best.pricing, weights=weights))
            except TooWide:
                break
            designs.append(self._measured(trial))
            best = self._tightest([best, trial])
        assert best.cheapest is not None
        self._guess(
            best.chain, estimate(best.chain, pure(best.chain, best.cheapest), self._loss_measure).tables
        )
        return best

    def _measured(self, subset: Subset) -> Floats:
        assert subset.cheapest is not None
        tables = estimate(subset.chain, pure(subset.chain, subset.cheapest), self._loss_measure).tables
        return np.asarray(sum(table[option] for table, option in zip(tables, subset.cheapest, strict=True)))

    def _under(self, subset: Subset, pricing: Pricing) -> Subset:
        taxed = Taxed(subset.chain, pricing, self._votes)
        cheapest = taxed.cheapest(taxed.near(0.0), subset.slack, self.query.clock)
        return replace(subset, pricing=pricing, least=cheapest.least, cheapest=cheapest.options)

    def _tightest(self, subsets: list[Subset]) -> Subset:
        return max(subsets, key=lambda subset: subset.bound(self.query))
