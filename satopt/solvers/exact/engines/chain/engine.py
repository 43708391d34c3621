"""The chain engine's proof: best first over subsets of the options, each within a Lagrangian bound.

With weights w >= 0, and w = 1 on the chain's own loss, a design that meets the limits has

    priced value  =  w . measures + the worth of what it leaves unused  =  paid + w[objective] * objective,

where `paid` is w . limits without the objective. So the least w . measures over a subset, which `taxed.py` finds
exactly, bounds the objective there. Walking every design up to a higher level either finds the best, or raises
that bound to the level. A subset whose cover would be too long is split in two, at the stage that widens it most.
Invariant: every design below the cutoff lies in an open subset, and is no better than that subset's bound.
"""

import heapq
import itertools
import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from satopt.model.arrays import Floats, Ints
from satopt.solvers import tolerances
from satopt.solvers.exact.engines.chain.chords import Chords, path_losses
from satopt.solvers.exact.engines.chain.cover import TooWide
from satopt.solvers.exact.engines.chain.pricing import Pricing, by_cutting_planes, estimate, priced, pure
from satopt.solvers.exact.engines.chain.regions import Region, halves
from satopt.solvers.exact.engines.chain.stages import Chain, chain_of, least_measures, list_picks
from satopt.solvers.exact.engines.chain.taxed import HEAVIEST_TAX, Taxed
from satopt.solvers.exact.engines.chain.walk import Ahead, Walk
from satopt.solvers.exact.listing.pieces import Pieces, design_of
from satopt.solvers.exact.listing.screening import losses_given
from satopt.solvers.exact.outline import Outline
from satopt.solvers.exact.query import Answer, Unsuited
from satopt.solvers.knapsack.series import Knapsack
from satopt.solvers.knapsack.stages import TooManyStates

_RESTARTS = 4
_CUTTING_PLANES = 25
_TILTS = (-0.25, -0.05, 0.05, 0.25)  # shares by which a variant moves one weight
_CANDIDATES = 50_000  # designs checked against the losses that the chain only bounds


@dataclass(frozen=True)
class _Subset:
    """`least` is its least weighted sum under `pricing`, once that is known. `allowance` is that of its next walk."""

    chain: Chain
    pricing: Pricing
    least: float | None = None
    cheapest: Ints | None = None  # a design that has it
    inherited: float = -math.inf  # the least weighted sum of the subset that it is half of
    repriced: bool = False
    by_chords: bool = False  # it has been narrowed by them
    allowance: float = 0.0


_Opened = list[tuple[float, _Subset]]  # with their bounds


class ChainEngine:
    def __init__(self, pieces: Pieces, outline: Outline) -> None:
        """Raises Unsuited if the outline's open blocks are too wide."""
        self._pieces, self._query, self._clock = pieces, pieces.query, pieces.query.clock
        assert self._query.objective is not None
        self._objective, self._own = self._query.objective, len(self._query.rows) + outline.loss
        self._lists = [pieces.options(piece) for piece in pieces.all]
        self._chain, self._votes = chain_of(pieces, outline, self._lists)
        others = (other for other in pieces.plan.outlines if other is not outline)
        self._only_block = all(pieces.closed[other.loss] >= other.gates.keys() for other in others)
        self._best: Ints | None = None
        self._floor = -math.inf  # a bound that holds for every subset

    def solve(self) -> Answer:
        """It stops unfinished where the subsets or the partial designs grow too many, or time runs out."""
        count, whole = itertools.count(), _Subset(self._chain, self._priced(self._chain))
        waiting = [(-math.inf, next(count), whole)]
        gave_up = False
        with suppress(TimeoutError, TooManyStates, Unsuited):
            for turn in range(tolerances.MAX_SUBSETS):
                if not waiting or max(waiting[0][0], self._floor) > self._query.cutoff or self._clock.expired:
                    break
                bound, _, subset = waiting[0]
                if self._query.brief and turn >= tolerances.BRIEF_SUBSETS and self._is_wide(bound):
                    gave_up = True
                    break
                if turn == tolerances.POOL_AFTER and bound == -math.inf:
                    self._pool(whole)
                following = self._next_step(subset)
                heapq.heappop(waiting)
                for higher, rest in following:
                    heapq.heappush(waiting, (max(bound, higher), next(count), rest))
        bound = max(waiting[0][0] if waiting else math.inf, self._floor)
        finished = bound > self._query.cutoff or bound == math.inf
        if self._best is None:
            return Answer(None, math.inf if finished else bound, finished, gave_up)
        design = design_of(self._pieces.plan.problem.layout.size, self._lists, self._best)
        return Answer(design, min(bound, self._query.cutoff), finished, gave_up)

    def _is_wide(self, bound: float) -> bool:
        cutoff = self._query.cutoff
        return cutoff == math.inf or cutoff - max(bound, self._floor) > tolerances.WIDE_GAP * abs(cutoff)

    def _next_step(self, subset: _Subset) -> _Opened:
        if subset.least is None:
            return (
                self._bounded(subset)
                if (least_measures(subset.chain, self._own) <= self._query.limits).all()
                else []
            )
        if not subset.repriced:
            return self._repriced(subset)
        reach = self._highest_level(subset.pricing.weights) - subset.least
        if (
            self._stages_short(subset) > tolerances.CHORDS_FROM
            and (narrower := self._by_chords(subset)) is not None
        ):
            return narrower
        return self._walked(subset, reach) if reach >= 0 else []

    # Designs.

    def _offer(self, chain: Chain, options: Ints) -> None:
        """Measure some designs in full, and keep the best that meets every limit."""
        if not len(options):
            return
        picks = list_picks(chain, options)
        chosen = [listed[column] for listed, column in zip(self._lists, picks.T, strict=True)]
        losses = losses_given(self._pieces, [listed.chances for listed in chosen], len(options))
        measures = np.hstack([np.sum([listed.usage for listed in chosen], axis=0), losses.T])
        if len(fitting := np.flatnonzero((measures <= self._query.limits).all(axis=1))):
            best = fitting[measures[fitting, self._objective].argmin()]
            self._best, self._query = picks[best], self._query.beating(float(measures[best, self._objective]))

    def _priced(self, chain: Chain, start: Ints | None = None) -> Pricing:
        """Prices for a chain. On the way, guess at its best design."""
        pricing = priced(chain, self._query, self._own, start)
        self._guess(chain, pricing.estimate.tables)
        return pricing

    def _guess(self, chain: Chain, tables: list[Floats]) -> None:
        limits = self._query.limits.copy()
        limits[self._objective] = math.inf  # an estimate may be too high
        seen = set()
        for _ in range(tolerances.GUESSES):
            options = Knapsack(tables, replace(self._query, limits=limits)).guess(tolerances.GUESS_BEAM)
            if options is None or options.tobytes() in seen:
                break
            seen.add(options.tobytes())
            self._offer(chain, options[None])
            tables = estimate(chain, pure(chain, options), self._own).tables

    # Between priced values and the objective.

    def _paid(self, weights: Floats) -> float:
        charged = (weights > 0) & (np.arange(len(weights)) != self._objective)
        return float(weights[charged] @ self._query.limits[charged])

    def _bound_at(self, level: float, weights: Floats) -> float:
        """What the objective is at least, in a design whose priced value is at least this."""
        excess = level - self._paid(weights)
        if weights[self._objective]:
            return excess / float(weights[self._objective])
        return math.inf if excess > 0 else -math.inf

    def _highest_level(self, weights: Floats) -> float:
        """The priced value of a design at the cutoff."""
        weight = float(weights[self._objective])
        return self._paid(weights) + (weight * self._query.cutoff if weight else 0.0)

    # The steps of a proof. Each gives what is left open of a subset.

    def _taxed(self, chain: Chain, pricing: Pricing) -> Taxed:
        return Taxed(chain, pricing, self._votes)

    def _pool(self, whole: _Subset) -> None:
        weights = whole.pricing.weights
        if (level := self._highest_level(weights)) < math.inf:
            self._floor = self._bound_at(
                self._taxed(whole.chain, whole.pricing).pooled(level, self._clock), weights
            )

    def _bounded(self, subset: _Subset) -> _Opened:
        taxed = self._taxed(subset.chain, subset.pricing)
        region = taxed.near(0.0)
        try:
            cheapest = taxed.cheapest(region, self._slack(subset), self._clock)
        except TooWide:
            return self._split(subset, region)
        # The prices of a parent still suit a half that is about as cheap.
        suits = subset.repriced and cheapest.least <= subset.inherited + 5 * self._slack(subset)
        subset = replace(subset, least=cheapest.least, cheapest=cheapest.options, repriced=suits)
        return [(self._bound_of(subset), subset)]

    def _slack(self, subset: _Subset) -> float:
        """What a subset's least weighted sum may lose for a shorter cover: little against what a stage adds."""
        return min(subset.pricing.estimate.loss, 1.0) / len(subset.chain) / 100

    def _bound_of(self, subset: _Subset) -> float:
        assert subset.least is not None
        return self._bound_at(subset.least, subset.pricing.weights)

    def _under(self, subset: _Subset, pricing: Pricing) -> _Subset:
        taxed = self._taxed(subset.chain, pricing)
        cheapest = taxed.cheapest(taxed.near(0.0), self._slack(subset), self._clock)
        return replace(subset, pricing=pricing, least=cheapest.least, cheapest=cheapest.options)

    def _stages_short(self, subset: _Subset) -> float:
        """A subset's gap, in units of what an average stage adds to the loss. It says how long a walk would be."""
        assert subset.least is not None
        reach = self._highest_level(subset.pricing.weights) - subset.least
        return reach * len(subset.chain) / max(subset.pricing.estimate.loss, 1e-300)

    def _repriced(self, subset: _Subset) -> _Opened:
        """Prices settle on a local optimum. So start again from the design that is cheapest under them."""
        tried = [best := replace(subset, repriced=True)]
        with suppress(TooWide):
            for _ in range(_RESTARTS):
                if (short := self._stages_short(best)) < tolerances.REPRICE_FROM:
                    break
                tried.append(self._under(best, self._priced(best.chain, best.cheapest)))
                best = max(tried, key=self._bound_of)
                if self._stages_short(best) > 0.8 * short:
                    break
            if len(best.chain) > tolerances.CUTTING_FROM and best.pricing.weights[self._objective]:
                best = self._by_cutting_planes(tried)
        return [(self._bound_of(best), best)]

    def _by_cutting_planes(self, tried: list[_Subset]) -> _Subset:
        """Raise the bound towards the best that any prices give, for as long as that promises much."""
        best = max(tried, key=self._bound_of)
        designs = [self._measured(subset) for subset in tried]
        for _ in range(_CUTTING_PLANES):
            found = by_cutting_planes(
                np.array(designs), self._query, self._own, best.pricing.weights, radius=0.04
            )
            bound = self._bound_of(best)
            if self._stages_short(best) < tolerances.REPRICE_FROM or found is None:
                break
            if found[1] - bound < 0.1 * (self._query.cutoff - bound):
                break
            with suppress(TooWide):
                trial = self._under(best, replace(best.pricing, weights=found[0]))
                designs.append(self._measured(trial))
                best = max(best, trial, key=self._bound_of)
                continue
            break
        assert best.cheapest is not None
        self._guess(best.chain, estimate(best.chain, pure(best.chain, best.cheapest), self._own).tables)
        return best

    def _measured(self, subset: _Subset) -> Floats:
        assert subset.cheapest is not None
        tables = estimate(subset.chain, pure(subset.chain, subset.cheapest), self._own).tables
        return np.asarray(sum(table[option] for table, option in zip(tables, subset.cheapest, strict=True)))

    def _by_chords(self, subset: _Subset) -> _Opened | None:
        """None where they do not apply."""
        if (
            subset.by_chords
            or self._query.cutoff == math.inf
            or (losses := path_losses(subset.chain)) is None
        ):
            return None
        bound, kept = Chords(subset.chain, losses, self._query, self._own).narrowed()
        if bound > self._query.cutoff:
            return []
        chain = [stage[options] for stage, options in zip(subset.chain, kept, strict=True)]
        return [(bound, _Subset(chain, self._priced(chain), by_chords=True))]

    def _walked(self, subset: _Subset, reach: float) -> _Opened:
        """Walk a subset up to its next level. `reach` is the allowance that would finish it."""
        assert subset.least is not None
        allowance = subset.allowance or min(reach, subset.pricing.estimate.loss / len(subset.chain)) / 4
        if not 0 < allowance < 0.7 * reach:
            allowance = reach
        if allowance > HEAVIEST_TAX:
            raise Unsuited("reliability is too near zero")
        taxed = self._taxed(subset.chain, subset.pricing)
        region = taxed.near(allowance)
        try:
            ahead, variants = (
                taxed.ahead(region, allowance / 8, self._clock),
                self._variants(subset, region, allowance / 8),
            )
        except TooWide:
            return self._split(subset, region)
        chain = [stage[options] for stage, options in zip(subset.chain, region.options, strict=True)]
        level, most = subset.least + allowance, 16 if self._only_block else _CANDIDATES
        for beam in (tolerances.WALK_BEAM, None):
            walk = Walk(chain, self._query, self._own, ahead, variants)
            highest = min(level, self._highest_level(taxed.weights))
            walked = walk.within(highest, beam, collect=self._only_block, most=most)
            self._offer(chain, walked.options)
            if len(walked.options) == most and walked.last_value <= self._query.cutoff:
                raise TooManyStates  # a design that was not measured in full could be better
            if not walked.dropped_any:
                break
        if allowance == reach:
            return []
        return [(self._bound_at(level, taxed.weights), replace(subset, allowance=1.5 * allowance))]

    def _split(self, subset: _Subset, wide: Region) -> _Opened:
        inherited = subset.inherited if subset.least is None else subset.least
        child = replace(subset, least=None, cheapest=None, inherited=inherited)
        return [(-math.inf, replace(child, chain=half)) for half in halves(subset.chain, wide)]

    def _variants(self, subset: _Subset, region: Region, slack: float) -> list[Ahead]:
        if sum(len(options) > 1 for options in region.options) <= tolerances.TILT_FROM:
            return []
        variants, weights = [], subset.pricing.weights
        for measure, tilt in itertools.product(np.flatnonzero(weights)[:5], _TILTS):
            if measure not in (self._own, self._objective):
                tilted = np.where(np.arange(len(weights)) == measure, weights * (1 + tilt), weights)
                with suppress(TooWide):
                    variants.append(
                        self._taxed(subset.chain, replace(subset.pricing, weights=tilted)).ahead(
                            region, slack, self._clock
                        )
                    )
        return variants
