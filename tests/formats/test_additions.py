"""Catalog columns for what is paid once, and for margins."""

import re

import pandas as pd
import pytest

import satopt
from tests.conftest import cli


@pytest.fixture
def catalog(tmp_path):
    def write(headers, *rows):
        lines = [f"component,reliability,{headers}", *(f"c{at},0.9,{row}" for at, row in enumerate(rows))]
        path = tmp_path / "parts.csv"
        path.write_text("\n".join(lines), encoding="utf-8")
        return path

    return write


def parts(study):
    return [part for component in study.catalog.components for part in component.parts]


@pytest.mark.parametrize(
    ("headers", "row", "once", "margins"),
    [
        ("cost [k€],cost_once [k€]", "2,50", {"cost": 50}, {}),
        ("Cost once [M€],Price [k€]", "0.05,2", {"cost": 50}, {}),
        ("cost [k€],Cost (once) [€]", "2,500", {"cost": 0.5}, {}),
        ("cost [k€],cost_once", "2,1 M€", {"cost": 1000}, {}),
        ("cost [€],cost_once", "2,50", {"cost": 50}, {}),
        ("mass [g],mass_once_kg", "2,0.3", {"mass": 300}, {}),
        ("Volume [L],volume_once [L]", "2,3", {"volume": 3}, {}),
        ("mass,Mass margin", "2,10%", {}, {"mass": 0.1}),
        ("mass,mass_margin [%]", "2,150", {}, {"mass": 1.5}),
        ("mass,Mass margin %", "2,5", {}, {"mass": 0.05}),
        ("mass,weight margin", "2,0.1", {}, {"mass": 0.1}),
        ("weight,weight margin", "2,0.1", {}, {"weight": 0.1}),
    ],
)
def test_each_spelling_is_read_and_left_out_of_the_resources(catalog, headers, row, once, margins):
    study = satopt.load(catalog(headers, row))
    (part,) = parts(study)
    assert (part.once, part.margins) == (once, margins)
    assert part.resources == dict.fromkeys(once | margins, 2)
    assert list(study.catalog.units) == list(part.resources)


def test_a_blank_is_none_and_a_lone_once_column_makes_its_resource(catalog):
    study = satopt.load(catalog("mass,mass_margin,cost_once [k€]", "1,10%,5", "1,,"))
    assert study.catalog.units == {"mass": "kg", "cost": "k€"}
    assert [(part.once, part.margins) for part in parts(study)] == [({"cost": 5}, {"mass": 0.1}), ({}, {})]
    assert [part.resources["cost"] for part in parts(study)] == [0, 0]
    assert not study.catalog.warnings


@pytest.mark.parametrize(
    ("headers", "row", "words"),
    [
        ("cost,mass_margin", "1,10%", "no mass column for this margin to add to; add one"),
        ("mass,mass_margin", "1,10", "row 2, column 'mass_margin': a margin of 10 would add 1000%; for a"),
        ("mass,mass_margin", "1,-5%", "negative"),
        ("mass,mass_margin [kg]", "1,0.2", "a margin is a share, not an amount in 'kg'"),
        ("cost [k€],cost_once", "1,50", "no unit where cost is in k€"),
        ("mass [g],mass_once", "1,50", "as in 'mass_once [g]'"),
        ("cost [k€],cost_once [k$]", "1,50", "does not fit"),
        ("cost,cost_once [k$]", "1,50", "does not fit"),
        ("mass_once [W]", "1", "does not fit"),
        ("cost,cots_once", "1,50", "meant to be 'cost_once'"),
        ("cost,cost_once,Price once", "1,5,5", "both mean cost_once"),
        ("mtbf margin", "0.1", "mtbf is none"),
    ],
)
def test_nothing_is_guessed(catalog, headers, row, words):
    with pytest.raises(satopt.InputError, match=re.escape(words)):
        satopt.load(catalog(headers, row))


def test_lookalikes_are_not_additions(catalog):
    path = catalog("Mass with margin,Flown once,Link margin [dB]", "1,yes,3")
    study = satopt.load(path, columns={"Link margin": "resource"})
    assert list(study.catalog.units) == ["Mass with margin", "Link margin"]


def test_check_shows_what_mapped_headers_were_read_as(catalog):
    path = catalog("cost [k€],NRE [M€],mass,MGA", "1,2,3,5%")
    run = cli("check", path, "--column", "NRE=cost_once", "--column", "MGA=mass_margin")
    assert run.code == 0
    assert re.search(r"NRE \[M€\] .*cost_once .*paid once", run.out)
    assert re.search(r"MGA .*mass_margin .*a share", run.out)


@pytest.mark.parametrize("table", [list, pd.DataFrame])
def test_rows_and_data_frames(table):
    plain = {"component": "a", "reliability": 0.9, "cost": 1}
    rows = [plain, plain | {"component": "b", "cost_once": 7, "cost_margin": "20%"}]
    found = [(part.once, part.margins) for part in parts(satopt.build(table(rows)))]
    assert found == [({}, {}), ({"cost": 7}, {"cost": 0.2})]
