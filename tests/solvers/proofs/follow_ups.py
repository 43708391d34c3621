"""Checks the answers that are built from many solves: sweeps, fronts and explanations."""

import math
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import satopt
from tests.solvers.proofs import claims
from tests.solvers.proofs.brute_force import BruteForce
from tests.solvers.proofs.claims import GAP, beats, require
from tests.solvers.proofs.designs import DEFAULT_MAX
from tests.solvers.proofs.verdicts import leans_on_a_budget

_GIVE_UP = 0.01


def _axes(truth, draw):
    keys, totals = truth.case.keys, truth.designs.totals
    axes = {name: [float(draw.choice(totals[name])) for _ in range(3)] for name in totals}
    for name, most in keys["budgets"].items():
        axes[name][0] = most
    if "mission_time" in keys:
        axes["time"] = [keys["mission_time"] * factor for factor in (1, 0.5, 3)]
    if least := keys.get("min_reliability"):
        axes["min_reliability"] = [least, least**2, least**0.5]
    for name, entry in keys.get("requirements", {}).items():
        axes[name] = [entry["min_reliability"] ** power for power in (1, 2, 0.5)]
    names = draw.sample(list(axes), min(len(axes), draw.choice([1, 1, 2])))
    return {name: list(dict.fromkeys(draw.sample(axes[name], 4 - len(names)))) for name in names}


def _with_other_formulas(case):
    """The same case but for the formulas in its cells, which only an honest fingerprint tells apart."""

    def halved(cell):
        priced = isinstance(cell, partial) and "each" in cell.keywords
        return partial(cell, each=cell.keywords["each"] / 2) if priced else cell

    return satopt.build([{key: halved(cell) for key, cell in row.items()} for row in case.rows], **case.keys)


def _resumed_sweep(truth, vary, draw, options):
    with TemporaryDirectory() as folder:
        earlier = draw.choice([truth.study, _with_other_formulas(truth.case)])
        satopt.sweep(earlier, vary, checkpoints=folder, **options)
        # As if the first run had been cut short.
        for path in sorted(Path(folder).rglob("*")):
            if path.is_file() and draw.random() < 0.4:
                path.unlink()
        return satopt.sweep(truth.study, vary, checkpoints=folder, **options)


def check_sweep(truth, draw, options):
    vary = _axes(truth, draw)
    resumed = draw.random() < 0.3
    found = (
        _resumed_sweep(truth, vary, draw, options) if resumed else satopt.sweep(truth.study, vary, **options)
    )
    for values, point in zip(product(*vary.values()), found.points, strict=True):
        changes = {"budgets": dict(truth.case.keys["budgets"])}
        changes["requirements"] = needs = dict(truth.case.keys.get("requirements", {}))
        for name, value in zip(vary, values, strict=True):
            if name in needs:
                needs[name] = needs[name] | {"min_reliability": value}
                continue
            place = changes["budgets"] if name in truth.designs.totals else changes
            place["mission_time" if name == "time" else name] = value
        claims.check_result(truth, truth.ranking(**changes), point)


def _check_complete(truth, ranking, others, numbers):
    """Every feasible design must be matched by some point, in all the objectives at once."""
    matched = np.zeros(len(truth.designs), bool)
    for number in numbers:
        no_dearer = np.all([low[number] <= high for low, high in others], axis=0)
        matched |= no_dearer & ~beats(ranking.high, ranking.low[number], GAP)
    for missing in np.flatnonzero(ranking.sure & ~matched)[:1]:
        raise claims.ClaimError("false complete", f"it lacks {claims.describe(truth, ranking, missing)}")


def check_front(truth, draw, options):
    goal = truth.case.keys["objective"]
    resources = [name for name in truth.designs.totals if name != goal]
    if not resources:
        return
    resources = draw.sample(resources, min(len(resources), draw.choice([1, 1, 1, 2])))
    steps = draw.choice([None, None, None, 3])
    front = satopt.pareto(truth.study, [goal, *resources], steps=steps, **options)
    ranking, numbers = truth.ranking(), []
    if front.status == "infeasible":
        claims.check_infeasible(truth, ranking)
    for point in front.points:
        claims.check_notes(point.notes)
        numbers.append(number := claims.check_design(truth, ranking, point.design))
        if "optimal" in (point.status, front.status):
            totals = [truth.designs.totals[name] for name in resources]
            no_dearer = np.all([own <= own[number] for own in totals], axis=0)
            rivals = replace(ranking, sure=ranking.sure & no_dearer)
            claims.check_unbeaten(truth, rivals, ranking.low[number], "false optimal")
    if front.complete:
        _check_complete(truth, ranking, [truth.total(name) for name in resources], numbers)
    claims.check_proved(truth, ranking, front.status)
    whole = front.complete or steps or not front.points or len(truth.case.rows) > 30
    require(whole, claims.UNPROVED, "the front is not complete")


def _check_what_if(truth, ranking, what_if, best, label):
    if ranking.approximate:
        require(what_if.status != "optimal", "proof on an approximate model", label)
        return
    low, high = claims.span_of(what_if.value, ranking.objective)
    if ranking.objective == "reliability" and best.reliability > 0.5 and what_if.gain < 0.99:
        # The gain keeps the digits that a value of many nines has lost.
        low = max(low, claims.value_of(best, "reliability") * (1 - what_if.gain) * (1 - 1e-12))
    if what_if.status == "optimal":
        claims.check_unbeaten(truth, ranking, low, f"false optimal for {label}")
    reached = ranking.possible & ~beats(high, ranking.low, 1e-9)
    require(reached.any(), f"value out of reach for {label}", what_if.value)
    claims.check_proved(truth, ranking, what_if.status, [label])


def _allowing_one_more(case, design, label):
    component, _, part = label.partition(" part ")
    rows = [dict(row) for row in case.rows]
    for row in (row for row in rows if row["component"] == component):
        if part in ("", row["part"]):
            row["max"] = max(row.get("max", DEFAULT_MAX), design[component][row["part"]] + 1)
        if "max_units" in row:
            row["max_units"] += 1
    return BruteForce(replace(case, rows=rows))


def _check_cheaper(truth, best):
    cheaper, value = best.explanation.cheaper, claims.value_of(best, best.objective)
    if best.objective in truth.designs.totals or not 0 < abs(value) < math.inf:
        return
    # The eased requirement is itself rounded, so designs are held to one on either side of it.
    if best.objective == "lifetime":
        eased = [{"mission_time": -value * (1 - _GIVE_UP) * (1 + side * 1e-9)} for side in (1, -1)]
    else:
        least = 1 - best.unreliability * (1 + _GIVE_UP)
        if least < 1e-9:
            return
        eased = [{"min_reliability": min(least + side * 1e-15, 1)} for side in (1, -1)]
    strict, lenient = (truth.ranking(objective="cost", **one) for one in eased)
    if cheaper is None:
        number = truth.designs.number_of(best.design)
        claims.check_unbeaten(truth, strict, strict.low[number], "a cheaper design is missed")
        return
    number = claims.check_design(truth, lenient, cheaper.design)
    if cheaper.status == "optimal":
        claims.check_unbeaten(truth, strict, strict.low[number], "false optimal for the cheaper design")
    claims.check_proved(truth, strict, cheaper.status, ["the cheaper design"])


def check_explanation(truth, _, options):
    best, keys = satopt.optimize(truth.study, explain=True, **options), truth.case.keys
    claims.check_result(truth, truth.ranking(), best)
    if best.design is None:
        return
    explanation, budgets = best.explanation, keys["budgets"]
    for name, what_if in explanation.budgets.items():
        eased = budgets | {name: budgets[name] + 0.01 * abs(budgets[name])}
        _check_what_if(truth, truth.ranking(budgets=eased), what_if, best, "a larger budget")
    if explanation.ceiling:
        kept = {name: one for name, one in keys.get("life_limits", {}).items() if not leans_on_a_budget(one)}
        _check_what_if(
            truth, truth.ranking(budgets={}, life_limits=kept), explanation.ceiling, best, "no budgets"
        )
    for label, what_if in explanation.max_counts.items():
        looser = _allowing_one_more(truth.case, best.design, label)
        _check_what_if(looser, looser.ranking(), what_if, best, "one more unit")
    _check_cheaper(truth, best)


CHECKS = {"sweep": check_sweep, "front": check_front, "explanation": check_explanation}
