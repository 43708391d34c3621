"""Prices and good designs from linear estimates of a chain's loss. Nothing here bears on whether a proof is valid.

One pass forward and one back give the loss with any one stage's option changed. Taking those effects as additive
makes a series problem. Its linear relaxation prices the limits, and moving a mix of options towards its solution
is the method of Frank and Wolfe (Naval Research Logistics Quarterly 3, 1956). Its whole solution is a good design.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from satopt.model.arrays import Floats, Ints
from satopt.solvers.exact.engines.chain.stages import Chain, loss_at_end
from satopt.solvers.exact.query import Query
from satopt.solvers.highs import relaxed_choice

_STEP_SIZES = np.array([1.0, 0.6, 0.35, 0.2, 0.1, 0.04])
_SHORTLIST = 24
_MOST_ROUNDS = 12
_SETTLED = 2e-4  # a round that gains a smaller share of the loss is the last

Mix = Sequence[Floats]  # for each stage, its options' shares


def pure(chain: Chain, options: Ints) -> Mix:
    return [
        (np.arange(len(stage)) == option).astype(float) for stage, option in zip(chain, options, strict=True)
    ]


@dataclass(frozen=True)
class Estimate:
    """At a mix: the distribution of the state before each stage, the chance of working from each, and the tables."""

    forward: list[Floats]
    backward: list[Floats]
    tables: list[Floats]  # (option, measure), whose sum over the stages estimates a design's measures
    loss: float


def estimate(chain: Chain, mix: Mix, own: int) -> Estimate:
    """`own` is the measure that the chain computes."""
    means = [np.tensordot(shares, stage.steps, 1) for shares, stage in zip(mix, chain, strict=True)]
    forward, ends = [np.array([0.0, 1.0])], [np.eye(2)]
    for mean, mean_from_end in zip(means, reversed(means), strict=True):
        forward.append(forward[-1] @ mean)
        ends.append(mean_from_end @ ends[-1])
    ends.reverse()
    loss, tables = float(loss_at_end(forward[-1])), []
    for stage, shares, before, after in zip(chain, mix, forward, ends[1:], strict=False):
        losses = loss_at_end(before @ stage.steps @ after)
        tables.append(stage.usage.copy())
        tables[-1][:, own] = losses - shares @ losses + loss / len(chain)
    return Estimate(forward, [end[:, 1] for end in ends], tables, loss)


@dataclass(frozen=True)
class Pricing:
    """`weights` are zero or more, one for each measure, and the chain's own loss has a weight of 1."""

    weights: Floats
    estimate: Estimate


def priced(chain: Chain, query: Query, own: int, start: Ints | None = None) -> Pricing:
    """From one design, or by default from an even mix."""
    mix = [np.full(len(stage), 1 / len(stage)) for stage in chain] if start is None else pure(chain, start)
    here = estimate(chain, mix, own)
    weights = np.eye(len(query.limits))[own]
    for turn in range(_MOST_ROUNDS):
        # The loss of an even mix says little about the limit on it, so the first round only leaves that.
        found = _relaxed(
            here, query, own, weights if turn > 1 else None, seek_objective=turn > 0 or start is not None
        )
        if found is None or query.clock.expired:
            break
        weights, target = found
        if turn:
            size, gain = _best_step(chain, mix, target, weights)
            if turn > 1 and gain <= _SETTLED * here.loss:
                break
            target = [old + size * (new - old) for old, new in zip(mix, target, strict=True)]
        mix, here = target, estimate(chain, target, own)
    return Pricing(weights, here)


def _relaxed(
    here: Estimate, query: Query, own: int, known: Floats | None, *, seek_objective: bool
) -> tuple[Floats, Mix] | None:
    """The linear relaxation's weights and mix. Where the objective's has no solution, it lowers the loss instead.

    Under `known` weights most options are far too dear, so a shortlist is tried first.
    """
    assert query.objective is not None
    choices = [[np.arange(len(table)) for table in here.tables]]
    if known is not None and max(map(len, here.tables)) > _SHORTLIST:
        choices.insert(0, [np.argsort(table @ known)[:_SHORTLIST] for table in here.tables])
    for objective, listed in product(
        dict.fromkeys([query.objective, own] if seek_objective else [own]), choices
    ):
        rows = _limited(query, objective)
        tables = [
            table[np.ix_(options, [*rows, objective])]
            for table, options in zip(here.tables, listed, strict=True)
        ]
        if relaxation := relaxed_choice(tables, query.limits[rows]):
            weights = np.zeros(len(query.limits))
            weights[rows], weights[objective] = relaxation.prices, 1.0
            if objective != own:  # a loss that does not bind gets a price too small to matter
                spread = sum(np.ptp(table[:, -1]) for table in tables) or 1.0
                weights[own] = max(weights[own], 1e-3 * spread / max(min(query.limits[own], 1.0), 1e-100))
            mix = [
                np.bincount(options, shares, len(table))
                for table, options, shares in zip(here.tables, listed, relaxation.shares, strict=True)
            ]
            return weights / weights[own], mix
    return None


def _limited(query: Query, objective: int) -> list[int]:
    return [at for at, most in enumerate(query.limits) if at != objective and most < math.inf]


def by_cutting_planes(
    designs: Floats, query: Query, own: int, centre: Floats, radius: float
) -> tuple[Floats, float] | None:
    """The weights near `centre` under which the cheapest of some designs gives the best bound, and that bound.

    `designs` is an array (design, measure). This is the boxstep method (Marsten, Hogan and Blankenship, Operations
    Research 23, 1975): each limit can be bought a little above its price and sold a little below it.
    """
    assert query.objective is not None
    rows, prices = _limited(query, query.objective), centre / centre[query.objective]
    table = designs[:, [*rows, query.objective]]
    distances = 2 * np.abs(table[:, :-1] - query.limits[rows]).max(axis=0) + 1e-300
    # A limit with no price yet is worth a share of what the others are.
    worth = prices[rows] @ np.abs(query.limits[rows]) / np.maximum(np.abs(query.limits[rows]), distances)
    markets = []
    for at, (price, amount) in enumerate(zip(prices[rows], distances, strict=True)):
        step = radius * max(price, worth[at] / 20)
        markets.append(np.zeros((2, len(rows) + 1)))
        markets[-1][:, at] = -amount, amount
        markets[-1][:, -1] = amount * (price + step), -amount * max(price - step, price / 2)
        markets[-1] = np.vstack([markets[-1], np.zeros(len(rows) + 1)])
    if (relaxation := relaxed_choice([table, *markets], query.limits[rows])) is None:
        return None
    weights = np.zeros(len(centre))
    weights[rows], weights[query.objective] = relaxation.prices, 1.0
    hoped = float((table[:, -1] + (table[:, :-1] - query.limits[rows]) @ relaxation.prices).min())
    return (weights / weights[own], hoped) if weights[own] > 0 else None


def _best_step(chain: Chain, mix: Mix, target: Mix, weights: Floats) -> tuple[float, float]:
    """How far to move towards the target, and what that gains in the weighted sum of the measures."""
    sizes = np.append(_STEP_SIZES, 0.0)
    states, usage = np.tile([0.0, 1.0], (len(sizes), 1, 1)), np.zeros(len(sizes))
    for stage, old, new in zip(chain, mix, target, strict=True):
        shares = old + sizes[:, None] * (new - old)
        states = states @ np.tensordot(shares, stage.steps, 1)
        usage += (shares - old) @ (stage.usage @ weights)
    values = loss_at_end(states[:, 0]) + usage
    best = int(values[:-1].argmin())
    return float(sizes[best]), float(values[-1] - values[best])
