"""How much each component matters, from one backward pass through the network."""

from dataclasses import replace

import numpy as np

from satopt.analysis.evaluation import row_of
from satopt.analysis.findings import Importance
from satopt.analysis.results import Evaluation
from satopt.inference.batch import Batch
from satopt.inference.compiled import QUERY, Model
from satopt.inference.compiling.program import Program
from satopt.inference.queries.diagnosis import chance_of
from satopt.inference.queries.single_points import single_points
from satopt.inference.variables import Threshold, hidden
from satopt.model.arrays import Floats
from satopt.model.errors import InputError, listing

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
    left_out = [name for name in own if name not in measures]
    note = f"no importance for {listing(left_out, 5)}, inside a large dynamic module"
    return replace(
        evaluation,
        importance=dict(sorted(measures.items(), key=lambda item: -np.nan_to_num(item[1].criticality))),
        single_points=single_points(model, evaluation.design),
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
