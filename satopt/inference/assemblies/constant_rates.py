"""Standby copies whose hazard is constant, in closed form.

Problem: k copies serve, each failing at rate s, and m wait, each failing at rate w. A switch-over works with chance c.

Method: failures in service that the switch would not mend come at the rate (1 - c) k s, whatever the state. With i
spares left, the other failures come at the rate a + i w, where a = c k s, and m + 1 of them end the assembly. A sum of
exponential times with evenly spaced rates has the law of an order statistic (Renyi, 1953), so

    R(t) = exp(-(1 - c) k s t) I(exp(-w t); a / w, m + 1),

with I the regularized incomplete beta function. As w goes to zero, I becomes the Poisson sum Q(m + 1, a t).

A copy may also be dead from the start. Then m is random, and R is averaged over it.

Invariant: the chances of failed and of working are each formed without cancellation.
"""

from typing import NamedTuple

import numpy as np

from satopt.inference.numerics import two_states
from satopt.model.arrays import Floats

_AS_COLD = 1e-17  # spares that age by less than this share of the pace in service change no digit


class Hazards(NamedTuple):
    """Of one copy, for each row: the hazard at the start, and what it gathers by the time asked in each role."""

    at_start: Floats
    serving: Floats
    waiting: Floats


def constant_rate_chances(hazards: Hazards, required: int, spares: Floats, switch: float) -> Floats:
    """(failed, working) for each row, with a switch that is tested at each demand."""
    result = _sound_copies(required * hazards.serving, hazards.waiting, spares, switch)
    doubtful = hazards.at_start > 0
    for count in np.unique(spares[doubtful]).tolist():
        rows = doubtful & (spares == count)
        lost, used = _start(hazards.at_start[rows], required, int(count), switch)
        left = count - np.arange(len(used))[:, None]
        later = _sound_copies(required * hazards.serving[rows], hazards.waiting[rows], left, switch)
        result[:, rows] = (later * used).sum(axis=1)
        result[0, rows] += lost
    return np.minimum(result, 1.0)


def or_struck(chances: Floats, hazard: Floats) -> Floats:
    """(failed, working), once an independent cause of failure with this hazard is added."""
    (failed, working), (struck, spared) = chances, two_states(hazard)
    return np.stack([struck + spared * failed, spared * working])


def _sound_copies(in_service: Floats, waiting: Floats, spares: Floats, switch: float) -> Floats:
    """All copies work at the start. `in_service` is k s t, and `waiting` is w t."""
    from scipy.special import betainc, betaincc, gammainc, gammaincc

    mended, waiting, events = np.broadcast_arrays(switch * in_service, waiting, spares + 1)
    chances = np.stack([gammainc(events, mended), gammaincc(events, mended)])
    warm = (mended > 0) & (waiting * events > _AS_COLD * mended)
    if warm.any():
        shape, events = mended[warm] / waiting[warm], events[warm]
        died, lives = two_states(waiting[warm])
        # Each form keeps its digits where its argument is the smaller.
        early = betainc(events, shape, died), betaincc(events, shape, died)
        late = betaincc(shape, events, lives), betainc(shape, events, lives)
        chances[:, warm] = np.where(died < 0.5, early, late)
    return or_struck(chances, (1 - switch) * in_service)


def _start(hazard: Floats, required: int, spares: int, switch: float) -> tuple[Floats, Floats]:
    """The chance of failing at the start, and an array (number, row) of starting with that many spares gone.

    A dead copy in service takes a spare and a switch-over. A dead spare is skipped without one.
    """
    from scipy.special import bdtrc

    dead, sound = two_states(hazard)
    stuck = dead * (1 - switch)
    with np.errstate(divide="ignore", invalid="ignore"):
        some_stuck, none_stuck = two_states(-required * np.log1p(-stuck))
    not_stuck = np.maximum(sound + dead * switch, np.finfo(float).tiny)
    replaced, kept = dead * switch / not_stuck, sound / not_stuck

    in_service = _binomial(required, min(required, spares), replaced, kept)
    among_spares = _binomial(spares, spares, dead, sound)
    used = np.zeros_like(among_spares)
    too_many = bdtrc(min(spares, required), required, replaced)
    for count, chance in enumerate(in_service):
        used[count:] += chance * among_spares[: spares + 1 - count]
        too_many += chance * among_spares[spares + 1 - count :].sum(axis=0)
    return some_stuck + none_stuck * too_many, none_stuck * used


def _binomial(trials: int, most: int, hit: Floats, miss: Floats) -> Floats:
    """An array (hits, row), up to `most` hits."""
    from scipy.special import xlogy

    hits = np.arange(most + 1)[:, None]
    log_ways = np.concatenate([[0.0], np.cumsum(np.log((trials - hits[:-1, 0]) / hits[1:, 0]))])
    return np.asarray(np.exp(log_ways[:, None] + xlogy(hits, hit) + xlogy(trials - hits, miss)))
