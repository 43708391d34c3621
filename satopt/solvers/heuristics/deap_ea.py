"""A (mu + lambda) evolutionary algorithm on DEAP."""

import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from deap import algorithms, base, tools

from satopt.model.arrays import Floats
from satopt.solvers.heuristics.evolution import POPULATION, Evolution, Generation, crossed, mutated
from satopt.solvers.heuristics.repair import random_designs, repair
from satopt.solvers.search import Search


# Plain classes, since deap.creator would leave its own in the user's process.
class _Fitness(base.Fitness):  # type: ignore[misc]
    weights = (-1.0, -1.0, -1.0)  # less is better in each field of a `Score`, taken in order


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


def _operators(search: Search) -> base.Toolbox:
    """The shared operators, which work on batches, for DEAP's single individuals."""

    def mate(mother: _Individual, father: _Individual) -> list[_Individual]:
        children = crossed(search, mother.design[None], father.design[None])
        return [_Individual(child) for child in children[:, 0]]

    def mutate(parent: _Individual) -> list[_Individual]:
        return [_Individual(mutated(search, parent.design[None])[0])]

    toolbox = base.Toolbox()
    toolbox.register("mate", mate)
    toolbox.register("mutate", mutate)
    toolbox.register("clone", lambda parent: _Individual(parent.design))
    return toolbox


def _survivors(elders: list[_Individual], generation: Generation) -> list[_Individual]:
    """The best of the old and the new, each design counted once."""
    distinct = {elder.design.tobytes(): elder for elder in elders}
    for row, design in enumerate(generation.designs):
        child = _Individual(design)
        child.fitness.values = generation.scores[row]
        distinct[design.tobytes()] = child
    return list(tools.selBest(list(distinct.values()), POPULATION))


def solve(search: Search) -> None:
    operators, evolution = _operators(search), Evolution(search)
    population: list[_Individual] = []
    designs = random_designs(search.problem, search.random, POPULATION)
    with _seeded(search.seed):
        while evolution.goes_on():
            population = _survivors(population, evolution.next_generation(designs))
            parents = tools.selTournament(population, POPULATION, tournsize=2)
            offspring = algorithms.varAnd(parents, operators, cxpb=0.9, mutpb=0.8)
            designs = repair(search.problem, np.array([child.design for child in offspring]), search.random)
    evolution.finish()
