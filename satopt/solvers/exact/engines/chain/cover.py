"""A few vectors that bound every way to finish a chain.

From a state vector v before stage k, the greatest gain is the greatest v . a over the products a of the stages
from k on. That is convex in v, so only the products on the upper hull matter, as in planning under partial
observation (Smallwood and Sondik, Operations Research 21, 1973).

Invariant: for every v in the box before stage k, no such product gives more than the best of `cover[k]` does.
A product is dropped only when a mix of two that stay is shown to match it throughout the box.
"""

import numpy as np

from satopt.model.arrays import Bools, Floats, Ints
from satopt.solvers import tolerances
from satopt.solvers.clock import Clock
from satopt.solvers.exact.engines.chain.regions import Box, Region
from satopt.solvers.knapsack.dominance import undominated

_DIRECTIONS = 3
_PAIRWISE = 400  # vectors that are few enough to compare two by two


class TooWide(Exception):
    """The boxes are too wide for a short cover."""


def covers(region: Region, slack: float, clock: Clock) -> list[Floats]:
    """For each stage, and then for the end, an array (vector, state). A gain may pass its cover's by exp(slack)."""
    # A vector can be dropped for one that a later test drops in turn, so each test gets a share of the slack.
    leeway = slack / len(region.steps) / (_DIRECTIONS + 2)
    found = [np.ones((1, 1))]
    for steps, box in zip(reversed(region.steps), reversed(region.before[:-1]), strict=True):
        if clock.expired:
            raise TimeoutError
        if len(steps) * len(found[-1]) > 100 * tolerances.MAX_COVER:
            raise TooWide
        products = (steps @ found[-1].T).transpose(0, 2, 1).reshape(-1, steps.shape[1])
        found.append(_thinned(products, box, leeway) if len(steps) > 1 or steps.shape[1] == 1 else products)
        if len(found[-1]) > tolerances.MAX_COVER:
            raise TooWide
    return found[::-1]


def _matched(vectors: Floats, others: Floats, box: Box, leeway: float) -> Bools:
    """Whether each of `others` gives at least as much as its vector throughout the box, but for the leeway."""
    return box.most(vectors - others * (1 + leeway + tolerances.summing(vectors.shape[-1]) / 2)) <= 0


def _thinned(vectors: Floats, box: Box, leeway: float) -> Floats:
    best = int((vectors @ box.middle).argmax())
    vectors = np.vstack([vectors[best], vectors[~_matched(vectors, vectors[best], box, leeway)]])
    for direction in range(min(vectors.shape[1] - 1, _DIRECTIONS)):
        if len(vectors) > 2:
            vectors = _above_chords(vectors, box, direction, leeway)
    if 2 < len(vectors) <= _PAIRWISE:
        vectors = vectors[np.argsort(-(vectors @ box.middle), kind="stable")]
        matched = np.tril(_matched(vectors[:, None], vectors, box, leeway), -1)
        # Only a vector that stays may stand for another, or the leeway would add up along a row of them.
        vectors = vectors[~matched[:, ~matched.any(axis=1)].any(axis=1)]
    return vectors


def _above_chords(vectors: Floats, box: Box, direction: int, leeway: float) -> Floats:
    """Find the hull along one diagonal of the box, and drop what the chord beside it matches throughout the box."""
    start, end = _diagonal(vectors, box, direction)
    at_start, at_end = vectors @ start, vectors @ end
    hull = _upper_hull(at_start, at_end)
    slopes = at_end - at_start
    place = np.interp(slopes, slopes[hull], np.arange(len(hull)))
    left = place.astype(int)
    share = (place - left)[:, None]
    chords = (1 - share) * vectors[hull[left]] + share * vectors[hull[np.minimum(left + 1, len(hull) - 1)]]
    kept = ~_matched(vectors, chords, box, leeway)
    kept[hull] = True
    return np.asarray(vectors[kept])


def _diagonal(vectors: Floats, box: Box, direction: int) -> tuple[Floats, Floats]:
    """Two opposite corners, along one of the directions in which the vectors differ most. Any would be valid."""
    high = np.minimum(box.high, 1e6)
    low = np.minimum(box.low, high)
    sample = vectors[:: 1 + len(vectors) // 200]
    shapes = sample / np.maximum(sample @ (low + high), 1e-300)[:, None] * (high - low)
    shapes -= shapes.mean(axis=0)
    rising = np.linalg.eigh(shapes.T @ shapes)[1][:, -1 - direction] > 0
    return np.where(rising, low, high), np.where(rising, high, low)


def _upper_hull(first: Floats, second: Floats) -> Ints:
    """The points that are best for some mix of two values, from the best for the first to the best for the second."""
    hull = undominated(-np.column_stack([first, second]), first)
    while len(hull) > 2:
        falls, rises = -np.diff(first[hull]), np.diff(second[hull])
        corner = rises[:-1] * falls[1:] > rises[1:] * falls[:-1]
        if corner.all():
            break
        hull = hull[np.concatenate([[True], corner, [True]])]
    return hull
