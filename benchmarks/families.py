"""Generated structures that are not series-parallel. Each function takes about how many components to use."""

from collections.abc import Callable
from pathlib import Path
from random import Random
from typing import Any

import satopt

Nodes = dict[str, dict[str, Any]]
Shape = Callable[[int, str], tuple[list[str], Nodes]]  # (size, prefix) to components and nodes, the top last


def buses(size: int, prefix: str = "", sides: str = "ab") -> tuple[list[str], Nodes]:
    """Each function has a side on each bus."""
    functions = range(size // len(sides) - 1)
    names = [f"{prefix}{side}{at}" for at in ("bus", *functions) for side in sides]
    nodes: Nodes = {
        f"{prefix}f{at}": {"paths": [[f"{prefix}{side}bus", f"{prefix}{side}{at}"] for side in sides]}
        for at in functions
    }
    return names, nodes | {f"{prefix}top": {"series": list(nodes)}}


def three_buses(size: int, prefix: str = "") -> tuple[list[str], Nodes]:
    return buses(size, prefix, "abc")


def storms(size: int, prefix: str = "") -> tuple[list[str], Nodes]:
    """One cause takes every primary, and a rarer one every third backup."""
    names, storm, flare = [], f"{prefix}storm", f"{prefix}flare"
    nodes: Nodes = {}
    for at in range(size // 2):
        names += [primary := f"{prefix}a{at}", backup := f"{prefix}b{at}"]
        nodes[f"{prefix}f{at}"] = {"paths": [[primary, storm], [backup] if at % 3 else [backup, flare]]}
    causes: Nodes = {storm: {"cause": 0.1}, flare: {"cause": 0.01}}
    return names, causes | nodes | {f"{prefix}top": {"series": list(nodes)}}


def _strings(size: int, prefix: str) -> tuple[list[str], Nodes]:
    members = {f"{prefix}s{at}": [f"{prefix}c{at}_{n}" for n in range(3)] for at in range(size // 3)}
    names = [name for own in members.values() for name in own]
    return names, {string: {"series": own} for string, own in members.items()}


def voting(size: int, prefix: str = "") -> tuple[list[str], Nodes]:
    """Strings of three, of which one in ten may fail."""
    names, nodes = _strings(size, prefix)
    needed = len(nodes) - max(len(nodes) // 10, 1)
    return names, nodes | {f"{prefix}top": {"at_least": needed, "of": list(nodes)}}


def graded(size: int, prefix: str = "") -> tuple[list[str], Nodes]:
    """Pairs that are normal, degraded or failed, under a rule that counts both kinds of loss."""
    names: list[str] = []
    nodes: Nodes = {}
    for at in range(size // 2):
        names += (pair := [f"{prefix}a{at}", f"{prefix}b{at}"])
        rules = ["normal if all work", "failed if all fail", "otherwise degraded"]
        nodes[f"{prefix}p{at}"] = {"of": pair, "states": ["failed", "degraded", "normal"], "rules": rules}
    rule = f"working if at most 1 inputs are failed and at most {2 + size // 25} inputs are degraded or worse"
    return names, nodes | {f"{prefix}top": {"of": list(nodes), "rules": [rule, "otherwise failed"]}}


def ladder(size: int, prefix: str = "") -> tuple[list[str], Nodes]:
    """Two chains with a cross-strap at each stage."""
    ends = [f"{prefix}a0", f"{prefix}b0"]
    names, nodes = list(ends), Nodes()
    for at in range(1, (size + 1) // 3):
        first, second, strap = (f"{prefix}{kind}{at}" for kind in "abx")
        names += [first, second, strap]
        nodes[f"{first} fed"] = {"paths": [[ends[0], first], [ends[1], strap, first]]}
        nodes[f"{second} fed"] = {"paths": [[ends[1], second], [ends[0], strap, second]]}
        ends = [f"{first} fed", f"{second} fed"]
    return names, nodes | {f"{prefix}top": {"parallel": ends}}


def nested(size: int, prefix: str = "") -> tuple[list[str], Nodes]:
    """One block of each of four kinds, in a series with plain components."""
    names, nodes = [f"{prefix}plain{at}" for at in range(size // 5)], Nodes()
    terms = list(names)
    for shape in (buses, storms, voting, ladder):
        own_names, own_nodes = shape(size // 5, f"{prefix}{shape.__name__} ")
        names, nodes, terms = names + own_names, nodes | own_nodes, [*terms, list(own_nodes)[-1]]
    return names, nodes | {f"{prefix}top": {"series": terms}}


FAMILIES: tuple[Shape, ...] = (buses, three_buses, storms, voting, graded, ladder, nested)


def catalog(names: list[str], draw: Random) -> tuple[list[dict[str, Any]], dict[str, float]]:
    """A plain and a sturdier part for each component, and budgets for one and a half plain units of each."""
    rows, budgets = [], dict.fromkeys(("mass", "power", "cost"), 0.0)
    for name in names:
        plain = {"mass": draw.uniform(1, 11), "power": draw.uniform(2, 25), "cost": draw.uniform(50, 400)}
        sturdy = {key: amount * draw.uniform(0.7, 1.5) for key, amount in plain.items()}
        sturdy["cost"] = plain["cost"] * draw.uniform(1.6, 2.3)
        rate = draw.uniform(3e-7, 2e-6)
        for part, uses, own_rate in (("plain", plain, rate), ("sturdy", sturdy, 0.4 * rate)):
            row = {"component": name, "part": part, "failure_rate": own_rate, "max": 3, "max_units": 3}
            rows.append(row | {key: round(amount, 2) for key, amount in uses.items()})
        budgets = {key: total + 1.5 * plain[key] for key, total in budgets.items()}
    return rows, {key: round(total, 1) for key, total in budgets.items()}


def generated(shape: Shape, size: int, seed: int = 0) -> satopt.Study:
    names, nodes = shape(size, "")
    rows, budgets = catalog(names, Random(seed))
    return satopt.build(rows, nodes=nodes, top="top", budgets=budgets, mission_time="7 y")


def bound_tree(path: Path, events: int = 20, seed: int = 0) -> satopt.Study:
    """A fault tree whose most critical basic events are catalog components, each as likely to fail as its event."""
    ranked = satopt.evaluate(satopt.load(path), importance=True).importance or {}
    chosen = list(ranked)[:events]
    rows, budgets = catalog([f"unit {name}" for name in chosen], Random(seed))
    for row in rows:
        del row["failure_rate"]
        chance = ranked[row["component"].removeprefix("unit ")].unreliability
        row["failure_probability"] = chance if row["part"] == "plain" else 0.4 * chance
    tree = {"import": str(path), "bind": {name: f"unit {name}" for name in chosen}}
    return satopt.build(rows, nodes={"tree": tree}, budgets=budgets)
