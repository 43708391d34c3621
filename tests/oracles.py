"""Slow and plain ways to the same answers, which share no code with satopt."""

import math
import random
from functools import cache
from itertools import product

import numpy as np
from scipy.linalg import expm


def unit_reliability(row, time):
    if "reliability" in row:
        return row["reliability"]
    duty = row.get("duty_cycle", 1)
    age = time * (duty + (1 - duty) * row.get("dormancy", 0.1))
    if row.get("distribution") == "weibull":
        return math.exp(-((age / row["scale"]) ** row["shape"]))
    return math.exp(-row["failure_rate"] * age)


def enumerated(chances, works):
    """The chance that `works(states)` holds, over every combination of unit states."""
    return sum(
        math.prod(p if up else 1 - p for p, up in zip(chances, states, strict=True))
        for states in product((False, True), repeat=len(chances))
        if works(states)
    )


def component_reliability(rows, counts, time, scheme=None):
    first = rows[0]
    scheme, needed, beta = (
        scheme or first.get("redundancy", "active"),
        first.get("required", 1),
        first.get("beta", 0),
    )
    units = [row for row, count in zip(rows, counts, strict=True) for _ in range(count)]
    if len(units) < needed:
        return 0.0
    spared = min(unit_reliability(unit, time) for unit in units) ** beta
    if scheme in ("active", "series"):
        least = len(units) if scheme == "series" else needed
        chances = [unit_reliability(unit, time) ** (1 - beta) for unit in units]
        return spared * enumerated(chances, lambda states: sum(states) >= least)
    rates = tuple(
        (
            -math.log(unit_reliability(unit, 1.0)) * (1 - beta)
            if "duty_cycle" in unit
            else unit["failure_rate"] * (1 - beta),
            unit["failure_rate"] * (1 - beta) * unit.get("dormancy", 0.1) * (scheme == "warm"),
        )
        for unit in units
    )
    switch = first.get("switch", 1)
    if first.get("switch_model") == "once":
        good, stuck = (_standby(rates, needed, one, time) for one in (1, 0))
        return spared * (switch * good + (1 - switch) * stuck)
    return spared * _standby(rates, needed, switch, time)


@cache
def _standby(rates, needed, switch, time):
    """A chain over which units are alive; the first `needed` of them are in service."""
    states = [alive for alive in product((1, 0), repeat=len(rates)) if sum(alive) >= needed]
    flows = np.zeros((len(states), len(states)))
    for at, alive in enumerate(states):
        for rank, unit in enumerate(np.flatnonzero(alive)):
            rate, after = rates[unit][rank >= needed], (*alive[:unit], 0, *alive[unit + 1 :])
            flows[at, at] -= rate
            if after in states:
                flows[at, states.index(after)] += rate * (switch if rank < needed else 1)
    return expm(flows * time)[0].sum()


def by_component(rows):
    groups = {}
    for row in rows:
        groups.setdefault(row["component"], []).append(row)
    return groups


def fillings(rows):
    """Every (counts, scheme) that the catalog allows."""
    first = rows[0]
    for counts in product(*(range(row.get("min", 0), row["max"] + 1) for row in rows)):
        within = first.get("min_units", first.get("required", 1)) <= sum(counts) <= first.get("max_units", 99)
        if within and (first.get("mixing") != "no" or sum(map(bool, counts)) <= 1):
            yield from ((counts, scheme) for scheme in first.get("redundancy", "active").split("|"))


def all_designs(rows):
    groups = by_component(rows)
    return [dict(zip(groups, own, strict=True)) for own in product(*map(fillings, groups.values()))]


def total(rows, design, resource):
    amount = 0.0
    for name, own in by_component(rows).items():
        counts, scheme = design[name]
        units = [row for row, count in zip(own, counts, strict=True) for _ in range(count)]
        for at, unit in enumerate(units):
            waits = resource == "power" and scheme in ("cold", "warm") and at >= own[0].get("required", 1)
            amount += unit.get("standby_power", unit[resource]) if waits else unit[resource]
    return amount


def works(nodes, name, up):
    if name in up:
        return up[name]
    node = nodes[name]
    if "paths" in node:
        return any(all(works(nodes, one, up) for one in path) for path in node["paths"])
    if "not" in node:
        return not works(nodes, node["not"], up)
    kind = next(key for key in ("series", "parallel", "xor", "of") if key in node)
    count = sum(works(nodes, one, up) for one in node[kind])
    least = {"series": len(node[kind]), "parallel": 1}.get(kind, node.get("at_least"))
    return count == 1 if kind == "xor" else count >= least


class System:
    """Binary components under binary gates, whose top is `system`."""

    def __init__(self, rows, nodes):
        self.groups = by_component(rows)
        cases = list(product((False, True), repeat=len(self.groups)))
        good = [case for case in cases if works(nodes, "system", dict(zip(self.groups, case, strict=True)))]
        self._good = np.array(good, bool).reshape(-1, len(self.groups))
        self._component = cache(
            lambda name, one, time: component_reliability(self.groups[name], one[0], time, one[1])
        )

    def reliability(self, design, time):
        chances = np.array([self._component(name, design[name], time) for name in self.groups])
        return float(np.where(self._good, chances, 1 - chances).prod(axis=1).sum())

    def as_counts(self, design):
        return {
            name: (tuple(design[name].values()), design.schemes.get(name, own[0].get("redundancy", "active")))
            for name, own in self.groups.items()
        }


def simulated_standby(lives, needed, dormancy, switch, time, histories=20_000):
    """`lives` draw each unit's life. Events are played one at a time."""
    draw, survived = random.Random(1), 0
    for _ in range(histories):
        left, now = [life(draw) for life in lives], 0.0
        while len(left) >= needed:
            paces = [1 if at < needed else dormancy for at in range(len(left))]
            wait, first = min(
                (life / pace, at) for at, (life, pace) in enumerate(zip(left, paces, strict=True)) if pace
            )
            if (now := now + wait) > time:
                survived += 1
                break
            left = [
                life - wait * pace
                for at, (life, pace) in enumerate(zip(left, paces, strict=True))
                if at != first
            ]
            if first < needed and draw.random() > switch:
                break
    return survived / histories
