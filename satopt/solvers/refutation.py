"""Tries to refute a proof before it is announced, with the evaluator and none of the engines' reasoning.

It evaluates the answer's neighbours, and the pairs of moves that look best. The `Search` notices if one beats
its bound. This is a net, not a proof: it catches a fault only where a better design lies that near.
"""

import numpy as np

from satopt.model.arrays import Floats
from satopt.solvers import tolerances
from satopt.solvers.moves import Moves, single_moves
from satopt.solvers.search import Search

_PAIRED = 40  # the moves that gain most are each paired with their best partner
_SCORED = 8


def try_to_refute(search: Search) -> None:
    """Where there is no feasible design, it starts from the one that came nearest."""
    problem, design = search.problem, search.nearest
    if design is None or search.exhaustive or search.value == -np.inf:
        return
    most = min(tolerances.CHECKED_NEIGHBOURS, tolerances.CHECKED_CELLS // len(design))
    if problem.model.slow:
        most = tolerances.CHECKED_NEIGHBOURS_SLOW
    moves = single_moves(problem.space, design, np.random.default_rng(0), most)
    if not len(moves):
        return
    time = problem.time_to_beat(search.value)
    trials = np.vstack([design, design + moves.steps])
    measures = problem.measures(trials, time)
    if not problem.model.slow and len(pairs := _promising_pairs(moves, measures)):
        paired = problem.space.arranged(design + pairs)
        trials, measures = np.vstack([trials, paired]), np.vstack([measures, problem.measures(paired, time)])
    # For a lifetime, a design that meets everything just past the best one's is better than it.
    hopeful = (measures[:, 1:] <= 0).all(axis=1)
    if problem.goal != "lifetime":
        hopeful &= measures[:, 0] < search.bound
    if hopeful.any():
        best_first = np.argsort(measures[hopeful, 0], kind="stable")
        search.scores(trials[hopeful][best_first[:_SCORED]])


def _promising_pairs(moves: Moves, measures: Floats) -> Floats:
    """Steps of two moves that would fit and gain if their effects added up. The first measures are the design's."""
    here, effects = measures[0], measures[1:] - measures[0]
    gainers = np.argsort(effects[:, 0], kind="stable")[:_PAIRED]
    together = here + effects[gainers, None] + effects
    fitting = (together[:, :, 1:] <= 0).all(axis=2) & (moves.owners[gainers, None] != moves.owners)
    partners = np.where(fitting, together[:, :, 0], np.inf).argmin(axis=1)
    paired = fitting.any(axis=1)
    return np.asarray(moves.steps[gainers[paired]] + moves.steps[partners[paired]])
