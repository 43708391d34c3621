"""Writes a design as a Bayesian network in BIF, or a study's structure as a Graphviz graph."""

import json
import math
from itertools import product

import numpy as np

from satopt._version import FORMAT_VERSION
from satopt.formats.exchange.bif import NOTE
from satopt.formats.exchange.fault_trees import identifiers
from satopt.inference.compiled import Model
from satopt.inference.variables import Source, hidden
from satopt.model.arrays import Floats
from satopt.model.design import Design
from satopt.model.errors import InputError, LimitError
from satopt.model.study import Study

_WHOLE_TABLE_ROWS = 1024
_MAX_CELLS = 5_000_000


def bif_text(study: Study, design: Design) -> tuple[str, list[str]]:
    model = Model.for_designs(study, [design])
    if model.ages and study.mission_time is None:
        raise InputError("BIF holds the probabilities at one time; give --time")
    row = model.layout.batch(model.layout.encode(design), study.mission_time or 0.0)
    variables = model.lowering.variables(model.lowering.everything())
    states = {name: list(identifiers(variable.states.names).values()) for name, variable in variables.items()}
    tables: dict[str, tuple[tuple[str, ...], Floats]] = {}
    for name, variable in variables.items():
        if isinstance(variable.rule, Source):
            tables[name] = (), variable.rule.chances(row)[:, 0]
        elif math.prod(variable.parent_sizes) <= _WHOLE_TABLE_ROWS:
            tables[name] = variable.parents, variable.layers.table()
        else:  # a wide node becomes a chain of running summaries
            before: tuple[str, ...] = ()
            if sum(move.size * (int(move.max()) + 1) for move in variable.layers.moves) > _MAX_CELLS:
                raise LimitError(f"node '{name}' needs over {_MAX_CELLS:,} probabilities in BIF; split it")
            for at, (parent, move) in enumerate(zip(variable.parents, variable.layers.moves, strict=True), 1):
                term = hidden(name, f"first {at}")
                states[term] = [f"s{number}" for number in range(max(int(move.max()) + 1, 2))]
                table = np.eye(len(states[term]))[
                    np.resize(move, (len(states[before[0]]), move.shape[1])) if before else move[0]
                ]
                tables[term], before = ((*before, parent), table), (term,)
            tables[name] = (
                before,
                np.resize(variable.layers.final, (len(states[before[0]]), len(variable.states))),
            )
    ids = identifiers(tables)
    working = {
        ids[name]: [
            state for state, works in zip(states[name], variable.states.working, strict=True) if works
        ]
        for name, variable in variables.items()
        if states[name] != ["failed", "working"]
    }
    note = {"format": FORMAT_VERSION, "time_h": study.mission_time, "top": ids[study.top], "working": working}
    lines = [NOTE + json.dumps(note), "network satopt {\n}"]
    for name in tables:
        lines.append(
            f"variable {ids[name]} {{\n  type discrete [ {len(states[name])} ] {{ {', '.join(states[name])} }};\n}}"
        )
    for name, (parents, table) in tables.items():
        lines.append(
            f"probability ( {ids[name]}{' | ' * bool(parents)}{', '.join(ids[one] for one in parents)} ) {{"
        )
        for case, chances in zip(
            product(*(states[one] for one in parents)),
            table.reshape(-1, len(states[name])).tolist(),
            strict=True,
        ):
            label = f"({', '.join(case)})" if case else "table"
            lines.append(f"  {label} {', '.join(map(repr, chances))};")
        lines.append("}")
    warnings = [f"the probabilities hold at {study.mission_time:g} h only"] if model.ages else []
    if row.ledger.accuracy != "exact":
        warnings.append(f"some probabilities are {row.ledger.accuracy}, within {row.ledger.error:.1g}")
    return "\n".join(lines) + "\n", warnings


def dot_text(study: Study, design: Design | None) -> tuple[str, list[str]]:
    def quoted(*lines: str) -> str:
        return (
            '"'
            + "\\n".join(
                line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines
            )
            + '"'
        )

    ids = {name: f"n{at}" for at, name in enumerate([*study.nodes, *(one.name for one in study.components)])}
    lines = [
        f"// satopt format {FORMAT_VERSION}",
        "digraph satopt {",
        "  rankdir=RL;",
        "  node [shape=box, style=rounded];",
    ]
    for component in study.components:
        units = f"{sum(design[component.name].values())} × " if design else ""
        label = quoted(component.name, units + "|".join(component.schemes))
        lines.append(f"  {ids[component.name]} [label={label}, style=solid];")
    for name, node in study.nodes.items():
        lines.append(f"  {ids[name]} [label={quoted(name, node.kind)}];")
        lines += [f"  {ids[one]} -> {ids[name]};" for one in node.inputs]
    return "\n".join([*lines, "}"]) + "\n", []
