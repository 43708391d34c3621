"""Copies made by `count` that are not independent get a warning, unless that is plainly meant."""

import pytest

import satopt
from tests.conftest import ROOT, cli

BUS = [{"subsystem": "Platform", "component": "bus", "reliability": 0.9, "baseline": 1}]
LEAF = {"reliability": 0.9}
OWN = {"count": 3, "nodes": {"radio": LEAF}}
STORM = {"cause": 0.1}


def warnings(catalog=None, **nodes):
    return satopt.build(catalog, nodes=nodes | {"system": {"parallel": "sat"}}).warnings


def test_the_warning_gives_the_place_what_is_shared_and_the_fix(write):
    path = write(
        "fleet.yaml",
        "catalog: [{component: bus, reliability: 0.9, baseline: 1, max: 1, mass: 100}]\n"
        "nodes:\n"
        "  sat: {count: 14, series: [bus]}\n"
        "  fleet: {at_least: 12, of: [sat]}\n",
    )
    run = cli("evaluate", path, "--json")
    (warning,) = run.json["warnings"]
    assert "fleet.yaml, line 3, 'nodes.sat': all 14 copies share 'bus', so they all work or fail" in warning
    assert "'nodes:'" in warning
    assert warning in run.err
    assert run.json["reliability"] == pytest.approx(0.9)


def test_the_fix_gives_independent_copies():
    sat = {"count": 14, "nodes": {"bus": LEAF}, "series": ["bus"]}
    study = satopt.build(nodes={"sat": sat, "fleet": {"at_least": 12, "of": "sat"}})
    assert not study.warnings
    assert satopt.evaluate(study).reliability == pytest.approx(0.84164, abs=1e-5)


@pytest.mark.parametrize("shared", ["bus", "Platform", "wrapped"])
def test_the_catalog_is_shared_however_it_is_reached(shared):
    (warning,) = warnings(BUS, wrapped={"series": ["bus"]}, sat=OWN | {"series": ["radio", shared]})
    assert f"share '{shared}', so they are not independent. 'count' never copies catalog" in warning


def test_an_outside_event_is_named_and_a_cause_beside_it_is_not():
    (warning,) = warnings(power=LEAF, storm=STORM, sat=OWN | {"series": ["radio", "power", "storm"]})
    assert "share 'power', so" in warning


def test_copies_of_nothing_but_a_cause_are_one():
    (warning,) = warnings(storm=STORM, sat={"count": 3, "series": ["storm"]})
    assert "share 'storm', so they all work or fail together" in warning


def test_an_entry_inside_copies_is_warned_about_once():
    inner = {"power": LEAF, "string": {"count": 2, "series": ["power"]}}
    (warning,) = warnings(sat={"count": 5, "nodes": inner, "parallel": "string"})
    assert "'nodes.sat.nodes.string': all 2 copies share 'sat.1.power'" in warning


def test_an_import_bound_to_a_component_shares_it(write):
    tree = write("sat.dft", 'toplevel "T"; "T" or "A" "B"; "A" lambda=1e-5; "B" lambda=1e-5;')
    (warning,) = warnings(BUS, sat={"count": 2, "import": str(tree), "bind": {"A": "bus"}})
    assert "share 'bus'" in warning


def test_what_is_shared_on_purpose_gets_no_warning():
    assert not warnings(storm=STORM, sat=OWN | {"series": ["radio", "storm"]})
    assert not warnings(
        a=STORM, b=STORM, both={"parallel": ["a", "b"]}, sat=OWN | {"series": ["radio", "both"]}
    )
    hit = {"trigger": "flare", "fails": ["radio"]}
    assert not warnings(flare=LEAF, sat={"count": 3, "nodes": {"radio": LEAF, "hit": hit}, "series": "radio"})
    weather = {"states": ["rough", "calm"], "probabilities": {"rough": 0.2, "calm": 0.8}}
    rows = [
        {"if": {"weather": "rough"}, "then": {"failed": 0.3, "working": 0.7}},
        {"if": {"weather": "calm"}, "then": "working"},
    ]
    assert not warnings(weather=weather, sat={"count": 3, "table": rows})
    assert not warnings(BUS, sat={"count": 1, "series": ["bus"]})


@pytest.mark.parametrize("path", sorted((ROOT / "studies").glob("*.yaml")), ids=lambda path: path.stem)
def test_no_shipped_study_is_warned_about(path):
    assert not [warning for warning in satopt.load(path).warnings if "copies share" in warning]
