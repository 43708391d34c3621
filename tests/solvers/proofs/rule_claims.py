"""Holds what an answer says about requirements, constraints, single points and conflicts against the truth."""

import math
from functools import reduce
from itertools import combinations

import numpy as np

import satopt
from tests.solvers.proofs import verdicts
from tests.solvers.proofs.claims import ClaimError, beats, require
from tests.solvers.proofs.intact import playable

_ROUNDING = 1e-9
_EVALUATED = 2  # designs drawn from each case


def check_refusals(case):
    for entry in case.refused:
        try:
            satopt.build(case.rows, **case.keys | {"constraints": [entry]})
        except satopt.InputError:
            continue
        raise ClaimError("a constraint is not refused", entry)


def _check_totals(truth, number, result):
    for name in truth.designs.totals:
        low, high = truth.total(name)[:, number]
        require(low <= result.totals.get(name, math.nan) <= high, "wrong total", f"{name} in {result.totals}")


def _check_requirements(truth, number, result):
    keys, numbers = truth.case.keys, np.array([number])
    entries = keys.get("requirements", {})
    require(list(result.requirements) == list(entries), "requirements are missing", result.requirements)
    for name, entry in entries.items():
        found, own = result.requirements[name], truth.node(entry["node"])
        require(found.min_reliability == entry["min_reliability"], "wrong requirement level", found)
        if "time" not in entry and keys["objective"] == "lifetime":
            continue
        time = entry.get("time", keys.get("mission_time"))
        require(time is None or found.time_h == time, "wrong requirement time", found)
        if own.accuracy(numbers, time or 0.0) != "exact":
            continue
        chance = math.exp(-own.loss(numbers, time or 0.0)[0])
        close = math.isclose(found.reliability, chance, rel_tol=_ROUNDING, abs_tol=1e-300)
        require(close, "wrong requirement value", f"{found} for {chance}")
        sure, possible = own.reliable(numbers, time or 0.0, entry["min_reliability"])[:, 0]
        require(sure <= found.met <= possible, "wrong verdict on a requirement", found)


def _check_figures(truth, number, result):
    _check_totals(truth, number, result)
    _check_requirements(truth, number, result)
    entries = zip(truth.study.constraints, truth.case.keys.get("constraints", []), strict=True)
    broken = [own.label for own, entry in entries if not verdicts.constraint(truth.designs, entry)[0, number]]
    if "allowed_single_points" in truth.case.keys and not truth.keeps_to_allowed(number):
        broken.append("allowed_single_points")
    require(list(result.broken_constraints) == broken, "wrong broken constraints", result.broken_constraints)


def _check_limited_by(truth, number, result):
    """The requirement that is named must end the life, and one that clearly ends it first must be named."""
    lives = {name: own[:, 0] for name, own in truth.lives(truth.case.keys, np.array([number])).items()}
    for name in lives.keys() & truth.case.keys.get("requirements", {}).keys():
        others = np.min([own for other, own in lives.items() if other != name], axis=0)
        if result.limited_by == name:
            require(not beats(others[1], lives[name][0], _ROUNDING), "wrong limited_by", name)
        else:
            require(not beats(lives[name][1], others[0], _ROUNDING), "wrong limited_by", result.limited_by)


def _check_conflict(truth, conflict):
    conditions = truth.conditions()
    require(conflict and set(conflict) <= conditions.keys(), "unknown conflict", conflict)

    def met(names):
        return reduce(np.logical_and, [conditions[name] for name in names]).any(axis=1)

    require(not met(conflict)[0], "the conflict is none", conflict)
    for names in combinations(conditions, len(conflict) - 1) if len(conflict) > 1 else ():
        require(met(names)[1], "the conflict is not the smallest", f"{conflict}, but {names}")


def check_answer(truth, ranking, result):
    keys = truth.case.keys
    has_rules = keys.keys() & {"requirements", "allowed_single_points", "constraints"}
    if result.status == "infeasible" and has_rules and truth.always_exact():
        _check_conflict(truth, result.conflict)
    if result.design is None:
        return
    number = truth.designs.number_of(result.design)
    _check_figures(truth, number, result)
    if playable(keys):
        points = truth.single_points.of(number) or set()
        require(
            set(result.single_points) == points, "wrong single points", f"{result.single_points}, {points}"
        )
    if ranking.objective == "lifetime" and ranking.accuracy == "exact":
        _check_limited_by(truth, number, result)


def check_evaluations(truth, draw):
    """Of any designs, feasible or not."""
    for number in draw.choices(range(len(truth.designs)), k=_EVALUATED):
        options = {key: one for key, one in truth.case.options.items() if key != "solver"}
        found = satopt.evaluate(truth.study, truth.designs.design(number), mttf=False, draws=0, **options)
        _check_figures(truth, number, found)
