"""One parallel group in the linear program: its log unreliability y, and tangents below f(y) = -log(1 - exp(y))."""

import math
from dataclasses import dataclass

import numpy as np

from satopt.inference.numerics import log_complement
from satopt.model.arrays import Floats, Ints
from satopt.solvers import tolerances
from satopt.solvers.highs import Constraint, LinearProgram

_SMALLEST = 1e-12  # a scaled loss that HiGHS cannot tell from zero
_STEEPEST = -1e-4  # f has a pole at zero, and a tangent nearer to it would spoil the program's scaling
_AROUND = np.array([0.0, 0.01, -0.01, 0.04, -0.04, 0.1, -0.1, 0.25, -0.25])  # the next solution lands near


@dataclass
class Group:
    measure: int  # the query's loss that it adds to
    columns: Ints
    logs: Floats
    scale: float
    negligible: float
    known: list[float]  # where earlier programs needed tangents

    def __post_init__(self) -> None:
        # Logs are cut off at a floor, which raises y. But a design that has such a term has y <= floor, and there
        # every tangent from floor + 1 or above is zero or less, since f' >= f. So its loss counts as zero.
        self._floor = math.log(max(self.negligible, _SMALLEST / self.scale))
        self.logs = np.maximum(self.logs, self._floor)

    def add_to(self, program: LinearProgram, upper: Floats, limit: float, *, minimised: bool) -> None:
        """`limit` caps the whole loss, and so this group's y."""
        self._highest = min(max(float(log_complement(np.array(-limit))), self._floor), 0.0)
        self.log_column = int(program.add_columns(np.zeros(1), -math.inf, self._highest + 1e-9)[0])
        self.loss_column = int(program.add_columns(np.array([1.0 if minimised else 0.0]), 0.0, math.inf)[0])
        defining = Constraint(np.append(self.columns, self.log_column), np.append(self.logs, -1.0), 0.0, 0.0)
        grid = np.arange(self._highest, max(float(self.logs @ upper), self._floor) - 1, -1.0)
        program.add_rows([defining, *self._tangents(np.array([*grid, *self.known]))])

    def _tangents(self, points: Floats) -> list[Constraint]:
        points = np.unique(np.minimum(points, min(self._highest, _STEEPEST)))
        points = points[points >= self._floor + 1]
        losses, slopes = -log_complement(points) * self.scale, self.scale / np.expm1(-points)
        columns = np.array([self.loss_column, self.log_column])
        return [
            Constraint(columns, np.array([1.0, -slope]), least=loss - slope * point)
            for point, loss, slope in zip(points, losses, slopes, strict=True)
        ]

    def loss(self, values: Floats) -> float:
        """As the program would have it with every tangent."""
        point = float(self.logs @ values[self.columns])
        return -float(log_complement(np.array(point))) if point >= self._floor + 1 else 0.0

    def cuts(self, values: Floats, share: float) -> list[Constraint]:
        """New tangents at a solution, if it misses this loss by more than the group's share of the tolerance."""
        point = float(self.logs @ values[self.columns])
        missed = (self.loss(values) * self.scale - values[self.loss_column]) / (
            tolerances.HIGHS_SCALE * share
        )
        if missed <= tolerances.HIGHS_BOUND or point in self.known:
            return []
        points = point + (_AROUND if missed > tolerances.GAP else _AROUND[:1])
        self.known += points.tolist()
        return self._tangents(points)
