"""What the evolutionary solvers share: operators, local search on offspring, and when to stop."""

from dataclasses import dataclass

import numpy as np

from satopt.model.arrays import Floats
from satopt.solvers.heuristics.local_search import escape, improve
from satopt.solvers.heuristics.repair import random_designs
from satopt.solvers.heuristics.tuning import polish
from satopt.solvers.problem import Scores
from satopt.solvers.search import Search

POPULATION = 60
_MAX_GENERATIONS = 200
_PATIENCE = 20  # generations without a gain
_LEAST_GAIN = 1e-6  # the share of the value that counts as one
_SEARCH_EVERY = 5  # generations between local searches
_RESTARTS = 8


def crossed(search: Search, mothers: Floats, fathers: Floats) -> Floats:
    """An array (child, couple, column). Each of two children takes each component whole from one parent."""
    space = search.problem.space
    swapped = (search.random.random((len(mothers), len(space.names))) < 0.5)[:, space.component_of]
    return np.array([np.where(swapped, fathers, mothers), np.where(swapped, mothers, fathers)])


def mutated(search: Search, designs: Floats) -> Floats:
    """A few entries move: a count or scheme by one, a setting by a little of its range."""
    space, random = search.problem.space, search.random
    moving = random.random(designs.shape) < min(3 / designs.shape[1], 0.5)
    drift = random.normal(0, 0.05, designs.shape) * (space.upper - space.lower)
    moves = np.where(space.whole, random.choice([-1, 1], designs.shape), drift)
    return np.where(moving, designs + moves, designs)


@dataclass(frozen=True)
class Generation:
    designs: Floats
    scores: Scores


class Evolution:
    """The course of one run: it scores generations, and counts those since the last gain."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._generation = self._last_gain = 0
        self._value = search.value

    def goes_on(self) -> bool:
        """Note any gain, and say whether to breed again. The first generation runs even with no time left."""
        search = self._search
        if search.value < self._value - _LEAST_GAIN * abs(search.value):
            self._value, self._last_gain = search.value, self._generation
        if self._generation == 0:
            return True
        patient = self._generation < min(self._last_gain + _PATIENCE, _MAX_GENERATIONS)
        unbeatable = search.value == -np.inf  # an unbounded lifetime
        return patient and not search.clock.expired and not unbeatable

    def next_generation(self, designs: Floats) -> Generation:
        """Score a generation as one batch. Every few generations, one of its best third is improved first."""
        search = self._search
        scores = search.scores(designs)
        if self._generation % _SEARCH_EVERY == 0:
            chosen = scores.ranking()[search.random.integers(max(len(designs) // 3, 1))]
            designs = designs.copy()
            designs[chosen] = improve(search, designs[chosen])
            scores = search.scores(designs)
        self._generation += 1
        return Generation(designs=designs, scores=scores)

    def finish(self) -> None:
        """A population settles on one way to share out the redundancy, so a few fresh starts try others."""
        search = self._search
        if search.design is None:
            return
        polish(search, search.design)
        if not (search.problem.layout.settings or search.problem.model.slow):
            for start in random_designs(search.problem, search.random, _RESTARTS):
                improve(search, start)
        escape(search)
