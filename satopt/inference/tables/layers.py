"""A node's table as layers of terms, one layer an input.

Problem: hold P(y | x_1 .. x_n) without listing every combination of the inputs.

Method: a fold reads the inputs in turn, s_i = step(s_(i-1), i, x_i), and y is drawn from finish(s_n). A forward
pass lists the summaries s_i that can occur. A backward pass merges those with the same future into one term, as
in the reduction of an ordered decision diagram (Bryant, 1986).

Invariant: x_1 .. x_i lead to the same term only if they give y the same distribution whatever follows.
"""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from satopt.inference import tolerances
from satopt.inference.numerics import distinct_rows
from satopt.model.arrays import Bools, Floats, Ints
from satopt.model.errors import LimitError
from satopt.model.nodes import Fold, Outcome


def explore(
    fold: Fold, starts: Iterable[Hashable], sizes: Sequence[int], first: int = 0
) -> tuple[list[Ints], list[Hashable]]:
    """Tables of (summary, state) to the next summary for the inputs from `first` on, and the last summaries."""
    summaries = list(starts)
    moves = []
    terms = 0
    for at, size in enumerate(sizes, first):
        terms += len(summaries) * size
        if terms > tolerances.MAX_TERMS:
            raise LimitError(f"it needs over {tolerances.MAX_TERMS:,} terms; split it into smaller nodes")
        numbers: dict[Hashable, int] = {}
        table = [
            numbers.setdefault(fold.step(summary, at, state), len(numbers))
            for summary in summaries
            for state in range(size)
        ]
        moves.append(np.array(table).reshape(-1, size))
        summaries = list(numbers)
    return moves, summaries


def outcome_rows(outcomes: Iterable[Outcome], size: int) -> Floats:
    """An array (outcome, state) of probabilities."""
    outcomes = list(outcomes)
    rows = np.zeros((len(outcomes), size))
    for row, outcome in zip(rows, outcomes, strict=True):
        if isinstance(outcome, tuple):
            row[:] = outcome
        else:
            row[outcome] = 1
    return rows


@dataclass(frozen=True)
class Layers:
    """`moves[i][term, state]` is the term after input i; `final[term]` is the node's distribution."""

    moves: list[Ints]
    final: Floats

    @classmethod
    def of(cls, fold: Fold, sizes: Sequence[int]) -> "Layers":
        moves, summaries = explore(fold, [fold.start], sizes)
        index: dict[Outcome, int] = {}
        merged = np.array([index.setdefault(fold.finish(summary), len(index)) for summary in summaries])
        for at in reversed(range(len(moves))):  # collect the terms that have the same future
            table = merged[moves[at]]
            first, merged = distinct_rows(table)
            moves[at] = table[first]
        return cls(moves, outcome_rows(index, len(fold.states)))

    @property
    def deterministic(self) -> bool:
        return bool(np.all(self.final.max(axis=1) == 1) and np.count_nonzero(self.final) == len(self.final))

    def table(self) -> Floats:
        """The full probability table, with an axis for each input and the node's own last."""
        terms = np.zeros((), int)
        for move in self.moves:
            terms = move[terms]
        return np.asarray(self.final[terms])

    def rises_with(self, grades: Bools | None = None) -> list[bool]:
        """For each input, whether a better state of it never makes the node worse.

        `grades[g, state]` marks sets of states whose chance must not fall; by default, each state and better.
        """
        size = self.final.shape[1]
        graded = self.final @ (np.tril(np.ones((size, size))) if grades is None else grades.T)
        # Each pair of last terms is compared state by state, so a node of over 200 states counts for more.
        widest = max(len(graded) * size // 200, len(graded), *map(len, self.moves))
        if widest > tolerances.MAX_COMPARED_TERMS:
            return [False] * len(self.moves)
        # no_worse[a, b]: term a does at least as well as term b, whatever the later inputs are.
        no_worse = np.array([(row >= graded * (1 - tolerances.SAME_CHANCE)).all(axis=1) for row in graded])
        verdicts = []
        for move in reversed(self.moves):
            after_better, after_worse = move[:, 1:], move[:, :-1]
            verdicts.append(bool(no_worse[after_better, after_worse].all()))
            before = np.ones((len(move), len(move)), bool)
            for targets in move.T:
                before &= no_worse[np.ix_(targets, targets)]
            no_worse = before
        return verdicts[::-1]
