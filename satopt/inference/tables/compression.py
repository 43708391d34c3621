"""Probability tables as runs and phrases, and inference on that form (Zheng, Yao, Xu and Chen, 2019).

Problem: P(y) = sum over x_1 .. x_n of P(y | x_1 .. x_n) p_1(x_1) .. p_n(x_n), where the table is too long to hold.
The parents are summed out from last to first. Invariant: after each, the list has one value for each combination
of the parents that are left, and it has never been expanded.

A run repeats one value; a phrase is one value followed by a run of another. Each is stored once, in a
dictionary. Two things go beyond the paper. The values are symbols that stand for distributions, so one
elimination serves every design and time. And a long table is cut into pages, of which equal ones are stored
once: the runs of a wide voting gate are too many to list.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from satopt.inference import tolerances
from satopt.inference.numerics import distinct_rows
from satopt.inference.tables.layers import Layers, explore, outcome_rows
from satopt.model.arrays import Bools, Ints
from satopt.model.errors import LimitError
from satopt.model.nodes import Fold, Outcome

_LENGTH = 2  # the place of an entry's length, after its two values


@dataclass(frozen=True)
class Runs:
    """`dictionary[e]` is (first value, later value, length): a run where the two values are equal.

    `entries[i]` is the dictionary entry that starts at row `starts[i]`, counted from 0.
    """

    dictionary: Ints
    entries: Ints
    starts: Ints

    @classmethod
    def of(cls, values: Ints, lengths: Ints | None = None) -> "Runs":
        """Compress values, each repeated `lengths` times."""
        values, lengths = _joined(values, lengths)
        opens = _opens_phrase(lengths)
        taken = np.append(False, opens[:-1])  # by the phrase before it
        heads = np.flatnonzero(~taken)
        tails = np.where(opens[heads], heads + 1, heads)
        item_lengths = np.where(opens[heads], lengths[tails] + 1, lengths[tails])
        items = np.column_stack([values[heads], values[tails], item_lengths])
        first, entries = distinct_rows(items)
        order = np.argsort(first)  # number the entries as they first appear
        return cls(
            dictionary=_narrow(items[first[order]]),
            entries=_narrow(np.argsort(order)[entries]),
            starts=_narrow(np.cumsum(item_lengths) - item_lengths),
        )

    @property
    def rows(self) -> int:
        return int(self.starts[-1]) + int(self.dictionary[self.entries[-1], _LENGTH])

    @property
    def stored_bytes(self) -> int:
        return self.dictionary.nbytes + self.entries.nbytes + self.starts.nbytes

    def at(self, rows: Ints) -> Ints:
        item = np.searchsorted(self.starts, rows, side="right") - 1
        first_or_later = np.sign(rows - self.starts[item])
        return np.asarray(self.dictionary[self.entries[item], first_or_later], int)

    def eliminate(self, size: int, symbols: dict[tuple[int, ...], int]) -> "Runs":
        """Sum out the last parent. A new symbol stands for the `size` old ones that it is the mean of."""
        # Rows fall into groups of `size`. A group can differ from the one before only if an entry starts in it
        # or in one of the two before, so only those groups are looked at.
        with_start = self.starts.astype(int) // size
        groups = np.unique([with_start, with_start + 1, with_start + 2])
        groups = groups[groups < self.rows // size]
        members = self.at(groups[:, None] * size + np.arange(size))
        first, which = distinct_rows(members)
        named = np.array([symbols.setdefault(tuple(row), len(symbols)) for row in members[first].tolist()])
        return Runs.of(named[which], np.diff(groups, append=self.rows // size))


def _joined(values: Ints, lengths: Ints | None) -> tuple[Ints, Ints]:
    """The values and lengths, with equal neighbours joined into one run."""
    ends = np.arange(1, len(values) + 1) if lengths is None else np.cumsum(lengths)
    ends_run = np.append(values[1:] != values[:-1], True)
    return values[ends_run], np.diff(ends[ends_run], prepend=0)


def _opens_phrase(lengths: Ints) -> Bools:
    """Among neighbouring single rows, every other one opens a phrase and takes the run after it."""
    position = np.arange(len(lengths))
    last_long_run = np.maximum.accumulate(np.where(lengths > 1, position, -1))
    singles_before = position - last_long_run - 1
    return np.asarray((lengths == 1) & (singles_before % 2 == 0) & (position < len(lengths) - 1))


def _narrow(numbers: Ints) -> Ints:
    return numbers.astype(np.min_scalar_type(int(numbers.max())))


class CompressedTable:
    """A node's table, streamed a page at a time from its structure function. The last parent varies fastest."""

    def __init__(self, fold: Fold, sizes: Sequence[int], *, opaque: bool = False) -> None:
        self.rows = math.prod(sizes)
        _check_length(self.rows, opaque=opaque)
        self._sizes, self._state_count = sizes, len(fold.states)
        # The parents before `_split` pick a page, and the others a row of it.
        self._split = next(
            at for at in range(len(sizes) + 1) if math.prod(sizes[at:]) <= tolerances.PAGE_ROWS
        )
        self.outcomes: dict[Outcome, int] = {}
        self.pages: list[Runs] = []
        page_numbers: dict[bytes, int] = {}
        leading, summaries = explore(fold, [fold.start], sizes[: self._split])
        page_of = []
        for summary in summaries:
            page = self._page(fold, summary)
            key = page.dictionary.astype(int).tobytes() + b"|" + page.entries.tobytes()
            if key not in page_numbers:
                page_numbers[key] = len(self.pages)
                self.pages.append(page)
            page_of.append(page_numbers[key])
        self.index = Runs.of(Layers(leading, np.array(page_of)).table().ravel())

    def _page(self, fold: Fold, summary: Hashable) -> Runs:
        """The rows that follow from one summary of the leading parents."""
        moves, ends = explore(fold, [summary], self._sizes[self._split :], self._split)
        symbols = [self.outcomes.setdefault(fold.finish(end), len(self.outcomes)) for end in ends]
        return Runs.of(Layers(moves, np.array(symbols)).table().ravel())

    @property
    def stored_bytes(self) -> int:
        """Everything held: dictionaries, entries, start positions, the page index and the values."""
        values = 8 * len(self.outcomes) * self._state_count
        return values + sum(runs.stored_bytes for runs in [self.index, *self.pages])

    def layers(self) -> Layers:
        """Eliminate the parents from last to first, never leaving the compressed form."""
        moves, pages = [], self.pages
        for at in reversed(range(len(self._sizes))):
            if at == self._split - 1:
                pages = [self._index_over(pages)]
            symbols: dict[tuple[int, ...], int] = {}
            pages = [page.eliminate(self._sizes[at], symbols) for page in pages]
            moves.append(np.array(list(symbols)))
        return Layers(moves[::-1], outcome_rows(self.outcomes, self._state_count))

    def _index_over(self, pages: Sequence[Runs]) -> Runs:
        """The index, once each page is down to one symbol, with that symbol in place of the page's number."""
        symbol_of = np.array([page.dictionary[0, 0] for page in pages], int)
        dictionary = self.index.dictionary.astype(int)
        dictionary[:, :_LENGTH] = symbol_of[dictionary[:, :_LENGTH]]
        return Runs(dictionary, self.index.entries, self.index.starts)


def _check_length(rows: int, *, opaque: bool) -> None:
    if opaque:
        most, advice = tolerances.MAX_STREAMED_ROWS, "split it into smaller nodes"
    else:
        most, advice = tolerances.MAX_COMPRESSED_ROWS, "use the method ugf-bn, which needs no table"
    if rows > most:
        raise LimitError(f"its table would have over {most:,} rows; {advice}")
