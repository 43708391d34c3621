"""A dynamic module as one sparse Markov chain, where every leaf is a chain of its own."""

from collections.abc import Sequence

import numpy as np

from satopt.inference.dynamic.tree import ALIVE, DUE, Tree
from satopt.inference.engines.markov import Chain
from satopt.inference.numerics import distinct_rows
from satopt.model.arrays import Floats, Ints
from satopt.model.errors import LimitError

MAX_STATES = 300_000
_CHUNK = 20_000


class StateSpace:
    """The reachable states and moves. It depends on the leaves' chains only by their shape, not their rates."""

    def __init__(self, tree: Tree, leaves: Sequence[Chain], dormancies: Sequence[float]) -> None:
        self._tree, self._dormancies = tree, np.array(dormancies)
        self._number: dict[bytes, int] = {}
        self._waiting: list[Ints] = []
        self._classes: list[Ints] = []
        self._move_leaf = np.repeat(np.arange(len(leaves)), [len(leaf.rates) for leaf in leaves])
        self._move_from = np.concatenate([leaf.sources for leaf in leaves])
        self._move_to = np.concatenate([leaf.targets for leaf in leaves])
        self._first_phases = self._combinations(leaves)
        states = tree.start(self._first_phases.shape[1], tree.leaves)
        states[tree.rows :] = self._first_phases
        states[: tree.leaves][self._first_phases == 0] = DUE
        self._first_states = self._register(states)
        moves, explored = [], 0
        while self._waiting:
            fresh, self._waiting = np.concatenate(self._waiting, axis=1), []
            for start in range(0, fresh.shape[1], _CHUNK):
                moves.append(self._expand(fresh[:, start : start + _CHUNK], explored + start))
            explored += fresh.shape[1]
        self._sources, self._targets, self._moves, self._paces = map(np.concatenate, zip(*moves, strict=True))
        self._number = {}

    @staticmethod
    def shape(leaves: Sequence[Chain]) -> tuple[bytes, ...]:
        return tuple(
            one.tobytes() for leaf in leaves for one in (leaf.sources, leaf.targets, leaf.initial > 0)
        )

    @staticmethod
    def _combinations(leaves: Sequence[Chain]) -> Ints:
        phases = np.zeros((0, 1), np.int16)
        for leaf in leaves:
            own = np.flatnonzero(leaf.initial)
            if phases.shape[1] * len(own) > MAX_STATES:
                raise LimitError("too many states")
            phases = np.vstack([np.repeat(phases, len(own), axis=1), np.tile(own, phases.shape[1])])
        return phases

    def _register(self, states: Ints) -> Ints:
        """Bring states to rest and number them, queueing those not seen before."""
        tree = self._tree
        tree.resolve(states)
        tree.forget(states)
        states[tree.rows :][states[: tree.leaves] != ALIVE] = 0
        packed = np.ascontiguousarray(states.T)
        first, which = distinct_rows(packed)
        known = len(self._number)
        numbers = np.array(
            [self._number.setdefault(row.tobytes(), len(self._number)) for row in packed[first]]
        )
        if len(self._number) > MAX_STATES:
            raise LimitError("too many states")
        if len(self._number) > known:
            self._waiting.append(states[:, first[numbers >= known]])
            self._classes.append(tree.classes(self._waiting[-1]))
        return np.asarray(numbers[which])

    def _expand(self, states: Ints, offset: int) -> tuple[Ints, Ints, Ints, Floats]:
        tree, leaf = self._tree, self._move_leaf
        paces = np.where(tree.running(states), 1.0, self._dormancies[:, None]) * tree.free(states)
        moves, sources = np.nonzero(
            (paces[leaf] > 0) & (states[tree.rows + leaf] == self._move_from[:, None])
        )
        if not len(moves):
            return sources, sources, moves, np.zeros(0)
        after, columns = np.ascontiguousarray(states[:, sources]), np.arange(len(moves))
        after[tree.rows + leaf[moves], columns] = self._move_to[moves]
        after[leaf[moves], columns] = np.where(self._move_to[moves] == 0, DUE, ALIVE)
        return sources + offset, self._register(after), moves, paces[leaf[moves], sources]

    def chain(self, leaves: Sequence[Chain]) -> Chain:
        classes = np.concatenate(self._classes)
        chances = np.prod(
            [leaf.initial[at] for leaf, at in zip(leaves, self._first_phases, strict=True)], axis=0
        )
        rates = np.concatenate([leaf.rates for leaf in leaves])[self._moves] * self._paces
        moving = self._sources != self._targets
        return Chain(
            np.bincount(self._first_states, chances, len(classes)),
            self._sources[moving],
            self._targets[moving],
            rates[moving],
            classes,
            2 ** len(self._tree.outputs),
        )
