"""Probability tables as runs and phrases, and inference on that form (Zheng, Yao, Xu and Chen, 2019).

A run repeats one value; a phrase is one value followed by a run of another. Each is stored once, in a
dictionary. Two things go beyond the paper. The values are symbols that stand for distributions, so one
elimination serves every design and time. And a long table is cut into pages, of which equal ones are stored
once: the runs of a wide voting gate are too many to list.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from satopt.inference.numerics import distinct_rows
from satopt.inference.tables.layers import Layers, explore, outcome_rows
from satopt.model.arrays import Ints
from satopt.model.errors import LimitError
from satopt.model.nodes import Fold, Outcome

PAGE_ROWS = 2**16
MAX_ROWS = 2**38
MAX_STREAMED_ROWS = 2**24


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
        ends = np.arange(1, len(values) + 1) if lengths is None else np.cumsum(lengths)
        last = np.append(values[1:] != values[:-1], True)
        values, lengths = values[last], np.diff(ends[last], prepend=0)
        # Among neighbouring single rows, every other one opens a phrase and takes the run after it.
        position = np.arange(len(values))
        singles_before = position - np.maximum.accumulate(np.where(lengths > 1, position, -1)) - 1
        opens = (lengths == 1) & (singles_before % 2 == 0) & (position < len(values) - 1)
        heads = position[~np.append(False, opens[:-1])]
        tails = heads + opens[heads]
        items = np.column_stack([values[heads], values[tails], lengths[tails] + opens[heads]])
        first, entries = distinct_rows(items)
        order = np.argsort(first)  # number the entries as they first appear
        starts = np.cumsum(items[:, 2]) - items[:, 2]
        return cls(_narrow(items[first[order]]), _narrow(np.argsort(order)[entries]), _narrow(starts))

    @property
    def rows(self) -> int:
        return int(self.starts[-1]) + int(self.dictionary[self.entries[-1], 2])

    @property
    def stored_bytes(self) -> int:
        return self.dictionary.nbytes + self.entries.nbytes + self.starts.nbytes

    def at(self, rows: Ints) -> Ints:
        item = np.searchsorted(self.starts, rows, side="right") - 1
        return np.asarray(self.dictionary[self.entries[item], np.sign(rows - self.starts[item])], int)

    def eliminate(self, size: int, symbols: dict[tuple[int, ...], int]) -> "Runs":
        """Sum out the last parent. A new symbol stands for the `size` old ones that it is the mean of."""
        starts = self.starts.astype(int) // size
        groups = np.unique([starts, starts + 1, (self.starts.astype(int) + size) // size + 1])
        groups = groups[groups < self.rows // size]
        members = self.at(groups[:, None] * size + np.arange(size))
        first, which = distinct_rows(members)
        named = np.array([symbols.setdefault(tuple(row), len(symbols)) for row in members[first].tolist()])
        return Runs.of(named[which], np.diff(groups, append=self.rows // size))


def _narrow(numbers: Ints) -> Ints:
    return numbers.astype(np.min_scalar_type(int(numbers.max())))


class CompressedTable:
    """A node's table, streamed a page at a time from its structure function. The last parent varies fastest."""

    def __init__(self, fold: Fold, sizes: Sequence[int], *, opaque: bool = False) -> None:
        self.rows = math.prod(sizes)
        if self.rows > (most := MAX_STREAMED_ROWS if opaque else MAX_ROWS):
            advice = (
                "split it into smaller nodes" if opaque else "use the method ugf-bn, which needs no table"
            )
            raise LimitError(f"its table would have over {most:,} rows; {advice}")
        self._sizes, self._state_count = sizes, len(fold.states)
        self._split = next(at for at in range(len(sizes) + 1) if math.prod(sizes[at:]) <= PAGE_ROWS)
        self.outcomes: dict[Outcome, int] = {}
        self.pages: list[Runs] = []
        page_numbers: dict[bytes, int] = {}
        leading, summaries = explore(fold, [fold.start], sizes[: self._split])
        page_of = []
        for summary in summaries:
            moves, ends = explore(fold, [summary], sizes[self._split :], self._split)
            symbols = np.array(
                [self.outcomes.setdefault(fold.finish(end), len(self.outcomes)) for end in ends]
            )
            page = Runs.of(Layers(moves, symbols).table().ravel())
            key = page.dictionary.astype(int).tobytes() + b"|" + page.entries.tobytes()
            page_of.append(page_numbers.setdefault(key, len(self.pages)))
            if page_of[-1] == len(self.pages):
                self.pages.append(page)
        self.index = Runs.of(Layers(leading, np.array(page_of)).table().ravel())

    @property
    def stored_bytes(self) -> int:
        """Everything held: dictionaries, entries, start positions, the page index and the values."""
        values = 8 * len(self.outcomes) * self._state_count
        return values + sum(column.stored_bytes for column in [self.index, *self.pages])

    def layers(self) -> Layers:
        """Eliminate the parents from last to first, never leaving the compressed form."""
        moves, columns = [], self.pages
        for at in reversed(range(len(self._sizes))):
            if at == self._split - 1:  # each page is down to one symbol, which takes its place in the index
                symbol_of = np.array([page.dictionary[0, 0] for page in columns], int)
                dictionary = self.index.dictionary.astype(int)
                dictionary[:, :2] = symbol_of[dictionary[:, :2]]
                columns = [Runs(dictionary, self.index.entries, self.index.starts)]
            symbols: dict[tuple[int, ...], int] = {}
            columns = [column.eliminate(self._sizes[at], symbols) for column in columns]
            moves.append(np.array(list(symbols)))
        return Layers(moves[::-1], outcome_rows(self.outcomes, self._state_count))
