"""Splits a network into modules: parts that touch the rest through their root alone.

The test is that of Dutuit and Rauzy (1996): in a depth-first walk, everything beneath a module's root is
visited only between entering and leaving that root.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from satopt.inference.variables import Threshold, Variable, hidden
from satopt.model.states import BINARY
from satopt.model.structure import inputs_first


@dataclass(frozen=True)
class _Visits:
    entered: dict[str, int]
    left: dict[str, int]
    spans: dict[str, tuple[int, int]]  # the first and last visit to a variable or anything beneath it

    def closed(self, name: str, span: tuple[int, int]) -> bool:
        return self.entered[name] < span[0] and span[1] < self.left[name]


def _walk(variables: Mapping[str, Variable], top: str) -> _Visits:
    entered, left, last = {top: 0}, {}, {top: 0}
    path, clock = [(top, iter(variables[top].parents))], 0
    while path:
        clock += 1
        if (name := next(path[-1][1], None)) is None:
            name = path.pop()[0]
            left[name] = clock
        elif name not in entered:
            entered[name] = clock
            path.append((name, iter(variables[name].parents)))
        last[name] = clock
    spans: dict[str, tuple[int, int]] = {}
    for name in left:
        below = [(entered[name], last[name]), *(spans[parent] for parent in variables[name].parents)]
        spans[name] = min(span[0] for span in below), max(span[1] for span in below)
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
    Input = tuple[str, int, tuple[bool, ...]]

    def joined(name: str, inputs: list[Input]) -> Variable:
        parents, sizes, masks = zip(*inputs, strict=True)
        own = type(rule)(1 if rule.needed == 1 else len(inputs), masks)
        return replace(gate, name=name, states=BINARY, rule=own, parents=parents, parent_sizes=sizes)

    def as_one(inputs: list[Input]) -> Input:
        if len(inputs) == 1:
            return inputs[0]
        name = hidden(gate.name, f"group {len(made)}")
        made[name] = joined(name, inputs)
        return name, 2, BINARY.working

    inputs = list(zip(gate.parents, gate.parent_sizes, rule.masks, strict=True))
    clusters: list[tuple[tuple[int, int], list[Input]]] = []
    for one in sorted(inputs, key=lambda one: visits.spans[one[0]]):
        span = visits.spans[one[0]]
        if clusters and span[0] <= clusters[-1][0][1]:
            (first, last), members = clusters.pop()
            members.append(one)
            clusters.append(((first, max(last, span[1])), members))
        else:
            clusters.append((span, [one]))
    closed = [members for span, members in clusters if visits.closed(gate.name, span)]
    if len(clusters) == 1 or not closed or len(closed) == len(inputs):
        return gate
    modules = [as_one(members) for members in closed]
    grouped = {one[0] for members in closed for one in members}
    shared = [one for one in inputs if one[0] not in grouped]
    return joined(gate.name, [*shared, as_one(modules)] if shared else modules)


def split(variables: Mapping[str, Variable], top: str) -> list[tuple[list[Variable], list[str]]]:
    """Each module's own variables, its root last, and its independent inputs. Inputs come first."""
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
            modules.append(([variables[root]], list(dict.fromkeys(parents))))
            continue
        names = [*inputs_first(parents, lambda n: () if n in roots else variables[n].parents)]
        block = [variables[name] for name in names if name not in roots]
        modules.append(([*block, variables[root]], [name for name in names if name in roots]))
    return modules
