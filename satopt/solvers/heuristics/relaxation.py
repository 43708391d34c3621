"""The problem with fractional counts, solved by SLSQP.

Plain active and series components take fractional counts as exponents. Any other is interpolated between the
whole designs around it, in the log of its chances of failure.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from satopt.inference.batch import Batch
from satopt.inference.compiled import Model
from satopt.inference.compiling.program import Program
from satopt.inference.components.sources import is_additive
from satopt.inference.numerics import log_chance
from satopt.inference.variables import Source
from satopt.model.arrays import Bools, Floats, Ints
from satopt.solvers.clock import Clock
from satopt.solvers.problem import Problem
from satopt.solvers.space import Space

_STEP = 1e-6
_MARGIN = 1e-11  # keeps an answer inside its constraints despite SLSQP's tolerance
_LEAST_LOG_LIFE, _MOST_LOG_LIFE = -20.0, 46.0  # from 2e-9 to 1e20 hours
_TINY = 1e-300  # stands in for zero in a log or a divisor


class _Interpolated(Source):
    """Mixes whole designs: the counts rounded down, then raised one by one, the largest fraction first."""

    def __init__(self, source: Source) -> None:
        self._source, self.components = source, source.components

    def chances(self, batch: Batch) -> Floats:
        columns = np.array([column for name in self.components for column in batch.layout.columns(name)])
        corner = np.array(np.broadcast_to(batch.designs, (len(batch), batch.layout.size)))
        fractions, corner[:, columns] = np.modf(corner[:, columns])
        order, rows = np.argsort(-fractions, axis=1), np.arange(len(batch))
        shares = -np.diff(np.take_along_axis(fractions, order, axis=1), axis=1, prepend=1.0, append=0.0)
        corners = [corner.copy()]
        for rising in order.T:
            corner[rows, columns[rising]] += np.where(fractions[rows, rising] > 0, 1.0, 0.0)
            corners.append(corner.copy())
        repeated = batch[np.tile(rows, len(corners))]
        chances = self._source.chances(replace(repeated, designs=np.concatenate(corners)))
        chances = chances.reshape(len(chances), len(corners), len(batch))
        if not self._source.ordered:
            return np.asarray((chances * shares.T).sum(axis=1))
        logs = np.log(np.clip(np.cumsum(chances, axis=0)[:-1], 1e-30, 1.0))
        worse = np.exp((logs * shares.T).sum(axis=1))
        return np.asarray(np.diff(worse, axis=0, prepend=0.0, append=1.0))


def _relaxed(model: Model) -> Program:
    program = model.program.fused()
    variables = dict(program.variables)
    for name, source in program.sources.items():
        if source.components and not is_additive(source):
            variables[name] = replace(variables[name], rule=_Interpolated(source))
    return Program(variables, list(program.modules.values()), program.top, program.layout)


@lru_cache(maxsize=1)
def _relaxed_programs(problem: Problem) -> dict[Model, Program]:
    models = [problem.model, *(condition.model for condition in problem.conditions)]
    return {model: _relaxed(model) for model in models}


def descend(problem: Problem, start: Floats, free: Ints, clock: Clock) -> Floats:
    """A local optimum over the `free` columns of a design. The others stay as in `start`."""
    relaxation = _Relaxation(problem, start, free)
    found = _minimised(relaxation, clock)
    point = np.where(np.isfinite(found), found, relaxation.first_point)
    return np.asarray(relaxation.designs_at(point[None])[0])


@dataclass(frozen=True)
class _Box:
    low: Floats
    high: Floats


class _Relaxation:
    """The problem as SLSQP sees it. A point is the free columns, scaled; for a lifetime, its log comes last."""

    def __init__(self, problem: Problem, start: Floats, free: Ints) -> None:
        self._problem, self._start, self._free = problem, start, free
        self._programs, self._seeks_lifetime = _relaxed_programs(problem), problem.goal == "lifetime"
        space = problem.space
        self.has_whole_columns = bool(space.whole[free].any())
        self._scales = np.where(space.whole, 1.0, space.upper - space.lower)[free]
        self._mixed = _mixed_components(space, free)
        rounded = np.where(space.whole, np.rint(start), start)
        self.first_point, self.box = self._first_point(rounded), self._box()
        self._objective_size = abs(problem.measures(rounded[None], problem.time)[0, 0]) or 1.0

    def _first_point(self, rounded: Floats) -> Floats:
        point = self._start[self._free] / self._scales
        if not self._seeks_lifetime:
            return np.asarray(point)
        life = -self._problem.score(rounded).value
        return np.append(point, math.log(min(max(life, 1.0), 1e12)))

    def _box(self) -> _Box:
        """Where a component has one part, its least number of units is a bound on that part's count."""
        space, free = self._problem.space, self._free
        low, high = space.lower[free] / self._scales, space.upper[free] / self._scales
        counts = np.flatnonzero(free < space.parts)
        alone = counts[space.sizes[space.owner[free[counts]]] == 1]
        least_units = space.min_units[space.owner[free[alone]]]
        low[alone] = np.minimum(np.maximum(low[alone], least_units), high[alone])
        if self._seeks_lifetime:
            low, high = np.append(low, _LEAST_LOG_LIFE), np.append(high, _MOST_LOG_LIFE)
        return _Box(low=low, high=high)

    def designs_at(self, points: Floats) -> Floats:
        space, free = self._problem.space, self._free
        designs = np.tile(self._start, (len(points), 1))
        unscaled = points[:, : len(free)] * self._scales
        designs[:, free] = np.clip(unscaled, space.lower[free], space.upper[free])
        return designs

    def measures(self, points: Floats) -> Floats:
        """An array (point, measure): the objective, then constraints that are met at zero or less."""
        problem, designs = self._problem, self.designs_at(points)
        times = np.exp(points[:, -1]) if self._seeks_lifetime else problem.time
        loss = self._loss(problem.model, designs, times)

        def losses(model: Model, at: Floats | float) -> Floats:
            return loss if model is problem.model and at is times else self._loss(model, designs, at)

        measures = problem.measures(designs, times, losses, fractional=True)
        if problem.limits_loss:  # the last is the least reliability, which is straighter in logs
            measures[:, -1] = np.log(loss / max(problem.allowed_loss, _TINY))
        if self._seeks_lifetime:
            objective = -points[:, -1]
        elif problem.minimises_resource:
            objective = measures[:, 0] / self._objective_size
        else:
            objective = np.log(loss)
        return np.column_stack([objective, measures[:, 1:] + _MARGIN, self._unit_excess(designs)])

    def _loss(self, model: Model, designs: Floats, times: Floats | float) -> Floats:
        failed, working = model.by_class(self._programs[model].states(model.layout.batch(designs, times)))
        return np.asarray(np.maximum(-log_chance(working, failed), _TINY))

    def _unit_excess(self, designs: Floats) -> Floats:
        """By how much each component of several parts has too few units, and then too many."""
        space, mixed = self._problem.space, self._mixed
        units = space.units(designs)[:, mixed]
        return np.hstack([space.min_units[mixed] - units, units - space.max_units[mixed]])

    def slopes(self, point: Floats) -> Floats:
        """An array (measure, variable) of central differences, which are one-sided at the box's edge."""
        ahead, behind = np.minimum(point + _STEP, self.box.high), np.maximum(point - _STEP, self.box.low)
        moved = np.eye(len(point), dtype=bool)
        probes = np.vstack([np.where(moved, ahead, point), np.where(moved, behind, point)])
        forward, backward = np.split(self.measures(probes), 2)
        return np.asarray((forward - backward).T / np.maximum(ahead - behind, _TINY))


def _mixed_components(space: Space, free: Ints) -> Bools:
    """Those with several parts, of which some have a free count."""
    free_counts = np.bincount(space.component_of[free[free < space.parts]], minlength=len(space.sizes))
    return np.asarray((free_counts > 0) & (space.sizes > 1))


def _remembering_last(function: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    """SLSQP asks for the objective and the constraints in turn, at the same point."""
    by_bytes = lru_cache(maxsize=1)(lambda key: function(np.frombuffer(key)))
    return lambda point: by_bytes(point.tobytes())


def _minimised(relaxation: _Relaxation, clock: Clock) -> Floats:
    """The point at which SLSQP stops."""
    from scipy.optimize import minimize

    def stop_in_time(_: Floats) -> None:
        if clock.expired:
            raise StopIteration

    measures = _remembering_last(lambda point: relaxation.measures(point[None])[0])
    slopes, box = _remembering_last(relaxation.slopes), relaxation.box
    constraints = {  # SciPy's are met at zero or more
        "type": "ineq",
        "fun": lambda point: -measures(point)[1:],
        "jac": lambda point: -slopes(point)[1:],
    }
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        result = minimize(
            lambda point: measures(point)[0],
            np.clip(relaxation.first_point, box.low, box.high),
            jac=lambda point: np.ascontiguousarray(slopes(point)[0]),
            bounds=list(zip(box.low, box.high, strict=True)),
            constraints=[constraints] if len(measures(relaxation.first_point)) > 1 else [],
            method="SLSQP",
            callback=stop_in_time,
            # Counts are rounded afterwards, so they need fewer digits than settings do.
            options={"maxiter": 80, "ftol": 1e-7 if relaxation.has_whole_columns else 1e-12},
        )
    return np.asarray(result.x)
