"""The Bayesian network's variables, and what the compiler turns them into."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from satopt.inference.batch import Batch
from satopt.inference.tables.compression import CompressedTable
from satopt.inference.tables.layers import Layers
from satopt.model.arrays import Floats, Ints
from satopt.model.errors import located
from satopt.model.nodes import Fold
from satopt.model.states import BINARY, States


def hidden(owner: str, tag: object) -> str:
    """A name for a helper variable, which no user's name can equal."""
    return f"{owner}\0{tag}"


def shown(name: str) -> str:
    """The user's node that a variable belongs to."""
    return name.partition("\0")[0]


class Source(ABC):
    """Gives a leaf's distribution."""

    components: tuple[str, ...] = ()  # those whose filling it depends on
    decisions: tuple[str, ...] = ()  # and the assemblies and choices whose value it does
    ages: bool = True
    only_worsens: bool = True  # time never moves it to a better state
    ordered: bool = True  # its states run from worst to best
    costly: bool = False  # an evaluation takes long enough to ration

    @abstractmethod
    def chances(self, batch: Batch) -> Floats:
        """An array (state, row)."""

    def sample(self, batch: Batch, seed: tuple[int, ...], samples: int) -> Ints:
        """Drawn states for a batch of one row. The same seed draws the same histories at every time."""
        return draw(self.chances(batch).T, np.random.default_rng(seed), samples)


def draw(chances: Floats, random: np.random.Generator, samples: int) -> Ints:
    """One state a sample, from an array (sample or 1, state)."""
    boundaries = np.cumsum(chances, axis=1)[:, :-1]
    return np.asarray((random.random(samples)[:, None] >= boundaries).sum(axis=1))


@dataclass(frozen=True)
class Threshold:
    """True while at least `needed` parents are in a state that their mask marks."""

    needed: int
    masks: tuple[tuple[bool, ...], ...]

    @property
    def fold(self) -> Fold:
        def step(count: int, at: int, state: int) -> int:
            count = min(count + self.masks[at][state], self.needed)
            still_to_come = len(self.masks) - at - 1
            if count + still_to_come < self.needed:
                return -len(self.masks)  # one summary for every hopeless count, too low to recover
            return count

        return Fold(0, step, lambda count: int(count >= self.needed), BINARY)


class Observation(Threshold):
    """Evidence: every parent is in a marked state. Only its being true is ever asked about."""


@dataclass
class Variable:
    name: str
    states: States
    rule: Source | Threshold | Fold
    parents: tuple[str, ...] = ()
    parent_sizes: tuple[int, ...] = ()
    _: KW_ONLY
    opaque: bool = False  # its fold collects no like terms, so every row of its table must be visited
    compress: bool = False
    worsens: bool = False  # it is a view of an unordered leaf, and time never improves it

    @property
    def fold(self) -> Fold:
        assert not isinstance(self.rule, Source)
        return self.rule.fold if isinstance(self.rule, Threshold) else self.rule

    @cached_property
    def layers(self) -> Layers:
        with located(f"node '{shown(self.name)}'"):
            if self.opaque or self.compress:
                return self.table.layers()
            return Layers.of(self.fold, self.parent_sizes)

    @cached_property
    def table(self) -> CompressedTable:
        return CompressedTable(self.fold, self.parent_sizes, opaque=self.opaque)


class Step(ABC):
    """Solves one module: from its inputs' distributions to its root's. Arrays are (state, row)."""

    method: str
    cells: int  # numbers held for each row

    @abstractmethod
    def forward(self, inputs: Sequence[Floats]) -> Floats: ...

    @abstractmethod
    def backward(self, inputs: Sequence[Floats], message: Floats) -> tuple[list[Floats], dict[str, Floats]]:
        """`message` values each state of the root. Returns its expectation given each state of each input.

        Where the method can, it also returns each inner variable's expectation of the message, split by state.
        """
