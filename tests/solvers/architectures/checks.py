"""Holds satopt's answers for one seed to the oracle's. A failure is an `AssertionError` that says its kind first."""

from contextlib import ExitStack
from random import Random
from unittest.mock import patch

from pytest import approx

import satopt
from tests.solvers.architectures.by_hand import ByHand, can_be_written, original
from tests.solvers.architectures.cases import Case
from tests.solvers.architectures.system import MISSION, RESOURCES

HEURISTICS = ("ga", "deap", "sqp")
WAYS = {
    "as shipped": {},
    "pinned": {"PIN_ALL_UP_TO": 10**9},
    "listed": {"PIN_ALL_UP_TO": 0, "LISTED_CLUSTER": 10**9, "COPIES_ONE_BY_ONE": 1},
    "in cases": {"PIN_ALL_UP_TO": 0, "LISTED_CLUSTER": 0, "COPIES_ONE_BY_ONE": 1},
}
_MOST_BY_HAND = 40  # components


def check(seed, solvers=("exact",)):
    case = Case(seed)
    study, best = satopt.build(**case.keys()), case.best()
    for design in Random(seed).sample(case.designs, 3):
        check_evaluation(case, study, design)
    for solver in solvers:
        if solver == "exact":
            for way in WAYS:
                check_proof(case, study, best, way)
        else:
            check_heuristic(case, study, best, solver)
    return "infeasible" if best is None else "optimal"


def _same(value):
    return approx(value, rel=2e-6, abs=1e-8)


def check_evaluation(case, study, design):
    found = satopt.evaluate(study, case.system.inline(design), importance=True, mttf=False)
    assert case.system.read(found.design) == design, f"design read back: {design}"
    assert found.reliability == approx(case.reliability(design), abs=1e-8), f"reliability: {design}"
    assert (found.error or 0) < 1e-8, f"wide error: {found.error} {design}"
    totals = {label: case.oracle.total(label, design) for label in found.totals}
    assert found.totals == approx(totals), f"totals: {found.totals} {totals} {design}"
    assert set(found.single_points) == (case.oracle.single_points(design) or set()), (
        f"single points: {design}"
    )
    for name, need in case.asked["requirements"].items():
        reached = case.reliability(design, need["node"], need.get("time", MISSION))
        assert found.requirements[name].reliability == approx(reached, abs=1e-8), f"requirement: {design}"
    if (
        can_be_written(case.system, design)
        and len((plain := ByHand(case.system, design)).counts) <= _MOST_BY_HAND
    ):
        written = satopt.evaluate(satopt.build(**plain.keys), plain.counts, importance=True)
        assert found.reliability == approx(written.reliability, abs=1e-12), f"reliability by hand: {design}"
        assert all(found.totals[one] == written.totals[one] for one in RESOURCES), f"totals by hand: {design}"
        assert set(found.single_points) == set(map(original, written.single_points)), (
            f"points by hand: {design}"
        )


def _valid_value(case, result, who):
    design = case.system.read(result.design)
    assert design in case.designs, f"{who} left the catalog: {design}"
    value = case.value(design)
    assert value is not None, f"{who} broke a limit: {design}"
    assert result.value == _same(value), f"{who} misstated its value: {result.value} for {value}, {design}"
    return value


def _may_be_infeasible(case, best):
    """A system that never works may count as no design."""
    return best is None or (best == 0 and case.objective in ("reliability", "lifetime"))


def check_proof(case, study, best, way):
    with ExitStack() as stack:
        for constant, value in WAYS[way].items():
            stack.enter_context(patch(f"satopt.solvers.tolerances.{constant}", value))
        result = satopt.optimize(study, solver="exact")
    if result.status == "infeasible":
        assert _may_be_infeasible(case, best), f"exact, {way}, wrongly infeasible: {best} is possible"
        return
    assert result.status == "optimal", f"exact, {way}, proved nothing: {result.status} {result.notes}"
    value = _valid_value(case, result, f"exact, {way},")
    assert value == _same(best), f"exact, {way}, missed the optimum: {value} for {best}"


def check_heuristic(case, study, best, solver):
    result = satopt.optimize(study, solver=solver)
    if result.status == "infeasible":
        assert _may_be_infeasible(case, best), f"{solver} wrongly infeasible: {best} is possible"
    elif result.design is not None:
        value = _valid_value(case, result, solver)
        assert result.status != "optimal" or value == _same(best), (
            f"{solver} wrongly optimal: {value} for {best}"
        )
