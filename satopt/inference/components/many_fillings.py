"""Cold standby with a perfect switch, for a great many fillings at one time.

Under uniformization each phase of a life lasts a geometric number of ticks, and a filling's life is the
convolution of its parts'. The two halves of the parts list are convolved apart, so their work is shared.
"""

import math

import numpy as np

from satopt.inference.engines.markov import steps_needed
from satopt.inference.numerics import distinct_rows
from satopt.model.arrays import Floats


def cold_chances(phases: Floats, exposures: Floats) -> Floats:
    """(failed, working) from an array (row, part) of phases and each part's rate times the time."""
    jumps = float(exposures.max()) or 1.0
    size = steps_needed(jumps, int(phases.sum(axis=1).max()))
    ticks = np.arange(size + 1)
    poisson = np.cumprod(np.append(math.exp(-jumps), jumps / ticks[1:]))
    poisson[-1] = 0  # the last bin stands for a life that no number of ticks ends
    totals = np.minimum(ticks[:, None] + ticks, size)
    half = len(exposures) // 2
    first, in_first = _lives(phases[:, :half], exposures[:half] / jumps, size)
    second, in_second = _lives(phases[:, half:], exposures[half:] / jumps, size)
    ends = np.cumsum(poisson[::-1])[::-1], np.append(0.0, np.cumsum(poisson[:-1]))
    if len(first) * len(second) <= 50 * len(phases):
        chances = [(first @ end[totals] @ second.T)[in_first, in_second] for end in ends]
    else:
        chances = [np.einsum("ij,ij->i", (first @ end[totals])[in_first], second[in_second]) for end in ends]
    return np.asarray(np.minimum(chances, 1.0))


def _lives(phases: Floats, shares: Floats, size: int) -> tuple[Floats, Floats]:
    """The distributions, in ticks, of the distinct rows' lives, and which of them each row has."""
    leaders, which = distinct_rows(phases)
    lives = np.zeros((len(leaders), size + 1))
    lives[:, 0] = 1
    waits = np.arange(size + 1) - np.arange(size + 1)[:, None] - 1
    for counts, share in zip(phases[leaders].T, shares, strict=True):
        step = np.where(waits >= 0, share * (1 - share) ** np.maximum(waits, 0), 0.0)
        step[:, -1] = (1 - share) ** np.maximum(waits[:, -1], 0)
        for phase in range(int(counts.max())):
            lives[counts > phase] = lives[counts > phase] @ step
    return lives, which
