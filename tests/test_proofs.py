"""The exact solver against trying every design, on deep mixtures of every kind of node."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

import satopt
from satopt.solvers.problem import Problem
from tests.generators import TIME, randoms

GRADES = {"states": ["failed", "poor", "good"]}


def _component(draw, name):
    scheme = draw.choice(["active", "active", "active", "cold", "series"])
    shared = {"component": name, "redundancy": scheme, "min_units": draw.choice([1, 1, 1, 0])}
    parts, capacity = draw.choice([1, 1, 2]), draw.choice([30, 50, 80])
    return [
        shared
        | {"part": f"p{at}", "max": 3 if parts == 1 else 1, "capacity": capacity}
        | {"failure_rate": draw.uniform(1e-5, 1e-3), "mass": draw.randint(0, 5), "cost": draw.uniform(0.5, 4)}
        for at in range(parts)
    ]


def _node(draw, inputs, nodes):
    weights = {
        name: {"weight": 1 / len(inputs), "if_working": 0.95, "if_failed": draw.random()} for name in inputs
    }
    kinds = [
        *({"series": inputs}, {"parallel": inputs}) * 2,
        {"at_least": 2, "of": inputs},
        {"weighted_sum": weights},
        {"of": inputs, "rules": ["good if all work", "failed if all fail", "otherwise poor"], **GRADES},
    ]
    if not set(inputs) & set(nodes):
        kinds += [{"cold_spare": inputs}, {"xor": inputs}]
        kinds += [
            {
                "demand": {60: 1, 100: 2},
                "of": "flow",
                "nodes": {"flow": {draw.choice(["min", "sum"]): inputs}},
            }
        ] * 3
    return draw.choice(kinds)


def mixture(draw):
    names = [f"c{at}" for at in range(draw.randint(4, 7))]
    rows, nodes, loose, plain = [row for name in names for row in _component(draw, name)], {}, names, []
    while len(loose) > 1:
        inputs = draw.sample(loose, min(draw.randint(2, 3), len(loose)))
        loose = [name for name in loose if name not in inputs] + [name := f"g{len(nodes)}"]
        nodes[name] = _node(draw, inputs, nodes)
        if kind := next((key for key in ("series", "parallel") if key in nodes[name]), None):
            nodes[name] = {kind: inputs + draw.sample(plain, min(len(plain), draw.randint(0, 1)))}
            plain += inputs
    budgets = {name: sum(row[name] for row in rows) * draw.uniform(0.7, 1.8) for name in ("mass", "cost")}
    return satopt.build(rows, nodes=nodes, top=loose[0], budgets=budgets, mission_time=TIME)


@pytest.mark.parametrize("objective", ["reliability", "cost", "lifetime"])
@settings(max_examples=settings().max_examples * 2)
@given(randoms)
def test_a_proof_holds_against_every_design(objective, draw):
    study = mixture(draw).overridden(objective=objective, min_reliability=draw.choice([0.3, 0.6, 0.85]))
    problem = Problem(study)
    designs = np.array(list(product(*(range(part.max + 1) for part in problem.layout.parts))), float)
    designs = designs[
        problem.space.allows(designs) & (problem.over_budget(problem.totals(designs)) <= 0).all(axis=1)
    ]
    if objective == "lifetime" and not problem.model.only_worsens:
        return
    best, values = satopt.optimize(study, solver="exact"), []
    if len(designs):
        scores = problem.scores(designs)
        values = scores.value[scores.violation == 0]
    if len(values):
        assert (best.status, best.value) == (
            "optimal",
            pytest.approx(problem.natural(values.min()), rel=2e-6),
        )
    else:
        assert best.status == "infeasible"


def groups(draw, subsystems, most):
    """A series of parallel groups, anywhere from barely working to twelve nines."""
    scale = 10 ** draw.uniform(-7, -2.5)
    rows = [
        {
            "subsystem": f"s{group}",
            "component": f"c{group}.{at}",
            "part": part,
            "redundancy": scheme,
            "max": most,
        }
        | {
            "failure_rate": scale * draw.uniform(0.1, 1),
            "mass": draw.uniform(1, 5),
            "cost": draw.uniform(1, 5) * 1e6,
        }
        for group in range(subsystems)
        for at, scheme in enumerate(draw.choices(["active", "active", "cold"], k=draw.randint(1, 2)))
        for part in "xy"
    ]
    budgets = {name: sum(row[name] for row in rows) * draw.uniform(0.6, 1) for name in ("mass", "cost")}
    return satopt.build(rows, subsystem_gate="parallel", budgets=budgets, mission_time=TIME)


@pytest.mark.parametrize(
    ("subsystems", "constant", "value"),
    [
        (4, "engines._GROUP_OPTIONS", 0),
        (9, "engines._GROUP_OPTIONS", 0),
        (30, "knapsack._BEAM", 3),
        (4, "knapsack._MAX_STATES", 0),
    ],
)
@settings(max_examples=settings().max_examples // 4)
@given(randoms)
def test_the_engines_agree(subsystems, constant, value, draw):
    """Small problems never reach the linear program or the beam, so they are forced to."""
    study = groups(draw, subsystems, 2)
    usual = satopt.optimize(study)
    least = max(1 - 2 * (usual.unreliability or 0.1), 0.01)
    cheapest = satopt.optimize(study, objective="cost", min_reliability=least)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(f"satopt.solvers.exact.{constant}", value)
        forced = satopt.optimize(study), satopt.optimize(study, objective="cost", min_reliability=least)
    assert (forced[0].status, forced[1].status) == (usual.status, cheapest.status)
    assert usual.status in ("optimal", "infeasible")
    if usual.design:
        assert forced[0].unreliability == pytest.approx(usual.unreliability, rel=2e-6, abs=0)
    if cheapest.design:
        assert forced[1].value == pytest.approx(cheapest.value, rel=2e-6)
