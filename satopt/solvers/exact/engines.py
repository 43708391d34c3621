"""Hands a query to the engine that suits the model's structure."""

import math
from contextlib import suppress

import numpy as np

from satopt.model.structure import inputs_first
from satopt.solvers.exact.branch import BranchAndBound
from satopt.solvers.exact.fillings import Fillings
from satopt.solvers.exact.fronts import Fronts
from satopt.solvers.exact.knapsack import Knapsack
from satopt.solvers.exact.milp import Milp
from satopt.solvers.exact.plan import Plan
from satopt.solvers.exact.query import Answer, Front, Query, Unsuited

_GROUP_OPTIONS = 20_000  # a parallel group with more ways to fill it goes to the linear program whole
_BLOCK_PAIRS = 500_000


def answer(plan: Plan, query: Query, branch: bool = False) -> Answer:
    """`branch` asks for branch and bound, whose arithmetic has no tolerances."""
    fronts = Fronts(plan, query)
    if fronts.hopeless or query.max_loss < 0:
        return Answer(None, math.inf)
    try:
        if plan.blind:
            return _as_series(fronts, plan.idle)
        terms = plan.flattened(plan.top, "series")
        if not branch and (len(terms) > 1 or len(plan.flattened(terms[0], "parallel")) > 1):
            with suppress(Unsuited):
                return _as_series(fronts, [*terms, *plan.idle])
        return BranchAndBound(fronts).solve()
    except TimeoutError:
        return Answer(None, -math.inf, False)


def _as_series(fronts: Fronts, names: list[str]) -> Answer:
    plan, query = fronts.plan, fronts.query
    terms: list[Front] = []
    groups: dict[str, list[Front | Fillings]] = {}
    for name in names:
        members = [name] if name in plan.cells else plan.flattened(name, "parallel")
        linear = [one for one in members if one in plan.cells and plan.cells[one].sums_logs]
        cells = [plan.cells[one] for one in inputs_first(members, plan.inputs_of) if one in plan.cells]
        if (
            len(members) == 1
            or math.prod(min(cell.count(query), 1e6) for cell in cells[:40]) <= _GROUP_OPTIONS
        ):
            with suppress(Unsuited):
                front = fronts.joined(members, "parallel", _BLOCK_PAIRS)
                terms.append(front[np.flatnonzero(front.loss <= query.max_loss)])
                continue
        groups[name] = [
            plan.cells[n].members[0] if n in linear else fronts.of(n, _BLOCK_PAIRS) for n in members
        ]
    listed = [*terms, *(one for members in groups.values() for one in members if isinstance(one, Front))]
    if not all(map(len, listed)):
        return Answer(None, math.inf)
    if plan.blind and not query.cheapest:
        return _any_fit(plan, query, terms)
    if groups:
        return Milp(plan, query, terms, groups).solve()
    knapsack = Knapsack(terms, query, plan.problem.layout.size)
    with suppress(Unsuited):
        return knapsack.solve()
    known = knapsack.best
    query = query if known.design is None else query.beating(knapsack.value)
    allowance = query.cutoff - knapsack.floor
    terms = [
        front[np.flatnonzero(costs <= allowance)]
        for front, costs in zip(terms, knapsack.reduced, strict=True)
    ]
    found = Milp(plan, query, terms, {}).solve()
    if found.design is None and known.design is not None:
        return Answer(known.design, max(known.bound, min(found.bound, query.cutoff)), found.finished)
    return Answer(found.design, max(known.bound, found.bound), found.finished)


def _any_fit(plan: Plan, query: Query, fronts: list[Front]) -> Answer:
    """With nothing to minimise, take each front's leanest option, and search only if those do not fit."""
    design, used = np.zeros(plan.problem.layout.size), np.zeros(len(query.limits))
    for front in fronts:
        option = int((front.usage @ (1 / np.maximum(np.abs(query.limits), 1e-300))).argmin())
        design[front.columns], used = front.fillings[option], used + front.usage[option]
    return Answer(design, 0.0) if (used <= query.limits).all() else Milp(plan, query, fronts, {}).solve()
