"""The coupled cases as a specialist would write them for SCIP: one-hot options, and a smooth nonlinear objective."""

import csv
import math
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

import pyscipopt as scip

RESOURCES = ("mass", "power", "cost")
HOURS = 7 * 8760

Option = dict[str, float]  # `q`, the chance of failure, and the resources


def component_options(path: Path) -> dict[str, list[Option]]:
    """One to three active units, of any of a component's parts."""
    parts: dict[str, list[dict[str, str]]] = {}
    with path.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            parts.setdefault(row["component"], []).append(row)

    def option(rows: list[dict[str, str]], counts: tuple[int, ...]) -> Option:
        units = [row for row, count in zip(rows, counts, strict=True) for _ in range(count)]
        chance = math.prod(-math.expm1(-1e-9 * float(row["failure_rate [FIT]"]) * HOURS) for row in units)
        return {"q": chance} | {name: sum(float(row[name]) for row in units) for name in RESOURCES}

    return {
        name: [
            option(rows, counts) for counts in product(range(4), repeat=len(rows)) if 1 <= sum(counts) <= 3
        ]
        for name, rows in parts.items()
    }


class _Model:
    def __init__(self, options: dict[str, list[Option]]) -> None:
        self.scip, self._options = scip.Model(), options
        self._used: dict[str, Any] = dict.fromkeys(RESOURCES, 0)

    def choose(self, *names: str) -> Callable[[Callable[..., float]], Any]:
        """One choice for some components together. Gives the linear form of any function of their chances."""
        combinations = list(product(*(self._options[name] for name in names)))
        picks = [self.scip.addVar(vtype="B") for _ in combinations]
        self.scip.addCons(scip.quicksum(picks) == 1)
        for resource in RESOURCES:
            self._used[resource] += scip.quicksum(
                pick * sum(option[resource] for option in chosen)
                for pick, chosen in zip(picks, combinations, strict=True)
            )
        return lambda figure: scip.quicksum(
            pick * figure(*(option["q"] for option in chosen))
            for pick, chosen in zip(picks, combinations, strict=True)
        )

    def named(self, expression: Any) -> Any:
        """A variable for a sum, so that SCIP branches on a few of these."""
        variable = self.scip.addVar(lb=None)
        self.scip.addCons(variable == expression)
        return variable

    def best(self, reliability: Any, budgets: dict[str, float], seconds: float) -> float | None:
        for resource, most in budgets.items():
            self.scip.addCons(self._used[resource] <= most)
        scaled = self.scip.addVar()  # the unreliability, scaled far above SCIP's tolerances
        self.scip.addCons(scaled >= 1e3 * (1 - reliability))
        self.scip.setObjective(scaled)
        self.scip.hideOutput()
        self.scip.setParams({"limits/time": seconds, "limits/gap": 1e-6})
        self.scip.optimize()
        return 1 - self.scip.getObjVal() / 1e3 if self.scip.getStatus() in ("optimal", "gaplimit") else None


def _buses(model: _Model, size: int) -> Any:
    buses, functions = (
        model.choose("busA", "busB"),
        [model.choose(f"a{at}", f"b{at}") for at in range(size // 2 - 1)],
    )
    cases = [
        (lambda a, b: math.log((1 - a) * (1 - b)), lambda a, b: math.log1p(-a * b)),
        (lambda a, b: math.log((1 - a) * b), lambda a, _: math.log1p(-a)),
        (lambda a, b: math.log(a * (1 - b)), lambda _, b: math.log1p(-b)),
    ]
    return sum(
        scip.exp(model.named(buses(of_buses) + sum(function(of_function) for function in functions)))
        for of_buses, of_function in cases
    )


def _storm(model: _Model, size: int) -> Any:
    functions = [model.choose(f"a{at}", f"b{at}") for at in range(size // 2)]
    calm = model.named(sum(function(lambda a, b: math.log1p(-a * b)) for function in functions))
    stormy = model.named(sum(function(lambda _, b: math.log1p(-b)) for function in functions))
    return 0.9 * scip.exp(calm) + 0.1 * scip.exp(stormy)


def _voting(model: _Model, size: int) -> Any:
    def working(*chances: float) -> float:
        return math.prod(1 - chance for chance in chances)

    strings = [model.choose(*(f"c{at}_{n}" for n in range(3))) for at in range(size // 3)]
    log_all = model.named(sum(string(lambda *chances: math.log(working(*chances))) for string in strings))
    odds = model.named(sum(string(lambda *chances: 1 / working(*chances) - 1) for string in strings))
    return scip.exp(log_all + scip.log(1 + odds))


def best_reliability(catalog: Path, budgets: dict[str, float], seconds: float) -> float | None:
    """None if SCIP has no proof in that time."""
    options = component_options(catalog)
    written = {"buses": _buses, "storm": _storm, "voting": _voting}[catalog.stem.rstrip("0123456789")]
    model = _Model(options)
    return model.best(written(model, len(options)), budgets, seconds)
