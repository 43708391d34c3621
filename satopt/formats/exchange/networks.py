"""Writes a design as a Bayesian network in BIF, or a study's structure as a Graphviz graph."""

import json
import math
from dataclasses import dataclass, replace
from itertools import compress, product

import numpy as np

from satopt._version import FORMAT_VERSION
from satopt.formats.exchange.bif import NOTE
from satopt.formats.exchange.fault_trees import identifiers
from satopt.inference.batch import Batch
from satopt.inference.compiled import Model
from satopt.inference.variables import Source, Variable, hidden
from satopt.model.architecture import Assembly
from satopt.model.arrays import Floats
from satopt.model.design import Design, values_in
from satopt.model.errors import InputError, LimitError
from satopt.model.nodes import Node
from satopt.model.study import Study

_WHOLE_TABLE_ROWS = 1024
_MAX_CELLS = 5_000_000


@dataclass(frozen=True)
class _Written:
    """A variable as BIF holds it. Its table has an axis for each parent, then one for its own states."""

    states: list[str]
    parents: tuple[str, ...]
    table: Floats


def _written(name: str, variable: Variable, row: Batch) -> dict[str, _Written]:
    """The variable, after any that it needs in order to be written."""
    states = list(identifiers(variable.states.names).values())
    if isinstance(variable.rule, Source):
        return {name: _Written(states, (), variable.rule.chances(row)[:, 0])}
    if math.prod(variable.parent_sizes) <= _WHOLE_TABLE_ROWS:
        return {name: _Written(states, variable.parents, variable.layers.table())}
    chain = _running_summaries(name, variable)
    last = next(reversed(chain))
    table = np.resize(variable.layers.final, (len(chain[last].states), len(states)))
    return chain | {name: _Written(states, (last,), table)}


def _running_summaries(name: str, variable: Variable) -> dict[str, _Written]:
    """A wide node's parents, summed up one more at a time."""
    moves = variable.layers.moves
    if sum(move.size * (int(move.max()) + 1) for move in moves) > _MAX_CELLS:
        raise LimitError(f"node '{name}' needs over {_MAX_CELLS:,} probabilities in BIF; split it")
    chain: dict[str, _Written] = {}
    before = None
    for at, (parent, move) in enumerate(zip(variable.parents, moves, strict=True), 1):
        states = [f"s{number}" for number in range(max(int(move.max()) + 1, 2))]
        certain = np.eye(len(states))
        if before is None:
            summary = _Written(states, (parent,), certain[move[0]])
        else:
            reached = np.resize(move, (len(chain[before].states), move.shape[1]))
            summary = _Written(states, (before, parent), certain[reached])
        before = hidden(name, f"first {at}")
        chain[before] = summary
    return chain


def _bif_blocks(network: dict[str, _Written], ids: dict[str, str]) -> list[str]:
    lines = ["network satopt {", "}"]
    for name, variable in network.items():
        declared = f"type discrete [ {len(variable.states)} ] {{ {', '.join(variable.states)} }};"
        lines += [f"variable {ids[name]} {{", f"  {declared}", "}"]
    for name, variable in network.items():
        given = f" | {', '.join(ids[parent] for parent in variable.parents)}" if variable.parents else ""
        lines.append(f"probability ( {ids[name]}{given} ) {{")
        cases = product(*(network[parent].states for parent in variable.parents))
        for case, chances in zip(
            cases, variable.table.reshape(-1, len(variable.states)).tolist(), strict=True
        ):
            label = f"({', '.join(case)})" if case else "table"
            lines.append(f"  {label} {', '.join(map(repr, chances))};")
        lines.append("}")
    return lines


def bif_text(study: Study, design: Design) -> tuple[str, list[str]]:
    """The text, and warnings."""
    model = Model.for_designs(study, [design])
    if model.ages and study.mission_time is None:
        raise InputError("BIF holds the probabilities at one time; give --time")
    row = model.layout.batch(model.layout.encode(design), study.mission_time or 0.0)
    variables = model.lowering.variables(model.lowering.everything())
    network: dict[str, _Written] = {}
    for name, variable in variables.items():
        network |= _written(name, variable, row)
    ids = identifiers(network)
    working = {
        ids[name]: list(compress(network[name].states, variable.states.working))
        for name, variable in variables.items()
        if network[name].states != ["failed", "working"]
    }
    note = {"format": FORMAT_VERSION, "time_h": study.mission_time, "top": ids[study.top], "working": working}
    lines = [NOTE + json.dumps(note), *_bif_blocks(network, ids)]
    warnings = [f"the probabilities hold at {study.mission_time:g} h only"] if model.ages else []
    if row.ledger.accuracy != "exact":
        warnings.append(f"some probabilities are {row.ledger.accuracy}, within {row.ledger.error:.1g}")
    return "\n".join(lines) + "\n", warnings


def _dot_label(*lines: str) -> str:
    escaped = (line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(escaped) + '"'


def _as_built(name: str, node: Node, design: Design | None) -> Node:
    if design is not None and isinstance(node, Assembly):
        return replace(node, least=design.copies[name], most=design.copies[name])
    if design is not None and name in design.choices:
        return replace(node, inputs=(design.choices[name],))
    return node


def dot_text(study: Study, design: Design | None) -> tuple[str, list[str]]:
    """With a design, only what it flies. An assembly is drawn over one copy."""
    left_out = (
        study.architecture.left_out(values_in(design, study.architecture)) if design is not None else set()
    )
    names = [*study.nodes, *(component.name for component in study.components)]
    ids = {name: f"n{at}" for at, name in enumerate(names) if name not in left_out}
    lines = [
        f"// satopt format {FORMAT_VERSION}",
        "digraph satopt {",
        "  rankdir=RL;",
        "  node [shape=box, style=rounded];",
    ]
    for component in (one for one in study.components if one.name in ids):
        units = f"{sum(design[component.name].values())} × " if design else ""
        label = _dot_label(component.name, units + "|".join(component.schemes))
        lines.append(f"  {ids[component.name]} [label={label}, style=solid];")
    for name in filter(ids.__contains__, study.nodes):
        node = _as_built(name, study.nodes[name], design)
        lines.append(f"  {ids[name]} [label={_dot_label(name, node.kind)}];")
        lines += [f"  {ids[child]} -> {ids[name]};" for child in node.inputs if child in ids]
    return "\n".join([*lines, "}"]) + "\n", []
