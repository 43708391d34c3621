"""The public reference sets as studies. They are other people's data, read from SATOPT_REFERENCE_DATA."""

import csv
import math
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import satopt

ROOT = Path(os.environ.get("SATOPT_REFERENCE_DATA", Path(__file__).parents[2] / "shared" / "public"))
Row = dict[str, str]
# Trees whose expected value we take to be wrong; docs/validation.md says why.
GALILEO_EXCEPTIONS = ("ffort/ftpp.1-2.dft", "storm/spare_contains_spare.dft")


@dataclass(frozen=True)
class Instance:
    name: str
    build: Callable[[], satopt.Study]
    expected: float


def table(path: str) -> list[Row]:
    """No rows where the data is absent."""
    if not (ROOT / path).exists():
        return []
    with (ROOT / path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _instances(folder: str, build: Callable[[Row, list[Row]], satopt.Study], answer: str) -> list[Instance]:
    parts = table(f"allocation/{folder}/components.csv")
    return [
        Instance(
            row.get("instance") or f"{row['problem']} {row['availability_target']} {row['mixing']}",
            partial(build, row, parts),
            float(row[answer]),
        )
        for row in table(f"allocation/{folder}/instances.csv")
    ]


def _named(part: Row) -> dict[str, Any]:
    return {"component": f"s{part['subsystem']}", "part": f"p{part.get('option', '')}"}


def _cost_and_weight(row: Row, parts: list[Row], life: Callable[[Row], dict[str, Any]]) -> satopt.Study:
    bounds = {"max": row["max_units"], "max_units": row["max_units"], "mixing": row["mixing"]}
    return satopt.build(
        [_named(p) | {"cost": p["cost"], "weight": p["weight"]} | bounds | life(p) for p in parts],
        budgets={"cost": row["cost_limit"], "weight": row["weight_limit"]},
        mission_time=row.get("mission_time"),
    )


def _fyffe(row: Row, parts: list[Row]) -> satopt.Study:
    return _cost_and_weight(row, parts, lambda part: {"reliability": part["reliability"]})


def _standby(row: Row, parts: list[Row]) -> satopt.Study:
    scheme = {
        "redundancy": "cold" if row["strategy"] == "cold" else "active|cold",
        "switch": row["switch_reliability"],
        "switch_model": row["switch_model"],
        "distribution": "erlang",
    }
    return _cost_and_weight(
        row, parts, lambda p: scheme | {"shape": p["erlang_shape"], "scale": 1 / float(p["erlang_rate"])}
    )


def _k_of_n(row: Row, parts: list[Row]) -> satopt.Study:
    return _cost_and_weight(
        row,
        parts,
        lambda p: {
            "failure_rate": p["failure_rate"],
            "required": p["k_required"],
            "redundancy": p["strategy"],
        },
    )


def _large_series(row: Row, parts: list[Row]) -> satopt.Study:
    def uses(part: Row) -> dict[str, Any]:
        alpha, beta, gamma, delta = (float(part[key]) for key in ("alpha", "beta", "gamma", "delta"))
        return {
            "b1": lambda n: alpha * n**2,
            "b2": lambda n: beta * math.exp(n / 2),
            "b3": gamma,
            "b4": lambda n: delta * math.sqrt(n),
        }

    own = parts[: int(row["subsystems"])]
    return satopt.build(
        [
            _named(p) | uses(p) | {"reliability": p["reliability"], "min": 1, "max": row["max_units"]}
            for p in own
        ],
        budgets={key: row[key] for key in ("b1", "b2", "b3", "b4")},
    )


def _multistate(row: Row, parts: list[Row]) -> satopt.Study:
    own = [part for part in parts if part["problem"] == row["problem"]]
    demands = [one for one in table("allocation/multistate/demand.csv") if one["problem"] == row["problem"]]
    bounds = {"mixing": row["mixing"], "max": 10}
    return satopt.build(
        [
            _named(p)
            | bounds
            | {"reliability": p["availability"], "cost": p["cost"], "capacity": p["capacity"]}
            for p in own
        ],
        nodes={
            "flow": {"min": list(dict.fromkeys(f"s{part['subsystem']}" for part in own))},
            "system": {"demand": {one["demand"]: one["duration"] for one in demands}, "of": "flow"},
        },
        min_reliability=row["availability_target"],
        objective="cost",
    )


def _paths(text: str) -> dict[str, Any]:
    """`~k` is a stage that has failed."""
    paths = [[f"s{stage}" for stage in path.split()] for path in text.split(";")]
    negated = {name: {"not": name.replace("~", "")} for path in paths for name in path if "~" in name}
    return negated | {"system": {"paths": paths}}


def _network(row: Row, parts: list[Row]) -> satopt.Study:
    structure = next(
        s for s in table("allocation/network_mixed/structures.csv") if s["system"] == row["system"]
    )
    keys = ("reliability", "resource1", "resource2")
    return satopt.build(
        [
            _named(p) | {key: p[key] for key in keys} | {"max": 1000}
            for p in parts
            if p["catalogue"] == row["catalogue"]
        ],
        nodes=_paths(structure["minimal_paths"]),
        budgets={"resource1": row["budget1"], "resource2": row["budget2"]},
    )


def _rrap(row: Row, parts: list[Row]) -> satopt.Study:
    def uses(part: Row) -> dict[str, Any]:
        alpha, beta, volume, weight = (
            float(part[k]) for k in ("alpha", "beta", "volume_coeff", "weight_coeff")
        )
        time = float(row["mission_time"])
        return {
            "volume": lambda n, r: volume * n**2,
            "weight": lambda n, r: weight * n * math.exp(n / 4),
            "cost": lambda n, r: alpha * (-time / math.log(r)) ** beta * (n + math.exp(n / 4)),
        }

    bounds = {"reliability": (float(row["r_min"]), float(row["r_max"])), "min": 1, "max": row["max_units"]}
    return satopt.build(
        [_named(part) | bounds | uses(part) for part in parts if part["instance"] == row["instance"]],
        nodes=_paths(row["minimal_paths"]),
        budgets={name: row[f"{name}_limit"] for name in ("volume", "cost", "weight")},
    )


def allocation(name: str) -> list[Instance]:
    """System 10 of `network_mixed`, which is not monotone, is left out."""
    build, answer = {
        "fyffe": (_fyffe, "computed_optimum"),
        "coit_standby": (_standby, "computed_optimum"),
        "coit_liu_kofn": (_k_of_n, "computed_optimum"),
        "large_series": (_large_series, "computed_optimum"),
        "multistate": (_multistate, "computed_min_cost"),
        "network_mixed": (_network, "computed_optimum"),
        "rrap": (_rrap, "computed_best"),
    }[name]
    return [one for one in _instances(name, build, answer) if not one.name.startswith("S10_")]


def models(name: str) -> Iterator[tuple[Row, list[Path]]]:
    """The rows of `openpsa`, `galileo` or `bif`, each with its files."""
    for row in table(f"{name}/expected.csv"):
        yield row, [ROOT / name / file for file in row["file"].split(";")]
