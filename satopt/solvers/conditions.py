"""What a problem asks besides its budgets and its top's reliability: requirements, and the single-point rule."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from satopt.inference.compiled import Model
from satopt.inference.queries.lifetime import HORIZON, reliable_until
from satopt.inference.queries.single_point_rule import SinglePointRule
from satopt.model.arrays import Bools, Floats
from satopt.model.errors import InputError
from satopt.model.rounding import allowed_loss
from satopt.model.study import Study

# Some designs' losses, under a model and at a time.
Losses = Callable[[Model, Floats | float], Floats]


@dataclass(frozen=True)
class Condition:
    """A requirement, compiled. One with no `time` holds whenever the top's reliability is judged."""

    name: str
    model: Model
    least: float
    time: float | None

    @property
    def allowed_loss(self) -> float:
        return allowed_loss(self.least)

    def excess(self, losses: Losses, time: Floats | float) -> Floats:
        """Relative; zero or less where it is met."""
        loss = losses(self.model, time if self.time is None else self.time)
        return (loss - self.allowed_loss) / (self.allowed_loss or 1.0)

    def met_until(self, designs: Floats, near: float) -> Floats:
        return reliable_until(self.model, self.model.layout.batch(designs, 0.0), self.least, near)

    def cutting_short(self, designs: Floats, lives: Floats) -> Floats:
        """Each life, or the time at which this is first missed if that is sooner."""
        missed = np.ones(len(designs), bool)
        if self.model.only_worsens:  # then one look at the end shows that it was met all along
            missed = self.model.loss(designs, np.minimum(lives, HORIZON)) > self.allowed_loss
        lives = lives.copy()
        if missed.any():
            near = float(np.clip(np.median(lives[missed]), 1.0, 1e9))
            lives[missed] = np.minimum(lives[missed], self.met_until(designs[missed], near))
        return lives


def earliest_end(conditions: Sequence[Condition], designs: Floats, near: float) -> tuple[Floats, Bools]:
    """For each design, when one of these is first missed, and whether that is the first of them.

    The one that is worst off at `near` is likely to decide, so only its root is sought for every design.
    """

    def excess_near(condition: Condition) -> float:
        return float(condition.excess(lambda model, time: model.loss(designs[:1], time), near)[0])

    likeliest, *others = (
        sorted(conditions, key=excess_near, reverse=True) if len(conditions) > 1 else conditions
    )
    lives = likeliest.met_until(designs, near)
    first_decides = np.full(len(designs), likeliest is conditions[0])
    for condition in others:
        shorter = condition.cutting_short(designs, lives)
        lives, first_decides = shorter, np.where(shorter < lives, condition is conditions[0], first_decides)
    return lives, first_decides


def conditions_of(study: Study, model: Model) -> list[Condition]:
    """`model` may have been compiled under other levels and times."""
    conditions = []
    for name, requirement in study.requirements.items():
        own = model.at(requirement.node)
        if not own.top.rated:
            raise InputError(
                f"requirement '{name}': node '{requirement.node}' does not say which of its states work; "
                "put a node with rules above it, and require that"
            )
        conditions.append(Condition(name, own, requirement.min_reliability, requirement.time))
    return conditions


def rule_of(study: Study, model: Model) -> SinglePointRule | None:
    if study.allowed_single_points is None:
        return None
    if not model.top.rated:
        raise InputError(f"allowed_single_points: node '{study.top}' does not say which of its states work")
    return SinglePointRule(model, study.allowed_single_points)


def total_excess(columns: list[Floats]) -> Floats | float:
    return sum((np.maximum(column, 0) for column in columns), 0.0)
