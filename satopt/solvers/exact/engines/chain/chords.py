"""A second bound, for a chain with few paths: one whose states only remember some shared nodes.

Prices alone fail where giving up on one case, such as a storm, saves more than it loses, though no design that
does so is below the cutoff. With L_p(x) minus the log of path p's chance, which is a sum over the stages,

    loss  =  L_0 - log(1 + sum_p exp(-D_p)),     D_p = L_p - L_0.

Over a range of D_p, exp(-D_p) lies below its chord. And -log(1 + z) lies above its tangent. Together they give a
sum over the stages that is below the loss throughout a box of the D_p, and so a series problem that bounds it.
Boxes are split where the chord is loosest (Falk and Soland, Management Science 15, 1969).

Invariant: every design below the cutoff lies in an open or a finished box, and has only options that it keeps.
"""

import heapq
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from satopt.model.arrays import Bools, Floats, Ints
from satopt.solvers import tolerances
from satopt.solvers.exact.engines.chain.stages import Chain
from satopt.solvers.exact.query import Query
from satopt.solvers.highs import relaxed_choice
from satopt.solvers.knapsack.stages import Priced

_RAREST = 1e-30  # raising a path's chance to this only lowers the loss
_TIGHT = 0.1  # a box is finished once its chords explain less than this share of its gap


@dataclass(frozen=True)
class _Box:
    options: list[Ints]
    low: Floats
    high: Floats
    touching: float | None = None  # the z of the tangent


def path_losses(chain: Chain) -> list[Floats] | None:
    """For each stage an array (option, path), the likeliest path first; None if there are too many paths, or one."""
    paths = [[1]]
    for stage in chain:
        linked = np.asarray(stage.steps.any(axis=0))
        paths = [
            [*path, state] for path in paths for state in np.flatnonzero(linked[path[-1]]).tolist() if state
        ]
        if len(paths) > tolerances.MAX_PATHS:
            return None
    if len(paths) < 2:
        return None
    states = np.array(paths).T
    losses = [
        -np.log(np.maximum(stage.steps[:, before, after], _RAREST))
        for stage, before, after in zip(chain, states, states[1:], strict=False)
    ]
    order = np.argsort(sum(own.min(axis=0) for own in losses), kind="stable")
    return [own[:, order] for own in losses]


class Chords:
    def __init__(self, chain: Chain, losses: list[Floats], query: Query, own: int) -> None:
        self._chain, self._query, self._own = chain, query, own
        self._base = [table[:, 0] for table in losses]
        self._excess = [table[:, 1:] - table[:, :1] for table in losses]
        self._rounding = tolerances.summing(len(chain)) * sum(table.max() + 1 for table in losses)

    def narrowed(self) -> tuple[float, list[Bools]]:
        """A bound on the objective, and for each stage the options that a design below the cutoff can have."""
        paths, count = self._excess[0].shape[1], itertools.count()
        whole = _Box(
            [np.arange(len(stage)) for stage in self._chain], np.full(paths, -np.inf), np.full(paths, np.inf)
        )
        waiting, finished = [(-math.inf, next(count), whole)], []
        while waiting and waiting[0][1] < tolerances.MAX_BOXES and not self._query.clock.expired:
            known, _, box = heapq.heappop(waiting)
            bound, parts = self._examined(box)
            for part in parts:
                entry = (max(known, bound), next(count), part)
                finished.append(entry) if len(parts) == 1 else heapq.heappush(waiting, entry)
        kept = [np.zeros(len(stage), bool) for stage in self._chain]
        for _, _, box in [*waiting, *finished]:
            for mask, options in zip(kept, box.options, strict=True):
                mask[options] = True
        return min((bound for bound, _, _ in [*waiting, *finished]), default=math.inf), kept

    def _examined(self, box: _Box) -> tuple[float, list[_Box]]:
        """A box's bound, and what is left of it: nothing, itself with fewer options, or two halves."""
        query = self._query
        assert query.objective is not None
        excess = [table[options] for table, options in zip(self._excess, box.options, strict=True)]
        low = np.maximum(box.low, sum(table.min(axis=0) for table in excess) - self._rounding)
        high = np.minimum(box.high, sum(table.max(axis=0) for table in excess) + self._rounding)
        if (low > high).any():
            return math.inf, []
        if low.min() < -100:  # the chord would overflow
            return -math.inf, [box]
        # A wider range only lowers the slope's error; the chord is then still above the curve.
        high = np.maximum(high, low + 1e-6)
        slopes = np.exp(-low) * -np.expm1(low - high) / (high - low)
        touching = float(np.exp(-(low + high) / 2).sum()) if box.touching is None else box.touching
        tables = self._tables(box, excess, low, slopes, touching)
        limits = np.concatenate([query.limits, high, -low])
        rows = [at for at, most in enumerate(limits) if at != query.objective and most < math.inf]
        tables = [table[:, [*rows, query.objective]] for table in tables]
        if (relaxation := relaxed_choice(tables, limits[rows])) is None:
            return (math.inf, []) if _cannot_fit(tables, limits[rows]) else (-math.inf, [box])
        priced = Priced.of(tables, limits[rows], relaxation.prices)
        if priced.floor > query.cutoff:
            return priced.floor, []
        spare = query.cutoff - priced.floor
        options = [own[costs <= spare] for own, costs in zip(box.options, priced.reduced, strict=True)]
        point = np.clip(
            sum(shares @ table for shares, table in zip(relaxation.shares, excess, strict=True)), low, high
        )
        chords = np.exp(-low) - slopes * (point - low)
        box = _Box(options, low, high, float(chords.sum()))
        errors = (chords - np.exp(-point)) / (1 + touching)
        missed = errors.sum() + ((chords.sum() - touching) / (1 + touching)) ** 2 / 2
        prices = dict(zip(rows, relaxation.prices, strict=True)) | {query.objective: 1.0}
        price = prices.get(self._own, 0.0)  # a loss with no limit has none
        if missed * price <= _TIGHT * spare:
            return priced.floor, [box]
        path = int(errors.argmax())
        cut = np.where(np.arange(len(low)) == path, 0.8 * point + 0.1 * (low + high), np.nan)
        return priced.floor, [replace(box, high=np.fmin(high, cut)), replace(box, low=np.fmax(low, cut))]

    def _tables(
        self, box: _Box, excess: list[Floats], low: Floats, slopes: Floats, touching: float
    ) -> list[Floats]:
        """Each stage's measures, with the bound in place of the loss; then each D_p, and its negative."""
        at_zero = float((np.exp(-low) + slopes * low).sum())  # the chords' sum where every D_p is 0
        constant = -math.log1p(touching) - (at_zero - touching) / (1 + touching)
        constant -= self._rounding * (1 + slopes.sum() + np.exp(-low).sum())
        tables = []
        for stage, base, options, own in zip(self._chain, self._base, box.options, excess, strict=True):
            tables.append(np.hstack([stage.usage[options], own, -own]))
            tables[-1][:, self._own] = (
                base[options] + own @ slopes / (1 + touching) + constant / len(self._chain)
            )
        return tables


def _cannot_fit(tables: list[Floats], limits: Floats) -> bool:
    """Check HiGHS's word that no mix fits, with prices under which even the cheapest choice is over the limits."""
    spans = np.maximum(sum(np.ptp(table[:, :-1], axis=0) for table in tables), 1e-200)
    over = np.maximum(sum(table[:, :-1].max(axis=0) for table in tables) - limits, 0) / spans
    free = [np.hstack([table[:, :-1], np.zeros((len(table), 1))]) for table in tables]
    # One more list, whose second option eases every limit until anything fits, at a cost of 1.
    easing = np.array([np.zeros(len(limits) + 1), np.append(-spans * over.max(), 1.0)])
    relaxation = relaxed_choice([*free, easing], limits)
    return relaxation is not None and Priced.of(free, limits, relaxation.prices).floor > 0
