"""A (mu + lambda) evolutionary algorithm on DEAP."""

import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from deap import algorithms, base, tools

from satopt.model.arrays import Floats
from satopt.solvers.heuristics.evolution import POPULATION, Evolution, crossed, mutated
from satopt.solvers.heuristics.repair import random_designs, repair
from satopt.solvers.search import Search


# Plain classes, since deap.creator would leave its own in the user's process.
class _Fitness(base.Fitness):  # type: ignore[misc]
    weights = (-1.0, -1.0, -1.0)


class _Individual:
    def __init__(self, design: Floats) -> None:
        self.design, self.fitness = design, _Fitness()


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """DEAP draws from the global generator, so the user's state is put back afterwards."""
    state = random.getstate()
    random.seed(seed)
    try:
        yield
    finally:
        random.setstate(state)


def solve(search: Search) -> None:
    def mate(mother: _Individual, father: _Individual) -> list[_Individual]:
        return [_Individual(child[0]) for child in crossed(search, mother.design[None], father.design[None])]

    toolbox, evolution = base.Toolbox(), Evolution(search)
    toolbox.register("mate", mate)
    toolbox.register("mutate", lambda one: [_Individual(mutated(search, one.design[None])[0])])
    toolbox.register("clone", lambda one: _Individual(one.design))
    population: dict[bytes, _Individual] = {}
    designs = random_designs(search.problem, search.random, POPULATION)
    with _seeded(search.seed):
        while evolution.goes_on():
            designs, scores = evolution.raised(designs)
            for row, design in enumerate(designs):
                population[design.tobytes()] = child = _Individual(design)
                child.fitness.values = scores[row]
            survivors = tools.selBest(list(population.values()), POPULATION)
            population = {one.design.tobytes(): one for one in survivors}
            parents = tools.selTournament(survivors, POPULATION, tournsize=2)
            offspring = algorithms.varAnd(parents, toolbox, cxpb=0.9, mutpb=0.8)
            designs = repair(search.problem, np.array([one.design for one in offspring]), search.random)
    evolution.finish()
