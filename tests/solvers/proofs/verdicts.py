"""Which designs meet the budgets, the constraints and the life limits, and how long those limits let them last.

A verdict is a pair of masks: the designs that surely meet a limit, and those that may. What is met exactly in decimal
is sure. Only a design that misses by less than `GREY`, relatively, may go either way.
"""

import math

import numpy as np

from tests.solvers.proofs.draft import decimal

GREY = 1e-12
YEAR = 8760
_FUNCTION_GREY = 1e-10  # a function sees rounded totals, and can magnify their error


def _at_most(amounts, sizes, limit):
    excess = (amounts - limit).astype(float)
    return np.array([excess <= 0, excess <= GREY * (sizes + abs(float(limit)))])


def everything(designs):
    return np.ones((2, len(designs)), bool)


def within_budget(designs, name, most):
    return _at_most(designs.totals[name], designs.sizes[name], decimal(most))


def constraint(designs, entry):
    if "if" in entry:
        needs = entry["needs"] if isinstance(entry["needs"], list) else [entry["needs"]]
        holds = (designs.units(entry["if"]) == 0) | np.all([designs.units(one) for one in needs], axis=0)
    elif "same_count" in entry:
        holds = np.ptp([designs.units(one) for one in entry["same_count"]], axis=0) == 0
    else:
        holds = np.count_nonzero([designs.units(one) for one in entry["never_together"]], axis=0) <= 1
    return np.array([holds, holds])


def leans_on_a_budget(limit):
    return not callable(limit) and not limit.keys() & {"capacity", "supply"}


_NO_MARGIN = 1e-11  # as docs/proofs.md states


class _Propellant:
    def __init__(self, designs, entry, budgets):
        name = entry.get("resource", "mass")
        self._totals, self._sizes, self._use = (
            designs.totals[name],
            designs.sizes[name],
            entry["use_per_year"],
        )
        self._capacity = decimal(entry["capacity"] if "capacity" in entry else budgets[name])

    def lasts(self, time):
        used = decimal(self._use) * decimal(time) / YEAR
        return _at_most(self._totals + used, self._sizes + float(used), self._capacity)

    def hours(self):
        left = (self._capacity - self._totals).astype(float)
        rounding = GREY * (self._sizes + abs(float(self._capacity)))
        sure = np.where(left - rounding > _NO_MARGIN * abs(float(self._capacity)), left - rounding, 0.0)
        return np.maximum([sure, left + rounding], 0) / self._use * YEAR


class _SolarArray:
    def __init__(self, designs, entry, budgets):
        name = entry.get("load", "power")
        self._load, self._load_sizes, self._loss = (
            designs.totals[name],
            designs.sizes[name],
            entry["loss_per_year"],
        )
        supply = entry["supply"] if "supply" in entry else budgets[name]
        self._supply = (
            designs.totals[supply] if supply in designs.totals else np.full(len(designs), decimal(supply))
        )

    def lasts(self, time):
        left = self._supply * (1 - decimal(self._loss)) ** (decimal(time) / YEAR)
        covered = _at_most(self._load - left, self._load_sizes + np.abs(left.astype(float)), 0)
        return covered | _at_most(self._load, self._load_sizes, 0)

    def hours(self):
        load, supply = self._load.astype(float), np.maximum(self._supply.astype(float), 0)
        loads = load + np.array([[GREY], [-GREY]]) * self._load_sizes
        with np.errstate(divide="ignore", invalid="ignore"):
            headroom = np.maximum(np.log(supply / loads) + np.array([[-GREY], [GREY]]), 0)
        return np.where((load <= 0) | (loads <= 0), np.inf, headroom / -math.log1p(-self._loss) * YEAR)


class _Known:
    """A limit whose hours are simply given, for each design."""

    def __init__(self, hours, grey):
        self._hours = np.outer([1 - grey, 1 + grey], hours)

    def lasts(self, time):
        return self._hours >= time

    def hours(self):
        return self._hours


def _part_limits(designs):
    hours = np.full(len(designs), np.inf)
    for name, rows in designs.components.items():
        limits = [row.get("life_limit", np.inf) for row in rows]
        flown = np.array([counts for counts, _ in designs.fillings[name]]) > 0
        hours = np.minimum(hours, np.where(flown, limits, np.inf).min(axis=1)[designs.choices[name]])
    return _Known(hours, 0)


def life_limits(designs, entries, budgets):
    """By name. Each has `lasts(time)`, a verdict, and `hours()`, the least and the most that rounding allows."""
    limits = {"the parts' life limits": _part_limits(designs)}
    for name, entry in entries.items():
        if callable(entry):
            rows = zip(*(own.astype(float).tolist() for own in designs.totals.values()), strict=True)
            hours = [entry(dict(zip(designs.totals, row, strict=True))) for row in rows]
            limits[name] = _Known(hours, _FUNCTION_GREY)
        else:
            limits[name] = (_Propellant if "use_per_year" in entry else _SolarArray)(designs, entry, budgets)
    return limits
