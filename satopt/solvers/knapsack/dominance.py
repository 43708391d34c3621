"""Dominance: an option that another matches or beats in every respect can be dropped."""

import numpy as np

from satopt.model.arrays import Bools, Floats, Ints

_BLOCK = 128  # rows compared with all the rest at a time


def badness(chances: Floats) -> Floats:
    """An array (option, state) that is nowhere greater for a distribution that is at least as good.

    It is the odds of each state or a worse one, which keep their digits at both ends.
    """
    worse, better = np.cumsum(chances, axis=0)[:-1], np.cumsum(chances[::-1], axis=0)[-2::-1]
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray((worse / np.abs(better)).T)  # over -0.0, a sure failure would be the best of all


def undominated(costs: Floats, ties: Floats) -> Ints:
    """The rows that no other row matches or beats in every column. Among equals the least `ties` stays."""
    if len(costs) < 2:
        return np.arange(len(costs))
    costs = costs[:, (costs != costs[0]).any(axis=0)]
    # Once sorted by the first column, a row can only be dominated by an earlier one.
    order = np.lexsort((ties, *costs.T[::-1]))
    columns = np.ascontiguousarray(costs[order].T[1:])
    if len(columns) < 2:
        last = columns[0] if len(columns) else np.zeros(len(order))
        return np.asarray(order[np.append(True, last[1:] < np.minimum.accumulate(last)[:-1])])
    kept, rest = [], np.arange(len(order))
    while len(rest):
        head, rest = rest[:_BLOCK], rest[_BLOCK:]
        head = head[~np.triu(_covers(columns, head, head), 1).any(axis=0)]
        kept.append(head)
        rest = rest[~_covers(columns, head, rest).any(axis=0)]
    return np.asarray(order[np.concatenate(kept)])


def _covers(columns: Floats, some: Ints, others: Ints) -> Bools:
    covers = columns[0, some, None] <= columns[0, others]
    for column in columns[1:]:
        covers &= column[some, None] <= column[others]
    return np.asarray(covers)
