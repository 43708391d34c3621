"""Where a chain's partial products can lie, and the options that are never worth their price there.

Prices enter as a tax: each option's matrix, without the failed state, is multiplied by exp(-weights . usage). Then

    gain(x)  =  the product of the taxed matrices  =  exp(-(loss(x) + weights . usage(x))),

so the Lagrangian problem is to find the greatest gain. At any stage, gain = v T(o) a, where v is the product
before it and a the product after it. Only their directions matter in comparing two options, and those are held
in boxes. Dropping an option that a rival beats throughout the boxes is dead-end elimination (Goldstein,
Biophysical Journal 66, 1994).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from satopt.model.arrays import Bools, Floats, Ints
from satopt.solvers import tolerances
from satopt.solvers.exact.engines.chain.stages import Chain
from satopt.solvers.exact.query import Unsuited

_UNBOUNDED = 1e100  # a ratio past this leaves the pivot's share far below rounding
_COMPARED = 60_000  # options times rivals times cells, at one stage


@dataclass(frozen=True)
class Box:
    """The vectors whose entries, divided by that at `pivot`, lie between `low` and `high`."""

    pivot: int
    low: Floats
    high: Floats

    def most(self, vectors: Floats) -> Floats:
        """The greatest product of each vector, along the last axis, with one in the box whose pivot is 1."""
        return np.asarray(np.maximum(vectors, 0) @ self.high + np.minimum(vectors, 0) @ self.low)

    def after(self, steps: Floats, pivot: int) -> "Box":
        """A box that holds v T, for every v in this one and every T in an array (option, from, to)."""
        low, high = self.low @ steps, self.high @ steps
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            # Where both are zero, the ratio is anything or nothing, so it bounds neither end.
            least = np.fmin.reduce(low / high[:, pivot, None], axis=0)
            most = np.fmax.reduce(high / low[:, pivot, None], axis=0)
        rounding = 1 + tolerances.summing(len(self.low))
        # Where the pivot is never reached, both ends are infinite. One cap for both would make all such entries equal.
        least = np.minimum(np.nan_to_num(least, nan=0.0), _UNBOUNDED**0.5) / rounding
        most = np.minimum(np.nan_to_num(most, nan=0.0), _UNBOUNDED) * rounding
        least[pivot] = most[pivot] = 1
        return Box(pivot, np.minimum(least, most), most)

    @property
    def middle(self) -> Floats:
        return np.asarray(np.sqrt(np.maximum(self.low, 1e-6 * self.high)) * np.sqrt(self.high))


ONE_STATE = Box(0, np.ones(1), np.ones(1))


@dataclass(frozen=True)
class Region:
    """The options still in play at each stage, by number and as taxed matrices, and the box before each stage."""

    options: list[Ints]
    steps: list[Floats]
    before: list[Box]


def narrowed(taxed: Sequence[Floats], start: Sequence[Ints], pivots: Sequence[int], share: float) -> Region:
    """A region that holds every design whose gain is at least `share` of the greatest, as `start` must.

    If `share` times a rival's gain is above an option's, whatever the other stages hold, then a design with that
    option is below `share` of the greatest. Each option dropped narrows the boxes, so the passes repeat.
    """
    options, steps = list(start), [own[kept] for own, kept in zip(taxed, start, strict=True)]
    changed = [True] * len(steps)
    while True:
        after = [ONE_STATE]
        for own, pivot in zip(reversed(steps), reversed(pivots[:-1]), strict=True):
            after.append(after[-1].after(own.transpose(0, 2, 1), pivot))
        after.reverse()
        before, count = [ONE_STATE], sum(map(len, steps))
        for at in range(len(steps)):
            if len(steps[at]) > 1 and changed[at]:
                kept = _contenders(steps[at], before[at], after[at + 1], share)
                options[at], steps[at] = options[at][kept], steps[at][kept]
                changed[at] = steps[at].shape[1:] != (1, 1)
            before.append(before[at].after(steps[at], pivots[at + 1]))
        if sum(map(len, steps)) > 0.97 * count:
            return Region(options, steps, before)


def _contenders(steps: Floats, before: Box, after: Box, share: float) -> Bools:
    """The options that no rival beats throughout the boxes. The rivals are those that do best in the middle."""
    merits = before.middle @ steps @ after.middle
    rivals = np.argsort(-merits)[: max(_COMPARED // steps.size, 2)]
    rounding = tolerances.summing(steps[0].size)
    advantage = steps[:, None] - share * (1 - rounding) * steps[rivals]
    return np.asarray((before.most(after.most(advantage)) >= 0).all(axis=1))


def halves(chain: Chain, wide: Region) -> list[Chain]:
    """Two chains that share out the options of the stage whose choice, in a region, most moves the box after it."""
    spreads, keys = [], []
    for stage, before, after, in_play in zip(chain, wide.before, wide.before[1:], wide.options, strict=False):
        reached = np.maximum(before.middle @ stage.steps[:, 1:, 1:], 1e-30)
        ratios = np.log(reached / reached[:, after.pivot, None])
        keys.append(ratios[:, np.ptp(ratios[in_play], axis=0).argmax()])
        spreads.append(np.ptp(keys[-1][in_play]))
    at = int(np.argmax(spreads))
    lower = keys[at] <= keys[at][wide.options[at]].min() + spreads[at] / 2
    if lower.all():
        raise Unsuited("no split narrows the region")
    return [[*chain[:at], chain[at][side], *chain[at + 1 :]] for side in (lower, ~lower)]
