"""Every solver against brute force."""

import math
import random
import signal
from itertools import product

import pytest
from hypothesis import given, settings
from scipy.optimize import brentq

import satopt
from tests import oracles
from tests.conftest import shipped
from tests.generators import TIME, catalog, nested, randoms, structure


class Case:
    """A random problem, with every design that fits its budgets."""

    def __init__(self, draw, options=False, monotone=True):
        size = draw.randint(2, 3 if options else 4)
        self.rows, nodes = catalog(draw, size, options), structure(draw, size, monotone)
        self.system, designs = oracles.System(self.rows, nodes), oracles.all_designs(self.rows)
        designs = [
            (one, {r: oracles.total(self.rows, one, r) for r in ("mass", "power", "cost")}) for one in designs
        ]
        # Budgets equal to some design's totals test the boundary.
        budgets = {name: round(draw.choice(designs)[1][name], 6) for name in ("mass", "power")}
        self.fitting = [
            (one, uses) for one, uses in designs if all(uses[n] <= most + 1e-9 for n, most in budgets.items())
        ]
        self.study = satopt.build(self.rows, nodes=nodes, top="system", budgets=budgets)
        self.reliabilities = [self.system.reliability(one, TIME) for one, _ in self.fitting]

    def check(self, best, optimum, sense=1):
        """`sense` is 1 to maximise. A design must fit, and a bound must not cut off the optimum."""
        if optimum is None:
            assert (best.status, best.design) == ("infeasible", None)
            assert best.reason
            return
        assert self.system.as_counts(best.design) in [one for one, _ in self.fitting]
        assert sense * (best.value - optimum) <= 1e-9 * optimum + 1e-14
        if best.bound is not None:
            assert sense * (best.bound - optimum) >= -1e-9 * optimum - 1e-14
        if best.status == "optimal":
            assert best.value == pytest.approx(optimum, rel=2e-6, abs=1e-14)


kinds = pytest.mark.parametrize(("options", "monotone"), [(False, True), (True, True), (True, False)])


@kinds
@given(randoms)
def test_best_reliability_equals_brute_force(options, monotone, draw):
    case = Case(draw, options, monotone)
    best = satopt.optimize(case.study, time=TIME, solver="exact")
    case.check(best, max(case.reliabilities, default=None))
    assert best.status in ("optimal", "infeasible")


@kinds
@given(randoms)
def test_least_cost_equals_brute_force(options, monotone, draw):
    case = Case(draw, options, monotone)
    least = min(max(draw.choice([*case.reliabilities, 0.999]) * 0.9999, 0.01), 0.9999)
    best = satopt.optimize(case.study, objective="cost", time=TIME, min_reliability=least, solver="exact")
    costs = [
        uses["cost"] for (_, uses), own in zip(case.fitting, case.reliabilities, strict=True) if own >= least
    ]
    case.check(best, min(costs, default=None), -1)
    assert best.status in ("optimal", "infeasible")


@pytest.mark.parametrize("options", [False, True])
@given(randoms)
def test_longest_life_equals_brute_force(options, draw):
    case, least = Case(draw, options), draw.choice([0.6, 0.9])
    best = satopt.optimize(case.study, objective="lifetime", min_reliability=least, solver="exact")
    assert best.status == ("optimal" if case.fitting else "infeasible")
    if case.fitting:
        own, life = case.system.as_counts(best.design), best.lifetime_h
        assert own in [one for one, _ in case.fitting]
        assert not life or case.system.reliability(own, min(life, 1e6) * (1 - 1e-8)) >= least
        if life < math.inf:
            assert all(case.system.reliability(one, life * (1 + 2e-6)) < least for one, _ in case.fitting)


@settings(max_examples=settings().max_examples * 3)
@given(randoms)
def test_nested_modules_equal_brute_force(draw):
    rows = [
        {"component": f"c{at}", "reliability": draw.uniform(0.2, 0.9), "mass": draw.randint(1, 5), "max": 3}
        for at in range(5)
    ]
    nodes, budget = nested(draw), sum(row["mass"] for row in rows) * draw.uniform(1, 2)
    system, fitting = (
        oracles.System(rows, nodes),
        [d for d in oracles.all_designs(rows) if oracles.total(rows, d, "mass") <= budget],
    )
    optimum = max(system.reliability(one, 0) for one in fitting)
    study = satopt.build(rows, nodes=nodes, budgets={"mass": budget})
    assert satopt.optimize(study).reliability == pytest.approx(optimum, rel=1e-6)
    assert satopt.optimize(study, objective="mass", min_reliability=optimum * 0.9999).status == "optimal"


def test_what_a_block_must_use_leaves_its_own_module_no_less_room():
    uses = (("a", 0.6, 1, 100), ("b", 0.8, 1, 50), ("c", 0.9, 2, 50))
    rows = [
        dict(zip(("component", "reliability", "mass", "capacity"), row, strict=True), max=3) for row in uses
    ]
    nodes = {"ab": {"min": ["a", "b"]}, "abc": {"min": ["ab", "c"]}, "system": {"demand": 100, "of": "abc"}}
    best = satopt.optimize(satopt.build(rows, nodes=nodes, budgets={"mass": 7}))
    assert (best.status, best.reliability) == ("optimal", pytest.approx(0.6 * 0.8**2 * 0.9**2))


def test_a_least_total_of_zero_is_proved():
    rows = [
        {"component": "a", "part": part, "cost": cost, "reliability": 0.9}
        for part, cost in (("x", 0), ("y", 1))
    ]
    best = satopt.optimize(satopt.build(rows), objective="cost", min_reliability=0.95)
    assert (best.status, best.value, best.bound) == ("optimal", 0, 0)


def test_an_optimum_that_misses_the_requirement_says_so():
    assert "does not last the mission" in str(satopt.optimize(shipped("cubesat"), min_reliability=0.99))


def test_a_front_under_impossible_budgets_says_why():
    front = satopt.pareto(shipped("cubesat"), ["lifetime", "reliability"], budgets={"mass": 1000})
    assert (front.status, "mass needs at least 1355 g" in front.reason) == ("infeasible", True)


@pytest.mark.parametrize("solver", ["ga", "deap", "sqp"])
@settings(max_examples=settings().max_examples // 4)
@given(randoms)
def test_heuristics_keep_within_budgets_and_claim_no_proof_that_they_lack(solver, draw):
    case = Case(draw, options=True, monotone=draw.random() < 0.7)
    best = satopt.optimize(case.study, time=TIME, solver=solver)
    case.check(best, max(case.reliabilities, default=None))
    assert best.status in ("feasible", "infeasible") or best.reliability == 1


@given(randoms)
def test_multistate_capacity_equals_brute_force(draw):
    rows = [
        {"component": name, "part": part, "reliability": round(draw.uniform(0.7, 0.98), 2), "max": 2}
        | {"capacity": draw.choice([30, 50, 80]), "cost": round(draw.uniform(1, 5), 1)}
        for name, part in product("ab", "pq")
    ]
    operator, demands = draw.choice([min, sum, max]), {100: 1, 50: 3}

    def availability(design):
        units = [
            (name, row)
            for name, own in oracles.by_component(rows).items()
            for row, n in zip(own, design[name][0], strict=True)
            for _ in range(n)
        ]

        def delivered(states):
            return operator(
                sum(r["capacity"] * up for (n, r), up in zip(units, states, strict=True) if n == name)
                for name in "ab"
            )

        chances = [row["reliability"] for _, row in units]
        return sum(
            w / 4 * oracles.enumerated(chances, lambda s, d=d: delivered(s) >= d) for d, w in demands.items()
        )

    budget = draw.uniform(10, 20)
    nodes = {"flow": {operator.__name__: ["a", "b"]}, "system": {"demand": demands, "of": "flow"}}
    best = satopt.optimize(satopt.build(rows, nodes=nodes, budgets={"cost": budget}))
    optimum = max(
        availability(one) for one in oracles.all_designs(rows) if oracles.total(rows, one, "cost") <= budget
    )
    assert (best.status, best.reliability) == ("optimal", pytest.approx(optimum, rel=1e-6))


@pytest.mark.parametrize("solver", ["exact", "ga", "sqp"])
@pytest.mark.parametrize(
    "limit", [{"use_per_year": 3}, lambda totals: max(40 - totals["mass"], 0) / 3 * 8760]
)
def test_a_life_limit_trades_mass_against_reliability(limit, solver):
    rows = [
        {"component": n, "mass": m, "failure_rate": r, "max": 6}
        for n, m, r in (("a", 3, 1e-5), ("b", 4, 2e-5))
    ]

    def life(a, b):
        end = brentq(
            lambda t: (1 - (-math.expm1(-1e-5 * t)) ** a) * (1 - (-math.expm1(-2e-5 * t)) ** b) - 0.8, 1, 1e7
        )
        return min(end, max(40 - 3 * a - 4 * b, 0) / 3 * 8760)

    study = satopt.build(rows, budgets={"mass": 40}, min_reliability=0.8, life_limits={"fuel": limit})
    best = satopt.optimize(study, solver=solver)
    assert best.lifetime_h == pytest.approx(max(life(a, b) for a, b in product(range(1, 7), repeat=2)))
    assert best.status == ("optimal" if solver == "exact" else "feasible")


def test_a_nonlinear_resource_and_a_continuous_setting():
    row = {
        "component": "a",
        "reliability": (0.5, 0.99),
        "min": 1,
        "max": 4,
        "cost": lambda n, r: n**2 / (1 - r),
    }
    best = satopt.optimize(satopt.build([row], budgets={"cost": 40}))
    assert best.unreliability == pytest.approx(min((n**2 / 40) ** n for n in range(1, 5)), rel=1e-7)
    assert (best.status, best.solver, best.design["a"]["a"]) == ("feasible", "sqp", 2)


@pytest.mark.parametrize("solver", ["exact", "ga", "deap", "sqp"])
@pytest.mark.parametrize("asked", [{"time": 1000}, {"min_reliability": 0.9}])
def test_no_second_copy_of_a_part_that_never_fails(solver, asked):
    rows = [
        {"component": n, "failure_rate": r, "cost": 1, "max": 3} for n, r in (("perfect", 0), ("real", 1e-4))
    ]
    best = satopt.optimize(satopt.build(rows, budgets={"cost": 1e6}), solver=solver, **asked)
    assert best.design == {"perfect": {"perfect": 1}, "real": {"real": 3}}


def test_five_nines_and_six_differ():
    rows = [
        {"component": "a", "part": p, "failure_probability": q, "cost": 1}
        for p, q in (("x", 1e-5), ("y", 9e-6))
    ]
    best = satopt.optimize(satopt.build(rows, budgets={"cost": 3}))
    assert (best.status, best.design["a"]) == ("optimal", {"x": 0, "y": 3})


def test_a_conflict_between_budgets_is_explained():
    uses = {"light": (1, 9), "frugal": (9, 1)}
    rows = [
        {"component": "a", "part": p, "mass": m, "power": w, "reliability": 0.9} for p, (m, w) in uses.items()
    ]
    best = satopt.optimize(satopt.build(rows, budgets={"mass": 5, "power": 5}))
    assert best.status == "infeasible"
    assert "with power within 5 W, mass needs at least 9 kg, 4 kg over" in best.reason


def test_an_unreachable_reliability_is_explained():
    study = satopt.build([{"component": "a", "cost": 1, "reliability": 0.9, "max": 2}], min_reliability=0.999)
    assert "at most 0.99" in satopt.optimize(study, objective="cost").reason


def test_a_large_model_that_is_not_monotone_gets_a_heuristic_and_says_so():
    rows = [{"component": f"c{at}", "reliability": 0.3, "cost": 1, "max": 6} for at in range(12)]
    best = satopt.optimize(satopt.build(rows, nodes={"system": {"xor": [row["component"] for row in rows]}}))
    assert (best.status, best.solver, best.bound) == ("feasible", "ga", None)
    assert "not known to be monotone" in str(best)


def hard_network():
    draw, names = random.Random(3), [f"c{at}" for at in range(30)]
    rows = [
        {"component": name, "part": part, "reliability": draw.uniform(0.4, 0.7), "cost": draw.uniform(1, 3)}
        for name, part in product(names, "pq")
    ]
    return satopt.build(rows, nodes={"system": {"at_least": 22, "of": names}}, budgets={"cost": 130})


def test_out_of_time_gives_the_best_design_and_a_valid_bound():
    study = hard_network()
    best = satopt.optimize(study, solver="exact", time_limit=1)
    assert (best.status, best.cut_short) == ("feasible", True)
    assert best.totals["cost"] <= 130
    assert best.bound >= satopt.optimize(study, solver="ga").reliability


def test_ctrl_c_gives_the_best_design_so_far(monkeypatch):
    def interrupt(clock, _):
        if not clock.interrupted:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr("satopt.solvers.clock.Clock.report", interrupt)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        best = satopt.optimize(hard_network())
    except KeyboardInterrupt:
        pytest.fail("the interrupt was not caught")
    finally:
        signal.signal(signal.SIGINT, previous)
    assert best.status == "feasible"
    assert "The search was interrupted." in best.notes


@pytest.mark.parametrize("solver", ["ga", "deap", "sqp"])
def test_the_answer_depends_on_the_seed_alone(solver):
    from deap import creator

    study, before, state = shipped("pointing_platform"), set(vars(creator)), random.getstate()
    one, two = (satopt.optimize(study, solver=solver, seed=5, jobs=jobs).to_dict() for jobs in (1, 2))
    assert one == two
    assert (set(vars(creator)), random.getstate()) == (before, state)


@pytest.mark.parametrize("objectives", [["reliability", "cost"], ["cost", "reliability", "mass"]])
@settings(max_examples=settings().max_examples // 4)
@given(randoms)
def test_the_front_equals_brute_force(objectives, draw):
    case, resources = Case(draw), [name for name in objectives if name != "reliability"]
    costs = {
        (round(1 - own, 7), *(round(uses[name], 7) for name in resources))
        for (_, uses), own in zip(case.fitting, case.reliabilities, strict=True)
    }
    front = satopt.pareto(case.study, objectives, time=TIME)
    found = [(point.unreliability, *(point.totals[name] for name in resources)) for point in front.points]

    def covers(one, other, slack):
        return all(a <= b + slack for a, b in zip(one, other, strict=True))

    assert front.complete == bool(costs)
    assert all(any(covers(ours, one, 2e-6) for ours in found) for one in costs)
    assert not any(covers(a, b, 0) for a, b in product(found, repeat=2) if a is not b)


def test_nsga2_approaches_the_exact_front_and_the_knee_is_inside_it():
    study = shipped("cubesat")
    exact = satopt.pareto(study, ["reliability", "cost"], steps=8)
    evolved = satopt.pareto(study, ["reliability", "cost"], solver="ga")
    assert (exact.status, evolved.status) == ("optimal", "feasible")
    assert 0 < exact.knee < len(exact.points) - 1
    for point in exact.points:
        rival = max(one.reliability for one in evolved.points if one.totals["cost"] <= point.totals["cost"])
        assert point.reliability * 0.98 < rival <= point.reliability + 1e-9


def test_lifetime_against_reliability_is_not_claimed_proved():
    front = satopt.pareto(shipped("cubesat"), ["lifetime", "reliability", "cost"], time_limit=2)
    assert front.status == "feasible"
    assert all(point.totals["mass"] <= 2300 for point in front.points)
