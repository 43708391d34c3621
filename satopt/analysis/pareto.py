"""The designs that trade two or three objectives against each other."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from satopt.analysis.optimization import Effort, as_result
from satopt.analysis.results import Front, Optimization
from satopt.inference.batch import Options
from satopt.model.arrays import Floats
from satopt.model.errors import InputError
from satopt.model.study import Study
from satopt.solvers.clock import Clock
from satopt.solvers.exact.query import Unsuited, undominated
from satopt.solvers.infeasibility import least_total
from satopt.solvers.problem import Problem
from satopt.solvers.search import Search
from satopt.solvers.solve import NOTHING_FOUND, Solution

_FEW_PARTS = 30  # up to here the whole front is listed
_MAX_SOLVES = 2000
_STEPS = {1: 20, 2: 6}  # for each stepped resource, by their number
_NUDGE = 1e-8


def front(
    study: Study,
    names: Sequence[str],
    options: Options,
    effort: Effort,
    steps: int | None,
    report: Callable[[str], None],
) -> Front:
    objectives = tuple(study.objective_named(name.strip()) for name in names)
    if not 2 <= len(set(objectives)) == len(objectives) <= 3:
        raise InputError("give two or three different objectives, as in lifetime,cost")
    if effort.solver not in ("auto", "exact", "ga"):
        raise InputError("a front comes from the solver exact, or from ga (NSGA-II); choose one, or auto")
    if steps is not None and steps < 1:
        raise InputError(f"steps must be 1 or more, not {steps}")
    merits = [name for name in objectives if name not in study.units]
    problems = [Problem(replace(study, objective=name), options) for name in merits or objectives[:1]]
    problem, stepped = problems[0], [name for name in objectives if name != problems[0].goal]
    clock = Clock(effort.time_limit, report)
    stepper = _Stepper(problem, stepped, effort, clock)
    with clock.catching_interrupts():
        exact = len(problems) == 1 and effort.solver != "ga" and stepper.run(steps)
        points = stepper.points if exact else _evolved(problems, objectives, clock, effort)
        if not points and not exact:
            exact = stepper.proves_infeasible()
    points = _trading(points, objectives)
    proved = exact and all(point.status == "optimal" for point in points)
    reason = None if points else stepper.reason or NOTHING_FOUND
    return Front(
        study=study,
        options=options,
        objectives=objectives,
        points=tuple(points),
        knee=_knee(_costs(points, objectives, linear=True)) if len(points) > 2 else None,
        complete=proved and stepper.complete,
        status=("optimal" if proved else "feasible") if points else "infeasible" if exact else "unknown",
        reason=reason,
        warnings=("the search was cut short, so the front is partial",) * clock.expired,
    )


class _Stepper:
    """Solves under ever tighter budgets: each answer opens a box just below its own total, in each resource."""

    def __init__(self, problem: Problem, stepped: list[str], effort: Effort, clock: Clock) -> None:
        self._problem, self._stepped, self._effort, self._clock = problem, stepped, effort, clock
        self.points: list[Optimization] = []
        self.reason: str | None = None
        self.complete = False
        self._whole = False  # whether to list the whole front
        # Each box, its answer's totals, and the answer.
        self._seen: list[tuple[Floats, Floats | None, Solution]] = []

    def _under(self, box: Floats, **changes: object) -> Problem:
        study = self._problem.study
        budgets = {
            name: float(most) for name, most in zip(self._stepped, box, strict=True) if most < math.inf
        }
        # A life limit that leans on a budget keeps the study's own, so that a design has one lifetime.
        changed = replace(study.pinned(), budgets={**study.budgets, **budgets}, **changes)  # type: ignore[arg-type]
        return Problem(changed, self._problem.options, self._problem.model)

    def _solved(self, problem: Problem, starts: Sequence[Floats] = (), bound: float = -math.inf) -> Solution:
        return self._effort.solved(problem, starts, bound, self._clock.within(self._effort.seconds))

    def _totals(self, design: Floats) -> Floats:
        totals = self._problem.totals
        return np.asarray(totals(design[None])[0, [totals.names.index(name) for name in self._stepped]])

    def run(self, steps: int | None) -> bool:
        """False if the exact solver can prove nothing here."""
        problem = self._problem
        self._whole = steps is None and len(problem.layout.parts) <= _FEW_PARTS
        box = np.array([problem.study.budgets.get(name, math.inf) for name in self._stepped])
        top = self._answer(box)
        if top is None or self._seen[0][2].status != "optimal":
            self.reason = self._seen[0][2].reason
            return self._seen[0][2].status == "infeasible"
        try:
            floor = np.array(
                [least_total(problem, n, dict(problem.study.budgets), self._clock) for n in self._stepped]
            )
        except Unsuited:
            floor = np.zeros(len(top))
        floor = np.where(np.isfinite(floor), floor, 0.0)
        stride = (top - floor) / (steps or _STEPS[len(top)])
        self._explore(box, floor, stride, on_grid=True)
        self.complete = self._whole and self._explore(box, floor, stride, on_grid=False)
        return True

    def proves_infeasible(self) -> bool:
        solution = self._solved(self._problem)
        self.reason = solution.reason
        return solution.status == "infeasible"

    def _explore(self, first: Floats, floor: Floats, stride: Floats, on_grid: bool) -> bool:
        boxes, known = [first], {first.tobytes()}
        for box in boxes:  # grows as it goes
            if self._clock.expired or len(self._seen) > _MAX_SOLVES:
                return False
            if (totals := self._answer(box)) is None:
                continue
            below = totals - _NUDGE * np.maximum(np.abs(totals), 1e-3 * np.abs(stride))
            if on_grid:
                with np.errstate(divide="ignore", invalid="ignore"):
                    below = floor + np.floor((below - floor) / stride) * stride + 1e-11 * np.abs(floor)
            for at in np.flatnonzero(below >= floor):
                tighter = np.where(np.arange(len(box)) == at, below, box)
                if tighter.tobytes() not in known:
                    known.add(tighter.tobytes())
                    boxes.append(tighter)
        return all(solution.status in ("optimal", "infeasible") for *_, solution in self._seen)

    def _answer(self, box: Floats) -> Floats | None:
        """The totals of the best design in a box. In a whole front, a later box corrects a wasteful tie."""
        looser = [(totals, one) for other, totals, one in self._seen if (other >= box).all()]
        for totals, _ in looser:
            if totals is None or (totals <= box).all():
                return totals
        problem = self._under(box)
        self._clock.report(f"{len(self.points)} points of the front so far")
        solution = self._solved(problem, bound=max((one.bound for _, one in looser), default=-math.inf))
        if solution.design is not None and not self._whole and solution.status == "optimal":
            solution = self._leanest(problem, solution)
        totals = None if solution.design is None else self._totals(solution.design)
        self._seen.append((box, totals, solution))
        if totals is not None:
            self.points.append(as_result(problem, solution))
        return totals

    def _leanest(self, problem: Problem, solution: Solution) -> Solution:
        """Among the designs that are as good, the one that uses least of each stepped resource."""
        value, study = solution.value, problem.study
        if problem.goal == "lifetime":
            holding: dict[str, object] = {"mission_time": min(-value * (1 - 1e-10), 1e20)}
        elif problem.goal == "reliability":
            holding = {"min_reliability": float(np.nextafter(math.exp(-value * (1 + 1e-10)), 0))}
        else:
            holding = {}
        for name in self._stepped:
            assert solution.design is not None
            totals = self._totals(solution.design)
            below = totals - _NUDGE * np.abs(totals) * (np.array(self._stepped) == name)
            # Most points have no tie, and showing that is much quicker than the solve below.
            if self._solved(self._under(below), bound=solution.bound).value > value + 1e-9 * abs(value):
                continue
            lean = self._under(totals, objective=name, **holding)
            if problem.minimises_resource:
                lean = Problem(lean.study.with_settings({study.goal: value}), lean.options, lean.model)
            if (design := self._solved(lean, [solution.design]).design) is not None:
                violation, after, _ = problem.score(design)
                if not violation and after <= value + 1e-9 * abs(value):
                    solution = replace(solution, design=design, value=after, bound=min(solution.bound, after))
        return solution


def _evolved(
    problems: Sequence[Problem], objectives: Sequence[str], clock: Clock, effort: Effort
) -> list[Optimization]:
    from satopt.solvers.nsga import evolve

    problem = problems[0]
    search = Search(problem, clock.within(effort.seconds), problem.options.seed, effort.jobs)
    designs = evolve(search, problems[1:], [name for name in objectives if name in problem.study.units])
    return [as_result(problem, Solution("feasible", "nsga2", one, problem.score(one)[1])) for one in designs]


def _costs(points: Sequence[Optimization], objectives: Sequence[str], linear: bool = False) -> Floats:
    """An array (point, objective) in which less is better."""

    def cost(point: Optimization, name: str) -> float:
        if name == "reliability":
            return (
                (point.unreliability or 0.0)
                if linear or (point.reliability or 0) > 0.5
                else 1 - math.log(point.reliability or 1e-320)
            )
        return -(point.lifetime_h or 0.0) if name == "lifetime" else point.totals[name]

    return np.array([[float(f"{cost(point, name):.11g}") for name in objectives] for point in points])


def _trading(points: Sequence[Optimization], objectives: Sequence[str]) -> list[Optimization]:
    """The undominated points, from the least of the first resource up."""
    if not points:
        return []
    costs = _costs(points, objectives)
    kept = undominated(costs, np.arange(len(points)))
    first = next((at for at, name in enumerate(objectives) if name in points[0].totals), 0)
    return [points[at] for at in kept[np.argsort(costs[kept, first], kind="stable")]]


def _knee(costs: Floats) -> int:
    """The point nearest the ideal, by the sum of the objectives scaled to their ranges."""
    costs = np.clip(costs, -1e20, 1e20)
    return int(((costs - costs.min(axis=0)) / np.maximum(np.ptp(costs, axis=0), 1e-300)).sum(axis=1).argmin())
