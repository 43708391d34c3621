"""The chain engine's proof: best first over regions of the options, each within a Lagrangian bound.

With weights w >= 0, and w = 1 on the chain's own loss, a design that meets the limits has

    priced value  =  w . measures + the worth of what it leaves unused  =  paid + w[objective] * objective,

where `paid` is w . limits without the objective. So the least w . measures over a region, which `cover.py` finds
exactly, bounds the objective there. Walking every design up to a higher level either finds the best, or raises
that bound to the level. A region whose cover would be too long is split in two, at the stage that widens it most.
Invariant: every design below the cutoff lies in an open region, and is no better than that region's bound.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from satopt.inference.numerics import LOG_ZERO
from satopt.model.arrays import Floats, Ints
from satopt.solvers import tolerances
from satopt.solvers.exact.engines.chain.cover import TooWide, covers, rounding
from satopt.solvers.exact.engines.chain.pricing import Pricing, estimate, priced, pure
from satopt.solvers.exact.engines.chain.regions import Region, narrowed
from satopt.solvers.exact.engines.chain.stages import Chain, chain_of, list_picks
from satopt.solvers.exact.engines.chain.walk import Ahead, Walk
from satopt.solvers.exact.engines.knapsack import Knapsack
from satopt.solvers.exact.engines.stages import TooManyStates
from satopt.solvers.exact.listing.pieces import Pieces, design_of
from satopt.solvers.exact.listing.screening import losses_given
from satopt.solvers.exact.outline import Outline
from satopt.solvers.exact.query import Answer, Unsuited

_GUESSES = 4
_HEAVIEST_TAX = 200.0  # a lighter tax than is due only raises a gain, and this one leaves nothing already
_MOST_REGIONS = 3000
_CANDIDATES = 50_000  # designs checked against the losses that the chain only bounds


class _Taxed:
    """A chain under some weights. Each stage's tax is counted from that of its best option, to keep gains near 1."""

    def __init__(self, chain: Chain, pricing: Pricing, own: int) -> None:
        self.chain, self.pricing, self.weights = chain, pricing, pricing.weights
        self.steps, bases, size = [], [], 0.0
        for stage in chain:
            due = stage.usage @ self.weights
            # Losses are capped, so nothing dearer than this is ever worth its tax.
            bases.append(float(due.min()))
            self.steps.append(stage.steps[:, 1:, 1:] * np.exp(-np.minimum(due - bases[-1], _HEAVIEST_TAX))[:, None, None])
            size += float((np.abs(stage.usage) @ self.weights).max())
        self.offsets = -np.cumsum([0.0, *reversed(bases)])[::-1]
        self.rounding = 2**5 * tolerances.summing(len(chain)) * size
        here = pricing.estimate
        self.pivots = [int((before * after)[1:].argmax()) for before, after in zip(here.forward, here.backward, strict=True)]

    def least(self, region: Region, cover: list[Floats]) -> float:
        """No design has a smaller weighted sum of its measures."""
        gain = float(cover[0].max())
        if gain < 1e-200:
            raise Unsuited("reliability is too near zero")
        return -math.log(gain) - float(self.offsets[0]) - self.rounding - rounding(region)


@dataclass(frozen=True)
class _Open:
    """`least` is the region's least weighted sum under `pricing`, once that is known."""

    chain: Chain
    pricing: Pricing
    own_prices: bool
    least: float | None = None
    allowance: float = 0.0


class ChainEngine:
    def __init__(self, pieces: Pieces, outline: Outline) -> None:
        """Raises Unsuited if the outline's open blocks are too wide."""
        self._pieces, self._query = pieces, pieces.query
        assert self._query.objective is not None
        self._objective, self._own = self._query.objective, len(self._query.rows) + outline.loss
        self._lists = [pieces.options(piece) for piece in pieces.all]
        self._chain = chain_of(pieces, outline, self._lists)
        others = (other for other in pieces.plan.outlines if other is not outline)
        self._only_block = all(pieces.closed[other.loss] >= other.gates.keys() for other in others)
        self._best: Ints | None = None
        self._open: list[tuple[float, int, _Open]] = []
        self._count = itertools.count()

    def solve(self) -> Answer:
        """It stops unfinished where the regions or the partial designs grow too many, or time runs out."""
        self._push(-math.inf, self._repriced(self._chain))
        try:
            while self._open and self._open[0][0] <= self._query.cutoff:
                bound, number, region = self._open[0]
                if number > _MOST_REGIONS or self._query.clock.expired:
                    break
                following = self._bounded(bound, region) if region.least is None else self._walked(bound, region)
                heapq.heappop(self._open)
                for higher, rest in following:
                    self._push(higher, rest)
        except (TimeoutError, TooManyStates, Unsuited):
            pass
        bound = self._open[0][0] if self._open else math.inf
        if self._best is None:
            return Answer(None, math.inf if bound > self._query.cutoff else bound, bound > self._query.cutoff or not self._open)
        design = design_of(self._pieces.plan.problem.layout.size, self._lists, self._best)
        return Answer(design, min(bound, self._query.cutoff), bound > self._query.cutoff)

    def _push(self, bound: float, region: _Open) -> None:
        if bound <= self._query.cutoff and bound < math.inf:
            heapq.heappush(self._open, (bound, next(self._count), region))

    def _offer(self, chain: Chain, options: Ints) -> None:
        """Measure some designs in full, and keep the best that meets every limit."""
        if not len(options):
            return
        chosen = [own[picks] for own, picks in zip(self._lists, list_picks(chain, options).T, strict=True)]
        losses = losses_given(self._pieces, [own.chances for own in chosen], len(options))
        measures = np.hstack([np.sum([own.usage for own in chosen], axis=0), losses.T])
        fitting = np.flatnonzero((measures <= self._query.limits).all(axis=1))
        if len(fitting):
            best = fitting[measures[fitting, self._objective].argmin()]
            self._best = list_picks(chain, options[best][None])[0]
            self._query = self._query.beating(float(measures[best, self._objective]))

    def _repriced(self, chain: Chain) -> _Open:
        """A region with prices of its own. On the way, guess at its best design."""
        pricing = priced(chain, self._query, self._own)
        tables, seen = pricing.estimate.tables, set()
        for _ in range(_GUESSES):
            limits = self._query.limits.copy()
            limits[self._objective] = math.inf  # an estimate may be too high
            options = Knapsack(tables, replace(self._query, limits=limits)).guess(tolerances.GUESS_BEAM)
            if options is None or options.tobytes() in seen:
                break
            seen.add(options.tobytes())
            self._offer(chain, options[None])
            tables = estimate(chain, pure(chain, options), self._own).tables
        return _Open(chain, pricing, own_prices=True)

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

    def _bounded(self, bound: float, region: _Open) -> list[tuple[float, _Open]]:
        """Find a region's least weighted sum. One that has only its parent's prices then gets its own."""
        if (sum(stage.usage.min(axis=0) for stage in region.chain) > self._query.limits).any():
            return []
        taxed = _Taxed(region.chain, region.pricing, self._own)
        best_part = narrowed(taxed.steps, taxed.pivots, share=1.0)
        try:
            least = taxed.least(best_part, covers(best_part, self._query.clock))
        except TooWide:
            return [(bound, half) for half in self._split(region, best_part)]
        bound = max(bound, self._bound_at(least, taxed.weights))
        if bound > self._query.cutoff:
            return []
        return [(bound, replace(region, least=least))]

    def _walked(self, bound: float, region: _Open) -> list[tuple[float, _Open]]:
        """Walk a region up to its next level. Nothing of it is left open if that is the highest."""
        if not region.own_prices:
            return [(bound, self._repriced(region.chain))]
        assert region.least is not None
        taxed = _Taxed(region.chain, region.pricing, self._own)
        reach = min(self._highest_level(taxed.weights) - region.least, -LOG_ZERO)
        if reach < 0:
            return []
        allowance = min(region.allowance or min(reach, region.pricing.estimate.loss / 50) / 4 or reach, reach)
        if allowance > 0.7 * reach:
            allowance = reach
        if allowance > _HEAVIEST_TAX:
            raise Unsuited("reliability is too near zero")
        near = narrowed(taxed.steps, taxed.pivots, share=math.exp(-allowance))
        try:
            ahead = Ahead(covers(near, self._query.clock), taxed.offsets + taxed.rounding + rounding(near))
        except TooWide:
            return [(bound, half) for half in self._split(region, near)]
        chain = [stage[options] for stage, options in zip(region.chain, near.options, strict=True)]
        level = region.least + allowance
        for beam in (tolerances.WALK_BEAM, None):
            walk = Walk(chain, self._query, self._own, taxed.weights, ahead)
            most = 16 if self._only_block else _CANDIDATES
            walked = walk.within(min(level, self._highest_level(taxed.weights)), beam, collect=self._only_block, most=most)
            self._offer(chain, walked.options)
            if len(walked.options) == _CANDIDATES:
                raise TooManyStates
            if not walked.dropped_any:
                break
        if allowance == reach:
            return []
        return [(max(bound, self._bound_at(level, taxed.weights)), replace(region, allowance=1.5 * allowance))]

    def _split(self, region: _Open, wide: Region) -> list[_Open]:
        """Halve the options of the stage whose choice most moves the boxes after it, where they are still in play."""
        spreads, keys = [], []
        for stage, box, after, options in zip(region.chain, wide.before, wide.before[1:], wide.options, strict=False):
            reached = box.middle @ stage.steps[:, 1:, 1:]
            ratios = np.log(np.maximum(reached, 1e-30) / np.maximum(reached[:, after.pivot, None], 1e-30))
            state = int(np.ptp(ratios[options], axis=0).argmax())
            spreads.append(np.ptp(ratios[options, state]))
            keys.append(ratios[:, state])
        at = int(np.argmax(spreads))
        if not spreads[at] > 0:
            raise Unsuited("no split narrows the region")
        in_play = keys[at][wide.options[at]]
        lower = keys[at] <= (in_play.min() + in_play.max()) / 2
        if lower.all():
            raise Unsuited("no split narrows the region")
        halves = ([*region.chain[:at], region.chain[at][side], *region.chain[at + 1 :]] for side in (lower, ~lower))
        return [_Open(half, region.pricing, own_prices=False) for half in halves]
