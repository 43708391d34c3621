"""The public interface explains itself, and its examples run."""

import doctest
import inspect
import re
from dataclasses import fields, is_dataclass
from typing import get_args

import pytest

import satopt
from satopt.analysis import findings
from satopt.formats.study.reader import StudyReader
from satopt.model.choices import SolverName
from satopt.solvers.solve import SOLVERS

EXPORTS = [getattr(satopt, name) for name in satopt.__all__]
FUNCTIONS = list(filter(inspect.isfunction, EXPORTS))
RECORDS = [kind for kind in vars(findings).values() if getattr(kind, "__module__", "") == findings.__name__]
CLASSES = [*filter(inspect.isclass, EXPORTS), *RECORDS]


def section(thing, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(thing), re.MULTILINE | re.DOTALL)
    return found[1] if found else ""


def described(thing, title):
    """The names in a section that have a line of description."""
    return re.findall(r"^\**(\w+).*\n    \S", section(thing, title), re.MULTILINE)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_function_documents_every_parameter(function):
    assert described(function, "Parameters") == list(inspect.signature(function).parameters)
    assert all(section(function, title) for title in ("Returns", "Raises", "Examples"))


@pytest.mark.parametrize("kind", CLASSES)
def test_a_class_documents_every_attribute(kind):
    if is_dataclass(kind):
        names = {field.name for field in fields(kind)}
    else:
        names = set(vars(kind({0: 1.0}) if kind is satopt.UGF else kind()))
    names |= {name for name, _ in inspect.getmembers(kind, lambda member: isinstance(member, property))}
    documented = set(described(kind, "Attributes"))
    if kind is satopt.Optimization:
        documented |= set(described(satopt.Evaluation, "Attributes"))
    assert documented == {name for name in names if not name.startswith("_")}


@pytest.mark.parametrize("thing", [*FUNCTIONS, satopt.Design, satopt.UGF])
def test_the_examples_run(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(inspect.getdoc(thing), {}, thing.__name__, None, 0)
    outcome = doctest.DocTestRunner(verbose=False).run(examples)
    assert outcome.attempted
    assert not outcome.failed
    assert not list(tmp_path.iterdir())


def test_build_has_a_keyword_for_every_key_of_a_study():
    assert set(inspect.signature(satopt.build).parameters) == {*StudyReader("").keys, "unknown"}


def test_every_solver_is_a_documented_choice():
    assert set(get_args(SolverName)) == {"auto", *SOLVERS}
    assert all(f'"{name}"' in satopt.optimize.__doc__ for name in SOLVERS)
