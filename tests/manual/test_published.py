"""The papers' cases. Expected values were recomputed by separate programs; see docs/validation.md."""

import pytest

import satopt
from tests.conftest import ROOT, YEAR, shipped

SATELLITE = shipped("satellite")
OPTIMA = {
    (3000, 1800, 55): 9.057041,
    (3000, 1800, 100): 9.057709,
    (3000, 2300, 100): 9.058818,
    (4000, 2300, 100): 9.059231,
    (2377.013, 1624.326, 53.3212): 8.936264,
    (2250, 1460, 45): 8.558873,
    (3000, 1800, 44): 8.167303,
    (3000, 1800, 46): 8.902705,
    (3000, 1800, 50): 9.038906,
}


def budgets(amounts):
    return dict(zip(("mass", "power", "cost"), amounts, strict=True))


@pytest.mark.parametrize(
    ("design", "totals", "years", "reliability", "lifetime"),
    [
        ("baseline", (2377.013, 1624.326, 53.3212), 5.34, 0.77304773, 7.366410),
        ("published", (2653.546, 1640.352, 54.9636), 7.34, 0.70131810, 8.401441),
    ],
)
def test_the_satellites_named_designs(design, totals, years, reliability, lifetime):
    result = satopt.evaluate(SATELLITE, design, time=f"{years} y")
    assert result.totals == pytest.approx(budgets(totals), abs=5.1e-4)
    assert result.reliability == pytest.approx(reliability, abs=5e-9)
    assert result.lifetime_h / YEAR == pytest.approx(lifetime, abs=5e-7)
    assert any("C25 has 1 unit" in warning for warning in result.warnings) == (design == "baseline")


@pytest.mark.parametrize("amounts", OPTIMA)
def test_the_satellites_proved_lifetimes(amounts):
    best = satopt.optimize(SATELLITE, budgets=budgets(amounts))
    assert (best.status, best.lifetime_h / YEAR) == ("optimal", pytest.approx(OPTIMA[amounts], abs=1e-6))
    assert best.lifetime_h <= best.bound <= best.lifetime_h * (1 + 1e-6)
    assert all(best.totals[name] <= most for name, most in best.budgets.items())


def test_the_satellites_best_reliability_and_least_power():
    best = satopt.optimize(SATELLITE, objective="reliability", time="7.34 y")
    assert (best.status, best.reliability) == ("optimal", pytest.approx(0.73867705, abs=1e-8))
    none = satopt.optimize(SATELLITE, budgets=budgets((2200, 1400, 45)))
    assert none.status == "infeasible"
    assert "power needs at least 1421.4985 W" in none.reason


@pytest.mark.parametrize("amounts", [(3000, 1800, 55), (2250, 1460, 45)])
@pytest.mark.parametrize(("solver", "seed"), [("ga", 0), ("deap", 1), ("sqp", 0)])
def test_the_heuristics_come_close_on_the_satellite(solver, seed, amounts):
    """The benchmarks run ten seeds of each."""
    best = satopt.optimize(SATELLITE, budgets=budgets(amounts), solver=solver, seed=seed)
    assert best.status == "feasible"
    assert -2e-7 < 1 - best.lifetime_h / YEAR / OPTIMA[amounts] < (0.02 if solver == "sqp" else 0.001)


def test_the_antenna_and_not_money_holds_the_satellite():
    best = satopt.optimize(SATELLITE, explain=True)
    found = best.explanation
    assert "Antenna subsystem" in found.verdict
    assert "not money" in found.verdict
    assert found.ceiling.value / YEAR == pytest.approx(9.059231, abs=1e-6)
    assert [name for name, one in found.budgets.items() if one.binds] == ["cost"]
    assert found.max_counts["C23"].binds
    cheaper = satopt.evaluate(SATELLITE, found.cheaper.design)
    assert cheaper.lifetime_h >= 0.99 * best.lifetime_h
    assert cheaper.totals["cost"] == pytest.approx(found.cheaper.total) and found.cheaper.total < 50


def test_life_limits_shorten_the_satellites_best_life():
    best = satopt.optimize(shipped("satellite_life_limits"))
    assert best.status == "optimal"
    assert best.limits_h["propellant"] == pytest.approx((3000 - best.totals["mass"]) / 90 * YEAR)
    assert 8 * YEAR < best.lifetime_h <= min(best.limits_h.values()) < 9 * YEAR


@pytest.mark.parametrize("method", ["auto", "ugf-bn", "bn", "compressed"])
@pytest.mark.parametrize(
    ("name", "normal", "hours"),
    [("attitude_control", 0.60115, 48_684), ("attitude_control_causes", 0.59673, 47_472)],
)
def test_attitude_control(name, normal, hours, method):
    result = satopt.evaluate(shipped(name), method=method)
    assert result.states["normal"] == pytest.approx(normal, abs=5e-6)
    assert result.lifetime_h == pytest.approx(hours, abs=0.5)


def test_the_pitch_axis():
    study, both = shipped("pitch_axis"), ("failed", "working")
    joint = [
        satopt.evaluate(study, query={"shaft": a, "reducer": b}).query_probability for a in both for b in both
    ]
    assert joint == pytest.approx([0.00310835, 0.03403565, 0.02393165, 0.93892435], abs=5e-9)
    without = satopt.evaluate(study, given={"cause": "absent"}).states
    assert list(without.values()) == pytest.approx([0.0327, 0.0582, 0.9091], abs=1e-4)


DRIVE_EVENTS = [*(f"X{n}" for n in range(1, 21)), *(f"Y{n}" for n in range(1, 15)), "K1", "K2"]
TABLE_6 = """260 311 63 255 128 126 51 204 204 170 170 1008 64 254 170 170 255 262 262 262
170 1008 925 842 842 339 339 1008 842 170 842 170 842 842 261 261"""
TABLE_7 = {"X1": 3083, "X2": 3083, "X3": 3084, "X4": 3027, "X5": 3027, "X6": 2977, "X7": 2977, "X13": 3012}
TABLE_7 |= {"X14": 3011, "X18": 3115, "X19": 3115, "X20": 3115, "K1": 3102, "K2": 3102}


def test_the_solar_array_drive():
    study = shipped("solar_array_drive")
    assert satopt.evaluate(study).reliability == pytest.approx(0.70582144, abs=5e-9)
    discrete = [satopt.evaluate(study, intervals=count).reliability for count in (2, 3, 4, 100)]
    assert discrete == pytest.approx([0.707845, 0.707166, 0.706828, 0.705861], abs=5e-7)
    assert satopt.evaluate(study, intervals=4).intervals == pytest.approx(
        [0.082, 0.0759, 0.0703, 0.0649, 0.7069], abs=3e-4
    )
    diagnosis = satopt.evaluate(study, intervals=4, given={"system": "failed"}).posteriors
    for name, printed in zip(DRIVE_EVENTS, TABLE_6.split(), strict=True):
        assert diagnosis[name]["failed"] == pytest.approx(int(printed) / 1e4, abs=3e-4)
        forward = satopt.evaluate(study, intervals=4, given={name: "failed"}).unreliability
        assert forward == pytest.approx(TABLE_7.get(name, 1e4) / 1e4, abs=3e-4)


def test_the_thrusters():
    result = satopt.evaluate(shipped("divert_thrusters"))
    assert result.reliability == pytest.approx(0.92502086, abs=5e-9)
    means = {
        "AB": 0.9967,
        "PV": 0.9901,
        "PR": 0.9524,
        "FC": 0.9091,
        "BDV": 0.9756,
        "LT": 0.9545,
        "MT": 0.9762,
        "ST": 0.9545,
    }
    assert {name: one.spread.mean for name, one in result.uncertainty.inputs.items()} == pytest.approx(
        means, abs=5e-5
    )
    assert result.uncertainty.inputs["LT"].spread.low == pytest.approx(0.025 ** (1 / 21))
    series = satopt.evaluate(shipped("divert_thrusters", top="block_diagram"))
    assert series.reliability == pytest.approx(0.74141287, abs=5e-9)


def test_px4():
    study = shipped("px4")
    assert satopt.evaluate(study).totals == pytest.approx({"mass": 2.537, "power": 62.4, "cost": 138.5})
    assert "cost needs at least 36.3 M$" in satopt.optimize(study, budgets={"cost": 36}).reason
    best = satopt.optimize(study)
    assert best.status == "optimal"
    assert satopt.optimize(study, solver="sqp").unreliability == pytest.approx(best.unreliability, rel=0.02)


def test_the_drive_system_is_the_same_by_every_method():
    study = shipped("drive_system")
    first, *others = (
        satopt.evaluate(study, method=method).states for method in ("bn", "ugf-bn", "compressed")
    )
    assert others == [pytest.approx(first, abs=1e-13)] * 2
    simulated = satopt.evaluate(study, method="simulate")
    assert abs(simulated.reliability - first["normal"]) < 2 * simulated.error


def test_the_satellites_catalog_alone_is_proved_in_series():
    study = satopt.load(ROOT / "catalogs" / "satellite.csv")
    asked = {"budgets": budgets((3000, 1800, 55)), "min_reliability": 0.65}
    best = satopt.optimize(study, **asked)
    assert best.status == "optimal"
    assert 0.99 * best.lifetime_h < satopt.optimize(study, solver="ga", **asked).lifetime_h <= best.bound
