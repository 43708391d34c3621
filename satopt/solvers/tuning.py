"""Local search where parts have continuous settings: each set of counts gets its own best settings."""

import numpy as np

from satopt.model.arrays import Floats
from satopt.solvers.local_search import improve, single_moves
from satopt.solvers.relaxation import descend
from satopt.solvers.search import Search

_MAX_NEIGHBOURS = 120


def polish(search: Search, design: Floats) -> None:
    """Improve a whole design as far as small changes can."""
    if not search.problem.layout.settings:
        improve(search, design)
        return
    design, key = _tuned(search, design)
    while not search.clock.expired:
        better = [found for one in _neighbours(search, design) if (found := _tuned(search, one))[1] < key]
        if not better:
            return
        design, key = min(better, key=lambda found: found[1])


def _tuned(search: Search, design: Floats) -> tuple[Floats, tuple[float, float, float]]:
    space = search.problem.space
    counts = design[space.whole].tobytes()
    if counts not in search.tuned:
        free = np.flatnonzero(~space.whole)
        tuned = descend(search.problem, design, free, search.clock)
        # Should SLSQP end a hair outside a constraint, one of these nudges is back inside.
        nudges = np.outer(
            [0, 1e-12, -1e-12, 1e-10, -1e-10, 1e-8, -1e-8], (space.upper - space.lower) * ~space.whole
        )
        trials = np.vstack([np.clip(tuned + nudges, space.lower, space.upper), design])
        scores = search.scores(trials)
        search.tuned[counts] = trials[best := int(scores.ranking()[0])], scores.key(best)
    return search.tuned[counts]


def _neighbours(search: Search, design: Floats) -> Floats:
    """Designs one or two moves away, unless they break a budget at both ends of the settings' ranges."""
    problem, space = search.problem, search.problem.space
    moves, owners = single_moves(problem, design, search.random)
    small = np.flatnonzero(np.abs(moves).max(axis=1) == 1)[:_MAX_NEIGHBOURS]
    first, second = np.nonzero(owners[small, None] < owners[small])
    designs = design + np.vstack([moves, moves[small[first]] + moves[small[second]]])
    ends = [
        problem.over_budget(problem.totals(np.where(space.whole, designs, end)))
        for end in (space.lower, space.upper)
    ]
    designs = designs[(np.minimum(*ends) <= 0).all(axis=1)]
    fullest = np.argsort(-space.units(designs).sum(axis=1), kind="stable")
    return np.asarray(designs[fullest[:_MAX_NEIGHBOURS]])
