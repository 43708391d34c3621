"""The ways of proving an architecture that small generated cases seldom need."""

import math
from itertools import product

import pytest
from scipy.stats import binom

import satopt

PARTS = {"radio": (0.7, 3), "battery": (0.6, 2), "ground": (0.95, 7)}
ROWS = [
    {"component": name, "reliability": chance, "cost": cost, "min": 1, "max": 3}
    for name, (chance, cost) in PARTS.items()
]


def cheapest(copies, needed, least, *, with_ground):
    costs = []
    for number, *counts in product(copies, *[(1, 2, 3)] * 3):
        radio, battery, ground = (
            1 - (1 - PARTS[name][0]) ** n for name, n in zip(PARTS, counts, strict=True)
        )
        if binom.sf(needed - 1, number, radio * battery) * (ground if with_ground else 1) >= least:
            costs.append(number * (3 * counts[0] + 2 * counts[1]) + 7 * counts[2])
    return min(costs)


@pytest.mark.parametrize("with_ground", [False, True])
@pytest.mark.parametrize(("least", "rule"), [(0.6, None), (0.9, None), (0.97, None), (0.99, [])])
def test_a_wide_fleet_at_the_top_and_beneath_it(with_ground, least, rule, monkeypatch):
    monkeypatch.setattr("satopt.solvers.tolerances.SMALL_PROBLEM", 0)
    monkeypatch.setattr("satopt.solvers.tolerances.LISTED_CLUSTER", 0)
    monkeypatch.setattr("satopt.solvers.tolerances.MAX_ENUMERATED", 0)
    fleet = {"series": ["radio", "battery"], "copies": {"min": 20, "max": 45}, "required": 20}
    nodes = {"fleet": fleet} | ({"system": {"series": ["fleet", "ground"]}} if with_ground else {})
    study = satopt.build(
        ROWS, nodes=nodes, min_reliability=least, objective="cost", allowed_single_points=rule
    )
    best = satopt.optimize(study)
    assert (best.status, best.value) == (
        "optimal",
        cheapest(range(20, 46), 20, least, with_ground=with_ground),
    )


@pytest.mark.parametrize("copies", [5, 5000, 1_000_000])
def test_the_mean_life_of_a_fleet_whose_end_is_sharp(copies):
    needed = copies * 4 // 5
    study = satopt.build(nodes={"fleet": {"mtbf": 1000, "copies": copies, "required": needed}})
    exact = 1000 * math.fsum(1 / alive for alive in range(needed, copies + 1))
    assert satopt.evaluate(study, time=1).mttf_h == pytest.approx(exact, rel=1e-8)


def test_a_study_of_nodes_alone():
    nodes = {
        "pumps": {"reliability": 0.7, "copies": {"min": 1, "max": 3}},
        "gravity": {"reliability": 0.95},
        "feed": {"one_of": ["pumps", "gravity"]},
    }
    best = satopt.optimize(satopt.build(nodes=nodes))
    assert (best.status, best.design.copies, best.design.choices) == (
        "optimal",
        {"pumps": 3},
        {"feed": "pumps"},
    )
    assert math.isclose(best.reliability, 1 - 0.3**3)


def test_uses_inside_and_outside_that_never_fly_together():
    nodes = {
        "pair": {"series": ["radio"], "copies": 2},
        "either": {"one_of": ["pair", "radio"]},
        "backed": {"parallel": ["pair", "battery"]},
        "system": {"one_of": ["either", "backed"]},
    }
    best = satopt.optimize(satopt.build(ROWS[:2], nodes=nodes, budgets={"cost": 8}))
    assert (best.status, best.design.choices) == ("optimal", {"system": "backed"})
    assert best.reliability == pytest.approx(1 - 0.3**2 * 0.4)
