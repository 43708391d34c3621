"""NSGA-II on pymoo, for fronts that the exact solver cannot step through."""

from collections.abc import Sequence

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2

from satopt.model.arrays import Floats
from satopt.solvers.heuristics.ga import prepared, tell
from satopt.solvers.heuristics.local_search import improve
from satopt.solvers.problem import Problem
from satopt.solvers.search import Search

_POPULATION = 80
_GENERATIONS = 100


def evolve(search: Search, others: Sequence[Problem], resources: Sequence[str]) -> Floats:
    """The feasible designs of the last generation. The objectives are the problems' and the resources."""
    problem = search.problem
    columns = [problem.totals.names.index(name) for name in resources if name != problem.goal]
    algorithm = prepared(NSGA2, search, 1 + len(others) + len(columns), _POPULATION)
    for generation in range(_GENERATIONS):
        if (
            (generation and search.clock.expired)
            or (offspring := algorithm.ask()) is None
            or not len(offspring)
        ):
            break
        designs = offspring.get("X")
        if not generation:  # local search finds the far end of the front much sooner than selection does
            designs[0] = improve(search, designs[0])
            offspring.set("X", designs)
        scores = [search.scores(designs), *(other.scores(designs) for other in others)]
        values = np.column_stack([*(one.value for one in scores), problem.totals(designs)[:, columns]])
        tell(algorithm, offspring, values, np.sum([one.violation for one in scores], axis=0))
    return np.asarray(algorithm.pop.get("X")[algorithm.pop.get("G")[:, 0] <= 0])
