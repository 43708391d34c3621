"""Questions about one design with assemblies and choices, against the same model written out by hand."""

import math
import re
import shutil
import subprocess
from dataclasses import astuple
from decimal import Decimal, localcontext

import numpy as np
import pytest

import satopt
from satopt.inference.assemblies.voting import voting_chances
from satopt.model.architecture import Assembly

TIME = 1000.0
RATES = {"a": 2e-4, "b": 5e-4, "c": 3e-4, "s": 4e-4, "x": 1e-4}


def events(*names):
    """An event's rate goes by its first letter."""
    return {name: {"failure_rate": RATES[name[0]]} for name in names}


def build(nodes, **keys):
    return satopt.build(nodes=nodes, **{"top": "top", "mission_time": TIME, **keys})


def numbered(template, copies):
    """A copy's nodes so many times, with its number in place of each #."""

    def put(value, number):
        if isinstance(value, dict):
            return {put(key, number): put(item, number) for key, item in value.items()}
        if isinstance(value, list):
            return [put(item, number) for item in value]
        return value.replace("#", number) if isinstance(value, str) else value

    return {name: node for number in copies for name, node in put(template, number).items()}


def pair(copy, needed, count, top, **keys):
    """The study with an assembly, and written out with a first copy of the same names."""
    outside = events("s", "x") | {"top": top}
    numbers = ["", *map(str, range(2, count + 1))]
    vote = {"at_least": needed, "of": [f"unit{number}" for number in numbers]}
    assembly = {
        "series": ["unit"],
        "copies": count,
        **(keys if "redundancy" in keys else {"required": needed, **keys}),
    }
    return (
        build(outside | numbered(copy, [""]) | {"all": assembly}),
        build(outside | numbered(copy, numbers) | {"all": vote}),
    )


STRING = events("a#", "b#") | {"unit#": {"series": ["a#", "b#"]}}
BACKED = events("a#", "b#") | {"p#": {"parallel": ["b#", "s"]}, "unit#": {"series": ["a#", "p#"]}}
FED = events("a#") | {"unit#": {"series": ["a#", "s"]}}
STRUCK = STRING | {"t#": {"trigger": "s", "fails": ["b#"], "probability": 0.4}}
SPARED = events("a#", "b#", "c#") | {"p#": {"cold_spare": ["a#", "b#"]}, "unit#": {"series": ["p#", "c#"]}}
IN_SERIES = {"series": ["all", "x"]}
CASES = {
    "2 of 3": (STRING, 2, 3, IN_SERIES, {}),
    "1 of 2": (STRING, 1, 2, {"parallel": ["all", "x"]}, {}),
    "series": (STRING, 3, 3, IN_SERIES, {"redundancy": "series"}),
    "shared in series": (FED, 2, 3, IN_SERIES, {"shared": ["s"]}),
    "shared in parallel": (BACKED, 2, 3, {"at_least": 2, "of": ["all", "x", "s"]}, {"shared": ["s"]}),
    "shared, no spare": (BACKED, 2, 2, IN_SERIES, {"shared": ["s"]}),
    "shared trigger": (STRUCK, 1, 3, IN_SERIES, {"shared": ["s"]}),
    "spare gate": (SPARED, 1, 2, IN_SERIES, {}),
}


def nested():
    inner = {"parallel": ["a", "s"], "copies": 2, "redundancy": "series"}
    outer = {"series": ["inner", "b"], "copies": 3, "required": 2, "shared": ["s"]}
    copy = events("a#", "aa#", "b#") | {
        "p#": {"parallel": ["a#", "s"]},
        "q#": {"parallel": ["aa#", "s"]},
        "unit#": {"series": ["p#", "q#", "b#"]},
    }
    return (
        build(events("a", "b", "s", "x") | {"inner": inner, "all": outer, "top": IN_SERIES}),
        pair(copy, 2, 3, IN_SERIES, shared=["s"])[1],
    )


def studies(case):
    return nested() if case == "nested" else pair(*CASES[case][:4], **CASES[case][4])


EVERY_CASE = pytest.mark.parametrize("case", [*CASES, "nested"])


@EVERY_CASE
def test_figures_are_those_of_the_copies_written_out(case):
    asked = {"importance": True, "mttf": True, "min_reliability": 0.8, "given": {"x": True, "all": False}}
    ours, theirs = (satopt.evaluate(study, **asked) for study in studies(case))
    inside = {name for name in theirs.importance if len(name) == 1}
    assert ours.importance.keys() - {"all", "inner"} == inside
    for name in inside:
        assert astuple(ours.importance[name]) == pytest.approx(astuple(theirs.importance[name]), rel=1e-9)
    assert set(ours.single_points) == inside.intersection(theirs.single_points)
    assert (ours.mttf_h, ours.lifetime_h) == pytest.approx((theirs.mttf_h, theirs.lifetime_h), rel=1e-8)
    assert ours.evidence_probability == pytest.approx(theirs.evidence_probability)
    assert ours.posteriors["s"] == pytest.approx(theirs.posteriors["s"])
    assert "a" not in ours.posteriors


@EVERY_CASE
def test_methods_agree(case):
    ours, theirs = studies(case)
    expected = satopt.evaluate(theirs, mttf=False).reliability
    for method in ("bn", "compressed"):
        assert satopt.evaluate(ours, method=method, mttf=False).reliability == pytest.approx(expected)
    drawn = satopt.evaluate(ours, method="simulate", samples=20_000)
    assert abs(drawn.reliability - expected) < 2 * drawn.error
    assert not any("computed" in method for method in drawn.methods)
    stepped = [satopt.evaluate(study, intervals=3).intervals for study in (ours, theirs)]
    assert stepped[0] == pytest.approx(stepped[1])


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("2 of 3", ["all", "x"]),
        ("series", ["a", "b", "x"]),
        ("shared in series", ["all", "s", "x"]),
        ("shared, no spare", ["a", "x", "b s"]),
        ("shared in parallel", ["all s", "all x", "s x"]),
    ],
)
def test_cut_sets(case, expected):
    assert [" ".join(cut) for cut in satopt.evaluate(studies(case)[0], cut_sets=3).cut_sets] == expected


def test_copies_backed_by_what_they_share_are_no_cut_set_alone():
    study = build(events("a", "s") | {"top": {"parallel": ["a", "s"], "copies": 2, "shared": ["s"]}})
    assert satopt.evaluate(study, cut_sets=3).cut_sets == (("s", "top"),)


def test_importance_in_a_large_fleet():
    count, needed, works = 5000, 2480, math.exp(-0.7)
    study = build(events("a", "b") | {"top": {"series": ["a", "b"], "copies": count, "required": needed}})
    ways = math.log(math.comb(count - 1, needed - 1))
    pivotal = math.exp(ways + (needed - 1) * math.log(works) + (count - needed) * math.log1p(-works))
    found = satopt.evaluate(study, importance=True, mttf=False).importance
    assert found["a"].birnbaum == pytest.approx(pivotal * math.exp(-0.5), rel=1e-9)


def waiting(scheme, **keys):
    rows = [
        {"component": "a", "failure_rate": 2e-4, "dormancy": 0.3, "min": 1, "max": 1},
        {"component": "b", "failure_rate": 5e-4, "dormancy": 0.3, "min": 2, "max": 2},
    ]
    assembly = {"series": ["a", "b", "s"], "copies": 3, "redundancy": scheme, **keys}
    return satopt.build(
        rows, nodes={"s": {"failure_rate": 1e-4, "dormancy": 0.3}, "top": assembly}, mission_time=TIME
    )


def test_what_cannot_be_looked_into_says_so():
    study = waiting("cold")
    result = satopt.evaluate(study, importance=True, mttf=False)
    assert list(result.importance) == ["top"]
    assert any("inside top" in warning for warning in result.warnings)
    assert "computed chance of 'top'" in satopt.evaluate(study, method="simulate", samples=100).methods
    with pytest.raises(satopt.InputError, match="each copy of 'top' has its own 'a'"):
        satopt.evaluate(study, given={"a": False}, mttf=False)


def choice(**more):
    rows = [
        {"component": name, "failure_rate": RATES[name], "min": 1, "max": 1, "error_factor": 3}
        for name in "abc"
    ]
    nodes = {
        "strings": {"series": ["a", "b"], "copies": 2},
        "plain": {"series": ["a", "c"]},
        "top": {"one_of": ["strings", "plain"], "baseline": "strings"},
    }
    return satopt.build(rows, nodes=nodes | more.pop("nodes", {}), mission_time=TIME, **more)


@pytest.mark.parametrize(("chosen", "absent"), [("strings", {"c", "plain"}), ("plain", {"b", "strings"})])
def test_what_is_not_flown_is_not_listed(chosen, absent, tmp_path):
    study, design = choice(), {"a": 1, "b": 1, "c": 1, "top": chosen}
    result = satopt.evaluate(study, design, importance=True, posteriors=True, cut_sets=2, draws=20)
    members = [name for cut in result.cut_sets for name in cut]
    listed = {
        *result.importance,
        *result.posteriors,
        *result.subsystems,
        *result.uncertainty.inputs,
        *members,
    }
    assert "a" in listed
    assert not absent & listed
    with pytest.raises(satopt.InputError, match="not flown"):
        satopt.evaluate(study, design, given={min(absent): False})
    for suffix in ("xml", "dft", "bif", "dot"):
        satopt.convert(study, path := tmp_path / f"a.{suffix}", design=design)
        assert not absent & set(re.findall(r"\w+", path.read_text().replace("\\n", " ")))


def test_all_copies_share_a_draw():
    """Reliability then falls with the one rate, so its quantiles are those of the rate."""
    study = build({"a": {"failure_rate": 2e-4, "error_factor": 3}, "top": {"series": ["a"], "copies": 3}})
    found = satopt.evaluate(study).uncertainty
    rate = found.inputs["a"].spread.high
    assert found.reliability.low == pytest.approx(1 - (1 - math.exp(-rate * TIME)) ** 3, rel=2e-3)


def test_a_test_of_an_assembly_updates_what_is_inside(monkeypatch):
    """Three copies in series for a time are one copy for three times as long."""
    monkeypatch.setattr("satopt.analysis.updating.STEPS", 60)
    nodes = {
        "a": {"failure_rate": 2e-4, "error_factor": 3},
        "top": {"series": ["a"], "copies": 3, "required": 3},
    }
    whole, one = (
        satopt.evaluate(
            build(nodes, tests=[{"node": node, "passes": 5, "trials": 20, "time": time}]), draws=0
        )
        for node, time in (("top", TIME), ("a", 3 * TIME))
    )
    assert whole.reliability == pytest.approx(one.reliability, rel=1e-6)


@pytest.mark.parametrize(
    ("nodes", "fault"),
    [
        (
            {"t": {"trigger": "c", "fails": ["x"]}, "both": {"series": ["top", "x"]}},
            "'x' may be flown without 'c'",
        ),
        ({"plain": {"cold_spare": ["c", "a"]}, "both": {"series": ["top", "x"]}}, "'a' is also read by"),
    ],
)
def test_what_is_not_flown_cannot_act(nodes, fault):
    with pytest.raises(satopt.InputError, match=fault):
        choice(nodes=events("x") | nodes, top="both")


def test_a_copy_cannot_trigger_what_is_shared():
    nodes = events("a", "s") | {"t": {"trigger": "a", "fails": ["s"]}}
    with pytest.raises(satopt.InputError, match="cannot share 's'"):
        satopt.evaluate(build(nodes | {"top": {"parallel": ["a", "s"], "copies": 2, "shared": ["s"]}}))


def read_back(study, path, time):
    warnings = satopt.convert(study, path)
    return satopt.evaluate(satopt.load(path), time=time, mttf=False).reliability, warnings


@EVERY_CASE
def test_exports_read_back(case, tmp_path):
    ours, theirs = studies(case)
    static = case not in ("shared trigger", "spare gate")
    for suffix, time in [("dft", 700.0), ("bif", TIME), *[("xml", 700.0)] * static]:
        expected = satopt.evaluate(theirs, time=time, mttf=False).reliability
        assert read_back(ours, tmp_path / f"a.{suffix}", time)[0] == pytest.approx(expected)


@pytest.mark.parametrize("scheme", ["cold", "warm"])
def test_waiting_copies_are_a_spare_gate_or_frozen(scheme, tmp_path):
    study = waiting(scheme)
    expected = [satopt.evaluate(study, time=time, mttf=False).reliability for time in (700.0, TIME)]
    assert read_back(study, tmp_path / "a.dft", 700.0) == (pytest.approx(expected[0], abs=1e-9), [])
    frozen, warnings = read_back(study, tmp_path / "a.xml", TIME)
    assert frozen == pytest.approx(expected[1])
    assert "fixed probability" in warnings[0]


def test_a_frozen_assembly_keeps_what_it_shares(tmp_path):
    top = {"parallel": ["all", "s"]}
    study = build(
        events("a", "s") | {"all": {"series": ["a", "s"], "copies": 600, "shared": ["s"]}, "top": top}
    )
    found, warnings = read_back(study, tmp_path / "a.xml", TIME)
    assert found == pytest.approx(math.exp(-0.4))
    assert "assembly 'all'" in warnings[0]


@pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")
def test_scram_gives_our_value(tmp_path):
    study = nested()[0]
    satopt.convert(study, tmp_path / "a.xml")
    command = ["scram", "--probability", "true", "--mission-time", "1000", tmp_path / "a.xml"]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    theirs = float(re.search(r'<sum-of-products [^>]*probability="([^"]+)"', report)[1])
    assert theirs == pytest.approx(satopt.evaluate(study).unreliability, rel=1e-5)


def exact_vote(count, needed, hazard):
    with localcontext(prec=60, Emin=-(10**12), Emax=10**12):
        works = (-Decimal(hazard)).exp()
        odds, term, sums = works / (1 - works), (1 - works) ** count, [Decimal(0), Decimal(0)]
        for alive in range(count + 1):
            sums[alive >= needed] += term
            term *= odds * (count - alive) / (alive + 1)
    return [float(total) for total in sums]


@pytest.mark.parametrize(
    ("count", "needed", "hazard"),
    [(3, 2, 1e-14), (3, 2, 200.0), (14, 12, 0.05), (5000, 4990, 1e-7), (5000, 2500, 0.9), (5000, 10, 9.0)],
)
def test_a_vote_keeps_its_digits(count, needed, hazard):
    assembly = Assembly(least=count, most=count, required=needed)
    found = voting_chances(assembly, np.array([float(count)]), np.array([hazard]))[:, 0]
    assert found.tolist() == pytest.approx(exact_vote(count, needed, hazard), rel=1e-11, abs=0)
