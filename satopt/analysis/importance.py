"""How much each component matters, from one backward pass through the network."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from satopt.analysis.evaluation import row_of
from satopt.analysis.findings import Importance
from satopt.analysis.results import Evaluation
from satopt.inference.batch import Batch
from satopt.inference.compiled import QUERY, Model
from satopt.inference.diagnosis import chance_of
from satopt.inference.program import Program
from satopt.inference.rewrite import beneath
from satopt.inference.variables import Threshold, hidden
from satopt.model.arrays import Floats
from satopt.model.design import Design
from satopt.model.dynamic import Sequence, Spare
from satopt.model.errors import InputError, listing
from satopt.model.nodes import Gate, Node
from satopt.model.structure import inputs_first

_ONE_BY_ONE = 60  # leaves that the pass cannot reach, and that are then asked about singly


def with_importance(model: Model, evaluation: Evaluation) -> Evaluation:
    if model.simulates or not model.top.rated:
        raise InputError("importance needs an exact method, and a top node that says which states work")
    study, row, nodes = model.study, row_of(model, evaluation), model.lowering.nodes
    leaves = [*model.layout.components, *(name for name, node in study.nodes.items() if not node.inputs)]
    # Something that a dependency can fail is ranked by its own failure.
    own = {name: hidden(name, "own") if hidden(name, "own") in nodes else name for name in leaves}
    own = {name: leaf for name, leaf in own.items() if leaf in model.lowering.relevant}
    found = _in_one_pass(model, row, list(own.values()))
    missing = [leaf for leaf in own.values() if leaf not in found]
    if len(missing) <= _ONE_BY_ONE and not model.costly:
        found |= {leaf: _singly(model, row, leaf) for leaf in missing}
    measures = {name: _measures(*found[leaf]) for name, leaf in own.items() if leaf in found}
    assert evaluation.design is not None
    followers = _followers(nodes, study.top)
    single = [
        name
        for name in measures
        if _fails_alone(*found[own[name]][1:])
        and not _has_spares(model, evaluation.design, name)
        and name not in followers
    ]
    left_out = [name for name in own if name not in measures]
    note = f"no importance for {listing(left_out, 5)}, inside a large dynamic module"
    return replace(
        evaluation,
        importance=dict(sorted(measures.items(), key=lambda item: -np.nan_to_num(item[1].criticality))),
        single_points=tuple(single),
        warnings=(*evaluation.warnings, *[note] * bool(left_out)),
    )


# A leaf's chances of (failed, working); a floor on the system's unreliability; the excess over it given each.
Conditionals = tuple[Floats, float, Floats]


def _in_one_pass(model: Model, row: Batch, leaves: list[str]) -> dict[str, Conditionals]:
    reportable = {*model.lowering.everything(), *model.variables}
    leaves = [leaf for leaf in leaves if leaf in reportable]
    variables = model.observing({model.study.top: model.top.failed}, leaves)
    seen = variables[QUERY].rule
    assert isinstance(seen, Threshold)
    variables[QUERY].rule = Threshold(seen.needed, seen.masks)  # its being false counts here too
    program = Program.compile(variables, QUERY, model.layout, model.options.method, inner=True)
    values = program.values(row)
    given = program.conditionals(values, np.array([[0.0], [1.0]]))
    chances = values | (program.joints(values, np.ones((2, 1))) if set(leaves) - set(values) else {})
    found = {}
    for leaf in filter(given.__contains__, leaves):
        floor, excess = given[leaf]
        classes = np.array([variables[leaf].states.failed, variables[leaf].states.working])
        weights = classes * chances[leaf][:, 0]
        # A class that cannot occur stands for its extreme state.
        safe = np.where(weights.any(axis=1, keepdims=True), weights, np.eye(len(excess))[[0, -1]])
        means = np.where(safe > 0, safe * excess[:, 0], 0).sum(axis=1) / safe.sum(axis=1)
        found[leaf] = weights.sum(axis=1), float(floor[0]), means
    return found


def _singly(model: Model, row: Batch, leaf: str) -> Conditionals:
    states = model.states_of(leaf)
    masks, top = (states.failed, states.working), model.top.failed
    chances = np.array([chance_of(model, {leaf: mask}, row)[0] for mask in masks])
    joints = np.array([chance_of(model, {leaf: mask, model.study.top: top}, row)[0] for mask in masks])
    with np.errstate(invalid="ignore"):
        return chances, 0.0, joints / chances


def _measures(chances: Floats, floor: float, excess: Floats) -> Importance:
    system = floor + np.where(chances > 0, chances * excess, 0).sum()
    birnbaum = excess[0] - excess[1]
    with np.errstate(divide="ignore", invalid="ignore"):
        # Q - Q0 is exactly the leaf's unreliability times Birnbaum, and this form keeps its digits.
        share = chances[0] * birnbaum / system
        ratios = (floor + excess[0]) / system, system / (floor + excess[1])
    return Importance(*map(float, (chances[0], birnbaum, share, share, *ratios)))


def _fails_alone(floor: float, excess: Floats) -> bool:
    survives, otherwise = 1 - floor - excess
    return bool(otherwise > 1e-6 and survives <= 1e-14)


def _has_spares(model: Model, design: Design, name: str) -> bool:
    if (component := model.layout.components.get(name)) is None:
        return False
    in_series = design.schemes.get(name, component.schemes[0]) == "series"
    return not in_series and sum(design[name].values()) > component.required


def _followers(nodes: Mapping[str, Node], top: str) -> set[str]:
    """What can fail only after something else has, so that seeing it failed implies more than one failure."""
    later = [one for node in nodes.values() if isinstance(node, Spare | Sequence) for one in node.inputs[1:]]

    def in_series(name: str) -> tuple[str, ...]:
        node = nodes[name]
        return node.inputs if isinstance(node, Gate) and node.needed == len(node.inputs) else ()

    return set(beneath(later, nodes)) - set(inputs_first([top], in_series))
