"""The designs that a catalog allows."""

import numpy as np

from satopt.inference.batch import Layout
from satopt.inference.queries.totals import Totals
from satopt.model.arrays import Bools, Floats


class Space:
    def __init__(self, layout: Layout, totals: Totals, budgets: dict[str, float]) -> None:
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
        self.whole = np.arange(layout.size) < self.parts + len(layout.schemes)
        numbers = {name: at for at, name in enumerate(layout.components)}
        others = [*(numbers[name] for name in layout.schemes), *self.owner[list(layout.settings)]]
        self.component_of = np.append(self.owner, others).astype(int)
        self._tighten(totals, budgets)

    def _tighten(self, totals: Totals, budgets: dict[str, float]) -> None:
        """No part can have more units than a budget could pay for on its own."""
        for name, budget in budgets.items():
            at = totals.names.index(name)
            each = np.minimum(totals.per_unit, totals.per_spare)[:, at]
            never_negative = each.min(initial=0) >= 0 and totals.if_flown[:, at].min(initial=0) >= 0
            if never_negative and totals.is_plain(name):
                spare = budget + 1e-9 * abs(budget) - each @ self.lower
                most = self.lower + np.divide(spare, each, out=np.full(len(each), np.inf), where=each > 0)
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

    def allows(self, designs: Floats) -> Bools:
        units = self.units(designs)
        fits = (units >= self.min_units) & (units <= self.max_units)
        if not self.mixing.all():
            fits &= self.mixing | (self.units(np.sign(designs)) <= 1)
        return np.asarray(fits.all(axis=1) & ((designs >= self.lower) & (designs <= self.upper)).all(axis=1))
