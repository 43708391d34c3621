"""State probabilities of Markov chains that never return to a state.

Problem: p(t) = p(0) exp(Q t), for a matrix Q of rates.

Method: uniformization (Jensen, 1953). With q the fastest rate of leaving any state, P = I + Q / q is a matrix of
probabilities, and with J = q t the mean number of jumps,

    p(t) = sum over k of  exp(-J) J^k / k!  p(0) P^k.

That takes about J steps. Where J is large and the chain small, the same series is summed for t / 2^h, and the
matrix squared h times (scaling and squaring: Moler and Van Loan, 2003).

Invariant: only non-negative numbers are added and multiplied, so equal, nearly equal and zero rates need no
special case and tiny probabilities keep their digits.
"""

import math
from functools import cached_property

import numpy as np

from satopt.inference import tolerances
from satopt.model.arrays import Floats, Ints
from satopt.model.errors import LimitError

# The series for one slice of time. A slice has at most 1/4 jump on average, and at most one of the moves of the
# longest path. The chance that more than 16 of either fall in it is of the order of 1 / 17! = 3e-15 or less.
_SLICES_PER_JUMP = 4
_SERIES_ORDER = 16
# A Poisson count falls z deviations short of its mean with a chance below exp(-z^2 / 2), which at 40 underflows.
_NEVER_SHORT_BY = 40
_STEP_OVERHEAD = 3000  # NumPy's fixed cost for one step, in moves


def steps_needed(jumps: float, depth: int) -> int:
    """The last k of the Poisson sum that leaves every state's probability right to a relative 1e-17.

    A path of d moves first shows at k = d, and stopping at k = d + n loses at most the share P(N > n) of its
    probability, where N is Poisson with mean `jumps`. So the cut-off is `depth`, the moves of the longest path,
    plus an n with P(N > n) < 1e-17, a tenth of a double's rounding.
    """
    # For many jumps N is nearly normal, and a normal tail is 1e-17 at 8.5 deviations.
    normal = jumps + 8.5 * math.sqrt(jumps)
    # The Poisson tail is longer. The Cornish-Fisher term for its skew is (8.5^2 - 1) / 6 = 12, and 18 covers that.
    # Below one jump less will do. The power is fitted: one term is enough up to 4e-9 jumps, as 4e-9^2 / 2 < 1e-17,
    # and 18 * 4e-9^0.15 = 1. tests/inference/test_numerics.py checks the whole range.
    skew = 18 * math.pow(min(jumps, 1), 0.15)
    return depth + math.ceil(normal + skew)


def transition_matrices(rates: Floats, times: Floats) -> Floats:
    """exp(Q t) for a stack of rate matrices with empty diagonals, by scaling and squaring."""
    size = rates.shape[-1]
    flows = rates * times[:, None, None]
    leaving = flows.sum(axis=2)
    jumps = np.maximum(leaving.max(axis=1), 1e-300)  # above zero, for its logarithm
    halvings = max(math.ceil(math.log2(jumps.max() * _SLICES_PER_JUMP)), math.ceil(math.log2(size)))

    # exp(Q t) = exp(-J) exp(Q t + J I), and the shifted matrix has no negative entry.
    diagonal = np.arange(size)
    shifted = flows / 2.0**halvings
    shifted[:, diagonal, diagonal] = (jumps[:, None] - leaving) / 2.0**halvings
    result = _exponential_series(shifted) * np.exp(-jumps / 2.0**halvings)[:, None, None]

    for halvings_left in reversed(range(halvings)):
        result = result @ result
        # The diagonal is known exactly; resetting it stops rounding errors from doubling at each step.
        result[:, diagonal, diagonal] = np.exp(-leaving / 2.0**halvings_left)
    return np.asarray(result)


def _exponential_series(matrices: Floats) -> Floats:
    """Taylor's series, by Horner's rule."""
    identity = np.eye(matrices.shape[-1])
    result = np.broadcast_to(identity, matrices.shape)
    for order in range(_SERIES_ORDER, 0, -1):
        result = identity + matrices @ result / order
    return result


def line_chain(advance: Floats, fail: Floats, times: Floats) -> Floats:
    """(failed, working) of one chain a row, whose states each lead to the next one or to failure.

    `advance` and `fail` are the rates of those two moves, as arrays (row, state).
    """
    rows, size = advance.shape
    fastest = (advance + fail).max(axis=1)
    jumps = fastest * times
    result = np.empty((2, rows))
    stepped = (jumps <= tolerances.FEW_JUMPS) & (rows * size**2 > tolerances.FEW_MATRIX_CELLS)
    if stepped.any():
        scale = np.where(fastest > 0, fastest, 1.0)[stepped]
        result[:, stepped] = _stepped_lines(
            advance[stepped].T / scale, fail[stepped].T / scale, jumps[stepped]
        )
    squared = np.flatnonzero(~stepped)
    for chunk in np.array_split(squared, 1 + len(squared) * size**2 // tolerances.CHUNK_MATRIX_CELLS):
        if len(chunk):
            result[:, chunk] = _squared_lines(advance[chunk], fail[chunk], times[chunk])
    return np.minimum(result, 1.0)


def _squared_lines(advance: Floats, fail: Floats, times: Floats) -> tuple[Floats, Floats]:
    rows, size = advance.shape
    rates = np.zeros((rows, size + 1, size + 1))  # the last state is failure
    rates[:, np.arange(size - 1), np.arange(1, size)] = advance[:, :-1]
    rates[:, :size, size] = fail
    from_first = transition_matrices(rates, times)[:, 0]
    return from_first[:, size], from_first[:, :size].sum(axis=1)


def _stepped_lines(advance: Floats, fail: Floats, jumps: Floats) -> Floats:
    """Here `advance` and `fail` are the chances of each move at one jump, as arrays (state, row)."""
    stay = np.maximum(1 - advance - fail, 0)
    state = np.zeros_like(advance)
    state[0] = 1
    lost = np.zeros(len(jumps))  # the chance of having failed within the jumps so far
    poisson = np.exp(-jumps)
    failed, working = np.zeros(len(jumps)), poisson.copy()
    for step in range(1, steps_needed(float(jumps.max()), len(state)) + 1):
        lost += np.einsum("ij,ij->j", state, fail)
        moved = state[:-1] * advance[:-1]
        state *= stay
        state[1:] += moved
        poisson *= jumps / step
        failed += poisson * lost
        working += poisson * state.sum(axis=0)
    return np.stack([failed, working])


class Chain:
    """A sparse chain whose states fall into classes; it gives each class's probability over time.

    Move i leads from state `sources[i]` to `targets[i]` at `rates[i]`. `_history[k]` is p(0) P^k by class, which
    holds for every time, so it is kept and extended as later times need.
    """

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
            if fastest * time > tolerances.MANY_JUMPS and len(self.initial) <= tolerances.DENSE_STATES:
                result[:, at] = self._squared(time)
            else:
                result[:, at] = self._uniformized(fastest * time)
        return np.asarray(np.minimum(result, 1.0)[:, which])

    def _squared(self, time: float) -> Floats:
        dense = np.zeros((1, len(self.initial), len(self.initial)))
        np.add.at(dense[0], (self.sources, self.targets), self.rates)
        return self._by_class(self.initial @ transition_matrices(dense, np.array([time]))[0])

    def _by_class(self, state: Floats) -> Floats:
        return np.bincount(self.classes, state, self._class_count)

    @cached_property
    def _depth(self) -> int:
        """The number of states on the longest path."""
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
        if jumps - _NEVER_SHORT_BY * math.sqrt(jumps) > len(self._history):  # it came to rest long before
            return self._history[-1]
        counts = np.arange(steps + 1)
        # Poisson weights, scaled by their largest, since exp(-jumps) may underflow.
        log_weights = np.concatenate([[0.0], np.cumsum(np.log(jumps / counts[1:]))])
        weights = np.exp(log_weights - log_weights.max())
        history = np.array(self._history[: steps + 1])
        return np.asarray(weights @ history[np.minimum(counts, len(history) - 1)] / weights.sum())

    def _extend(self, steps: int) -> None:
        fastest = self._leaving.max()
        stay = 1 - self._leaving / fastest
        moves = self.rates / fastest
        moving = self._leaving > 0
        # Measured against the rarest start, whose outcomes need their digits too; and kept above underflow.
        at_rest = max(tolerances.ABSORBED * self.initial[self.initial > 0].min(), 1e-300)
        while len(self._history) <= steps and not self._settled:
            if len(self._history) * (len(moves) + _STEP_OVERHEAD) > tolerances.MAX_CHAIN_WORK:
                raise LimitError("its Markov chain mixes rates too far apart for so long a time")
            flow = np.bincount(self.targets, self._state[self.sources] * moves, len(stay))
            self._state = self._state * stay + flow
            self._history.append(self._by_class(self._state))
            self._settled = bool(self._state @ moving < at_rest)
