"""A last bound, for a chain whose covers stay too long however it is split.

Designs are pooled by their whole tax, counted in steps. Each pool keeps, for each state, the greatest gain among
its members. Invariant: every product of the stages from some point on is, entry by entry, at most its pool's.
So the bound is that of a designer who sees each state before choosing, but must spend the same in every case.
"""

from collections.abc import Sequence

import numpy as np

from satopt.model.arrays import Floats
from satopt.solvers.clock import Clock

_WORK = 1.5e8  # options times pools times states, over all stages: about a second


def greatest_gain(steps: Sequence[Floats], taxes: Sequence[Floats], most: float, clock: Clock) -> float:
    """Among the designs whose tax is at most `most`. `steps` are taxed already."""
    pools = max(int(_WORK / sum(own.shape[0] * own.shape[1] for own in steps)), 16)
    width = max(most, 1e-300) / pools
    best = np.ones((1, 1))  # (state, pool)
    for matrices, tax in zip(reversed(steps), reversed(taxes), strict=True):
        if clock.expired:
            raise TimeoutError
        # Rounded down, so that no design within the tax falls off the end.
        shifts = np.floor(np.minimum(tax / width, pools + 1)).astype(int)
        earlier = np.zeros((matrices.shape[1], min(best.shape[1] + shifts.max(), pools + 1)))
        for matrix, shift in zip(matrices, shifts, strict=True):
            target = earlier[:, shift : shift + best.shape[1]]
            np.maximum(target, matrix @ best[:, : target.shape[1]], out=target)
        best = earlier
    return float(best.max())
