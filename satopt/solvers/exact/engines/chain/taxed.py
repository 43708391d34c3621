"""A chain under one set of prices: the least weighted sum of its measures, and the designs that come near it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from satopt.model.arrays import Ints
from satopt.solvers import tolerances
from satopt.solvers.clock import Clock
from satopt.solvers.exact.engines.chain.cover import covers
from satopt.solvers.exact.engines.chain.pools import greatest_gain
from satopt.solvers.exact.engines.chain.pricing import Pricing
from satopt.solvers.exact.engines.chain.regions import Region, narrowed
from satopt.solvers.exact.engines.chain.stages import Chain
from satopt.solvers.exact.engines.chain.votes import Vote, contenders
from satopt.solvers.exact.engines.chain.walk import Ahead
from satopt.solvers.exact.query import Unsuited

HEAVIEST_TAX = 200.0  # a lighter tax than is due only raises a gain, and this one leaves nothing already


@dataclass(frozen=True)
class Cheapest:
    """No design has a smaller weighted sum than `least`, and the design with these options has about that."""

    least: float
    options: Ints


class Taxed:
    """Each stage's tax is counted from that of its cheapest option, so that no gain is above 1."""

    def __init__(self, chain: Chain, pricing: Pricing, votes: Sequence[Vote]) -> None:
        self._chain, self._votes, self.weights = chain, votes, pricing.weights
        due = [stage.usage @ self.weights for stage in chain]
        self._taxes = [np.minimum(own - own.min(), HEAVIEST_TAX) for own in due]
        self._steps = [
            stage.steps[:, 1:, 1:] * np.exp(-tax)[:, None, None]
            for stage, tax in zip(chain, self._taxes, strict=True)
        ]
        self._exempt = np.cumsum([0.0, *(own.min() for own in reversed(due))])[::-1]  # from each stage on
        # A gain is rounded in each product and each test of a cover, and a tax with the sizes of its terms.
        sizes = sum(float((np.abs(stage.usage) @ self.weights).max()) for stage in chain)
        products = sum(4 * tolerances.summing(stage.steps.shape[1]) for stage in chain)
        self._rounding = products + 16 * tolerances.summing(len(chain)) * sizes
        here = pricing.estimate
        if self._rounding > tolerances.CHAIN_ROUNDING * here.loss:
            raise Unsuited("reliability is too near 1 for a gain to keep its digits")
        self._pivots = [
            int((before * after)[1:].argmax())
            for before, after in zip(here.forward, here.backward, strict=True)
        ]

    def near(self, allowance: float) -> Region:
        """A region that holds every design whose weighted sum is within the allowance of the least."""
        options = [np.arange(len(stage)) for stage in self._chain]
        for vote in self._votes:
            options = self._after_vote(vote, options, allowance + self._rounding)
        return narrowed(self._steps, options, self._pivots, math.exp(-allowance - self._rounding))

    def _after_vote(self, vote: Vote, options: list[Ints], allowance: float) -> list[Ints]:
        stages = {stage.lists[0]: at for at, stage in enumerate(self._chain) if stage.lists[0] in vote.lists}
        taxes = []
        for piece, lost in zip(vote.lists, vote.lost, strict=True):
            taxes.append(np.full(len(lost), np.inf))
            taxes[-1][self._chain[stages[piece]].picks[:, 0]] = self._taxes[stages[piece]]
        options = list(options)
        for piece, kept in zip(vote.lists, contenders(vote, taxes, allowance), strict=True):
            options[stages[piece]] = np.flatnonzero(kept[self._chain[stages[piece]].picks[:, 0]])
        return options

    def ahead(self, region: Region, slack: float, clock: Clock) -> Ahead:
        """The region may be one found under other weights: a tax moves no direction, so its boxes hold here too."""
        steps = [own[options] for own, options in zip(self._steps, region.options, strict=True)]
        return Ahead(
            self.weights,
            covers(replace(region, steps=steps), slack, clock),
            self._exempt - self._rounding - slack,
        )

    def cheapest(self, region: Region, slack: float, clock: Clock) -> Cheapest:
        """The region must hold the design with the least weighted sum."""
        ahead = covers(region, slack, clock)
        state, options = np.ones(1), []
        for numbers, steps, cover in zip(region.options, region.steps, ahead[1:], strict=True):
            best = int((state @ steps @ cover.T).max(axis=1).argmax())
            state = state @ steps[best]
            options.append(numbers[best])
        return Cheapest(self._weighted_sum(float(ahead[0].max())) - slack, np.array(options))

    def pooled(self, level: float, clock: Clock) -> float:
        """No design has a smaller weighted sum than both this and the level."""
        gain = greatest_gain(self._steps, self._taxes, level - self._exempt[0] + self._rounding, clock)
        return min(self._weighted_sum(gain), level)

    def _weighted_sum(self, gain: float) -> float:
        if gain < math.exp(-HEAVIEST_TAX):
            raise Unsuited("reliability is too near zero")
        return -math.log(gain) + float(self._exempt[0]) - self._rounding
