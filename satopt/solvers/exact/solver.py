"""Turns each objective into queries, and the engines' answers into designs and bounds for the search."""

import math
from contextlib import suppress
from dataclasses import replace

from satopt.inference.numerics import LOG_ZERO
from satopt.model.errors import InputError
from satopt.solvers import tolerances
from satopt.solvers.clock import Clock
from satopt.solvers.exact.asking import Asker, loss_rows, plan_for
from satopt.solvers.exact.cases import Cases, answer, plan_of
from satopt.solvers.exact.engines.enumeration import try_every_design
from satopt.solvers.exact.lifetime import longest_life
from satopt.solvers.exact.plan import Plan
from satopt.solvers.exact.query import Query, Unsuited
from satopt.solvers.heuristics.local_search import improve
from satopt.solvers.problem import Problem
from satopt.solvers.search import Search

_NOT_MONOTONE = "the model is not known to be monotone"


def solve(search: Search) -> None:
    if search.problem.layout.settings:
        raise InputError("the exact solver takes whole counts only; for tunable parts use the solver sqp")
    try:
        if _start(search):
            _by_queries(search)
    except Unsuited as reason:
        try:
            try_every_design(search)
        except Unsuited as too_many:
            search.notes.append(f"No proof is possible: {reason}, and {too_many}.")


def _by_queries(search: Search) -> None:
    """Raises Unsuited if queries cannot settle the problem."""
    problem = search.problem
    if problem.goal in problem.study.formulas or (problem.goal == "lifetime" and not problem.only_worsens):
        raise Unsuited(_NOT_MONOTONE)
    plan = _monotone_plan(search)
    optimize = longest_life if problem.goal == "lifetime" else _best_at_time

    # The quick engines round negligible chances and lean on HiGHS. Where that leaves a gap, the careful one runs.
    for careful in (False, True):
        asker = Asker(search, plan, careful=careful, brief=not search.evolved)
        optimize(asker)
        if asker.unfinished and asker.brief and asker.goes_on and not search.settled:
            _by_heuristics(search)
            optimize(replace(asker, brief=False, unfinished=False))
        if search.settled or not asker.goes_on:
            return
        if _has_functions(problem):
            raise Unsuited("a function of the whole design limits it")
        if problem.rule and not problem.rule.probe:
            raise Unsuited("its single points depend on chance in a model that is not known to be monotone")
    raise Unsuited("a design lies within rounding of a limit")


def _monotone_plan(search: Search) -> Plan | Cases:
    plan = plan_for(search)
    # Listing a top that is one lump would try every design.
    if isinstance(plan, Plan) and any(
        len(outline.lumps.get(outline.program.top, ())) > 1 for outline in plan.outlines
    ):
        raise Unsuited(_NOT_MONOTONE)
    return plan


def _by_heuristics(search: Search) -> None:
    """A proof that will take long gets the genetic algorithm's design to beat, so it never ends with a worse one."""
    from satopt.solvers.heuristics import ga

    whole, search.clock = search.clock, search.clock.within(search.clock.left / 2)
    try:
        if search.design is not None:
            improve(search, search.design)
        ga.solve(search)
    finally:
        search.clock, search.evolved = whole, True


def _has_functions(problem: Problem) -> bool:
    study = problem.study
    return bool(study.formulas) or not all(
        limit.lasting(1.0, study.budgets) for limit in study.life_limits.values()
    )


def find_any(search: Search) -> None:
    """For a heuristic that found nothing: a design within the limits, or a proof that there is none."""
    with suppress(Unsuited):
        if _start(search) and search.design is None and search.problem.has_conditions:
            _seek_any(search)
    if search.design is not None:
        improve(search, search.design)


def decide(search: Search) -> None:
    """Settle only whether there is a design. Where that takes a whole solve, it gets one."""
    with suppress(Unsuited):
        if _start(search) and search.design is None:
            _seek_any(search)
    if search.design is None and search.bound < math.inf:
        solve(search)


def _seek_any(search: Search) -> None:
    if loss_rows(search.problem, 0.0, math.inf):
        Asker(search, _monotone_plan(search), careful=False, brief=False).seek_any()


def _start(search: Search) -> bool:
    """Find a design within the linear limits. False if there is none, or no time to find one."""
    problem = search.problem
    if not problem.layout.components:
        raise Unsuited("it has no catalog")
    if search.design is not None:
        return True
    # Feasibility is quick to settle and is needed to answer at all, so it gets a little time of its own.
    clock = Clock(max(search.clock.left, 2.0))
    found = answer(
        plan_of(problem), Query.of(problem, clock, time=0.0 if problem.goal == "lifetime" else problem.time)
    )
    if found.design is None:
        if found.bound == math.inf:
            search.accept_bound(math.inf)
        return False
    search.offer(found.design)
    # A total to beat keeps the lists short where the counts are hardly bounded.
    size, hardly_bounded = problem.layout.size, problem.space.upper.max() > 24
    if problem.minimises_resource and size <= (
        tolerances.LARGE_PROBLEM if hardly_bounded else tolerances.SMALL_PROBLEM
    ):
        improve(search, found.design)
    return True


def _best_at_time(asker: Asker) -> None:
    """Ask for a design that beats the best one, until there is none."""
    search, problem = asker.search, asker.search.problem
    if problem.goal == "reliability":
        search.raise_bound(0.0)
    if search.design is None and isinstance(asker.plan, Plan) and asker.plan.has_blocks:
        asker.seek_any()  # with no design to beat, nothing would limit a block's search
    large = problem.layout.size > tolerances.LARGE_PROBLEM
    for aim in (tolerances.ROUGH_AIM, tolerances.LOOSE_AIM) if large else (tolerances.AIM,):
        while search.gap > 2 * aim + tolerances.NEGLIGIBLE and asker.goes_on:
            max_loss = problem.allowed_loss if problem.minimises_resource else search.value
            query = asker.query(problem.time, max_loss, aim, search.clock)
            if search.design is not None:
                query = replace(query, resolution=search.resolution).beating(search.value)
            found = asker.answer(query)
            improved = found.design is not None and search.offer(found.design)
            # The query saw only designs below its cutoff. And the evaluator takes no loss above that of LOG_ZERO.
            bound = min(found.bound, query.cutoff)
            search.raise_bound(
                min(bound, -LOG_ZERO) if problem.goal == "reliability" and bound < math.inf else bound
            )
            if found.gave_up:
                return
            if not improved:
                break
