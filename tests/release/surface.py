"""Describes the public surface of whichever satopt is imported, by using it.

Every function here works in a folder that holds a copy of `inputs/`.
"""

import csv
import inspect
import re
from collections.abc import Mapping
from pathlib import Path
from unittest.mock import patch

import satopt
from tests.conftest import cli

COMMANDS = ("check", "evaluate", "optimize", "compare", "sweep", "pareto", "convert", "example")
SWEEP = "sweep study.yaml --vary cost=5,15,30 --out sweep"
ANSWERED = (
    "check study.yaml",
    "evaluate study.yaml --importance --cut-sets 2 --draws 20",
    "evaluate study.yaml --given storm=absent --query Battery=failed --posteriors",
    "evaluate study.yaml --intervals 2 --draws 0",
    "evaluate study.yaml --method compressed --draws 0",
    "optimize study.yaml --explain --give-up 80%",
    "compare study.yaml --draws 20",
    "sweep study.yaml",
    "sweep study.yaml --vary cost=5,30",
    "pareto study.yaml --objectives reliability,cost --budget cost=20",
    "convert study.yaml model.dot",
    "example",
    "example cubesat copied",
)
INFEASIBLE = (
    "optimize study.yaml --budget cost=1",
    "compare study.yaml --budget cost=1 --draws 0",
    "sweep study.yaml --vary cost=1,2",
    "pareto study.yaml --objectives reliability,cost --budget mass=1",
)
REFUSED = ("evaluate missing.yaml", "evaluate study.yaml --time soon", "optimize study.yaml --no-such-flag")
OPERATORS = ("__add__", "__and__", "__or__")


def is_satopts(thing):
    return str(getattr(thing, "__module__", "")).partition(".")[0] == "satopt"


def parameters(function):
    """Name: its kind, its place if it can be given by position, and its default."""
    described = {}
    for at, one in enumerate(inspect.signature(function).parameters.values()):
        place = f" {at}" if one.kind in (one.POSITIONAL_ONLY, one.POSITIONAL_OR_KEYWORD) else ""
        default = "" if one.default is one.empty else f" = {one.default!r}"
        described[one.name] = f"{one.kind.name.lower()}{place}{default}"
    return described


def signatures():
    found = {}
    for name in satopt.__all__:
        if callable(exported := getattr(satopt, name)):
            found[name] = parameters(exported)
        if inspect.isclass(exported):
            for method, function in inspect.getmembers(exported, inspect.isfunction):
                if is_satopts(function) and (not method.startswith("_") or method in OPERATORS):
                    found[f"{name}.{method}"] = parameters(function)
    return found


def results():
    study = satopt.load("study.yaml")
    return [
        satopt.evaluate(study, importance=True, draws=20),
        satopt.optimize(study, explain=True, give_up=0.8),
        satopt.compare(study, draws=20),
        satopt.sweep(study),
        satopt.pareto(study, ["reliability", "cost"], budgets={"cost": 20}),
    ]


def attributes(answers):
    """The public names of each exported class, and of each record by the way that leads to it."""
    found = {}

    def visit(thing, path):
        if is_satopts(type(thing)):
            path = type(thing).__name__ if type(thing).__name__ in satopt.__all__ else path
            builtin = {name for base in type(thing).__mro__ if not is_satopts(base) for name in dir(base)}
            found[path] = [name for name in dir(thing) if not name.startswith("_") and name not in builtin]
            if not isinstance(thing, satopt.Study):  # its nodes and parts are private classes
                for name in found[path]:
                    visit(getattr(thing, name), f"{path}.{name}")
        elif isinstance(thing, Mapping | tuple | list):
            for item in thing.values() if isinstance(thing, Mapping) else thing:
                visit(item, f"{path}[]")

    visit([*answers, satopt.UGF({0: 1.0}), satopt.InputError("a fault")], "")
    return found


def columns(answers):
    found = {}
    for answer in answers:
        kind = type(answer).__name__
        found[f"{kind}.to_frame"] = list(answer.to_frame().columns)
        for path in satopt.save(answer, kind, report=False):
            if path.suffix == ".csv":
                found[f"{kind}/{path.name}"] = list(csv_rows(path)[0])
    return found | {"curve": list(satopt.curve(answers[0].study, [100]).columns)}


def csv_rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def command_line():
    """Each command's arguments in order, and its flags with whether they take a value, as --help lists them."""
    arguments, flags = {}, {}
    for command in ("", *COMMANDS):
        above, _, options = cli(*command.split(), "--help").out.partition("\nOptions:\n")
        arguments[command] = re.findall(r"^  (\S+)", above.partition("\nArguments:\n")[2], re.MULTILINE)
        flags[command] = []
        for names, value in re.findall(r"^  (-\S+(?:(?: /)? -\S+)*)( \S+)?", options, re.MULTILINE):
            flags[command] += [f"{name} VALUE" if value else name for name in re.findall(r"-[\w-]+", names)]
    return {"arguments": arguments, "flags": flags}


def json_keys(document):
    """For the path to each object in a document, its keys. The items of a list share a path."""
    found = {}

    def visit(value, path):
        if isinstance(value, dict) and value:
            found[path] = list(dict.fromkeys([*found.get(path, []), *value]))
            for key, item in value.items():
                visit(item, f"{path}.{key}")
        elif isinstance(value, list):
            for item in value:
                visit(item, f"{path}[]")

    visit(document, "$")
    return found


def commands():
    runs = {line: cli(*line.split(), "--json") for line in (*ANSWERED, *INFEASIBLE, *REFUSED)}
    statuses = {line: run.code for line, run in runs.items()}
    with patch.object(satopt, "evaluate", side_effect=KeyboardInterrupt):
        statuses["interrupted"] = cli("evaluate", "study.yaml").code
    keys = {line: json_keys(run.json) for line, run in runs.items() if line not in REFUSED}
    return {"statuses": statuses, "json": keys}


def surface():
    answers = results()
    return {
        "exports": list(satopt.__all__),
        "signatures": signatures(),
        "attributes": attributes(answers),
        "columns": columns(answers),
        **command_line(),
        **commands(),
    }


def figures_of(path):
    """What opening a study, a catalog or an exported model gives."""
    study = satopt.load(path)
    result = satopt.evaluate(study, time="2 y", draws=0, mttf=False)
    return {
        "components": len(study.components),
        "parts": sum(map(len, result.design.values())),
        "nodes": len(study.nodes),
        "reliability": result.reliability,
        "unreliability": result.unreliability,
        "lifetime_h": result.lifetime_h,
        **result.totals,
    }
