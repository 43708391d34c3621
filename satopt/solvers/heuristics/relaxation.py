"""The problem with fractional counts, solved by SLSQP.

Plain active and series components take fractional counts as exponents. Any other is interpolated between the
whole designs around it, in the log of its chances of failure.
"""

import math
import warnings
from dataclasses import replace
from functools import lru_cache

import numpy as np

from satopt.inference.batch import Batch
from satopt.inference.compiling.program import Program
from satopt.inference.components.sources import is_additive
from satopt.inference.numerics import log_chance
from satopt.inference.variables import Source
from satopt.model.arrays import Floats, Ints
from satopt.solvers.clock import Clock
from satopt.solvers.problem import Problem

_STEP = 1e-6
_MARGIN = 1e-11  # keeps an answer inside its constraints despite SLSQP's tolerance


class _Interpolated(Source):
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
            corner[rows, columns[rising]] += fractions[rows, rising] > 0
            corners.append(corner.copy())
        repeated = batch[np.tile(rows, len(corners))]
        chances = self._source.chances(replace(repeated, designs=np.concatenate(corners)))
        chances = chances.reshape(len(chances), len(corners), len(batch))
        if not self._source.ordered:
            return np.asarray((chances * shares.T).sum(axis=1))
        logs = np.log(np.clip(np.cumsum(chances, axis=0)[:-1], 1e-30, 1.0))
        worse = np.exp((logs * shares.T).sum(axis=1))
        return np.asarray(np.diff(worse, axis=0, prepend=0.0, append=1.0))


@lru_cache(maxsize=1)
def _relaxed(problem: Problem) -> Program:
    program = problem.model.program.fused()
    variables = dict(program.variables)
    for name, source in program.sources.items():
        if source.components and not is_additive(source):
            variables[name] = replace(variables[name], rule=_Interpolated(source))
    return Program(variables, list(program.modules.values()), program.top, program.layout)


def descend(problem: Problem, start: Floats, free: Ints, clock: Clock) -> Floats:
    """A local optimum over some of the variables. For a lifetime, its log is one more variable."""
    from scipy.optimize import minimize

    space, program, timed = problem.space, _relaxed(problem), problem.goal == "lifetime"
    unit = np.where(space.whole, 1.0, space.upper - space.lower)[free]
    bounds = list(zip(space.lower[free] / unit, space.upper[free] / unit, strict=True))
    point = start[free] / unit
    if timed:
        life = -problem.score(np.where(space.whole, np.rint(start), start)).value
        point, bounds = np.append(point, math.log(min(max(life, 1.0), 1e12))), [*bounds, (-20.0, 46.0)]
    low, high = np.array(bounds).T
    counted = (np.bincount(space.component_of[free[free < space.parts]], minlength=len(space.sizes)) > 0) & (
        space.sizes > 1
    )
    size = (
        abs(problem.measures(np.where(space.whole, np.rint(start), start)[None], problem.time)[0, 0]) or 1.0
    )

    def designs_at(points: Floats) -> Floats:
        designs = np.tile(start, (len(points), 1))
        designs[:, free] = np.clip(points[:, : len(free)] * unit, space.lower[free], space.upper[free])
        return designs

    def measured(points: Floats) -> Floats:
        designs, times = designs_at(points), np.exp(points[:, -1]) if timed else problem.time
        failed, working = problem.model.by_class(program.states(problem.layout.batch(designs, times)))
        loss = np.maximum(-log_chance(working, failed), 1e-300)
        measures = problem.measures(designs, times, loss)
        if problem.goal != "reliability":
            measures[:, -1] = np.log(loss / max(problem.allowed_loss, 1e-300))
        measures[:, 0] = (
            -points[:, -1] if timed else measures[:, 0] / size if problem.minimises_resource else np.log(loss)
        )
        measures[:, 1:] += _MARGIN
        units = space.units(designs)[:, counted]
        floor = np.where(space.sizes == 1, -np.inf, space.min_units)[counted]
        return np.column_stack([measures, floor - units, units - space.max_units[counted]])

    @lru_cache(maxsize=1)
    def slopes(key: bytes) -> Floats:
        centre = np.frombuffer(key)
        ahead, behind = np.minimum(centre + _STEP, high), np.maximum(centre - _STEP, low)
        moved = np.eye(len(centre), dtype=bool)
        forward, backward = np.split(
            measured(np.vstack([np.where(moved, ahead, centre), np.where(moved, behind, centre)])), 2
        )
        return np.asarray((forward - backward).T / np.maximum(ahead - behind, 1e-300))

    values = lru_cache(maxsize=1)(lambda key: measured(np.frombuffer(key)[None])[0])

    def stop_in_time(_: Floats) -> None:
        if clock.expired:
            raise StopIteration

    singles = np.flatnonzero(free < space.parts)
    alone = singles[space.sizes[space.owner[free[singles]]] == 1]
    low[alone] = np.minimum(np.maximum(low[alone], space.min_units[space.owner[free[alone]]]), high[alone])
    constraint = {
        "type": "ineq",
        "fun": lambda x: -values(x.tobytes())[1:],
        "jac": lambda x: -slopes(x.tobytes())[1:],
    }
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        result = minimize(
            lambda x: values(x.tobytes())[0],
            np.clip(point, low, high),
            jac=lambda x: np.ascontiguousarray(slopes(x.tobytes())[0]),
            bounds=list(zip(low, high, strict=True)),
            constraints=[constraint] if len(values(point.tobytes())) > 1 else [],
            method="SLSQP",
            callback=stop_in_time,
            options={"maxiter": 80, "ftol": 1e-7 if space.whole[free].any() else 1e-12},
        )
    return np.asarray(designs_at(np.where(np.isfinite(result.x), result.x, point)[None])[0])
