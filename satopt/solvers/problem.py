"""A study as an optimization problem. Solvers see nothing else."""

import math
import uuid
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from satopt.inference.batch import Layout, Options
from satopt.inference.compiled import Model
from satopt.inference.lifetime import reliable_until
from satopt.inference.totals import limit_hours, study_totals
from satopt.model.arrays import Floats, Ints
from satopt.model.errors import InputError
from satopt.model.study import Study
from satopt.model.units import format_amount, format_time
from satopt.solvers.space import Space

GAP = 1e-6
ROUNDING = 1e-12  # a total this close to its budget, relatively, equals it


@dataclass(frozen=True)
class Scores:
    """Lower is better: first the violation of constraints, then the value, then the loss."""

    violation: Floats
    value: Floats  # minus the lifetime, minus log reliability, or the resource's total
    loss: Floats

    def ranking(self) -> Ints:
        return np.lexsort((self.loss, self.value, self.violation))

    def key(self, row: int = 0) -> tuple[float, float, float]:
        return float(self.violation[row]), float(self.value[row]), float(self.loss[row])


class Problem:
    def __init__(self, study: Study, options: Options | None = None, model: Model | None = None) -> None:
        """`model` is one compiled before for the same catalog and structure."""
        self.study, self.options, self.layout = study, options or Options(), Layout(study.components)
        self.totals = study_totals(study, self.layout)
        self.space = Space(self.layout, self.totals, dict(study.budgets))
        reusable = model is not None and (not model.counts_matter or (model.most >= self.space.upper).all())
        self.model = model if model and reusable else Model(study, self.options, self.space.upper)
        timeless = study.objective is None and not self.model.ages and not study.life_limits
        self.goal = "reliability" if timeless else study.goal
        self._check()
        self.time = study.mission_time or 0.0
        self.least = study.min_reliability or 1.0
        self.allowed_loss = -math.log(self.least) * (1 + 1e-15)
        self._budgeted = [self.totals.names.index(name) for name in study.budgets]
        self._budgets = np.array(list(study.budgets.values()))
        self._token = uuid.uuid4().hex

    def __reduce__(self) -> tuple[object, tuple[str, Study, Options]]:
        return _in_worker, (self._token, self.study, self.options)

    def _check(self) -> None:
        study = self.study
        if not study.components:
            raise InputError("there is nothing to optimize: the model has no catalog components")
        if self.goal != "reliability" and study.min_reliability is None:
            raise InputError(
                f"the objective {self.goal} needs a least reliability; give --min-reliability (min_reliability)"
                + (", or --time for the best reliability at that time" if self.goal == "lifetime" else "")
            )
        if self.goal != "lifetime" and study.mission_time is None and self.model.ages:
            raise InputError(f"the objective {self.goal} needs a mission time; give --time (mission_time)")

    @property
    def minimises_resource(self) -> bool:
        return self.goal not in ("lifetime", "reliability")

    @cached_property
    def has_life_limits(self) -> bool:
        return bool(self.study.life_limits) or any(part.life_limit is not None for part in self.layout.parts)

    @property
    def limits_are_linear(self) -> bool:
        return all(limit.lasting(1.0, self.study.budgets) for limit in self.study.life_limits.values())

    def over_budget(self, totals: Floats) -> Floats:
        """An array (design, budget) of relative excess, which is zero or less where the budget is met."""
        scale = np.where(self._budgets != 0, np.abs(self._budgets), 1.0)
        return np.asarray((totals[:, self._budgeted] - self._budgets) / scale - ROUNDING)

    def limits(self, designs: Floats, totals: Floats) -> Floats:
        """An array (design, life limit) of hours."""
        hours = limit_hours(self.study, self.layout, designs, totals) if self.has_life_limits else {}
        return np.array(list(hours.values())).reshape(len(hours), len(designs)).T

    def measures(self, designs: Floats, time: Floats | float, loss: Floats | None = None) -> Floats:
        """At one common time: what to minimise, then each constraint's relative excess, budgets first."""
        totals = self.totals(designs)
        loss = self.model.loss(designs, time) if loss is None else loss
        columns = [totals[:, self.totals.names.index(self.goal)] if self.minimises_resource else loss]
        columns += list(self.over_budget(totals).T)
        if np.all(time):
            columns += list(np.maximum(1 - ROUNDING - self.limits(designs, totals).T / time, -1.0))
        if self.goal != "reliability":
            columns.append((loss - self.allowed_loss) / (self.allowed_loss or 1.0))
        return np.column_stack(columns)

    def scores(self, designs: Floats, near: float = 1e4) -> Scores:
        """The true objective of each design. `near` is a guess at the lifetimes."""
        outside = 1e3 * ~self.space.allows(designs)
        if self.goal != "lifetime":
            loss = self.model.loss(designs, self.time)
            measures = self.measures(designs, self.time, loss)
            return Scores(outside + np.maximum(measures[:, 1:], 0).sum(axis=1), measures[:, 0], loss)
        totals = self.totals(designs)
        limit = self.limits(designs, totals).min(axis=1, initial=np.inf)
        life = reliable_until(self.model, self.layout.batch(designs, 0.0), self.least, near)
        # Where a limit or a poor start decides the lifetime, reliability still tells designs apart.
        loss, tied = np.full(len(designs), self.allowed_loss), (limit < life) | (life == 0)
        if tied.any():
            loss[tied] = self.model.loss(designs[tied], np.minimum(life, limit)[tied])
        return Scores(
            outside + np.maximum(self.over_budget(totals), 0).sum(axis=1), -np.minimum(life, limit), loss
        )

    def score(self, design: Floats, near: float = 1e4) -> tuple[float, float, float]:
        return self.scores(design[None], near).key()

    def near(self, value: float) -> float:
        """A guess at the lifetimes of designs about as good as one of this value."""
        return -value if self.goal == "lifetime" and 0 < -value < math.inf else 1e4

    def time_to_beat(self, value: float) -> float:
        """The common time at which to compare designs with one of this value."""
        return min(-value * (1 + 1e-9), 1e20) if self.goal == "lifetime" else self.time

    def natural(self, value: float) -> float:
        """A value as users know it: hours, a reliability or an amount."""
        return (
            0.0 - value if self.goal == "lifetime" else value if self.minimises_resource else math.exp(-value)
        )

    def describe(self, value: float) -> str:
        if self.goal == "lifetime":
            return format_time(-value, 7)
        return format_amount(self.natural(value), self.study.units.get(self.goal, ""), 9)


def reach(study: Study) -> Floats:
    """The largest count of each part that the catalog and the budgets allow."""
    layout = Layout(study.components)
    return Space(layout, study_totals(study, layout), dict(study.budgets)).upper


def gap_between(value: float, bound: float) -> float:
    """The relative distance from a value down to a bound on it."""
    if value <= bound + 1e-300:  # a proof for zero stops at the next number below it
        return 0.0
    return (value - bound) / abs(value) if value else math.inf


_LAST_SEEN: dict[str, Problem] = {}


def _in_worker(token: str, study: Study, options: Options) -> Problem:
    """A worker compiles a problem once, however many tasks bring it."""
    if token not in _LAST_SEEN:
        _LAST_SEEN.clear()
        _LAST_SEEN[token] = Problem(study, options)
    return _LAST_SEEN[token]
