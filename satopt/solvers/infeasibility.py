"""Says why no design exists, and by how much."""

import math
from dataclasses import replace
from itertools import combinations

from satopt.model.errors import listing
from satopt.model.units import format_amount, format_time
from satopt.solvers import exact
from satopt.solvers.clock import Clock
from satopt.solvers.exact.engines import answer
from satopt.solvers.exact.plan import Plan
from satopt.solvers.exact.query import Query, Unsuited
from satopt.solvers.problem import Problem
from satopt.solvers.search import Search

_SECONDS = 20.0


def least_total(problem: Problem, name: str, others: dict[str, float], clock: Clock) -> float:
    """What any design needs of a resource within some other budgets; infinite if those cannot be met."""
    query = replace(Query.of(problem, 0.0, clock, others), time=None, gap=1e-12)
    return answer(Plan(problem, blind=True), query.minimising(problem.totals.names.index(name))).bound


def why_infeasible(problem: Problem, clock: Clock) -> str:
    clock = Clock(min(max(clock.left, 2.0), _SECONDS))
    try:
        reason = _budget_conflict(problem, clock) or _mission_conflict(problem, clock)
    except Unsuited:
        reason = None
    return reason or "no design meets all the budgets and limits together"


def _budget_conflict(problem: Problem, clock: Clock) -> str | None:
    study = problem.study
    budgets = {name: most for name, most in study.budgets.items() if name not in study.formulas}
    unbounded = Problem(replace(study, budgets={}, life_limits={}), problem.options, problem.model)

    def amount(name: str, number: float) -> str:
        return format_amount(number, study.units[name], 8)

    for size in range(len(budgets)):
        reasons = []
        for name, most in budgets.items():
            for others in combinations([one for one in budgets if one != name], size):
                least = least_total(unbounded, name, {one: budgets[one] for one in others}, clock)
                if most + 1e-12 * abs(most) < least < math.inf:
                    within = " and ".join(f"{one} within {amount(one, budgets[one])}" for one in others)
                    reasons.append(
                        f"{f'with {within}, ' if others else ''}{name} needs at least {amount(name, least)}, "
                        f"{format_amount(least - most, study.units[name], 5)} over its budget of {amount(name, most)}"
                    )
                    break
        if reasons:
            return "; ".join(reasons)
    return None


def _mission_conflict(problem: Problem, clock: Clock) -> str | None:
    study = problem.study
    at = f" at {format_time(problem.time)}" if problem.time else ""
    if problem.minimises_resource:
        search = Search(Problem(replace(study, objective="reliability"), problem.options), clock)
        exact.solve(search)
        if search.design is not None and search.bound > problem.allowed_loss:
            within = "within the budgets and bounds" if study.budgets else "within the catalog's bounds"
            best = math.exp(-search.bound)
            return f"reliability{at} can be at most {best:.9g} {within}, short of {problem.least:.15g}"
    if problem.has_life_limits and problem.time:
        search = Search(
            Problem(replace(study, objective="lifetime", min_reliability=1e-300), problem.options), clock
        )
        exact.solve(search)
        if search.design is not None and -search.bound < problem.time:
            limits = listing([*study.life_limits] or ["the parts' own"])
            end, wanted = format_time(-search.bound), format_time(problem.time)
            return f"the life limits ({limits}) end the mission by {end}, short of {wanted}"
    return None
