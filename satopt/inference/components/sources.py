"""The distributions of the network's leaves."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from satopt.inference.batch import Batch, Layout
from satopt.inference.components.binary import (
    AdditiveComponents,
    component_chances,
    component_rows,
    filling_in,
)
from satopt.inference.components.filling import Filling
from satopt.inference.components.tally import Tally, UnitFold
from satopt.inference.engines.markov import Chain
from satopt.inference.numerics import Lives, Scatter, distinct_rows, two_states
from satopt.inference.variables import Source
from satopt.model.arrays import Floats, Ints
from satopt.model.catalog import STANDBY, Component, Scheme
from satopt.model.errors import InputError, located
from satopt.model.laws import Law
from satopt.model.nodes import Degrading, Multistate, distribution


class EventSource(Source):
    def __init__(self, name: str, law: Law) -> None:
        self.name, self.law, self.ages = name, law, law.ages

    def chances(self, batch: Batch) -> Floats:
        return two_states(self.law.paced_hazard(batch.times, batch.event_paces.get(self.name, 1.0)))


class MultistateSource(Source):
    def __init__(self, name: str, node: Multistate) -> None:
        self._name, self._node = name, node
        self.ages = callable(node.probabilities)
        self.only_worsens = not self.ages

    def chances(self, batch: Batch) -> Floats:
        given, states = self._node.probabilities, self._node.states
        if not callable(given):
            return np.array(given)[:, None]
        times, which = np.unique(batch.times, return_inverse=True)
        with located(f"node '{self._name}'"):
            rows = [list(given(time)) for time in times.tolist()]
            if any(len(row) != len(states) for row in rows):
                raise InputError(f"the function must return {len(states)} probabilities, worst state first")
            checked = [distribution(dict(zip(states.names, row, strict=True)), states) for row in rows]
        return np.array(checked).T[:, which]


class DegradingSource(Source):
    def __init__(self, node: Degrading) -> None:
        size, moving = len(node.states), np.flatnonzero(node.rates)
        self._chain = Chain(
            initial=np.eye(size)[-1],
            sources=moving + 1,
            targets=moving,
            rates=np.array(node.rates)[moving],
            classes=np.arange(size),
            class_count=size,
        )

    def chances(self, batch: Batch) -> Floats:
        return self._chain(batch.times)


class ComponentSource(Source):
    """A component as failed or working."""

    def __init__(self, component: Component) -> None:
        self.component, self.components = component, (component.name,)
        self.ages = any(part.life.ages for part in component.parts)
        self._drawn_for: tuple[Filling, tuple[int, ...], int] | None = None
        self._lives = np.empty(0)

    def chances(self, batch: Batch) -> Floats:
        built = component_rows(self.component.name, batch)
        return component_chances(self.component, built, batch.ledger)

    def sample(self, batch: Batch, seed: tuple[int, ...], samples: int) -> Ints:
        filling = filling_in(self.component, batch)
        if self._drawn_for != (filling, seed, samples):
            self._lives = filling.sample(np.random.default_rng(seed), samples)
            self._drawn_for = filling, seed, samples
        return np.asarray(self._lives > batch.times[0], np.int8)


class ParallelUnits(Source):
    """Plain active components in parallel, which act as one."""

    def __init__(self, members: list[Source]) -> None:
        self.components = tuple(name for member in members for name in member.components)
        self.ages = any(member.ages for member in members)

    def chances(self, batch: Batch) -> Floats:
        return np.asarray(AdditiveComponents(batch.layout, [self.components]).chances(batch)[0])


class TallySource(Source):
    """A component seen unit by unit. `view` maps a tally, under a scheme, to one of `size` states."""

    def __init__(
        self,
        component: Component,
        fold: UnitFold,
        size: int,
        view: Callable[[Tally, Scheme], int],
        in_standby: int = 0,
    ) -> None:
        """A working component in standby is in state `in_standby`."""
        self.component, self.components, self._fold = component, (component.name,), fold
        self.ages = any(part.life.ages for part in component.parts)
        self._size, self._view, self._in_standby = size, view, in_standby
        self._views = {
            scheme: Scatter(np.array([view(tally, scheme) for tally in fold.tallies]), size)
            for scheme in component.schemes
            if scheme not in STANDBY
        }

    def state_with(self, working: Sequence[int], failed: int, scheme: Scheme) -> int:
        """Its state when so many units of each part work, so many others have failed, and switches work."""
        if scheme in STANDBY:
            return self._in_standby if sum(working) >= self.component.required else 0
        return self._view(self._fold.tally_of(working, failed), scheme)

    def chances(self, batch: Batch) -> Floats:
        built = component_rows(self.component.name, batch)
        first, which = distinct_rows(np.column_stack(built))
        result = np.zeros((self._size, len(first)))
        for at, scheme in enumerate(self.component.schemes):
            chosen = built.schemes[first] == at
            if not chosen.any():
                continue
            rows = built.take(first[chosen])
            if scheme in STANDBY:
                failed, working = component_chances(self.component, rows, batch.ledger)
                result[0, chosen], result[self._in_standby, chosen] = failed, working
            else:
                tallies = self._fold.chances(rows.counts, rows.times, rows.paces)
                result[:, chosen] = self._views[scheme](tallies)
        return result[:, which]


def is_additive(source: object) -> bool:
    return isinstance(source, ParallelUnits) or (
        isinstance(source, ComponentSource) and source.component.additive
    )


class LeafSources:
    """Evaluates many leaves, taking the plain ones together."""

    def __init__(self, sources: Mapping[str, Source], layout: Layout) -> None:
        groups = {name: source.components for name, source in sources.items() if is_additive(source)}
        self._events = {name: source for name, source in sources.items() if isinstance(source, EventSource)}
        self._others = {
            name: source
            for name, source in sources.items()
            if name not in groups and name not in self._events
        }
        self._groups = list(groups)
        self._additive = AdditiveComponents(layout, list(groups.values())) if groups else None
        self._lives = Lives([event.law for event in self._events.values()])

    def chances(self, batch: Batch) -> dict[str, Floats]:
        """Each leaf's array (state, row)."""
        rows = len(batch)
        values = {name: source.chances(batch) for name, source in self._others.items()}
        values = {name: np.broadcast_to(chances, (len(chances), rows)) for name, chances in values.items()}
        if self._additive:
            values.update(zip(self._groups, self._additive.chances(batch), strict=True))
        if self._events:
            paces = None
            if batch.event_paces:
                given = [batch.event_paces.get(event.name, 1.0) for event in self._events.values()]
                paces = np.array([np.broadcast_to(pace, rows) for pace in given])
            both = two_states(self._lives.hazards(batch.times, paces)).transpose(1, 0, 2)
            values.update(zip(self._events, np.broadcast_to(both, (len(both), 2, rows)), strict=True))
        return values
