"""Every design that a catalog allows, and what each uses, by a reading of the rules that is not satopt's.

Totals are decimals. Their 28 digits hold every sum of the generator's amounts exactly.
"""

import math
from decimal import Decimal
from itertools import product

import numpy as np

from satopt import Design
from tests.oracles import by_component
from tests.solvers.proofs.draft import decimal
from tests.solvers.proofs.wiring import beneath

RESOURCES = {"cost": "cost", "mass": "mass", "power": "power", "volume": "volume", "output [W]": "output"}
DEFAULT_MAX = 8


def fillings(rows):
    """Every (counts, scheme) of one component."""
    first = rows[0]
    least, most = first.get("min_units", first.get("required", 1)), first.get("max_units", math.inf)
    ranges = [range(row.get("min", 0), min(row.get("max", DEFAULT_MAX), most) + 1) for row in rows]
    kinds = 1 if first.get("mixing") == "no" else len(rows)
    return [
        (counts, scheme)
        for counts in product(*ranges)
        if least <= sum(counts) <= most and len(counts) - counts.count(0) <= kinds
        for scheme in first["redundancy"].split("|")
    ]


def _terms(rows, filling, column):
    """The amounts that one filling adds to a total. Units go into service in row order."""
    counts, scheme = filling
    places = rows[0].get("required", 1) if column == "power" and scheme in ("cold", "warm") else math.inf
    for row, count in zip(rows, counts, strict=True):
        serving = min(count, places)
        places -= serving
        if not count:
            continue
        grown = 1 + decimal(row.get(f"{column}_margin", 0))
        yield decimal(row.get(f"{column}_once", 0))
        if callable(row[column]):
            yield grown * decimal(row[column](count))
        else:
            yield grown * serving * decimal(row[column])
            yield grown * (count - serving) * decimal(row.get("standby_power", row[column]))


class Designs:
    """Designs are known by number. `sizes` are the sums of the terms' sizes, which bound a total's rounding."""

    def __init__(self, rows, formulas):
        self.components = by_component(rows)
        self.fillings = {name: fillings(own) for name, own in self.components.items()}
        self._shape = [len(own) for own in self.fillings.values()]
        self.choices = dict(
            zip(self.fillings, np.unravel_index(np.arange(len(self)), self._shape), strict=True)
        )
        self.totals, self.sizes = {}, {}
        for column in filter(rows[0].__contains__, RESOURCES):
            self._add_column(RESOURCES[column], column, self.components)
        for resource, formula in formulas.items():
            terms = [[decimal(formula(self.design(number)))] for number in range(len(self))]
            self._add(resource, terms, slice(None))

    def add_scoped(self, names, nodes):
        """Totals such as `n3.mass`, over the components beneath a node."""
        for name in (name for name in dict.fromkeys(names) if name not in self.totals):
            scope, column = name.split(".")
            self._add_column(name, column, sorted(beneath(nodes, scope) & self.components.keys()))

    def _add_column(self, resource, column, members):
        for name in members:
            terms = [list(_terms(self.components[name], filling, column)) for filling in self.fillings[name]]
            self._add(resource, terms, self.choices[name])

    def _add(self, resource, terms, chosen):
        totals = np.array([sum(own, Decimal(0)) for own in terms], object)
        sizes = np.array([float(sum(map(abs, own))) for own in terms])
        self.totals[resource] = self.totals.get(resource, 0) + totals[chosen]
        self.sizes[resource] = self.sizes.get(resource, 0) + sizes[chosen]

    def __len__(self):
        return math.prod(self._shape)

    def units(self, selection):
        """How many units each design has of a component, or of {component: part}."""
        ((name, part),) = selection.items() if isinstance(selection, dict) else [(selection, None)]
        counted = [part in (None, row["part"]) for row in self.components[name]]
        return (np.array([counts for counts, _ in self.fillings[name]]) @ counted)[self.choices[name]]

    def filled(self, choices):
        """The design with these fillings, by component and position; the others have their first."""
        design = Design()
        for name, rows in self.components.items():
            counts, scheme = self.fillings[name][choices.get(name, 0)]
            design[name] = {row["part"]: count for row, count in zip(rows, counts, strict=True)}
            if "|" in rows[0]["redundancy"]:
                design.schemes[name] = scheme
        return design

    def design(self, number):
        return self.filled({name: own[number] for name, own in self.choices.items()})

    def number_of(self, design):
        """None if the catalog does not allow the design."""
        positions = []
        for name, rows in self.components.items():
            counts = tuple(design[name][row["part"]] for row in rows)
            filling = counts, design.schemes.get(name, rows[0]["redundancy"])
            if filling not in self.fillings[name]:
                return None
            positions.append(self.fillings[name].index(filling))
        return int(np.ravel_multi_index(positions, self._shape))
