"""A subset of a chain's options under some prices, and what its priced values say of the objective.

With weights w >= 0, and w = 1 on the chain's own loss, a design that meets the limits has

    priced value  =  w . measures + the worth of what it leaves unused  =  paid + w[objective] * objective,

where `paid` is w . limits without the objective. So the least w . measures over a subset, which `taxed.py` finds
exactly, bounds the objective there. A `level` is a priced value.
"""

import math
from dataclasses import dataclass

import numpy as np

from satopt.model.arrays import Floats, Ints
from satopt.solvers.exact.engines.chain.pricing import Pricing
from satopt.solvers.exact.engines.chain.stages import Chain
from satopt.solvers.exact.query import Query


@dataclass(frozen=True)
class Subset:
    """`least` is its least weighted sum under `pricing`, once that is known. `allowance` is that of its next walk."""

    chain: Chain
    pricing: Pricing
    least: float | None = None
    cheapest: Ints | None = None  # a design that has it
    inherited: float = -math.inf  # the least weighted sum of the subset that it is half of
    repriced: bool = False
    by_chords: bool = False  # it has been narrowed by them
    allowance: float = 0.0

    @property
    def slack(self) -> float:
        """What its least weighted sum may lose for a shorter cover: little against what a stage adds."""
        return min(self.pricing.estimate.loss, 1.0) / len(self.chain) / 100

    def bound(self, query: Query) -> float:
        assert self.least is not None
        return bound_at(query, self.least, self.pricing.weights)

    def reach(self, query: Query) -> float:
        """The allowance of a walk that would finish it."""
        assert self.least is not None
        return highest_level(query, self.pricing.weights) - self.least

    def stages_short(self, query: Query) -> float:
        """Its gap, in units of what an average stage adds to the loss. It says how long a walk would be."""
        return self.reach(query) * len(self.chain) / max(self.pricing.estimate.loss, 1e-300)


def bound_at(query: Query, level: float, weights: Floats) -> float:
    """What the objective is at least, in a design whose priced value is at least this."""
    excess = level - _paid(query, weights)
    if weight := float(weights[query.objective]):
        return excess / weight
    return math.inf if excess > 0 else -math.inf


def highest_level(query: Query, weights: Floats) -> float:
    """The priced value of a design at the cutoff."""
    weight = float(weights[query.objective])
    return _paid(query, weights) + (weight * query.cutoff if weight else 0.0)


def _paid(query: Query, weights: Floats) -> float:
    charged = (weights > 0) & (np.arange(len(weights)) != query.objective)
    return float(weights[charged] @ query.limits[charged])
