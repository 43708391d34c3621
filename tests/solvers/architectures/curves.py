"""Reliability over the mission, held at Chebyshev points. Every life here is analytic, so 40 give ten digits."""

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.linalg import expm
from scipy.optimize import brentq

from tests.solvers.architectures.system import MISSION

_POINTS = chebyshev.chebpts2(40)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_POINTS, len(_POINTS) - 1))
_GAUSS, _WEIGHTS = legendre.leggauss(32)
TIMES = MISSION * (_POINTS + 1) / 2
NEVER, ALWAYS = np.zeros(len(TIMES)), np.ones(len(TIMES))


def _series(curve):
    return chebyshev.Chebyshev(_TO_SERIES @ curve, domain=(0, MISSION))


def at(curve, time):
    return float(curve[-1] if time == MISSION else _series(curve)(time))


def crossing(curve, level):
    """When it falls to a level, or the mission's end if that comes first."""
    if curve[0] < level or curve[-1] >= level:
        return 0.0 if curve[0] < level else MISSION
    return brentq(_series(curve) - level, 0, MISSION)


def at_least(needed, curves):
    counts = [ALWAYS]
    for curve in curves:
        pairs = zip([*counts, NEVER], [NEVER, *counts], strict=True)
        counts = [same * (1 - curve) + fewer * curve for same, fewer in pairs]
    return sum(counts[needed:], NEVER)


def one_in_service(life, spares, pace, switch):
    """Each spare in turn is called on when those before it are used up, having aged at `pace` until then."""
    lasts, calls = _series(life), TIMES[:, None] * (_GAUSS + 1) / 2
    alive, still_alive = lasts(pace * calls), lasts(pace * calls + TIMES[:, None] - calls)
    working, used_up = life, 1 - life
    for _ in range(spares):
        called = _series(used_up).deriv()(calls) * _WEIGHTS * TIMES[:, None] / 2
        working = working + switch * (called * still_alive).sum(axis=1)
        used_up = (called * (1 - alive + switch * (alive - still_alive))).sum(axis=1)
    return working


def several_in_service(life, needed, spares, pace, switch):
    """For an exponential life only: the chain over the number of live spares."""
    rate, left = -np.log(life[-1]) / MISSION, np.arange(spares + 1)
    assert np.allclose(life, np.exp(-rate * TIMES))
    rates = np.diag(-needed - pace * left) + np.diag(switch * needed + pace * left[1:], -1)
    return expm(rates * rate * TIMES[:, None, None])[:, -1].sum(axis=1)
