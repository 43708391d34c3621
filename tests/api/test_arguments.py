"""A wrongly typed argument is an InputError, and every reasonable spelling of a right one is taken."""

import inspect
import itertools
import json
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from types import MappingProxyType

import numpy as np
import pandas as pd
import pytest

import satopt
from tests.api.test_docstrings import FUNCTIONS

PARTS = [
    {"component": "radio", "failure_rate": 2e-6, "cost": 3, "baseline": 1, "max": 3},
    {"component": "battery", "failure_rate": 5e-6, "cost": 1, "baseline": 1, "max": 3},
]
STUDY = satopt.build(PARTS, mission_time="5 y", budgets={"cost": 8})
RESULT = satopt.evaluate(STUDY)
REQUIRED = {
    "study": STUDY,
    "result": RESULT,
    "path": "model.dot",
    "folder": "out",
    "times": [1],
    "objectives": "reliability,cost",
    "vary": {"cost": [5]},
    "catalog": PARTS,
}
PARAMETERS = [
    pytest.param(function, name, id=f"{function.__name__}-{name}")
    for function in FUNCTIONS
    for name in inspect.signature(function).parameters
    if name not in ("more", "unknown")
]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def call(function, **arguments):
    parameters = inspect.signature(function).parameters
    return function(**{name: value for name, value in REQUIRED.items() if name in parameters} | arguments)


@pytest.mark.parametrize(("function", "name"), PARAMETERS)
@pytest.mark.parametrize("wrong", [len, [[len]]], ids=["function", "nested"])
def test_every_parameter_refuses_a_wrong_type(function, name, wrong):
    others = {"catalog": "parts.xlsx"} if (function, name) == (satopt.build, "sheet") else {}
    with pytest.raises(satopt.InputError, match=f"{name}.*expected"):
        call(function, **others, **{name: wrong})


@pytest.mark.parametrize(("function", "name"), PARAMETERS)
def test_nothing_but_an_input_error_escapes(function, name):
    for odd in (None, "?", -1.5, b"x", [None], {1: 2}, {"cost": object()}, object(), RESULT):
        if function in (satopt.save, satopt.figures) and name != "result" and odd in (None, "?"):
            continue  # these may be right, and drawing is slow
        if name == "result" and odd is RESULT:
            continue
        if name == "scheduler" and isinstance(odd, str):
            continue  # text is an address, which would be looked up
        with suppress(satopt.InputError):
            call(function, **{name: odd})


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (satopt.optimize, {"budgets": [1]}, "budgets: expected a dict, not [1]"),
        (satopt.optimize, {"budgets": {"cost": [1]}}, "budgets['cost']: expected a number or text"),
        (satopt.optimize, {"seed": "a"}, "seed: expected a whole number, not 'a'"),
        (satopt.optimize, {"time_limit": "x"}, "time_limit: expected a number"),
        (satopt.optimize, {"jobs": 1.5}, "jobs: expected a whole number, not 1.5"),
        (satopt.optimize, {"explain": "no"}, "explain: expected True or False"),
        (satopt.optimize, {"solver": "exakt"}, "did you mean 'exact'?"),
        (satopt.optimize, {"solver": 1}, "solver: expected one of auto, exact"),
        (satopt.optimize, {"study": "a.yaml"}, "satopt.load"),
        (satopt.evaluate, {"design": RESULT}, "give its .design"),
        (satopt.load, {"path": 3}, "path: expected text or a path, not 3"),
        (satopt.sweep, {"vary": 5}, "vary: expected a dict, not 5"),
        (satopt.save, {"result": None}, "result: expected a result"),
        (satopt.build, {"catalog": 3}, "expected a file's name or a list of rows"),
        (satopt.build, {"budget": {"cost": 1}}, "did you mean 'budgets'?"),
        (satopt.sweep, {"vary": {"cost": itertools.count()}}, "past the limit"),
    ],
)
def test_the_message_says_what_was_expected(function, arguments, message):
    with pytest.raises(satopt.InputError) as raised:
        call(function, **arguments)
    assert message in str(raised.value)


def test_further_paths_are_checked():
    with pytest.raises(satopt.InputError, match="more: expected text or a path"):
        satopt.load("a.xml", 3)


def test_numbers_of_every_kind_are_taken():
    best = satopt.optimize(
        STUDY,
        budgets=MappingProxyType({"cost": np.int32(8)}),
        time=Fraction(43800),
        seed=np.int64(1),
        jobs=1.0,
        time_limit=np.float32(30),
        explain=np.True_,
        give_up="5%",
        progress=0,
    )
    assert best.design == satopt.optimize(STUDY).design
    assert best.explanation.verdict
    json.dumps(best.to_dict())
    assert satopt.evaluate(STUDY, samples=1e5, budgets={"cost": None}, query=[]).totals == RESULT.totals
    assert satopt.evaluate(STUDY, given={"radio": False}).reliability == 0


@pytest.mark.parametrize("kind", [list, tuple, iter, np.array, pd.Series, lambda _: range(4, 6)])
def test_lists_of_every_kind_are_taken(kind):
    assert satopt.curve(STUDY, kind([4, 5]))["time_h"].tolist() == [4, 5]
    assert [point.budgets["cost"] for point in satopt.sweep(STUDY, {"cost": kind([4, 5])}).points] == [4, 5]


def test_designs_of_every_kind_are_taken():
    satopt.save(RESULT, "out", report=False)
    designs = ["baseline", Path("out/design.csv"), "optimum"]
    assert list(satopt.compare(STUDY, iter(designs)).designs) == list(map(str, designs))
    assert list(satopt.compare(STUDY, "baseline").designs) == ["baseline"]
    assert list(satopt.compare(STUDY, {1: None, 2: RESULT.design}).designs) == [1, 2]
