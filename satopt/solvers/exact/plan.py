"""Cuts a model into cells whose options are listed, beneath a structure that is known to be monotone."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from satopt.inference.batch import Layout, Ledger
from satopt.inference.monotone import rises
from satopt.inference.program import Program
from satopt.inference.sources import ComponentSource, TallySource
from satopt.inference.variables import hidden, shown
from satopt.model.arrays import Floats, Ints
from satopt.model.structure import inputs_first
from satopt.solvers.exact.fillings import MAX_OPTIONS, Fillings
from satopt.solvers.exact.query import Front, Query, Unsuited
from satopt.solvers.problem import Problem


def pairs(first: Front, second: Front, room: Floats, most: int) -> tuple[Front, Ints, Ints]:
    """Every pair of options that fits the room, and the options paired. The chances are the first's."""
    if len(first) * len(second) > most:
        raise Unsuited("a block can be built in too many ways")
    usage = first.usage[:, None] + second.usage
    one, other = np.nonzero((usage <= room).all(axis=2))
    fillings = np.hstack([first.fillings[one], second.fillings[other]])
    return (
        Front(np.append(first.columns, second.columns), fillings, usage[one, other], first.chances[:, one]),
        one,
        other,
    )


@dataclass
class Cell:
    """A node and the components beneath it. Idle ones have no bearing on reliability."""

    plan: "Plan"
    root: str
    members: list[Fillings]
    idle: bool = False

    @cached_property
    def program(self) -> Program:
        return self.plan.program.under(self.root, Layout([one.component for one in self.members]))

    @cached_property
    def _order(self) -> Ints:
        """From the members' columns, one member after another, to the program's."""
        layout = self.program.layout
        return np.argsort([column for name in layout.components for column in layout.columns(name)])

    @cached_property
    def source(self) -> object:
        return None if self.idle else self.plan.program.sources.get(self.root)

    @property
    def sums_logs(self) -> bool:
        """Whether its log unreliability and its usage are both linear in the counts."""
        if not isinstance(self.source, ComponentSource):
            return False
        one = self.members[0]
        return (
            one.linear
            and one.component.additive
            and one.component.schemes == ("active",)
            and one.component.mixing
        )

    def count(self, query: Query) -> float:
        return float(np.prod([one.count(query) for one in self.members]))

    def chances(self, fillings: Floats, query: Query) -> Floats:
        if self.idle or not len(fillings):
            size = (
                2
                if self.idle or self.root == self.plan.top
                else len(self.plan.program.variables[self.root].states)
            )
            return np.eye(size)[:, [-1] * len(fillings)]
        batch = self.program.layout.batch(fillings[:, self._order], query.time or 0.0, self.plan.ledger)
        return self.plan.tidied(self.root, self.program.states(batch), query)

    def front(self, query: Query, room: Floats) -> Front:
        """The undominated options that fit the room."""
        least = [one.least_usage(query) for one in self.members]
        front = Front(np.zeros(0, int), np.zeros((1, 0)), np.zeros((1, len(room))), np.zeros((0, 1)))
        for at, one in enumerate(self.members):
            if self.idle or isinstance(self.source, ComponentSource | TallySource):
                stacks = self.idle or one.component.additive
                stacks &= not one.totals.with_spares and len(one.component.schemes) == 1
                own = replace(query, time=None) if self.idle else query
                found = one.listed(own, room, lambda fillings: self.chances(fillings, query), stacks)
            else:
                found = one.listed(query, room - sum(least) + least[at])
            options = Front(
                one.columns, found, one.totals(found) @ query.weights.T, np.zeros((0, len(found)))
            )
            front = pairs(front, options, room - sum(least[at + 1 :]), MAX_OPTIONS)[0]
        return replace(front, chances=self.chances(front.fillings, query)).undominated()


class Plan:
    def __init__(self, problem: Problem, blind: bool = False) -> None:
        """A blind plan leaves reliability out, and so suits any model."""
        self.problem, self.top, self.ledger = problem, problem.study.top, Ledger()
        self.fillings = {name: Fillings(problem, name) for name in problem.layout.components}
        self.cells: dict[str, Cell] = {}
        self.above: list[str] = []  # the monotone modules, inputs first
        self.tangents: dict[str, list[float]] = {}  # the cuts that past queries needed
        if not blind:
            self._cut()
        placed = {one.component.name for cell in self.cells.values() for one in cell.members}
        self.idle = [hidden(name, "idle") for name in self.fillings if name not in placed]
        self.cells |= {name: Cell(self, name, [self.fillings[shown(name)]], idle=True) for name in self.idle}
        self.blind = blind

    @property
    def program(self) -> Program:
        return self.problem.model.program

    def _cut(self) -> None:
        program = self.program
        varying = {name for name, source in program.sources.items() if source.components}
        for root, module in program.modules.items():
            if varying.intersection(module.inputs):
                varying.add(root)
        waiting = [self.top]
        while waiting:
            name = waiting.pop()
            inputs = program.inputs_of(name)
            if (
                name in varying
                and inputs
                and rises(program, program.modules[name], varying.intersection(inputs))
            ):
                self.above.append(name)
                waiting += inputs
            else:
                leaves = filter(None, map(program.sources.get, inputs_first([name], program.inputs_of)))
                self.cells[name] = Cell(
                    self, name, [self.fillings[one] for leaf in leaves for one in leaf.components]
                )
        self.above.reverse()

    def tidied(self, name: str, chances: Floats, query: Query) -> Floats:
        """The top as failed or working, and negligible chances of the worse states moved to the best."""
        chances = self.problem.model.by_class(chances) if name == self.top else chances
        tiny = np.cumsum(chances, axis=0) < query.negligible
        tidy = np.where(tiny, 0.0, chances)
        tidy[-1] = np.where(tiny[:-1].all(axis=0), 1.0, tidy[-1] + (chances * tiny).sum(axis=0))
        return tidy

    def flattened(self, name: str, joins: str) -> list[str]:
        """The inputs of nested series, or nested parallel, gates."""
        nested = self._joins

        def inputs(one: str) -> Sequence[str]:
            return self.program.inputs_of(one) if nested.get(one) == joins else ()

        return [one for one in inputs_first([name], inputs) if nested.get(one) != joins]

    @cached_property
    def _joins(self) -> dict[str, str | None]:
        return {name: self.program.modules[name].joins for name in self.above}

    def inputs_of(self, name: str) -> Sequence[str]:
        return () if name in self.cells else self.program.inputs_of(name)
