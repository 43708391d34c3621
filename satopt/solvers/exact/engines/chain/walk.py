"""Every design of a region whose priced value is at most some level, a stage at a time.

A design's priced value is its loss, plus its weighted usage, plus the worth of what it leaves unused of the
limits. Invariant: unless the beam has dropped a state, every design that fits and is within the level extends
a state, or one that equals its start to within rounding.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from satopt.inference.numerics import distinct_rows
from satopt.model.arrays import Floats, Ints
from satopt.solvers import tolerances
from satopt.solvers.exact.engines.chain.stages import Chain, Stage, loss_at_end
from satopt.solvers.exact.query import Query
from satopt.solvers.knapsack.stages import TooManyStates

_CELLS = 2_000_000  # states times options times vectors, bounded at a time
_ROUNDING_BITS = 3  # two states that differ only in these last bits are the same choices in another order


@dataclass(frozen=True)
class Ahead:
    """Under some weights, for the stages from each one on: a cover of their gains, and the tax that it leaves out."""

    weights: Floats
    covers: list[Floats]
    exempt: Floats


@dataclass(frozen=True)
class _Partials:
    chances: Floats  # (state, state of the automaton)
    used: Floats  # (state, measure)
    values: Floats  # bounds on the priced value
    parents: Ints
    options: Ints

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, kept: Ints) -> "_Partials":
        return _Partials(
            self.chances[kept], self.used[kept], self.values[kept], self.parents[kept], self.options[kept]
        )


@dataclass(frozen=True)
class Walked:
    options: Ints  # (design, stage), the best designs first
    last_value: float  # the objective of the last of them
    dropped_any: bool


class Walk:
    def __init__(self, chain: Chain, query: Query, own: int, ahead: Ahead, variants: Sequence[Ahead]) -> None:
        """`variants` have other weights on the limits. Each bounds the priced value too."""
        self._chain, self._query, self._own, self._ahead, self._variants = chain, query, own, ahead, variants
        weights = ahead.weights
        self._weights = np.where(np.arange(len(weights)) == own, 0.0, weights)
        nothing = np.zeros(len(weights))
        self._least = np.cumsum([nothing, *(stage.usage.min(axis=0) for stage in reversed(chain))], axis=0)[
            ::-1
        ]
        self._most = np.cumsum([nothing, *(stage.usage.max(axis=0) for stage in reversed(chain))], axis=0)[
            ::-1
        ]
        # Collecting like states moves each by a few bits at each stage, so the limits allow for that.
        share = 2**_ROUNDING_BITS * tolerances.summing(len(chain))
        self._limits = query.limits + share * sum(np.abs(stage.usage).max(axis=0) for stage in chain)
        self._limits[own] *= 1 + share
        self._charged = np.flatnonzero((self._weights > 0) & (np.arange(len(weights)) != query.objective))

    def within(self, level: float, beam: int | None, *, collect: bool, most: int) -> Walked:
        """The `most` best designs. Like states are collected only if asked: their other losses may differ."""
        first = np.zeros(1, int)
        states = _Partials(
            np.array([[0.0, 1.0]]), np.zeros((1, len(self._limits))), np.zeros(1), first, first
        )
        links: list[_Partials] = []
        dropped_any = False
        for done, stage in enumerate(self._chain, 1):
            states = self._extended(states, stage, done, level, beam)
            if collect and len(stage) > 1 and len(states) > tolerances.COMPARE_FROM:
                states = _collected(states)
            if beam is not None and len(states) > beam:
                states, dropped_any = states[np.argpartition(states.values, beam)[:beam]], True
            links.append(
                replace(states, chances=first, used=first, values=first)
            )  # only the links are needed
        measures = states.used.copy()
        measures[:, self._own] = loss_at_end(states.chances)
        fitting = np.flatnonzero((measures <= self._limits).all(axis=1))
        chosen = fitting[np.argsort(measures[fitting, self._query.objective], kind="stable")[:most]]
        last_value = float(measures[chosen, self._query.objective].max(initial=-np.inf))
        options = np.zeros((len(chosen), len(self._chain)), int)
        for at, link in reversed(list(enumerate(links))):
            options[:, at], chosen = link.options[chosen], link.parents[chosen]
        return Walked(options, last_value, dropped_any)

    def _extended(
        self, states: _Partials, stage: Stage, done: int, level: float, beam: int | None
    ) -> _Partials:
        """Each state with each option, where that leaves room for the rest and can stay within the level."""
        cover = self._ahead.covers[done]
        finishing = (
            (stage.steps[:, 1:, 1:] @ cover.T).transpose(1, 2, 0).reshape(stage.steps.shape[1] - 1, -1)
        )
        size, found, count = max(_CELLS // finishing.shape[1], 1), [], 0
        for start in range(0, max(len(states), 1), size):
            if self._query.clock.expired:
                raise TimeoutError
            chances, used = states.chances[start : start + size], states.used[start : start + size]
            gains = (chances[:, 1:] @ finishing).reshape(len(used), len(cover), len(stage)).max(axis=1)
            with np.errstate(divide="ignore"):
                values = (used @ self._weights + self._ahead.exempt[done])[:, None] - np.log(gains)
            values += stage.usage @ self._weights
            parents, options = np.nonzero(values <= level)
            used = used[parents] + stage.usage[options]
            unused = (self._query.limits - self._most[done])[self._charged] - used[:, self._charged]
            values = values[parents, options] + np.maximum(unused, 0) @ self._weights[self._charged]
            kept = (values <= level) & (used + self._least[done] <= self._limits).all(axis=1)
            parents, options = parents[kept], options[kept]
            chances = np.einsum("sf,sft->st", chances[parents], stage.steps[options])
            found.append(
                self._tightened(
                    _Partials(chances, used[kept], values[kept], parents + start, options), done, level
                )
            )
            if (count := count + len(found[-1])) > tolerances.MAX_WALKED and beam is None:
                raise TooManyStates
        fields = ("chances", "used", "values", "parents", "options")
        return _Partials(*(np.concatenate([getattr(chunk, name) for chunk in found]) for name in fields))

    def _tightened(self, states: _Partials, done: int, level: float) -> _Partials:
        """A state that has overspent one limit is dearer under a higher weight on it, and likewise the other way."""
        for variant in self._variants:
            change = variant.weights - self._ahead.weights
            changed = np.flatnonzero(change)
            gains = (states.chances[:, 1:] @ variant.covers[done].T).max(axis=1)
            with np.errstate(divide="ignore"):
                values = states.used @ (self._weights + change) + variant.exempt[done] - np.log(gains)
            values = np.maximum(states.values, values - change[changed] @ self._limits[changed])
            states = replace(states, values=values)[np.flatnonzero(values <= level)]
        return states


def _collected(states: _Partials) -> _Partials:
    """Alike pieces give the same state in every order. One of those stands for all."""
    sample = states.values[:5000].view(np.int64) >> 16
    if len(np.unique(sample)) > 0.9 * len(sample):  # nearly all differ, so it would not pay
        return states
    bits = np.hstack([states.chances, states.used]).view(np.int64) >> _ROUNDING_BITS
    return states[distinct_rows(bits)[0]]
