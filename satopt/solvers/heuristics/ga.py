"""A genetic algorithm on pymoo, with integer operators, repair and local search."""

from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem as PymooProblem
from pymoo.core.repair import Repair
from pymoo.core.termination import NoTermination

from satopt.model.arrays import Floats
from satopt.solvers.heuristics.evolution import POPULATION, Evolution, crossed, mutated
from satopt.solvers.heuristics.repair import random_designs, repair
from satopt.solvers.search import Search


class _ByComponent(Crossover):  # type: ignore[misc]
    def __init__(self, search: Search) -> None:
        super().__init__(n_parents=2, n_offsprings=2)
        self.search = search

    def _do(self, _: Any, parents: Floats, *args: Any, **kwargs: Any) -> Floats:
        return crossed(self.search, mothers=parents[0], fathers=parents[1])


class _ByUnits(Mutation):  # type: ignore[misc]
    def __init__(self, search: Search) -> None:
        super().__init__()
        self.search = search

    def _do(self, _: Any, designs: Floats, *args: Any, **kwargs: Any) -> Floats:
        return mutated(self.search, designs)


class _IntoBudgets(Repair):  # type: ignore[misc]
    def __init__(self, search: Search) -> None:
        super().__init__()
        self.search = search

    def _do(self, _: Any, designs: Floats, **kwargs: Any) -> Floats:
        return repair(self.search.problem, designs, self.search.random)


def prepared(kind: Any, search: Search, *, objectives: int, size: int = POPULATION) -> Any:
    """A pymoo algorithm with our operators, ready to ask and tell."""
    space = search.problem.space
    algorithm = kind(
        pop_size=size,
        sampling=random_designs(search.problem, search.random, size),
        crossover=_ByComponent(search),
        mutation=_ByUnits(search),
        repair=_IntoBudgets(search),
        eliminate_duplicates=True,
    )
    algorithm.mating.n_max_iterations = 5  # a small space soon runs out of new designs
    task = PymooProblem(
        n_var=len(space.lower), n_obj=objectives, n_ieq_constr=1, xl=space.lower, xu=space.upper
    )
    return algorithm.setup(task, termination=NoTermination(), seed=search.seed)


def ask(algorithm: Any) -> Any | None:
    """The next offspring, or None once pymoo can breed no new design."""
    offspring = algorithm.ask()
    return offspring if offspring is not None and len(offspring) else None


def tell(algorithm: Any, offspring: Any, *, objectives: Floats, violation: Floats) -> None:
    """In pymoo, X is the designs, F the objectives, G the inequalities and H the equalities."""
    offspring.set("F", np.clip(objectives, -1e30, 1e30))
    offspring.set("G", violation[:, None])
    offspring.set("H", np.zeros((len(violation), 0)))
    algorithm.tell(infills=offspring)


def solve(search: Search) -> None:
    algorithm, evolution = prepared(GA, search, objectives=1), Evolution(search)
    while evolution.goes_on() and (offspring := ask(algorithm)) is not None:
        generation = evolution.next_generation(offspring.get("X"))
        offspring.set("X", generation.designs)
        scores = generation.scores
        tell(algorithm, offspring, objectives=scores.value[:, None], violation=scores.violation)
    evolution.finish()
