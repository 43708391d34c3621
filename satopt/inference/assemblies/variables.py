"""The variables that stand for an assembly or a choice.

Given the states of what they share, the copies are independent. So for each combination s of those states there is
a leaf that works with the assembly's chance given s, and the assembly works if the leaf of the actual s does. A
shared node in series with the copy needs no such cases: the assembly is in series with it too.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import product

from satopt.inference import tolerances
from satopt.inference.assemblies.sources import ChosenSource, HeldSource, Value
from satopt.inference.variables import Source, Threshold, Variable, hidden
from satopt.model.architecture import Assembly
from satopt.model.catalog import STANDBY
from satopt.model.errors import InputError, LimitError, listing
from satopt.model.states import BINARY
from satopt.model.structure import inputs_first

Variables = dict[str, Variable]
Mask = tuple[bool, ...]


def gate(name: str, masks: Mapping[str, Mask], needed: int) -> Variable:
    sizes = tuple(len(mask) for mask in masks.values())
    return Variable(name, BINARY, Threshold(needed, tuple(masks.values())), tuple(masks), sizes)


def _any_case(name: str, cases: Sequence[tuple[Mapping[str, Mask], Source]]) -> Variables:
    """Works if, in some case, every marked variable is as marked and the case's own leaf works."""
    made: Variables = {}
    for at, (masks, source) in enumerate(cases):
        leaf, case = hidden(name, f"leaf {at}"), hidden(name, f"case {at}")
        made[leaf] = Variable(leaf, BINARY, source)
        made[case] = gate(case, {**masks, leaf: BINARY.working}, len(masks) + 1)
    return made | {
        name: gate(name, {hidden(name, f"case {at}"): BINARY.working for at in range(len(cases))}, 1)
    }


def choice_variables(value: Value, inputs: Sequence[Variable]) -> Variables:
    cases = [
        ({one.name: one.states.working}, ChosenSource(value, at, one.name))
        for at, one in enumerate(inputs, start=1)
    ]
    return _any_case(value.name, cases)


def assembly_variables(
    name: str, assembly: Assembly, copy: Variables, source_of: Callable[[Variables], Source]
) -> Variables:
    """`copy` is the network of one copy. `source_of` makes a leaf from it, with its shared nodes held."""
    top = assembly.inputs[0]
    if not copy[top].states.rated:
        raise InputError("a copy does not say which of its states work; put a node with rules above it")
    read = inputs_first([top], lambda node: () if node in assembly.shared else copy[node].parents)
    shared = [node for node in assembly.shared if node in read]
    in_series = [
        node for node in _in_series(copy, top, shared) if node in shared and copy[node].states == BINARY
    ]
    others = [node for node in shared if node not in in_series]
    sizes = [len(copy[node].states) for node in others]
    if others and assembly.scheme in STANDBY:
        raise InputError(
            f"cold and warm copies can share only what is in series with them, which {listing(others)} is not; "
            "make the copies active, or give each its own"
        )
    if math.prod(sizes) > tolerances.MAX_SHARED_STATES:
        raise LimitError(
            f"what its copies share has over {tolerances.MAX_SHARED_STATES} states together; share less"
        )
    cases = []
    for states in product(*map(range, sizes)):
        held = dict.fromkeys(in_series, 1) | dict(zip(others, states, strict=True))
        masks = {node: tuple(state == held[node] for state in range(len(copy[node].states))) for node in held}
        cases.append((masks, source_of(_holding(copy, top, held))))
    return _any_case(name, cases) if shared else {name: Variable(name, BINARY, cases[0][1])}


def _in_series(copy: Variables, top: str, stops: Sequence[str]) -> list[str]:
    """The variables that must work for the top to work, as far as series gates show."""

    def needed(name: str) -> list[str]:
        rule, parents = copy[name].rule, copy[name].parents
        if name in stops or not isinstance(rule, Threshold) or rule.needed < len(parents):
            return []
        return [
            parent
            for parent, mask in zip(parents, rule.masks, strict=True)
            if mask == copy[parent].states.working
        ]

    return inputs_first([top], needed)


def _holding(copy: Variables, top: str, held: Mapping[str, int]) -> Variables:
    variables = dict(copy)
    for name, state in held.items():
        source = HeldSource(len(copy[name].states), state)
        variables[name] = replace(copy[name], rule=source, parents=(), parent_sizes=())
    return {name: variables[name] for name in inputs_first([top], lambda node: variables[node].parents)}
