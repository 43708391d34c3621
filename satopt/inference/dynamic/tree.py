"""What a dynamic module does when leaves fail. The Markov, discrete and simulated methods all share this.

A state is a column of small integers, and every operation takes many columns at once. It holds each
element's status, then for each spare gate the input in use, then whether each spare has been woken.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from satopt.model import dynamic
from satopt.model.arrays import Bools, Ints
from satopt.model.nodes import Gate, Node

# A due leaf has worn out or been triggered, and fails as soon as no sequence or exclusion forbids it.
# A settled element can never fail, or nothing depends any more on whether it does.
ALIVE, DUE, FAILED, SETTLED = range(4)


class Tree:
    def __init__(
        self,
        leaves: Sequence[str],
        gates: Mapping[str, Node],
        couplings: Sequence[Node],
        outputs: Sequence[str],
        in_service: set[str],
    ) -> None:
        """`gates` lists each after its inputs. `in_service` are the elements that never wait as spares."""
        self.names = [*leaves, *gates]
        number = {name: at for at, name in enumerate(self.names)}
        self.leaves, self.size = len(leaves), len(self.names)
        self.outputs = [number[name] for name in outputs]
        self._gates = [(number[name], gate, [number[n] for n in gate.inputs]) for name, gate in gates.items()]
        links = [(one, [number[name] for name in one.inputs]) for one in couplings]
        self._triggers = [
            (at[0], d) for one, at in links if isinstance(one, dynamic.Dependency) for d in at[1:]
        ]
        self._orders = [(one, at) for one, at in links if not isinstance(one, dynamic.Dependency)]
        self._in_service = [number[name] for name in in_service]
        self._spares = [(at, inputs) for at, gate, inputs in self._gates if isinstance(gate, dynamic.Spare)]
        self._using = {at: self.size + n for n, (at, _) in enumerate(self._spares)}
        waiting = dict.fromkeys(child for _, inputs in self._spares for child in inputs)
        self._woken = {at: self.size + len(self._spares) + n for n, at in enumerate(waiting)}
        self.rows = self.size + len(self._spares) + len(waiting)
        self._study_links()

    def _study_links(self) -> None:
        readers = np.bincount(
            [at for *_, inputs in self._gates for at in inputs]
            + [t for t, _ in self._triggers]
            + self.outputs,
            minlength=self.size,
        )
        ordered = [at for _, inputs in self._orders for at in inputs]
        shared, self._static = readers > 1, np.arange(self.size) < self.leaves
        shared[ordered] = True
        for at, gate, inputs in self._gates:
            shared[at] |= shared[inputs].any()
            self._static[at] = isinstance(gate, Gate) and self._static[inputs].all()
        # A spare gate matters to others for as long as it can claim or wake something that they see.
        self._pinned = [*self.outputs, *ordered, *(at for at, inputs in self._spares if shared[inputs].any())]
        beneath = np.zeros(self.size, bool)
        beneath[ordered] = True
        for at, _, inputs in reversed(self._gates):
            beneath[inputs] |= beneath[at]
        self.restrained: list[int] = np.flatnonzero(beneath[: self.leaves]).tolist()

    def start(self, columns: int = 1, extra_rows: int = 0) -> Ints:
        """Nothing has failed. A method may keep rows of its own below the tree's."""
        states = np.zeros((self.rows + extra_rows, columns), np.int16)
        self._wake(states)
        return states

    def classes(self, states: Ints) -> Ints:
        """Bit i is set where output i has not failed."""
        return np.asarray(2 ** np.arange(len(self.outputs)) @ (states[self.outputs] != FAILED))

    def running(self, states: Ints) -> Bools:
        """An array (leaf, column): whether each is in service rather than waiting."""
        return self._wake(states)[: self.leaves]

    def free(self, states: Ints) -> Bools:
        """An array (leaf, column): whether each is alive and allowed to fail."""
        free = states[: self.leaves] == ALIVE
        for leaf in self.restrained:
            if free[leaf].any():
                trial = states.copy()
                trial[leaf] = FAILED
                self.propagate(trial)
                free[leaf] &= self._allowed(trial)
        return np.asarray(free)

    def resolve(self, states: Ints) -> None:
        """Fail the due leaves together, then whatever their failure triggers, until all is quiet."""
        while True:
            before = states[: self.leaves].copy()
            if not self._try(states, states[: self.leaves] == DUE):
                for leaf in np.flatnonzero((states[: self.leaves] == DUE).any(axis=1)).tolist():
                    self._try(
                        states, (states[: self.leaves] == DUE) & (np.arange(self.leaves) == leaf)[:, None]
                    )
            for trigger, leaf in self._triggers:
                states[leaf, (states[trigger] == FAILED) & (states[leaf] == ALIVE)] = DUE
            if not (states[: self.leaves] == DUE).any() or np.array_equal(before, states[: self.leaves]):
                self._wake(states)
                return

    def _try(self, states: Ints, failing: Bools) -> bool:
        trial = states.copy() if self._orders else states
        trial[: self.leaves][failing] = FAILED
        self.propagate(trial)
        if not self._orders:
            return True
        allowed = self._allowed(trial)
        np.copyto(states, trial, where=allowed)
        return bool(allowed.all())

    def _allowed(self, states: Ints) -> Bools:
        allowed = np.ones(states.shape[1], bool)
        for coupling, inputs in self._orders:
            failed = states[inputs] == FAILED
            if isinstance(coupling, dynamic.Mutex):
                allowed &= failed.sum(axis=0) <= 1
            else:
                allowed &= (failed[:-1] >= failed[1:]).all(axis=0)
        return allowed

    def propagate(self, states: Ints, static_only: bool = False) -> None:
        for at, gate, inputs in self._gates:
            if static_only and not self._static[at]:
                continue
            alive, failed = states[at] == ALIVE, states[inputs] == FAILED
            if isinstance(gate, Gate):
                fails = failed.sum(axis=0) > len(inputs) - gate.needed
            elif isinstance(gate, dynamic.PriorityAnd):
                fails = failed.all(axis=0)
                states[at, alive & (failed[:-1] < failed[1:]).any(axis=0)] = SETTLED
            elif isinstance(gate, dynamic.PriorityOr):
                fails = failed[0]
                states[at, alive & failed.any(axis=0)] = SETTLED
            else:
                fails = self._claim(states, at, inputs, failed)
            states[at, alive & fails] = FAILED

    def _claim(self, states: Ints, gate: int, inputs: list[int], failed: Bools) -> Bools:
        using = states[self._using[gate]]
        looking = (states[gate] == ALIVE) & failed[using, np.arange(len(using))]
        for position, spare in enumerate(inputs[1:], 1):
            available = looking & ~failed[position]
            for other, others in self._spares:
                if other != gate and spare in others:
                    available &= (states[other] != ALIVE) | (
                        states[self._using[other]] != others.index(spare)
                    )
            using[available] = position
            looking &= ~available
        return np.asarray(looking)

    def _wake(self, states: Ints) -> Bools:
        running = np.zeros((self.size, states.shape[1]), bool)
        running[self._in_service] = True
        for at, gate, inputs in reversed(self._gates):
            if not isinstance(gate, dynamic.Spare):
                running[inputs] |= running[at]
                continue
            for position, child in enumerate(inputs):
                woken = states[self._woken[child]]
                woken |= running[at] & (states[at] == ALIVE) & (states[self._using[at]] == position)
                running[child] |= woken > 0
        return running

    def forget(self, states: Ints) -> None:
        """Settle what cannot affect an output any more, so that states which differ only there merge."""
        for _ in range(2 if self._triggers else 1):
            wanted = np.zeros((self.size, states.shape[1]), bool)
            wanted[self._pinned] = (states[self.outputs] <= DUE).any(axis=0)
            wanted[self.outputs] = True
            for trigger, leaf in self._triggers:
                wanted[trigger] |= states[leaf] == ALIVE
            for at, _gate, inputs in reversed(self._gates):
                wanted[inputs] |= wanted[at] & (states[at] == ALIVE)
            states[: self.size][~wanted] = SETTLED
        for at, row in self._using.items():
            states[row, states[at] != ALIVE] = 0
        matters = states[: self.size] == ALIVE
        for at, _gate, inputs in self._gates:
            matters[at] |= matters[inputs].any(axis=0)
        for at, row in self._woken.items():
            states[row, ~matters[at]] = 0
