"""Lists the ways to build a cluster: some decisions, with every component that they have a say in.

Invariant: a cluster's totals depend on its own columns alone, and every way that the catalog allows is listed.
"""

import math
from collections.abc import Collection, Iterator
from functools import cached_property

import numpy as np

from satopt.inference.queries.totals import Amounts, Totals
from satopt.model.architecture import Architecture
from satopt.model.arrays import Floats
from satopt.solvers import tolerances
from satopt.solvers.exact.listing.fillings import Fillings
from satopt.solvers.exact.listing.options import OptionList
from satopt.solvers.exact.query import Query, Unsuited
from satopt.solvers.problem import Problem


class Cluster:
    def __init__(self, problem: Problem, names: list[str]) -> None:
        self._problem, self._architecture = problem, problem.study.architecture
        self.decisions = [name for name in self._architecture.decisions if name in names]
        self._members = {name: Fillings(problem, name) for name in names if name in problem.layout.components}
        self.names = [*self._members, *self.decisions]
        self.columns = np.array([column for name in self.names for column in problem.layout.columns(name)])
        self._listed: dict[bytes, tuple[Floats, Amounts]] = {}  # by the largest counts

    @property
    def most_settings(self) -> float:
        decisions = map(self._architecture.decisions.__getitem__, self.decisions)
        return math.prod(float(decision.most - decision.least + 1) for decision in decisions)

    def settings(self) -> Iterator[dict[str, int]]:
        return self._architecture.combinations(self.decisions)

    @cached_property
    def _flown(self) -> list[tuple[list[int], set[str]]]:
        """Each setting's values, and the components that it leaves out."""
        return [(list(values.values()), self._architecture.left_out(values)) for values in self.settings()]

    def count(self, query: Query) -> float:
        """An upper estimate of the number of ways."""
        if self.most_settings > tolerances.MAX_CASES:
            return math.inf
        counts = {name: member.count(query) for name, member in self._members.items()}
        return sum(
            math.prod(counts[name] for name in counts if name not in left_out) for _, left_out in self._flown
        )

    def least_usage(self, query: Query) -> Floats:
        return np.asarray(self.listed(query).usage.min(axis=0, initial=math.inf))

    def listed(self, query: Query, room: Floats | None = None) -> OptionList:
        """All the ways, whatever the room."""
        if (key := query.upper[self.columns].tobytes()) not in self._listed:
            fillings = self._fillings(query)
            layout = self._problem.layout.only(self.names)
            order = np.argsort([column for name in self.names for column in layout.columns(name)])
            totals = Totals(self._problem.study, layout, whole_design=False)
            self._listed[key] = fillings, totals.amounts(fillings[:, order])
        fillings, amounts = self._listed[key]
        return OptionList(self.columns, fillings, query.rows.of_fillings(amounts, fillings, self.columns), {})

    def _fillings(self, query: Query) -> Floats:
        if self.count(query) > tolerances.MAX_OPTIONS:
            raise Unsuited(f"'{self.decisions[0]}' can be built in too many ways")
        unlimited = np.full(len(query.rows), np.inf)
        own = {name: member.listed(query, unlimited).fillings for name, member in self._members.items()}
        blocks = []
        for values, left_out in self._flown:
            lists = [np.zeros((1, ways.shape[1])) if name in left_out else ways for name, ways in own.items()]
            lists.append(np.array([values], float))
            picks = np.indices([len(ways) for ways in lists]).reshape(len(lists), -1)
            blocks.append(np.hstack([ways[chosen] for ways, chosen in zip(lists, picks, strict=True)]))
        return np.concatenate(blocks)


Member = Fillings | Cluster


def members_of(problem: Problem, settled: Collection[str] = ()) -> list[Member]:
    """The catalog, cut into pieces whose totals add up. A decision that is settled ties nothing together."""
    architecture = problem.study.architecture
    groups = _tied(
        architecture, [*problem.layout.components, *architecture.decisions], {*architecture.pins, *settled}
    )
    return [
        Fillings(problem, names[0])
        if names[0] in problem.layout.components and len(names) == 1
        else Cluster(problem, names)
        for names in groups
    ]


def _tied(architecture: Architecture, names: list[str], settled: set[str]) -> list[list[str]]:
    group_of = {name: [name] for name in names if name not in settled}
    for name in list(group_of) if architecture else ():
        for decision in architecture.above(name) - settled:
            if group_of[decision] is not group_of[name]:
                joined = group_of[name] + group_of[decision]
                group_of |= dict.fromkeys(joined, joined)
    position = {name: at for at, name in enumerate(names)}
    distinct = {id(group): group for group in group_of.values()}
    return [sorted(group, key=position.__getitem__) for group in distinct.values()]
