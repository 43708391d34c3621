"""How many times each part is charged: once for each copy of every assembly that it lies in."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from satopt.inference.batch import Layout
from satopt.model.architecture import Architecture
from satopt.model.arrays import Bools, Floats
from satopt.model.requirements import Scope


class Copies(NamedTuple):
    """Columns, with a row for each design. The units of a copy that is not in service all wait."""

    in_all: Floats
    in_service: Floats


@dataclass(frozen=True)
class Replication:
    """The terms, in an array (column of the design, total), that the same assemblies multiply."""

    architecture: Architecture
    assemblies: tuple[str, ...]
    terms: Bools

    @property
    def is_settled(self) -> bool:
        return all(name in self.architecture.pins for name in self.assemblies)

    def copies(self, layout: Layout, designs: Floats) -> Copies:
        """An assembly that is not flown multiplies nothing: its parts have no units, or fly in another alternative."""
        in_all, in_service = np.ones((len(designs), 1)), np.ones((len(designs), 1))
        for name in self.assemblies:
            column = layout.decision_columns.get(name)
            number = (
                np.full(in_all.shape, self.architecture.pins.get(name, 1))
                if column is None
                else designs[:, [column]]
            )
            number = np.maximum(number, 1.0)
            in_all = in_all * number
            in_service = in_service * self.architecture.assemblies[name].in_service(number)
        return Copies(in_all, in_service)


def replications(
    architecture: Architecture, layout: Layout, scopes: Sequence[Scope], totals: int
) -> list[Replication]:
    """`scopes` are those of the first totals. Any later total is about one copy."""
    terms: dict[tuple[str, ...], Bools] = defaultdict(lambda: np.zeros((layout.size, totals), bool))
    for component, span in layout.counts.items() if architecture.inside else ():
        enclosing = [name for name, inside in architecture.inside.items() if component in inside]
        for at, scope in enumerate(scopes):
            if counted := tuple(name for name in enclosing if name in scope.assemblies):
                terms[counted][span, at] = True
    return [Replication(architecture, assemblies, own) for assemblies, own in terms.items()]
