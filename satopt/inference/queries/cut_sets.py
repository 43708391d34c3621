"""Minimal cut sets: the smallest sets of leaves whose failure alone fails the system.

Method: from the leaves up, find for each variable and state s the family of minimal sets that force it to s or
worse. "Either" is the union of two families, and "both" is the unions of their members in pairs, as in the
bottom-up method of the Fault Tree Handbook (NUREG-0492, 1981).

An assembly with no copy to spare fails by the cut sets of any one copy. One with a spare is a single member, as a
redundant component is: it stands for all that its copies have of their own, while what they share stays apart.

Invariant: a family holds exactly the minimal sets of up to `order` leaves. Larger ones can be dropped at once,
since a union never shrinks.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from satopt.inference import tolerances
from satopt.inference.compiled import Model
from satopt.inference.dynamic.source import DynamicSource
from satopt.inference.variables import Source, Threshold, Variable, shown
from satopt.model.errors import InputError, LimitError
from satopt.model.laws import Fixed
from satopt.model.nodes import Event, Gate

# Sets of leaves as bit masks, none holding another. [0] is "always", and [] is "never".
Family = list[int]


def minimal_cut_sets(model: Model, order: int) -> list[tuple[str, ...]]:
    """Those of up to `order` leaves, each leaf being in its worst state and all the others in their best.

    The model's architecture must be settled.
    """
    variables, members = _copy_by_copy(model)
    top, pins = model.study.top, model.study.architecture.pins
    leaves: dict[str, int] = {}
    at_most: dict[str, list[Family]] = {}  # for each state, the sets that force it or a worse one
    for name, variable in variables.items():
        if isinstance(variable.rule, Source):
            if isinstance(variable.rule, DynamicSource) or not variable.rule.ordered:
                raise InputError(f"cut sets are not defined at '{shown(name)}', where order or units matter")
            member = members.get(shown(name), name)
            lost = 0 if pins.get(name) == 0 else 1 << leaves.setdefault(member, len(leaves))
            at_most[name] = [*[[lost]] * (len(variable.states) - 1), [0]]
        else:
            at_most[name] = _through(variable, [at_most[parent] for parent in variable.parents], order)
    failed = variables[top].states.working.count(False)
    found = at_most[top][failed - 1] if failed else []
    named = [tuple(sorted(shown(leaf) for leaf, at in leaves.items() if bits >> at & 1)) for bits in found]
    return sorted(named, key=lambda members: (len(members), members))


def _copy_by_copy(model: Model) -> tuple[Mapping[str, Variable], dict[str, str]]:
    """The network with one copy or one event for each assembly, and the member that a leaf inside one counts as."""
    architecture, nodes = model.study.architecture, dict(model.study.nodes)
    if not architecture.assemblies:
        return model.variables, {}
    for name, assembly in architecture.assemblies.items():
        copies = architecture.pins[name]
        whole = copies < assembly.required or (assembly.has_spare(copies) and not assembly.shared)
        nodes[name] = Event(life=Fixed(1.0)) if whole else Gate(inputs=assembly.inputs, needed=1)
    variables = Model(replace(model.study, nodes=nodes), model.options, model.most).variables
    members: dict[str, str] = {}
    for name, assembly in reversed(architecture.assemblies.items()):  # so that the outermost prevails
        if name in variables and assembly.has_spare(architecture.pins[name]):
            members |= dict.fromkeys(architecture.inside[name], name)
    return variables, members


def _through(variable: Variable, inputs: list[list[Family]], order: int) -> list[Family]:
    rule = variable.rule
    if isinstance(rule, Threshold) and all(list(mask) == sorted(mask) for mask in rule.masks):
        return [_gate_failure(rule, inputs, order), [0]]
    return _through_layers(variable, inputs, order)


def _gate_failure(gate: Threshold, inputs: list[list[Family]], order: int) -> Family:
    lost = [  # the sets that put each input in an unmarked state
        families[mask.count(False) - 1] if False in mask else []
        for families, mask in zip(inputs, gate.masks, strict=True)
    ]
    to_fail = len(lost) - gate.needed + 1
    if to_fail == 1:
        return _minimal(members for family in lost for members in family)
    at_least: list[Family] = [[0], *[[]] * to_fail]  # by the number of inputs lost so far
    for seen, family in enumerate(lost, 1):
        lowest_useful = max(to_fail - (len(lost) - seen), 1)
        for count in range(min(seen, to_fail), lowest_useful - 1, -1):
            at_least[count] = _minimal([*at_least[count], *_both(at_least[count - 1], family, order)])
    return at_least[-1]


def _through_layers(variable: Variable, inputs: list[list[Family]], order: int) -> list[Family]:
    layers = variable.layers
    if not (layers.deterministic and all(layers.rises_with())):
        raise InputError(
            f"cut sets are not defined at '{shown(variable.name)}', where a failure can help or chance decides"
        )
    terms: list[Family] = [[0]]
    for move, families in zip(layers.moves, inputs, strict=True):
        reached: list[Family] = [[] for _ in range(int(move.max()) + 1)]
        for (term, state), target in np.ndenumerate(move):
            reached[target] += _both(terms[term], families[state], order)
        terms = [_minimal(family) for family in reached]
    outcomes = layers.final.argmax(axis=1)
    return [
        _minimal(members for term in np.flatnonzero(outcomes <= state) for members in terms[term])
        for state in range(len(variable.states))
    ]


def _both(first: Family, second: Family, order: int) -> Family:
    if len(first) * len(second) > tolerances.MAX_CUT_SET_PAIRS:
        raise LimitError(f"there are too many cut sets of up to {order} members; ask for smaller ones")
    return [left | right for left in first for right in second if (left | right).bit_count() <= order]


def _minimal(sets: Iterable[int]) -> Family:
    kept: Family = []
    by_lowest: dict[int, Family] = {}  # the sets kept, by their lowest bit, which is `bits & -bits`
    for members in sorted(set(sets), key=int.bit_count):
        if not members:
            return [0]
        rest = members  # a subset's lowest bit is one of these, so try each in turn
        while rest and not any(smaller & members == smaller for smaller in by_lowest.get(rest & -rest, ())):
            rest &= rest - 1
        if not rest:
            kept.append(members)
            by_lowest.setdefault(members & -members, []).append(members)
    if len(kept) > tolerances.MAX_CUT_SETS:
        raise LimitError(f"there are over {tolerances.MAX_CUT_SETS:,} cut sets; ask for smaller ones")
    return kept
