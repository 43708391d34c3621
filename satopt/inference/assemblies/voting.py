"""Copies that are all in service.

Problem: the chance that at least k of n independent copies work, each with chance p. That is the binomial tail
I_p(k, n - k + 1), in the regularised incomplete beta function, and its complement is I_q(n - k + 1, k) with q = 1 - p.
So the cost does not grow with n. Under a common cause, each copy keeps (1 - beta) of its hazard H = -log p, and one
shock of hazard beta H fails them all.

Invariant: both chances keep their digits, and the assembly's loss never falls as a copy's rises.
"""

import numpy as np

from satopt.inference.numerics import two_states
from satopt.model.architecture import Assembly
from satopt.model.arrays import Floats


def voting_chances(assembly: Assembly, copies: Floats, hazards: Floats) -> Floats:
    """(failed, working) for each row. In series, or with no copy to spare, all must work."""
    from scipy.special import betainc, betaincc

    needed = np.maximum(copies if assembly.scheme == "series" else assembly.required, 1)
    spares = np.maximum(copies - needed, 0)
    copy_failed, copy_works = two_states(hazards * (1 - assembly.beta))
    # Each tail is taken from the smaller of p and q, since the larger has lost that one's digits.
    reliable = copy_failed < copy_works
    failed = np.where(
        reliable, betainc(spares + 1, needed, copy_failed), betaincc(needed, spares + 1, copy_works)
    )
    works = np.where(
        reliable, betaincc(spares + 1, needed, copy_failed), betainc(needed, spares + 1, copy_works)
    )
    if assembly.beta:
        struck, spared = two_states(hazards * assembly.beta)
        failed, works = struck + spared * failed, spared * works
    return np.where(copies >= assembly.required, [failed, works], [[1.0], [0.0]])
