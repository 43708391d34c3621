"""Lists the ways to fill one component."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from satopt.inference.batch import Layout
from satopt.inference.totals import Totals
from satopt.model.arrays import Floats
from satopt.solvers.exact.query import Query, Unsuited, badness, undominated
from satopt.solvers.problem import Problem

MAX_OPTIONS = 1_000_000
_PRUNE_FROM = 400
_SATURATE_FROM = 24


class Fillings:
    def __init__(self, problem: Problem, name: str) -> None:
        self.component = problem.layout.components[name]
        self.columns = np.array(problem.layout.columns(name))
        self.parts = len(self.component.parts)
        self.lower = problem.space.lower[self.columns]
        self._problem = problem
        self.linear = name not in problem.totals.with_spares and not any(
            column in problem.totals.formulas for column in self.columns.tolist()
        )

    @cached_property
    def totals(self) -> Totals:
        return Totals(Layout([self.component]), self._problem.totals.names)

    def count(self, query: Query) -> float:
        """An upper estimate of their number."""
        spans = np.maximum(query.upper[self.columns] - self.lower + 1, 0)
        return float(
            spans.prod() if self.component.mixing else spans[: self.parts].sum() * spans[self.parts :].prod()
        )

    def _part_usage(self, part: int, counts: Floats, query: Query) -> Floats:
        """An array (count, row) that is never above what the part uses."""
        totals, column = self._problem.totals, self.columns[part]
        each = np.minimum(query.weights @ totals.per_unit[column], query.weights @ totals.per_spare[column])
        usage = counts[:, None] * each
        if column in totals.formulas:
            usage += totals.by_formula(column, counts[:, None]) @ query.weights.T
        return np.asarray(usage)

    def _tables(self, query: Query, upper: Floats) -> list[tuple[Floats, Floats]]:
        counts = [
            np.arange(low, high + 1) for low, high in zip(self.lower[: self.parts], upper, strict=False)
        ]
        return [(own, self._part_usage(part, own, query)) for part, own in enumerate(counts)]

    def least_usage(self, query: Query) -> Floats:
        """For each row, an amount that no filling gets below."""
        lower, upper = self.lower[: self.parts], query.upper[self.columns[: self.parts]]
        if (upper < lower).any() or upper.sum() < self.component.min_units:
            return np.full(len(query.limits), np.inf)
        missing = max(self.component.min_units - lower.sum(), 0)
        if self.linear:
            each = self._problem.totals.per_unit[self.columns[: self.parts]] @ query.weights.T
            floor, steps = lower @ np.maximum(each, 0) + upper @ np.minimum(each, 0), each[upper > lower]
        else:
            tables = [usage for _, usage in self._tables(query, upper)]
            floor = np.sum([usage.min(axis=0) for usage in tables], axis=0)
            steps = np.concatenate([np.diff(usage, axis=0) for usage in tables])
        return np.asarray(floor + missing * np.maximum(steps.min(axis=0), 0) if missing else floor)

    def listed(
        self,
        query: Query,
        room: Floats,
        chances: Callable[[Floats], Floats] | None = None,
        stacks: bool = False,
    ) -> Floats:
        """The fillings that may fit the room. Given their `chances`, some that are dominated are left out.

        `stacks` says that a partial filling which is better stays better whatever parts are added to it.
        """
        component, upper = self.component, query.upper[self.columns]
        if (upper < self.lower).any():
            return np.zeros((0, len(self.columns)))
        tables = self._tables(query, self._saturated(query, upper, chances) if chances else upper)
        least = np.array([usage.min(axis=0) for _, usage in tables])
        found, used = self.lower[None].copy(), np.zeros((1, len(room)))
        for part, (counts, usage) in enumerate(tables):
            fitting = (usage + least.sum(axis=0) - least[part] <= room).all(axis=1)
            counts, usage = counts[fitting], usage[fitting]
            if len(found) * len(counts) > 8 * MAX_OPTIONS:
                raise Unsuited(f"component '{component.name}' can be filled in too many ways")
            used = (used[:, None] + usage).reshape(len(found) * len(counts), len(room))
            found = np.repeat(found, len(counts), axis=0)
            found[:, part] = np.resize(counts, len(found))
            units = found[:, : self.parts]
            keep = (used + least[part + 1 :].sum(axis=0) <= room).all(axis=1) & (
                units.sum(axis=1) <= component.most_units
            )
            if not component.mixing:
                keep &= np.count_nonzero(units, axis=1) <= 1
            found, used = found[keep], used[keep]
            if chances and stacks and component.mixing and len(found) > _PRUNE_FROM and part < self.parts - 1:
                total = found.sum(axis=1)
                capped = total * (component.max_units is not None)
                short = np.maximum(max(component.min_units, 1) - total, 0)
                best = undominated(np.column_stack([used, capped, short, badness(chances(found))]), total)
                found, used = found[best], used[best]
        found = found[found[:, : self.parts].sum(axis=1) >= component.min_units]
        if len(found) > MAX_OPTIONS:
            raise Unsuited(f"component '{component.name}' can be filled in too many ways")
        if len(component.schemes) > 1:
            found = np.repeat(found, len(component.schemes), axis=0)
            found[:, -1] = np.resize(np.arange(len(component.schemes)), len(found))
        return np.asarray(found)

    def _saturated(self, query: Query, upper: Floats, chances: Callable[[Floats], Floats]) -> Floats:
        """Counts past which a part, even alone, has nothing left to give and only costs more."""
        component, upper = self.component, upper.copy()
        gains = not component.beta and component.switch == 1 and "series" not in component.schemes
        for part in range(self.parts):
            enough = max(self.lower[part], component.min_units, component.required)
            if upper[part] <= enough or self.columns[part] in self._problem.totals.formulas:
                continue
            if (self._part_usage(part, np.ones(1), query) < 0).any():
                continue
            if query.time is None:
                upper[part] = enough
            elif gains and upper[part] > _SATURATE_FROM:
                for count in enough * 2.0 ** np.arange(math.ceil(math.log2(upper[part] / enough))):
                    trial = np.zeros((len(component.schemes), len(upper)))
                    trial[:, part], trial[:, self.parts :] = count, np.arange(len(trial))[:, None]
                    if not chances(trial)[:-1].any():
                        upper[part] = count
                        break
        return upper
