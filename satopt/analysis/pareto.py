"""The designs that trade two or three objectives against each other."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from satopt.analysis.optimization import Effort, as_result
from satopt.analysis.result_sets import Front
from satopt.analysis.results import Optimization
from satopt.analysis.stepping import Stepper
from satopt.inference.batch import Options
from satopt.model.arrays import Floats
from satopt.model.errors import InputError
from satopt.model.study import Study
from satopt.solvers.clock import Clock
from satopt.solvers.judge import NOTHING_FOUND, Solution, Status
from satopt.solvers.knapsack.dominance import undominated
from satopt.solvers.problem import Problem
from satopt.solvers.search import Search


def front(
    study: Study,
    names: Sequence[str],
    options: Options,
    effort: Effort,
    steps: int | None,
    report: Callable[[str], None],
) -> Front:
    study = study.with_scopes(names)
    objectives = tuple(study.objective_named(name.strip()) for name in names)
    _check(objectives, effort, steps)
    # The first merit is optimized, or with none the first resource. The other resources are stepped.
    merits = [name for name in objectives if name not in study.units]
    problems = [Problem(replace(study, objective=name), options) for name in merits or objectives[:1]]
    problem = problems[0]
    stepped = [name for name in objectives if name in study.units and name != problem.goal]
    clock = Clock(effort.time_limit, report)
    stepper = Stepper(problem, stepped, effort, clock)
    with clock.catching_interrupts():
        exact = len(problems) == 1 and effort.solver != "ga" and stepper.run(steps)
        points = stepper.points if exact else _evolved(problems, objectives, clock, effort)
        if not points and not exact:
            exact = stepper.proves_infeasible()
    points = _trading(points, objectives)
    proved = exact and all(point.status == "optimal" for point in points)
    status: Status = "infeasible" if exact else "unknown"
    if points:
        status = "optimal" if proved else "feasible"
    reason = None if points else stepper.reason or NOTHING_FOUND
    return Front(
        study=study,
        options=options,
        objectives=objectives,
        points=tuple(points),
        knee=_knee(points, objectives) if len(points) > 2 else None,
        complete=proved and stepper.complete,
        status=status,
        reason=reason,
        warnings=("the search was cut short, so the front is partial",) if clock.expired else (),
    )


def _check(objectives: Sequence[str], effort: Effort, steps: int | None) -> None:
    if not 2 <= len(set(objectives)) == len(objectives) <= 3:
        raise InputError("give two or three different objectives, as in lifetime,cost")
    if effort.solver not in ("auto", "exact", "ga"):
        raise InputError("a front comes from the solver exact, or from ga (NSGA-II); choose one, or auto")
    if steps is not None and steps < 1:
        raise InputError(f"steps must be 1 or more, not {steps}")


def _evolved(
    problems: Sequence[Problem], objectives: Sequence[str], clock: Clock, effort: Effort
) -> list[Optimization]:
    from satopt.solvers.heuristics.nsga import evolve

    problem = problems[0]
    search = Search(problem, clock.within(effort.seconds), problem.options.seed, effort.jobs)
    designs = evolve(search, problems[1:], [name for name in objectives if name in problem.study.units])
    return [
        as_result(problem, Solution("feasible", "nsga2", design, problem.score(design).value))
        for design in designs
    ]


def _cost(point: Optimization, objective: str) -> float:
    """Less is better. Lifetimes and chances are cut to 11 digits, so that rounding breaks no tie."""
    if objective == "lifetime":
        return -float(f"{point.lifetime_h or 0.0:.11g}")
    if objective != "reliability":
        return point.totals[objective]
    reliability = point.reliability or 1e-320
    # Each half of the range is ranked by the figure that has the digits there.
    risk = (point.unreliability or 0.0) if reliability > 0.5 else 1 - math.log(reliability)
    return float(f"{risk:.11g}")


def _costs(points: Sequence[Optimization], objectives: Sequence[str]) -> Floats:
    return np.array([[_cost(point, name) for name in objectives] for point in points])


def _trading(points: Sequence[Optimization], objectives: Sequence[str]) -> list[Optimization]:
    """The undominated points, from the least of the first resource up."""
    if not points:
        return []
    costs = _costs(points, objectives)
    kept = undominated(costs, np.arange(len(points)))
    first = next((at for at, name in enumerate(objectives) if name in points[0].totals), 0)
    return [points[at] for at in kept[np.argsort(costs[kept, first], kind="stable")]]


def _knee(points: Sequence[Optimization], objectives: Sequence[str]) -> int:
    """The point nearest the ideal, by the sum of the objectives scaled to their ranges."""
    costs = np.clip(_costs(points, objectives), -1e20, 1e20)
    if "reliability" in objectives:
        costs[:, objectives.index("reliability")] = [point.unreliability or 0.0 for point in points]
    scaled = (costs - costs.min(axis=0)) / np.maximum(np.ptp(costs, axis=0), 1e-300)
    return int(scaled.sum(axis=1).argmin())
