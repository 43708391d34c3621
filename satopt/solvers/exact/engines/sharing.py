"""Bounds for branch and bound that make the open pieces share the budgets.

Start from each open piece's best case, with unreliability Q0. Q is linear in each piece's distribution, so one
backward pass gives Q0 + e_i(o), the unreliability with option o at piece i and all the others at their best.

1. An option with Q0 + e_i(o) over the limit is out. What the rest of its list needs is then denied to the others.
2. With two-state pieces, a real design is the best case with each piece then spoilt, independently, with a chance
   of at most d_i, its worst option's. The cases in which just one is spoilt exclude each other, so
       Q >= Q0 + prod_i (1 - d_i) * sum_i e_i(o_i).
   That is a series problem, and any prices y >= 0 on the rows bound it: sum_i min_o (e_i + y . usage) - y . room.
"""

from collections.abc import Sequence

import numpy as np

from satopt.model.arrays import Floats
from satopt.solvers import tolerances
from satopt.solvers.exact.listing.options import OptionList
from satopt.solvers.exact.listing.pieces import Pieces
from satopt.solvers.exact.outline import Chances, Outline
from satopt.solvers.exact.query import Query

_SCALES = np.array(
    [0.3, 1.0, 3.0, 10.0]
)  # what all the spare room is worth, against the distance to the limit
_ROUNDING = 1e-10  # of Q0: a backward pass subtracts, and so keeps fewer digits than a forward one


class Sharing:
    def __init__(
        self, pieces: Pieces, query: Query, lists: Sequence[OptionList], best: Sequence[Chances]
    ) -> None:
        """`best` has every piece's distributions at each node, and ends with the best cases of the open `lists`."""
        self._pieces, self._query, self._lists, self._best = pieces, query, lists, best

    def bounds(self, needs: Floats, spare: Floats) -> tuple[Floats, Floats]:
        """New needs (piece, row, node), infinite where nothing is left; and bounds (loss, node)."""
        count, outlines = spare.shape[1], self._pieces.plan.outlines
        viable = [
            (options.usage[:, :, None] <= spare + own).all(axis=1)
            & (options.usage[:, :, None] >= own).all(axis=1)
            for options, own in zip(self._lists, needs, strict=True)
        ]
        effects = [self._effects(outline, count) for outline in outlines]
        limits = -np.expm1(-self._query.loss_limits)
        for (floor, rises), limit in zip(effects, limits, strict=True):
            viable = [kept & (floor + rise <= limit) for kept, rise in zip(viable, rises, strict=True)]
        raised = np.array(
            [
                np.where(kept[:, None], options.usage[:, :, None], np.inf).min(axis=0)
                for options, kept in zip(self._lists, viable, strict=True)
            ]
        )
        losses = np.zeros((len(outlines), count))
        for outline, (floor, rises), limit in zip(outlines, effects, limits, strict=True):
            rise = self._least_rise(outline, rises, viable, needs, spare, limit - floor)
            losses[outline.loss] = -np.log1p(-np.minimum(floor + rise, 1 - 1e-3))
        return raised, losses

    def _effects(self, outline: Outline, count: int) -> tuple[Floats, list[Floats]]:
        """Q0, and for each open piece an array (option, node) of e. Both are a little low, for rounding."""
        floor, given = outline.failure_given(self._best, self._pieces.closed[outline.loss], count)
        rises = []
        for options, best, own in zip(
            self._lists, self._best[-len(self._lists) :], given[-len(self._lists) :], strict=True
        ):
            rise = np.zeros((len(options), count))
            for slot, failing in own.items():  # with several slots, each alone gives a bound
                changed = options.chances[slot].T @ failing - (best[slot] * failing).sum(axis=0)
                rise = np.maximum(rise, changed * (1 - _ROUNDING) - _ROUNDING * floor)
            rises.append(rise)
        return floor * (1 - _ROUNDING), rises

    def _least_rise(
        self,
        outline: Outline,
        rises: list[Floats],
        viable: list[Floats],
        needs: Floats,
        spare: Floats,
        distance: Floats,
    ) -> Floats:
        """The second bound's sum. A piece of more states is left at its best, and only takes what it needs."""
        usable = np.isfinite(spare) & (spare > 0)
        prices = np.divide(np.maximum(distance, 0), spare, out=np.zeros(spare.shape), where=usable) / len(
            spare
        )
        totals = -_SCALES[:, None] * (prices * np.where(usable, spare, 0)).sum(axis=0) * (1 + _ROUNDING)
        unspoilt = np.ones(spare.shape[1])
        for options, rise, kept, own in zip(self._lists, rises, viable, needs, strict=True):
            slots = [states for slot, states in options.chances.items() if slot.loss == outline.loss]
            if len(slots) == 1 and len(slots[0]) == 2:
                unspoilt *= 1 - np.where(kept, slots[0][0][:, None], 0).max(axis=0)
            else:
                rise = np.zeros(rise.shape)
            due = ((options.usage[:, :, None] - own) * prices).sum(axis=1)
            totals += np.where(kept, rise + _SCALES[:, None, None] * due, np.inf).min(axis=1)
        least = np.clip(totals.max(axis=0), 0, 1)
        return np.asarray(least * unspoilt * (1 - tolerances.EVALUATION))
