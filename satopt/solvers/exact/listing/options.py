"""The ways to build some components: what each uses of a query's rows, and the distributions that it gives."""

from dataclasses import dataclass

import numpy as np

from satopt.model.arrays import Floats, Ints, Selection
from satopt.solvers.exact.outline import ROOT, Chances, loss_of, put
from satopt.solvers.exact.query import Unsuited
from satopt.solvers.knapsack.dominance import badness, undominated


@dataclass(frozen=True)
class OptionList:
    columns: Ints  # of the design
    fillings: Floats  # (option, column)
    usage: Floats  # (option, linear row)
    chances: Chances

    @classmethod
    def constant(cls, rows: int, chances: Chances) -> "OptionList":
        """One option, with no components."""
        return cls(np.zeros(0, int), np.zeros((1, 0)), np.zeros((1, rows)), chances)

    def __len__(self) -> int:
        return len(self.fillings)

    def __getitem__(self, chosen: Selection) -> "OptionList":
        chances = {slot: states[:, chosen] for slot, states in self.chances.items()}
        return OptionList(self.columns, self.fillings[chosen], self.usage[chosen], chances)

    def losses(self, count: int) -> Floats:
        """An array (option, loss) of what each adds in series with everything else."""
        losses = np.zeros((len(self), count))
        for slot, states in self.chances.items():
            if slot.node == ROOT:
                losses[:, slot.loss] = loss_of(states)
        return losses

    def measures(self, losses: int) -> Floats:
        """An array (option, measure) of the query's measures, as far as they add up."""
        return np.hstack([self.usage, self.losses(losses)])

    def undominated(self) -> "OptionList":
        """An option that uses no less of any row and is no better in any slot is never needed.

        Putting the other in its place keeps every limit, since rows add up and the outlines are monotone.
        """
        if len(self) < 2:
            return self
        costs = np.column_stack([self.usage, *map(badness, self.chances.values())])
        return self[undominated(costs, self.fillings.sum(axis=1))]

    def paired(self, other: "OptionList", room: Floats, most: float) -> "OptionList":
        """Every pair of options that fits the room. Raises Unsuited past `most` pairs."""
        if len(self) * len(other) > most:
            raise Unsuited("a block can be built in too many ways")
        usage = self.usage[:, None] + other.usage
        first, second = np.nonzero((usage <= room).all(axis=2))
        chances = {slot: states[:, first] for slot, states in self.chances.items()}
        for slot, states in other.chances.items():
            put(chances, slot, states[:, second])
        fillings = np.hstack([self.fillings[first], other.fillings[second]])
        return OptionList(np.append(self.columns, other.columns), fillings, usage[first, second], chances)


def rounded_up(chances: Floats, negligible: float) -> Floats:
    """A distribution with a negligible chance of its worst states moved to the best one.

    This only betters it, so it is for what an outline is monotone in, and never for a fixed node.
    """
    tiny = np.cumsum(chances, axis=0) < negligible
    if not tiny.any():
        return chances
    rounded = np.where(tiny, 0.0, chances)
    moved = np.where(tiny, chances, 0.0).sum(axis=0)
    rounded[-1] = np.where(tiny[:-1].all(axis=0), 1.0, rounded[-1] + moved)
    return rounded
