"""The net under the engines: each test breaks one on purpose, and no false claim may come out."""

import math

import numpy as np
import pytest

import satopt
from satopt.solvers import highs
from satopt.solvers.exact.asking import Asker
from satopt.solvers.exact.query import NO_DESIGN
from satopt.solvers.judge import FAILED_CHECK

ROWS = [
    {"component": name, "failure_rate": rate, "cost": 1, "max": 4}
    for name, rate in (("a", 1e-5), ("b", 4e-4))
]


@pytest.fixture
def blind_engine(monkeypatch):
    monkeypatch.setattr(Asker, "answer", lambda *_: NO_DESIGN)
    monkeypatch.setattr("satopt.solvers.tolerances.SMALL_PROBLEM", 0)


@pytest.mark.parametrize(
    "asked",
    [{"time": 1000}, {"min_reliability": 0.9}, {"time": 1000, "min_reliability": 0.85, "objective": "cost"}],
)
def test_a_neighbour_refutes_a_false_proof(asked, blind_engine):
    best = satopt.optimize(satopt.build(ROWS), **asked)
    assert (best.status, best.bound, best.gap, best.notes) == ("feasible", None, None, (FAILED_CHECK,))
    assert best.design["b"]["b"] > 1
    assert "failed its check" in str(best)


def test_a_pair_of_moves_refutes_what_no_single_one_can(blind_engine):
    study = satopt.build(ROWS, budgets={"cost": 3}, designs={"baseline": {"a": 2, "b": 1}})
    best = satopt.optimize(study, time=1000)
    assert (best.status, best.design, best.notes) == (
        "feasible",
        {"a": {"a": 1}, "b": {"b": 2}},
        (FAILED_CHECK,),
    )


def test_a_front_with_a_refuted_point_is_not_complete(blind_engine):
    front = satopt.pareto(satopt.build(ROWS), ["reliability", "cost"], time=1000)
    assert (front.status, front.complete) == ("feasible", False)


@pytest.mark.parametrize("fault", ["a bound too high", "no answer"])
def test_the_proof_survives_a_linear_solver_that_errs(fault, monkeypatch):
    study = satopt.build(
        [row | {"subsystem": "s"} for row in ROWS], subsystem_gate="parallel", budgets={"cost": 4}
    )
    right, solve = satopt.optimize(study, time=1000), highs.LinearProgram.solve

    def erring(program, *arguments, **options):
        found = solve(program, *arguments, **options)
        if fault == "no answer":
            return highs.LinearSolution(None, -math.inf, finished=False)
        return highs.LinearSolution(found.values, found.bound + 100, found.finished)

    monkeypatch.setattr("satopt.solvers.tolerances.GROUP_OPTIONS", 0)
    monkeypatch.setattr(highs.LinearProgram, "solve", erring)
    best = satopt.optimize(study, time=1000)
    assert (best.status, best.design, best.notes) == ("optimal", right.design, ())


def test_a_row_that_highs_refuses_gives_no_bound():
    program = highs.LinearProgram()
    columns = program.add_columns(np.ones(1), 0.0, 1.0)
    program.add_rows([highs.Constraint(columns, np.array([1e30]), least=1.0)])
    assert program.solve().bound == -math.inf


def test_no_infeasibility_is_claimed_in_discrete_time_even_if_an_exact_part_decides():
    nodes = {
        "spare": {"failure_rate": 1e-5},
        "pair": {"cold_spare": ["spare", "a"]},
        "system": {"series": ["pair", "b"]},
    }
    study = satopt.build(ROWS, nodes=nodes, mission_time=10_000, min_reliability=0.99, objective="cost")
    assert satopt.optimize(study).status == "infeasible"
    assert satopt.optimize(study, intervals=4).status == "unknown"
