"""A series of parallel groups as a mixed-integer linear program.

A group's log unreliability y is linear in its members' counts and choices, and its loss -log(1 - exp(y)) is
convex in y. Tangents therefore underestimate the loss, and adding one where a solution lands makes it exact.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from satopt.inference.components.binary import unit_hazards
from satopt.inference.numerics import log_chance, log_complement
from satopt.model.arrays import Floats, Ints
from satopt.solvers.exact.fillings import Fillings
from satopt.solvers.exact.plan import Plan
from satopt.solvers.exact.query import Answer, Front, Query, Unsuited
from satopt.solvers.highs import LinearProgram

_LOSS_UNITS = 1e3  # the size that the loss is scaled to, well above the solver's tolerances
_STEEPEST = -1e-4
_AROUND = np.array([0.0, 0.01, -0.01, 0.04, -0.04, 0.1, -0.1, 0.25, -0.25])


@dataclass(frozen=True)
class _Group:
    name: str
    columns: Ints
    logs: Floats
    log_column: int
    loss_column: int


class Milp:
    def __init__(
        self,
        plan: Plan,
        query: Query,
        terms: Sequence[Front],
        groups: Mapping[str, Sequence[Front | Fillings]],
    ) -> None:
        self._plan, self._query, self._program = plan, query, LinearProgram()
        self._scale = _LOSS_UNITS / query.max_loss if 0 < query.max_loss < math.inf else 1.0
        self._floor = math.log(max(query.negligible, 1e-12 / self._scale))
        self._value_scale = _LOSS_UNITS / abs(query.cutoff) if 1e-200 < abs(query.cutoff) < math.inf else 1.0
        self._parts: list[tuple[Ints, Front | Fillings, Floats]] = []
        self._rows: list[tuple[float, Ints, Floats, float]] = []
        self._losses = [(self._add(front, front.loss), front.loss) for front in terms]
        self._groups = [self._add_group(name, members) for name, members in groups.items()]
        columns = np.concatenate([own for own, _, _ in self._parts])
        self._columns, self._usage = columns, np.concatenate([usage for _, _, usage in self._parts])
        for weights, limit in zip(self._usage.T, query.limits, strict=True):
            if math.isfinite(limit):
                unit = _LOSS_UNITS / (max(abs(limit), np.abs(weights).max()) or 1.0)
                self._rows.append((-math.inf, columns, weights * unit, limit * unit))
        if query.cheapest and math.isfinite(query.max_loss):
            own = [
                *(at for at, _ in self._losses),
                np.array([group.loss_column for group in self._groups], int),
            ]
            weights = [*(loss * self._scale for _, loss in self._losses), np.ones(len(self._groups))]
            self._rows.append(
                (-math.inf, np.concatenate(own), np.concatenate(weights), query.max_loss * self._scale)
            )
        self._program.add_rows(self._rows)

    def _add(self, member: Front | Fillings, loss: Floats | None = None) -> Ints:
        query, bounds = self._query, (np.zeros(1), np.ones(1))
        if isinstance(member, Front):
            usage, least, most = member.usage, 1, 1
        else:
            usage = self._plan.problem.totals.per_unit[member.columns] @ query.weights.T
            bounds = member.lower, query.upper[member.columns]
            least, most = member.component.min_units, member.component.most_units
        costs = np.zeros(len(usage)) if loss is None else loss * self._scale
        columns = self._program.add_columns(
            usage[:, -1] * self._value_scale if query.cheapest else costs, *bounds, True
        )
        self._rows.append((least, columns, np.ones(len(columns)), most))
        self._parts.append((columns, member, usage))
        return columns

    def _add_group(self, name: str, members: Sequence[Front | Fillings]) -> _Group:
        query, logs, lowest = self._query, [], 0.0
        for member in members:
            if isinstance(member, Front):
                logs.append(np.maximum(log_chance(*member.chances), self._floor))
                lowest += logs[-1].min()
            else:
                hazards = unit_hazards(
                    member.component.parts, np.array([query.time]), np.ones((1, member.parts))
                )
                logs.append(np.maximum(log_complement(-hazards[0]), self._floor))
                lowest += logs[-1] @ query.upper[member.columns]
        columns = np.concatenate([self._add(member) for member in members])
        highest = min(float(log_complement(np.array(-query.max_loss))), 0.0)
        log_column = int(self._program.add_columns(np.zeros(1), -math.inf, highest + 1e-9)[0])
        loss_column = int(self._program.add_columns(np.array([not query.cheapest]), 0.0, math.inf)[0])
        group = _Group(name, columns, np.concatenate(logs), log_column, loss_column)
        self._rows.append((0.0, np.append(columns, log_column), np.append(group.logs, -1.0), 0.0))
        grid = np.arange(max(lowest, self._floor + 1), highest, 1.0)
        self._rows += self._tangents(group, np.array([*grid, highest, *self._plan.tangents.get(name, ())]))
        return group

    def _tangents(self, group: _Group, points: Floats) -> list[tuple[float, Ints, Floats, float]]:
        # Logs are cut off at a floor. A tangent from a little above it is below zero there, so it stays valid.
        points = np.unique(np.minimum(points[points >= self._floor + 1], _STEEPEST))
        losses, slopes = -log_complement(points) * self._scale, self._scale / np.expm1(-points)
        columns = np.array([group.loss_column, group.log_column])
        return [
            (loss - slope * point, columns, np.array([1.0, -slope]), math.inf)
            for point, loss, slope in zip(points, losses, slopes, strict=True)
        ]

    def _cut_at(self, values: Floats, spread: Floats) -> bool:
        """Add tangents around a solution wherever it underestimates the loss."""
        rows = []
        for group in self._groups:
            point = float(group.logs @ values[group.columns])
            missed = -float(log_complement(np.array(point))) * self._scale - values[group.loss_column]
            known = self._plan.tangents.setdefault(group.name, [])
            if missed > 1e-9 * _LOSS_UNITS / len(self._groups) and point not in known:
                points = point + (spread if missed > 1e-6 * _LOSS_UNITS / len(self._groups) else np.zeros(1))
                known += points.tolist()
                rows += self._tangents(group, points)
        self._program.add_rows(rows)
        return bool(rows)

    def solve(self) -> Answer:
        query, design, bound = self._query, None, -math.inf
        unit = self._value_scale if query.cheapest else self._scale
        while not query.clock.expired:
            outcome = self._program.solve(
                query.clock, mip_rel_gap=query.gap / 2, objective_bound=query.cutoff * unit
            )
            bound = max(
                bound, min(outcome.bound / unit, query.cutoff) if outcome.bound < math.inf else query.cutoff
            )
            if outcome.values is not None:
                values = outcome.values.copy()
                values[self._columns] = np.rint(values[self._columns])
                loss, usage = self._loss(values), values[self._columns] @ self._usage
                if loss <= query.max_loss and (usage <= query.limits).all():
                    design, query = self._design(values), query.beating(usage[-1] if query.cheapest else loss)
            if bound >= query.cutoff:
                return Answer(design, query.cutoff if design is not None else math.inf)
            if not query.clock.expired and (outcome.values is None or not self._cut_at(values, _AROUND)):
                if design is None and bound == -math.inf:
                    raise Unsuited("the linear solver failed")
                break
        return Answer(design, bound, False)

    def _loss(self, values: Floats) -> float:
        logs = np.array([group.logs @ values[group.columns] for group in self._groups])
        grouped = -log_complement(logs[logs >= self._floor + 1]).sum()
        return float(grouped + sum(loss @ values[columns] for columns, loss in self._losses))

    def _design(self, values: Floats) -> Floats:
        design = np.zeros(self._plan.problem.layout.size)
        for columns, member, _ in self._parts:
            design[member.columns] = (
                values[columns] @ member.fillings if isinstance(member, Front) else values[columns]
            )
        return design
