"""The generating-function fold: a node over independent inputs, one input at a time."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from satopt.inference.numerics import distinct_rows
from satopt.model.arrays import Bools, Floats, Ints
from satopt.model.errors import LimitError
from satopt.model.nodes import Fold, Outcome

MAX_TERMS = 3_000_000
_MAX_COMPARED = 2000


def explore(
    fold: Fold, starts: Iterable[Hashable], sizes: Sequence[int], first: int = 0
) -> tuple[list[Ints], list[Hashable]]:
    """Tables of (summary, state) to the next summary for the inputs from `first` on, and the last summaries."""
    summaries, moves, terms = list(starts), [], 0
    for at, size in enumerate(sizes, first):
        terms += len(summaries) * size
        if terms > MAX_TERMS:
            raise LimitError(f"it needs over {MAX_TERMS:,} terms; split it into smaller nodes")
        index: dict[Hashable, int] = {}
        table = [
            index.setdefault(fold.step(s, at, state), len(index)) for s in summaries for state in range(size)
        ]
        moves.append(np.array(table).reshape(-1, size))
        summaries = list(index)
    return moves, summaries


def outcome_rows(outcomes: Iterable[Outcome], size: int) -> Floats:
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
        upper = self.final @ (np.tril(np.ones((size, size))) if grades is None else grades.T)
        if max(len(upper) * size // 200, *map(len, self.moves), len(upper)) > _MAX_COMPARED:
            return [False] * len(self.moves)
        no_worse = np.array([(row >= upper * (1 - 1e-12)).all(axis=1) for row in upper])
        verdicts = []
        for move in reversed(self.moves):
            verdicts.append(bool(no_worse[move[:, 1:], move[:, :-1]].all()))
            before = np.ones((len(move), len(move)), bool)
            for column in move.T:
                before &= no_worse[np.ix_(column, column)]
            no_worse = before
        return verdicts[::-1]
