"""The exact solver: finds the best design and a bound that proves it."""

import math
from contextlib import suppress
from dataclasses import replace

from satopt.model.errors import InputError
from satopt.solvers.clock import Clock
from satopt.solvers.exact.engines import answer
from satopt.solvers.exact.enumeration import try_every_design
from satopt.solvers.exact.plan import Plan
from satopt.solvers.exact.query import Answer, Query, Unsuited
from satopt.solvers.local_search import improve
from satopt.solvers.search import Search

_AIM = 1e-8  # the gap that engines are asked for; well inside the one that counts as proof
_LIFETIME_AIMS = (5e-8, 5e-7)
_ROUGH = 5e-5
_NEGLIGIBLE = 1e-9
_MAX_ENUMERATED = 2_000_000
_SMALL, _LARGE = 40, 400  # variables


def solve(search: Search) -> None:
    problem = search.problem
    if problem.layout.settings:
        raise InputError("the exact solver takes whole counts only; for tunable parts use the solver sqp")
    plan = Plan(problem)
    plan.ledger = search.ledger
    try:
        if not _start(search):
            return
        if problem.goal in problem.study.formulas or (
            problem.goal == "lifetime" and not problem.model.only_worsens
        ):
            raise Unsuited("the model is not known to be monotone")
        if plan.top in plan.cells and len(plan.cells[plan.top].members) > 1:
            raise Unsuited("the model is not known to be monotone")
        for branch in (False, True):
            (_longest_life if problem.goal == "lifetime" else _best_at_time)(search, plan, branch)
            if search.settled or search.clock.expired:
                return
            if problem.study.formulas or not problem.limits_are_linear:
                raise Unsuited("a function of the whole design limits it")
    except Unsuited as reason:
        try:
            try_every_design(search, plan, _MAX_ENUMERATED // (100 if problem.model.slow else 1))
        except Unsuited as too_many:
            search.notes.append(f"No proof is possible: {reason}, and {too_many}.")


def find_any(search: Search) -> None:
    """For a heuristic that found nothing: a design within the budgets, or a proof that there is none."""
    with suppress(Unsuited):
        if _start(search) and search.design is not None:
            improve(search, search.design)


def _start(search: Search) -> bool:
    """Find a design within the budgets, or prove that there is none."""
    problem = search.problem
    if search.design is None:
        # Feasibility is quick to settle and is needed to answer at all, so it gets a little time of its own.
        clock = Clock(max(search.clock.left, 2.0))
        query = replace(Query.of(problem, problem.time * (problem.goal != "lifetime"), clock), time=None)
        found = answer(Plan(problem, blind=True), query)
        if found.design is None:
            search.raise_bound(math.inf if found.finished else -math.inf)
            return False
        search.offer(found.design)
        # A total to beat keeps the lists short where the counts are hardly bounded.
        loose = problem.layout.size <= _SMALL or (
            problem.layout.size <= _LARGE and problem.space.upper.max() > 24
        )
        if problem.minimises_resource and loose:
            improve(search, found.design)
    return True


def _asking(search: Search, query: Query, max_loss: float, gap: float, blur: bool = True) -> Query:
    negligible = _NEGLIGIBLE * min(max_loss, 1.0) / len(search.problem.layout.components) * blur
    return replace(query, max_loss=max_loss, gap=gap, negligible=negligible)


def _gaps(search: Search) -> list[float]:
    """A large problem first gets a rough bound, in case time runs out."""
    return [_ROUGH, 5e-7] if search.problem.layout.size > _LARGE else [_AIM]


def _best_at_time(search: Search, plan: Plan, branch: bool) -> None:
    problem = search.problem
    base = Query.of(problem, problem.time, search.clock)
    if problem.goal == "reliability":
        search.raise_bound(0.0)
    for gap in _gaps(search):
        while search.gap > 2 * gap + _NEGLIGIBLE and not search.clock.expired:
            if problem.minimises_resource:
                query = _asking(search, base, problem.allowed_loss, gap, not branch)
                query = query.minimising(problem.totals.names.index(problem.goal))
            else:
                query = _asking(search, base, search.value, gap)
            query = query if search.design is None else query.beating(search.value)
            found = answer(plan, query, branch)
            improved = found.design is not None and search.offer(found.design)
            search.raise_bound(min(found.bound, query.cutoff))
            if not improved:
                break


def _longest_life(search: Search, plan: Plan, branch: bool) -> None:
    """If no design is reliable enough at some time, none outlives it. So ask just past the best life known."""
    problem = search.problem

    def probe(time: float, gap: float, clock: Clock) -> Answer:
        query = _asking(search, Query.of(problem, time, clock), problem.allowed_loss, gap, time < 1e19)
        found = answer(plan, query, branch)
        if found.bound > problem.allowed_loss:
            search.raise_bound(-time if time > 1e-12 else 0.0)
        return found

    leap = False
    for aim in [_ROUGH, *_LIFETIME_AIMS[1:]] if problem.layout.size > _LARGE else _LIFETIME_AIMS:
        while search.gap > 1.01 * aim and not search.clock.expired:
            life = -search.value if search.design is not None else 0.0
            time = max(life * (1 + aim), 1e-12)
            if leap:  # a life limit would let each answer gain only a little, so halve the range instead
                time = max(time, min(2 * life, math.sqrt(life * -search.bound)))
            found = probe(time, aim / 4, search.clock)
            improved = found.design is not None and search.offer(found.design)
            if search.value == -math.inf:
                return
            if not improved and (found.design is not None or not found.finished) and not leap:
                break
            leap = improved and problem.has_life_limits and search.value < 0
            leap |= found.design is None and found.finished and search.gap > 1e-3
        if search.settled and aim != _ROUGH:
            return
    if search.clock.expired and not search.clock.interrupted and search.gap > 0.01 and search.value < 0:
        clock = Clock(1.0)
        for factor in (10, 2, 1.2, 1.02):
            with suppress(Unsuited):
                if not clock.expired and -search.value * factor < -search.bound:
                    probe(-search.value * factor, 1.0, clock)
