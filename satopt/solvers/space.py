"""The designs that a catalog allows. Its bounds are those of a component or decision that is flown."""

from collections.abc import Mapping

import numpy as np

from satopt.inference.batch import Layout
from satopt.inference.queries.totals import Totals
from satopt.model.arrays import Bools, Floats
from satopt.model.study import Study


class Space:
    def __init__(self, study: Study, layout: Layout, totals: Totals) -> None:
        self.architecture = study.architecture
        components = list(layout.components.values())
        self.layout, self.parts = layout, len(layout.parts)
        self.starts = np.array([span.start for span in layout.counts.values()], int)
        self.sizes = np.array([len(component.parts) for component in components], int)
        self.owner = np.repeat(np.arange(len(components)), self.sizes)
        self.min_units = np.array([component.min_units for component in components], float)
        self.max_units = np.array([component.most_units for component in components], float)
        self.mixing = np.array([component.mixing for component in components], bool)
        self.lower, self.upper = np.zeros(layout.size), np.zeros(layout.size)
        self.lower[: self.parts] = [part.min for part in layout.parts]
        self.upper[: self.parts] = np.minimum([part.max for part in layout.parts], self.max_units[self.owner])
        for name, column in layout.schemes.items():
            self.upper[column] = len(layout.components[name].schemes) - 1
        for column, tunable in layout.settings.values():
            self.lower[column], self.upper[column] = tunable.low, tunable.high
        for name, column in layout.decision_columns.items():
            self.lower[column], self.upper[column] = layout.decisions[name].least, layout.decisions[name].most
        self.whole = np.arange(layout.size) < layout.size - len(layout.settings)
        # A decision is numbered like one more component.
        self.names = [*layout.components, *layout.decisions]
        numbers = {name: at for at, name in enumerate(self.names)}
        others = [
            *(numbers[name] for name in (*layout.schemes, *layout.decisions)),
            *self.owner[list(layout.settings)],
        ]
        self._optional = {name: numbers[name] for name in self.architecture.readers if name in numbers}
        self.component_of = np.append(self.owner, others).astype(int)
        self._tighten(totals, study.budgets)

    def _tighten(self, totals: Totals, budgets: Mapping[str, float]) -> None:
        """No part can have more units than a budget could pay for on its own."""
        fewest = np.where(np.isin(self.component_of, list(self._optional.values())), 0.0, self.lower)
        for name, budget in budgets.items():
            at = totals.names.index(name)
            each = np.minimum(totals.per_unit, totals.per_spare)[:, at]
            never_negative = (
                each.min(initial=0) >= 0
                and np.minimum(totals.if_flown, totals.per_waiting)[:, at].min(initial=0) >= 0
            )
            if never_negative and totals.is_plain(name):
                spare = budget + 1e-9 * abs(budget) - each @ fewest
                most = fewest + np.divide(spare, each, out=np.full(len(each), np.inf), where=each > 0)
                # An infeasible problem keeps enough room to say by how much it misses.
                least = np.maximum(
                    self.lower, np.pad(self.min_units[self.owner], (0, len(each) - self.parts))
                )
                self.upper = np.minimum(self.upper, np.maximum(np.floor(most), least))

    def units(self, designs: Floats) -> Floats:
        """An array (design, component)."""
        return (
            np.add.reduceat(designs[:, : self.parts], self.starts, axis=1) if self.parts else designs[:, :0]
        )

    def flown(self, designs: Floats) -> Bools:
        """An array (design, component or decision)."""
        flown = np.ones((len(designs), len(self.names)), bool)
        values = {name: designs[:, column] for name, column in self.layout.decision_columns.items()}
        for name, own in self.architecture.flown(values, len(designs)).items():
            if name in self._optional:
                flown[:, self._optional[name]] = own
        return flown

    def arranged(self, designs: Floats) -> Floats:
        """The designs with none of what their decisions leave out, and at least the least of all else."""
        if not self.architecture:
            return designs
        designs = np.clip(designs, self.lower, self.upper)
        for component, (start, size) in enumerate(zip(self.starts, self.sizes, strict=True)):
            if (
                component in self._optional.values()
                and (empty := ~designs[:, start : start + size].any(axis=1)).any()
            ):
                roomiest = start + self.upper[start : start + size].argmax()
                designs[empty, roomiest] = min(self.min_units[component], self.upper[roomiest])
        return np.where(self.flown(designs)[:, self.component_of] | ~self.whole, designs, 0.0)

    def allows(self, designs: Floats) -> Bools:
        units = self.units(designs)
        fits = (units >= self.min_units) & (units <= self.max_units)
        if not self.mixing.all():
            fits &= self.mixing | (self.units(np.sign(designs)) <= 1)
        within = (designs >= self.lower) & (designs <= self.upper)
        if self._optional:
            flown = self.flown(designs)
            fits |= ~flown[:, : len(self.sizes)]
            within = np.where(flown[:, self.component_of] | ~self.whole, within, designs == 0)
        return np.asarray(fits.all(axis=1) & within.all(axis=1))
