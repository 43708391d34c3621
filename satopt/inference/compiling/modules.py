"""Splits a network into modules: parts that touch the rest through their root alone.

The test is that of Dutuit and Rauzy (1996): in a depth-first walk, everything beneath a module's root is
visited only between entering and leaving that root.

Invariant: the inputs of a module share no ancestor, so they are independent and their distributions are all that
it needs.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from satopt.inference.variables import Threshold, Variable, hidden
from satopt.model.states import BINARY
from satopt.model.structure import inputs_first


class ModuleOutline(NamedTuple):
    """A module's own variables, its root last, and its independent inputs."""

    variables: list[Variable]
    inputs: list[str]


class _Span(NamedTuple):
    """Two times on the clock of the walk."""

    first: int
    last: int


class _Input(NamedTuple):
    name: str
    size: int
    mask: tuple[bool, ...]


@dataclass
class _Cluster:
    """Inputs of a gate whose spans overlap, so that they may share something."""

    span: _Span
    members: list[_Input]


@dataclass(frozen=True)
class _Visits:
    entered: dict[str, int]
    left: dict[str, int]
    spans: dict[str, _Span]  # of the visits to a variable or anything beneath it

    def closed(self, name: str, span: _Span) -> bool:
        """Whether the span lies wholly between entering and leaving a variable."""
        return self.entered[name] < span.first and span.last < self.left[name]


def _walk(variables: Mapping[str, Variable], top: str) -> _Visits:
    entered, left, last = {top: 0}, {}, {top: 0}
    path = {top: iter(variables[top].parents)}  # each open variable, with the parents still to visit
    clock = 0
    while path:
        clock += 1
        name = next(next(reversed(path.values())), None)
        if name is None:
            name, _ = path.popitem()
            left[name] = clock
        elif name not in entered:
            entered[name] = clock
            path[name] = iter(variables[name].parents)
        last[name] = clock
    spans: dict[str, _Span] = {}
    for name in left:
        below = [_Span(entered[name], last[name]), *(spans[parent] for parent in variables[name].parents)]
        spans[name] = _Span(min(span.first for span in below), max(span.last for span in below))
    return _Visits(entered, left, spans)


def regrouped(variables: Mapping[str, Variable], top: str) -> dict[str, Variable]:
    """Give a gate of its own to each set of a series or parallel gate's inputs that forms a module."""
    visits = _walk(variables, top)
    result: dict[str, Variable] = {}
    for name in visits.left:
        gate = variables[name]
        if (
            isinstance(gate.rule, Threshold)
            and len(gate.parents) > 2
            and gate.rule.needed in (1, len(gate.parents))
        ):
            gate = _regroup(gate, gate.rule, visits, result)
        result[name] = gate
    return result


def _regroup(gate: Variable, rule: Threshold, visits: _Visits, made: dict[str, Variable]) -> Variable:
    def joined(name: str, inputs: list[_Input]) -> Variable:
        parents, sizes, masks = zip(*inputs, strict=True)
        joint = type(rule)(1 if rule.needed == 1 else len(inputs), masks)
        return replace(gate, name=name, states=BINARY, rule=joint, parents=parents, parent_sizes=sizes)

    def as_one(inputs: list[_Input]) -> _Input:
        if len(inputs) == 1:
            return inputs[0]
        name = hidden(gate.name, f"group {len(made)}")
        made[name] = joined(name, inputs)
        return _Input(name, len(BINARY), BINARY.working)

    inputs = list(map(_Input, gate.parents, gate.parent_sizes, rule.masks))
    clusters = _clusters(inputs, visits)
    closed = [cluster.members for cluster in clusters if visits.closed(gate.name, cluster.span)]
    if len(clusters) == 1 or not closed or len(closed) == len(inputs):
        return gate
    modules = [as_one(members) for members in closed]
    grouped = {member.name for members in closed for member in members}
    shared = [member for member in inputs if member.name not in grouped]
    return joined(gate.name, [*shared, as_one(modules)] if shared else modules)


def _clusters(inputs: list[_Input], visits: _Visits) -> list[_Cluster]:
    clusters: list[_Cluster] = []
    for member in sorted(inputs, key=lambda member: visits.spans[member.name]):
        span = visits.spans[member.name]
        if clusters and span.first <= clusters[-1].span.last:
            cluster = clusters[-1]
            cluster.members.append(member)
            cluster.span = _Span(cluster.span.first, max(cluster.span.last, span.last))
        else:
            clusters.append(_Cluster(span, [member]))
    return clusters


def split(variables: Mapping[str, Variable], top: str) -> list[ModuleOutline]:
    """The modules, each after those that feed it."""
    visits = _walk(variables, top)
    roots = {
        name: None
        for name in visits.left
        if all(visits.closed(name, visits.spans[parent]) for parent in variables[name].parents)
    }
    modules = []
    for root in filter(lambda name: variables[name].parents, roots):
        parents = variables[root].parents
        if all(parent in roots for parent in parents):
            modules.append(ModuleOutline([variables[root]], list(dict.fromkeys(parents))))
            continue
        names = inputs_first(parents, lambda name: () if name in roots else variables[name].parents)
        block = [variables[name] for name in names if name not in roots]
        modules.append(ModuleOutline([*block, variables[root]], [name for name in names if name in roots]))
    return modules
