"""Narrows the options of a wide vote, where the boxes of `regions.py` would stay too wide.

The block works while N <= m, where N counts the inputs that are lost, each with its own chance q. With N' the
count without input i, its reliability is P(N' <= m) (1 - q_i s_i), where s_i = P(N' = m) / P(N' <= m). So s_i is
all that the other inputs tell about which option is worth its tax. And every s_i is tied to one number:

    s_i = s / (1 - q_i + q_i (r_i + s)),     s = P(N = m) / P(N <= m),     r_i = P(N' = m - 1) / P(N' = m).

A sum of independent trials has a log-concave distribution, so raising any q raises s and lowers every r_i (Shaked
and Shanthikumar, Stochastic Orders, 2007, section 1.C). Now cut the range of s into cells. Supposing that s lies
in a cell leaves few options; if those cannot give an s in that cell, no design near the best has one there.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from satopt.model.arrays import Bools, Floats

_CELLS = 8
_ROUNDING = 1e-9  # far above the error of these short sums of positive terms


@dataclass(frozen=True)
class Vote:
    lists: list[int]
    lost: list[Floats]  # for each list, each option's chance of being lost
    spare: int  # how many may be


def as_vote(steps: Sequence[Floats]) -> tuple[list[Bools], int] | None:
    """If an automaton only counts lost inputs: which symbols of each input are losses, and how many may be."""
    marks = [(step != step[-1]).any(axis=(1, 2)) for step in steps]
    reached = {(1, 0)}  # a state, and a count that leads to it
    for step, marked in zip(steps, marks, strict=True):
        if not marked.any() or (step.max(axis=2) != 1).any():
            return None
        following = step.argmax(axis=2).tolist()
        reached = {
            (targets[state], count + lost)
            for state, count in reached
            for targets, lost in zip(following, marked.tolist(), strict=True)
        }
    working, failed = ([count for state, count in reached if state == end] for end in (1, 0))
    return (marks, max(working)) if working and failed and 0 < max(working) < min(failed) else None


def contenders(vote: Vote, taxes: Sequence[Floats], allowance: float) -> list[Bools]:
    """The options that a design can have whose loss plus tax is within the allowance of the least.

    An option with an infinite tax is out of play.
    """
    widest = max(map(len, taxes))
    lost = np.array([np.pad(chances, (0, widest - len(chances))) for chances in vote.lost])
    tax = np.array([np.pad(own, (0, widest - len(own)), constant_values=np.inf) for own in taxes])
    numbers = np.tile(np.arange(widest), (len(tax), 1))
    low, high = 0.0, 1.0
    while True:
        alive = np.isfinite(tax)
        known = _Ranges.of(lost, alive[None], vote.spare)
        low, high = max(low, float(known.least_share[0])), min(high, float(known.most_share[0]))
        edges = np.geomspace(max(low, 1e-12 * high, 1e-300), max(high, 1e-300), _CELLS + 1)
        edges[0] = low
        viable, possible = _supposing(lost, tax, vote.spare, edges, known, allowance)
        kept = viable[possible].any(axis=0)
        if not possible.any():  # only where no design works at all
            break
        tax = np.where(kept, tax, np.inf)
        cells = np.flatnonzero(possible)
        low, high = edges[cells[0]], edges[cells[-1] + 1]
        if kept.sum() > 0.97 * alive.sum():
            break
        # Move the options still in play to the front, and cut off the rest.
        order = np.argsort(~kept, axis=1, kind="stable")[:, : kept.sum(axis=1).max()]
        lost, tax, numbers = (np.take_along_axis(table, order, axis=1) for table in (lost, tax, numbers))
    return [
        np.isin(np.arange(len(own)), row[np.isfinite(due)])
        for own, row, due in zip(taxes, numbers, tax, strict=True)
    ]


@dataclass(frozen=True)
class _Ranges:
    """For each cell, the ends of s; and for each cell and input, those of r."""

    least_share: Floats
    most_share: Floats
    least_ratio: Floats
    most_ratio: Floats

    @classmethod
    def of(cls, lost: Floats, viable: Bools, spare: int) -> "_Ranges":
        """From an array (cell, input, option) of the options in play. What is undefined is left wide open."""
        best = _Counts.of(np.where(viable, lost, 1.0).min(axis=2), spare)
        worst = _Counts.of(np.where(viable, lost, 0.0).max(axis=2), spare)
        return cls(
            least_share=np.nan_to_num(best.share, nan=0.0) * (1 - _ROUNDING),
            most_share=np.nan_to_num(worst.share, nan=1.0) * (1 + _ROUNDING),
            least_ratio=np.nan_to_num(worst.ratios, nan=0.0, posinf=0.0),
            most_ratio=np.nan_to_num(best.ratios, nan=1e300, posinf=1e300),
        )


@dataclass(frozen=True)
class _Counts:
    share: Floats  # s, for each cell
    ratios: Floats  # r, for each cell and input

    @classmethod
    def of(cls, lost: Floats, spare: int) -> "_Counts":
        """From an array (cell, input). A chance too small to have kept its digits gives NaN."""
        before, after = _running_counts(lost, spare), _running_counts(lost[:, ::-1], spare)[::-1]

        def without_each(count: int) -> Floats:
            chances = (before[:-1, : count + 1] * after[1:, count::-1]).sum(axis=1).T
            return np.where(chances > 1e-280, chances, np.nan)

        exactly = np.where(before[-1, spare] > 1e-280, before[-1, spare], np.nan)
        return cls(exactly / before[-1].sum(axis=0), without_each(spare - 1) / without_each(spare))


def _running_counts(lost: Floats, most: int) -> Floats:
    """An array (inputs so far, count, cell) of the chances that so many are lost."""
    chances = np.zeros((lost.shape[1] + 1, most + 1, len(lost)))
    chances[0, 0] = 1
    for at, chance in enumerate(lost.T):
        chances[at + 1] = chances[at] * (1 - chance)
        chances[at + 1, 1:] += chances[at, :-1] * chance
    return chances


def _supposing(
    lost: Floats, tax: Floats, spare: int, edges: Floats, ranges: _Ranges, allowance: float
) -> tuple[Bools, Bools]:
    """The options that are viable if s lies in each cell, and the cells in which it then can lie."""
    low, high = edges[:-1, None, None], edges[1:, None, None]
    viable = np.isfinite(tax)[None]
    for _ in range(3):  # fewer options bound r more tightly, which leaves fewer options
        with np.errstate(divide="ignore", invalid="ignore"):
            least = np.nan_to_num(low / (1 - lost + lost * (ranges.most_ratio[..., None] + low)), nan=0.0)
            most = np.nan_to_num(high / (1 - lost + lost * (ranges.least_ratio[..., None] + high)), nan=1.0)
        ends = [np.minimum(least, 1.0) * (1 - _ROUNDING), np.minimum(most * (1 + _ROUNDING), 1.0)]
        for share in (low, high):
            viable = viable & ~_beaten(lost, tax, np.minimum(share, 1.0), ends, allowance)
        ranges = _Ranges.of(lost, viable, spare)
    possible = (
        (ranges.least_share <= edges[1:])
        & (ranges.most_share >= edges[:-1])
        & np.all(viable.any(axis=2), axis=1)
    )
    return viable, possible


def _beaten(lost: Floats, tax: Floats, share: Floats, ends: list[Floats], allowance: float) -> Bools:
    """Whether the best option at `share` beats each by over the allowance at both its ends, and so between them."""
    with np.errstate(divide="ignore", invalid="ignore"):
        rivals, inputs = (tax - np.log1p(-lost * share)).argmin(axis=2), np.arange(len(tax))
        rival_lost, rival_tax = lost[inputs, rivals][..., None], tax[inputs, rivals][..., None]
        beaten = np.ones((len(share), *tax.shape), bool)
        for end in ends:
            own, theirs = tax - np.log1p(-lost * end), rival_tax - np.log1p(-rival_lost * end)
            beaten &= own - theirs > allowance + _ROUNDING * np.abs(theirs)
    return beaten
