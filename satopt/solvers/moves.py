"""The small changes to a design: a unit more, a unit fewer, one part for another, another scheme or architecture."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from satopt.model.architecture import OneOf
from satopt.model.arrays import Bools, Floats, Ints
from satopt.solvers.space import Space

Change = dict[int, float]  # column: step


@dataclass(frozen=True)
class Moves:
    steps: Floats  # (move, variable)
    owners: Ints  # the component that each move changes, in rising order

    def __len__(self) -> int:
        return len(self.owners)

    def __getitem__(self, chosen: Ints | Bools) -> "Moves":
        return Moves(self.steps[chosen], self.owners[chosen])


def single_moves(space: Space, design: Floats, random: np.random.Generator, most: int) -> Moves:
    """The changes to one component that the catalog allows; a random `most` of them if there are more."""
    changes = [
        (owner, change)
        for owner, name in enumerate(space.layout.components)
        for change in _changes(space, design, owner, name)
        if all(space.lower[at] <= design[at] + step <= space.upper[at] for at, step in change.items())
    ]
    changes += [
        (owner, change)
        for owner, name in enumerate(space.layout.decisions, start=len(space.layout.components))
        for change in _decision_changes(space, design, name)
    ]
    if len(changes) > most:
        changes = [changes[at] for at in np.sort(random.permutation(len(changes))[:most])]
    steps = np.zeros((len(changes), len(design)))
    for row, (_, change) in zip(steps, changes, strict=True):
        for column, step in change.items():
            row[column] = step
    moves = Moves(steps, np.array([owner for owner, _ in changes], int))
    return moves[space.allows(design + steps)]


def _decision_changes(space: Space, design: Floats, name: str) -> Iterator[Change]:
    """Another number of copies, or another alternative. What that brings in starts at or near its least."""
    column, decision = space.layout.decision_columns[name], space.layout.decisions[name]
    value = int(design[column])
    others = {value - 1, value + 1, value // 2, 2 * value, value - value // 8, value + value // 8}
    for other in range(decision.least, decision.most + 1) if isinstance(decision, OneOf) else sorted(others):
        if decision.least <= other <= decision.most:
            changed = space.arranged(np.where(np.arange(len(design)) == column, other, design)[None])[0]
            for richer in _with_spares(space, changed, np.flatnonzero((design == 0) & (changed > 0))):
                if len(moved := np.flatnonzero(richer != design)):
                    yield {int(at): float(richer[at] - design[at]) for at in moved}


def _with_spares(space: Space, design: Floats, fresh: Ints) -> Floats:
    """A design, and those with one or two more of the units or copies in these columns."""
    copies = [
        column for name, column in space.layout.decision_columns.items() if name in space.architecture.inside
    ]
    counted = np.zeros((2, len(design)))
    counted[0, fresh[fresh < space.parts]] = counted[1, np.intersect1d(fresh, copies).astype(int)] = 1
    steps = np.array([[0, 0], [1, 0], [2, 0], [0, 1], [0, 2]]) @ counted
    return np.unique(np.where(steps > 0, np.minimum(design + steps, space.upper), design), axis=0)


def _changes(space: Space, design: Floats, owner: int, name: str) -> Iterator[Change]:
    layout = space.layout
    parts = range(layout.counts[name].start, layout.counts[name].stop)
    to_lower_bounds = {part: float(space.lower[part] - design[part]) for part in parts}
    missing = max(space.min_units[owner] - sum(space.lower[part] for part in parts), 0)
    removable = -sum(to_lower_bounds.values()) - missing
    for part in parts:
        count = float(design[part])
        steps = {1.0, -1.0, 2.0} | ({count, -(count // 2)} if count > 4 else set())
        yield from ({part: step} for step in sorted(steps))
        if removable >= (1 if len(parts) > 1 else 2):  # straight down to the least filling
            yield to_lower_bounds | {part: to_lower_bounds[part] + missing}
        if space.mixing[owner]:
            trades = {(1.0, 1.0), (count, count), (1.0, 2.0), (2.0, 1.0)}
        else:
            trades = {(count, count + more) for more in (-1, 0, 1)}
        for other in parts:
            if other != part and count:
                yield from ({part: -removed, other: added} for removed, added in sorted(trades))
    if (column := layout.schemes.get(name)) is not None:
        schemes = range(len(layout.components[name].schemes))
        yield from ({column: scheme - design[column]} for scheme in schemes if scheme != design[column])
