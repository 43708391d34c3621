"""State probabilities of Markov chains that never return to a state.

All arithmetic is on non-negative numbers, so equal, nearly equal and zero rates need no special case and
tiny probabilities keep their digits.
"""

import math
from functools import cached_property

import numpy as np

from satopt.model.arrays import Floats, Ints
from satopt.model.errors import LimitError

DENSE_STATES = 300
_MAX_WORK = 2e9  # transitions times uniformization steps
FEW_JUMPS = 100.0


def steps_needed(jumps: float, depth: int) -> int:
    """Terms of a Poisson sum after which even the deepest state has settled to rounding error."""
    return depth + math.ceil(jumps + 8.5 * math.sqrt(jumps) + 18 * math.pow(min(jumps, 1), 0.15))


def transition_matrices(rates: Floats, times: Floats) -> Floats:
    """exp(Q t) for a stack of rate matrices with empty diagonals, by scaling and squaring."""
    size = rates.shape[-1]
    flows = rates * times[:, None, None]
    leaving = flows.sum(axis=2)
    fastest = np.maximum(leaving.max(axis=1), 1e-300)
    # Enough halvings that a short series covers the longest path through the chain.
    halvings = max(math.ceil(math.log2(fastest.max() * 4)), math.ceil(math.log2(size)))
    diagonal = np.arange(size)
    shifted = flows / 2.0**halvings
    shifted[:, diagonal, diagonal] = (fastest[:, None] - leaving) / 2.0**halvings
    result = np.broadcast_to(np.eye(size), shifted.shape)
    for order in range(16, 0, -1):
        result = np.eye(size) + shifted @ result / order
    result = result * np.exp(-fastest / 2.0**halvings)[:, None, None]
    for left in range(halvings - 1, -1, -1):
        result = result @ result
        # The diagonal is known exactly; resetting it stops rounding errors from doubling at each step.
        result[:, diagonal, diagonal] = np.exp(-leaving / 2.0**left)
    return np.asarray(result)


def line_chain(advance: Floats, fail: Floats, times: Floats) -> Floats:
    """(failed, working) of one chain a row, whose states each lead to the next one or to failure."""
    rows, size = advance.shape
    fastest = (advance + fail).max(axis=1)
    jumps = fastest * times
    result = np.empty((2, rows))
    # For a few small chains, squaring takes fewer array operations than stepping.
    quick = (jumps <= FEW_JUMPS) & (rows * size**2 > 1000)
    if quick.any():
        scale = np.where(fastest > 0, fastest, 1.0)[quick]
        result[:, quick] = _uniformized_lines(advance[quick].T / scale, fail[quick].T / scale, jumps[quick])
    slow = np.flatnonzero(~quick)
    for chunk in np.array_split(slow, 1 + len(slow) * size**2 // 2_000_000):
        if len(chunk):
            rates = np.zeros((len(chunk), size + 1, size + 1))
            rates[:, np.arange(size - 1), np.arange(1, size)] = advance[chunk, :-1]
            rates[:, :size, size] = fail[chunk]
            chances = transition_matrices(rates, times[chunk])[:, 0]
            result[:, chunk] = chances[:, size], chances[:, :size].sum(axis=1)
    return np.minimum(result, 1.0)


def _uniformized_lines(advance: Floats, fail: Floats, jumps: Floats) -> Floats:
    stay = np.maximum(1 - advance - fail, 0)
    state = np.zeros_like(advance)
    state[0] = 1
    weight, lost = np.exp(-jumps), np.zeros(len(jumps))
    failed, working = np.zeros(len(jumps)), weight.copy()
    for step in range(1, steps_needed(float(jumps.max()), len(state)) + 1):
        lost += np.einsum("ij,ij->j", state, fail)
        moved = state[:-1] * advance[:-1]
        state *= stay
        state[1:] += moved
        weight *= jumps / step
        failed += weight * lost
        working += weight * state.sum(axis=0)
    return np.stack([failed, working])


class Chain:
    """A sparse chain whose states fall into classes; it gives each class's probability over time."""

    def __init__(
        self, initial: Floats, sources: Ints, targets: Ints, rates: Floats, classes: Ints, class_count: int
    ) -> None:
        self.initial, self.sources, self.targets, self.rates = initial, sources, targets, rates
        self.classes, self._class_count = classes, class_count
        self._leaving = np.bincount(sources, rates, len(initial))
        self._state = initial
        self._history = [self._by_class(initial)]
        self._settled = False

    def __call__(self, times: Floats) -> Floats:
        """An array (class, time)."""
        distinct, which = np.unique(times, return_inverse=True)
        fastest = float(self._leaving.max())
        result = np.empty((self._class_count, len(distinct)))
        for at, time in enumerate(distinct.tolist()):
            if fastest * time > 10 * FEW_JUMPS and len(self.initial) <= DENSE_STATES:
                dense = np.zeros((1, len(self.initial), len(self.initial)))
                np.add.at(dense[0], (self.sources, self.targets), self.rates)
                result[:, at] = self._by_class(self.initial @ transition_matrices(dense, np.array([time]))[0])
            else:
                result[:, at] = self._uniformized(fastest * time)
        return np.asarray(np.minimum(result, 1.0)[:, which])

    def _by_class(self, state: Floats) -> Floats:
        return np.bincount(self.classes, state, self._class_count)

    @cached_property
    def _depth(self) -> int:
        reached, depth = self.initial > 0, 0
        while reached.any():
            reached = np.bincount(self.targets[reached[self.sources]], minlength=len(reached)) > 0
            depth += 1
        return depth

    def _uniformized(self, jumps: float) -> Floats:
        if jumps == 0:
            return self._history[0]
        steps = steps_needed(jumps, self._depth)
        self._extend(steps)
        if jumps - 40 * math.sqrt(jumps) > len(self._history):
            return self._history[-1]
        counts = np.arange(steps + 1)
        log_weights = np.concatenate([[0.0], np.cumsum(np.log(jumps / counts[1:]))])
        weights = np.exp(log_weights - log_weights.max())
        history = np.array(self._history[: steps + 1])
        return np.asarray(weights @ history[np.minimum(counts, len(history) - 1)] / weights.sum())

    def _extend(self, steps: int) -> None:
        fastest = self._leaving.max()
        stay, moves, moving = 1 - self._leaving / fastest, self.rates / fastest, self._leaving > 0
        while len(self._history) <= steps and not self._settled:
            if len(self._history) * (len(moves) + 3000) > _MAX_WORK:
                raise LimitError("its Markov chain mixes rates too far apart for so long a time")
            flow = np.bincount(self.targets, self._state[self.sources] * moves, len(stay))
            self._state = self._state * stay + flow
            self._history.append(self._by_class(self._state))
            self._settled = bool(self._state @ moving < 1e-40)
