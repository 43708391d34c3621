"""What release 0.1.0 offered is still offered, and what it saved still opens. Additions are allowed."""

import json
import shutil
from contextlib import chdir
from pathlib import Path

import pandas as pd
import pytest

import satopt
from tests.conftest import cli
from tests.release.surface import SWEEP, csv_rows, figures_of, json_keys, surface

HERE = Path(__file__).parent
RELEASE = HERE / "0.1.0"
RELEASED = json.loads((RELEASE / "surface.json").read_text())
FIGURES = json.loads((RELEASE / "figures.json").read_text())


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    with chdir(shutil.copytree(HERE / "inputs", tmp_path_factory.mktemp("surface") / "inputs")):
        return surface()


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """Work in a copy of the files that the release saved."""
    monkeypatch.chdir(shutil.copytree(RELEASE / "saved", tmp_path / "saved"))


def lost(released, current):
    """For each group of names, those that are gone."""
    gone = {
        key: [name for name in names if name not in current.get(key, ())] for key, names in released.items()
    }
    return {key: names for key, names in gone.items() if names}


def same(expected):
    """A number, None, or a dict of them, to within rounding."""
    if isinstance(expected, dict):
        return {key: same(one) for key, one in expected.items()}
    return None if expected is None else pytest.approx(expected, rel=1e-9, abs=0)


def test_exported_names(today):
    assert set(RELEASED["exports"]) <= set(today["exports"])
    assert issubclass(satopt.InputError, ValueError)
    assert issubclass(satopt.Design, dict)
    assert issubclass(satopt.Optimization, satopt.Evaluation)


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_parameters_keep_their_kinds_places_and_defaults(name, today):
    released, current = dict(RELEASED["signatures"][name]), today["signatures"][name]
    if name == "build":
        del released["keys"]  # the next test holds these, however they come to be declared
    assert {key: current.get(key) for key in released} == released
    added = {key: how for key, how in current.items() if key not in released}
    assert not [key for key, how in added.items() if " = " not in how and not how.startswith("var_")]


def test_build_takes_every_key_of_a_study(tmp_path):
    rows = pd.DataFrame([{"subsystem": "S", "component": name, "Odds": 0.9, "mass": 1} for name in "ab"])
    with pd.ExcelWriter(book := tmp_path / "parts.xlsx") as writer:
        rows.assign(Odds=0.5).to_excel(writer, sheet_name="old", index=False)
        rows.to_excel(writer, sheet_name="new", index=False)
    study = satopt.build(
        satopt=1,
        name="Every key",
        assumptions=["Made up."],
        catalog=str(book),
        sheet="new",
        columns={"Odds": "reliability"},
        subsystem_gate="parallel",
        top="whole",
        nodes={"whole": {"series": ["S"]}, "probe": {"passes": 9, "trials": 10}},
        mission_time="1 y",
        min_reliability=0.5,
        budgets={"mass": 4},
        objective="mass",
        designs={"baseline": {"a": 1, "b": 1}},
        life_limits={"fuel": {"use_per_year": 1}},
        formulas={"kinds": len},
        scenarios={"light": {"mass": 2}},
        tests=[],
    )
    assert (study.name, study.top, study.objective) == ("Every key", "whole", "mass")
    assert (study.mission_time, study.min_reliability, study.budgets) == (8760, 0.5, {"mass": 4})
    assert "Made up." in study.assumptions
    assert study.scenarios == {"light": {"mass": 2}}
    result = satopt.evaluate(study, draws=0)
    assert result.reliability == same(0.99)
    assert result.totals == {"mass": 2, "kinds": 2}
    assert result.limits_h == same({"fuel": 2 * 8760})
    trial = {"node": "probe", "passes": 3, "trials": 3}
    assert len(satopt.build(nodes={"probe": {"passes": 9, "trials": 10}}, tests=[trial]).tests) == 1


@pytest.mark.parametrize("kind", ["attributes", "flags", "columns"])
def test_no_name_is_lost(kind, today):
    assert not lost(RELEASED[kind], today[kind])


def test_arguments_keep_their_order_and_new_ones_are_optional(today):
    for command, released in RELEASED["arguments"].items():
        current = today["arguments"][command]
        assert current[: len(released)] == released
        assert all(name.startswith("[") for name in current[len(released) :])


def test_exit_statuses(today):
    assert today["statuses"] == RELEASED["statuses"]


@pytest.mark.parametrize("command", RELEASED["json"])
def test_no_json_key_is_lost(command, today):
    assert not lost(RELEASED["json"][command], today["json"][command])


@pytest.mark.parametrize("name", FIGURES)
def test_a_saved_model_gives_the_same_numbers(name, saved):
    current = figures_of(name)
    assert {key: current[key] for key in FIGURES[name]} == same(FIGURES[name])


@pytest.mark.parametrize("name", ["optimum/result.json", "optimum/design.csv"])
def test_a_saved_design_gives_the_saved_result(name, saved):
    released = json.loads(Path("optimum/result.json").read_text())
    current = cli("evaluate", "study.yaml", "--design", name, "--draws", 0, "--json").json
    for key in ("design", "redundancy", "settings", "limited_by"):
        assert current[key] == released[key]
    for key in ("reliability", "unreliability", "lifetime_h", "limits_h", "totals", "states", "subsystems"):
        assert current[key] == same(released[key])


def test_a_saved_workbook_gives_its_design_and_numbers(saved):
    study = satopt.load("study.yaml")
    result = satopt.evaluate(study, "doubled.xlsx", draws=0)
    assert result.design == study.design("doubled")
    assert result.design.schemes == study.design("doubled").schemes
    (released,) = pd.read_excel("doubled.xlsx", sheet_name="result", engine="calamine").to_dict("records")
    assert {key: result.rows()[0][key] for key in released} == same(released)


def test_a_sweep_runs_again_into_its_old_folder(saved):
    released, old_rows = json.loads(Path("sweep/result.json").read_text()), csv_rows("sweep/sweep.csv")
    assert len(list(Path("sweep/.satopt-points").glob("*/*.json"))) == len(released["points"])
    run = cli(*SWEEP.split())
    assert run.code == 0, run.err
    current = json.loads(Path("sweep/result.json").read_text())
    assert current["version"] == satopt.__version__ != released["version"]
    assert not lost(json_keys(released), json_keys(current))
    for old, new in zip(released["points"], current["points"], strict=True):
        for key in ("status", "design", "redundancy"):
            assert new[key] == old[key]
        for key in ("reliability", "lifetime_h", "totals", "budgets"):
            assert new[key] == same(old[key])
    for old, new in zip(old_rows, csv_rows("sweep/sweep.csv"), strict=True):
        assert old.keys() <= new.keys()
        assert (new["cost_budget"], new["cost"]) == (old["cost_budget"], old["cost"])


def test_the_old_manifest_still_guards_an_edited_file(saved):
    Path("sweep/sweep.csv").write_text("my notes")
    assert cli(*SWEEP.split()).code == 2
    assert Path("sweep/sweep.csv").read_text() == "my notes"
