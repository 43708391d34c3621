"""What designs use of each resource, and when that ends the mission."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np

from satopt.inference.batch import Layout
from satopt.inference.numerics import distinct_rows
from satopt.model.arrays import Floats, Ints
from satopt.model.catalog import STANDBY, Formula
from satopt.model.design import Design
from satopt.model.errors import InputError
from satopt.model.study import Study


class Totals:
    def __init__(
        self,
        layout: Layout,
        names: Sequence[str],
        whole: Mapping[str, Callable[[Design], float]] | None = None,
    ) -> None:
        """`whole` are the resources that only a whole design determines."""
        self.layout, self.names, self._whole = layout, list(names), whole or {}
        self.per_unit = np.zeros((layout.size, len(names)))
        self.formulas: dict[int, dict[int, Formula]] = {}  # part: resource: formula
        for index, part in enumerate(layout.parts):
            for at, name in enumerate(names):
                if callable(amount := part.resources.get(name, 0.0)):
                    self.formulas.setdefault(index, {})[at] = amount
                else:
                    self.per_unit[index, at] = amount
        self.per_spare = self.per_unit.copy()
        self.with_spares: dict[
            str, None
        ] = {}  # the components whose waiting spares draw a power of their own
        for index, (owner, part) in enumerate(zip(layout.owners, layout.parts, strict=True)):
            if part.standby_power is not None and set(layout.components[owner].schemes) & set(STANDBY):
                self.per_spare[index, self.names.index("power")] = part.standby_power
                self.with_spares[owner] = None

    def __call__(self, designs: Floats) -> Floats:
        """An array (design, resource)."""
        totals = designs @ self.per_unit
        for name in self.with_spares:
            component, span = self.layout.components[name], self.layout.counts[name]
            scheme = (
                np.rint(designs[:, self.layout.schemes[name]]).astype(int)
                if name in self.layout.schemes
                else 0
            )
            spares = np.clip(np.cumsum(designs[:, span], axis=1) - component.required, 0, designs[:, span])
            totals += (spares.T * np.isin(component.schemes, STANDBY)[scheme]).T @ (
                self.per_spare - self.per_unit
            )[span]
        for index in self.formulas:
            columns = [index, *([self.layout.settings[index][0]] if index in self.layout.settings else [])]
            totals += self.by_formula(index, designs[:, columns])
        for name, formula in self._whole.items():
            totals[:, self.names.index(name)] += [
                _finite(formula(self.layout.decode(one)), name) for one in designs
            ]
        return np.asarray(totals)

    def is_plain(self, name: str) -> bool:
        """Whether no formula has a say in a resource."""
        at = self.names.index(name)
        return name not in self._whole and not any(at in own for own in self.formulas.values())

    @cached_property
    def typical(self) -> Floats:
        """About what one unit uses, formulas included."""
        typical = self.per_unit.copy()
        for index in self.formulas:
            tunable = self.layout.parts[index].tunable
            setting = [(tunable.low + tunable.high) / 2] if tunable else []
            typical[index] += self.by_formula(index, np.array([[2.0, *setting]]))[0] / 2
        return typical

    def less_one(self, design: Floats, parts: Ints) -> Floats:
        """The totals with one unit fewer of each part in turn."""
        if not (self.formulas or self.with_spares or self._whole):
            return np.asarray(self(design[None]) - self.per_unit[parts])
        chunks = np.array_split(parts, 1 + len(parts) // 256)
        return np.concatenate([self(design - (np.arange(len(design)) == chunk[:, None])) for chunk in chunks])

    def by_formula(self, index: int, arguments: Floats) -> Floats:
        """What one part's formulas give for rows of (count) or (count, setting). No units use nothing."""
        first, which = distinct_rows(arguments)
        amounts = np.zeros((len(first), len(self.names)))
        for row, (count, *setting) in zip(amounts, arguments[first].tolist(), strict=True):
            for at, formula in self.formulas.get(index, {}).items() if count else ():
                row[at] = _finite(
                    formula(int(count) if count.is_integer() else count, *setting), self.names[at]
                )
        return np.asarray(amounts[which])


def _finite(amount: float, name: str) -> float:
    if not math.isfinite(amount):
        raise InputError(f"a formula for {name} returned {amount}; return a finite number")
    return amount


def study_totals(study: Study, layout: Layout) -> Totals:
    return Totals(layout, list(study.units), study.formulas)


def limit_hours(study: Study, layout: Layout, designs: Floats, totals: Floats) -> dict[str, Floats]:
    """When each life limit ends each design's mission."""
    by_name = dict(zip(study.units, totals.T, strict=True))
    hours = {name: limit.hours(by_name, study.budgets) for name, limit in study.life_limits.items()}
    for index, (owner, part) in enumerate(zip(layout.owners, layout.parts, strict=True)):
        if part.life_limit is not None:
            name = layout.components[owner].part_label(part)
            hours[f"the life limit of {name}"] = np.where(designs[:, index] > 0, part.life_limit, np.inf)
    return hours
