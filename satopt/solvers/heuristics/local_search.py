"""Improves a design by small moves: a unit more, a unit fewer, one part for another, and bundles of those.

One backward pass gives the effect of every single move. A bundle is chosen as a knapsack over those effects, taken
as additive; where evaluating it shows that they are not, the effects are corrected and it is chosen again.
"""

import math
from dataclasses import dataclass

import numpy as np

from satopt.inference.compiled import Model
from satopt.model.arrays import Floats, Ints
from satopt.solvers.clock import Clock
from satopt.solvers.effects import changed_losses
from satopt.solvers.knapsack.series import Knapsack
from satopt.solvers.knapsack.target import Target
from satopt.solvers.moves import Moves, single_moves
from satopt.solvers.problem import Problem, Score
from satopt.solvers.search import Search

_MAX_MOVES = 4000
_MAX_STEPS = 1000
_FEW_CELLS = 200_000  # moves times the numbers that each holds; so few are quicker evaluated in full
_CORRECTIONS = 4
_KICKS = 20
_MAX_CHECKED = 200  # moves of a bundle whose effects are corrected
_SCORED = 12
_BEAM = 300


@dataclass(frozen=True)
class _Neighbourhood:
    """A design's measures (see `Problem.measures`), and those after each move."""

    moves: Moves
    here: Floats
    moved: Floats


def _neighbourhood(search: Search, design: Floats, time: float, held: int | None = None) -> _Neighbourhood:
    """The component `held` stays as it is."""
    problem = search.problem
    moves = single_moves(problem.space, design, search.random, _MAX_MOVES)
    moves = moves[moves.owners != held]
    designs = np.vstack([design, design + moves.steps])

    def losses(model: Model, at: Floats | float) -> Floats:
        if not model.slow and len(moves) * model.program.cells <= _FEW_CELLS:
            return model.loss(designs, at)
        changed = changed_losses(
            model, design, moves.owners, lambda some: moves.steps[some].sum(axis=0), float(at)
        )
        return np.append(model.loss(design[None], at), changed)

    measures = problem.measures(designs, time, losses)
    return _Neighbourhood(moves, measures[0], measures[1:])


def improve(search: Search, design: Floats) -> Floats:
    """Descend until no move or bundle helps. Settings stay as they are."""
    score = search.scores(design[None])[0]
    for _ in range(_MAX_STEPS):
        if search.clock.expired or (score.value == -math.inf and not score.violation):
            break
        candidates = _promising(search, design, search.problem.time_to_beat(score.value))
        if not len(candidates):
            break
        scores = search.scores(candidates)
        best = int(scores.ranking()[0])
        if not _clearly_better(scores[best], score):
            break
        design, score = candidates[best], scores[best]
    return design


def escape(search: Search) -> None:
    """Leave a local optimum: force one of the most telling moves on the best design, and let the rest adapt."""
    problem = search.problem
    while search.design is not None and math.isfinite(search.value) and not problem.layout.settings:
        design, value, time = search.design, search.value, problem.time_to_beat(search.value)
        kicks = _telling(_neighbourhood(search, design, time))
        for step, owner in zip(kicks.steps, kicks.owners, strict=True):
            if search.clock.expired:
                return
            if len(candidates := _promising(search, design + step, time, held=owner)):
                search.scores(candidates[:2])
                # Where components stand in for each other, the rest adapt in turn, so that takes a second step.
                if search.value >= value and len(candidates := _promising(search, candidates[0], time)):
                    search.scores(candidates[:2])
            if search.value < value - 1e-6 * abs(value):
                improve(search, search.design)
                break
        else:
            return


def _telling(near: _Neighbourhood) -> Moves:
    """The moves that gain most, small ones first, and at most two for a component."""
    moves, gains = near.moves, near.here[0] - near.moved[:, 0]
    order = np.lexsort((-gains, np.abs(moves.steps).max(axis=1, initial=0) > 1))
    order = order[gains[order] > 1e-4 * abs(near.here[0])]
    owners = dict.fromkeys(moves.owners[order].tolist())
    chosen = [move for owner in owners for move in order[moves.owners[order] == owner][:2]]
    return moves[np.array(chosen[:_KICKS], int)]


def _clearly_better(new: Score, old: Score) -> bool:
    for figure, old_figure in zip(new, old, strict=True):
        if not math.isclose(figure, old_figure, rel_tol=1e-10):
            return figure < old_figure
    return False


def _order(problem: Problem, measures: Floats) -> Ints:
    """Best first: by excess over the budgets, by excess over the other constraints, by the objective."""
    excess, budgets = np.maximum(measures[:, 1:], 0), len(problem.budgets)
    return np.lexsort((measures[:, 0], excess[:, budgets:].sum(axis=1), excess[:, :budgets].sum(axis=1)))


def _promising(search: Search, design: Floats, time: float, held: int | None = None) -> Floats:
    """The best few designs nearby."""
    problem, near = search.problem, _neighbourhood(search, design, time, held)
    if not len(near.moves):
        return near.moves.steps
    bundled, outcomes = _bundles(search, design, near, time)
    candidates, measures = (
        np.vstack([design + near.moves.steps, *bundled]),
        np.vstack([near.moved, *outcomes]),
    )
    best = _order(problem, measures)
    if problem.goal != "lifetime":
        return np.asarray(candidates[best[:1]])
    if problem.life_can_end_early:
        # The most reliable move may do little for a limit that ends the mission first.
        fitting = best[(measures[best, 1:] <= 0).all(axis=1)]
        margins = measures[fitting, 1 + len(problem.budgets) :].max(axis=1)
        best = np.concatenate([fitting[np.argsort(margins, kind="stable")[: _SCORED // 2]], best])
    return np.asarray(candidates[best[:_SCORED]])


def _bundles(
    search: Search, design: Floats, near: _Neighbourhood, time: float
) -> tuple[list[Floats], list[Floats]]:
    """Designs several moves away, and their measures."""
    problem, effects, steps = search.problem, near.moved - near.here, near.moves.steps
    # A lifetime's last constraint, on reliability, is its objective over again.
    kept = slice(0, -1 if problem.goal == "lifetime" else None)
    designs, outcomes = [], []
    for _ in range(_CORRECTIONS):
        chosen = _best_bundle(effects[:, kept], -near.here[kept][1:], near.moves.owners, search.clock)
        if len(chosen) < 2:
            break
        whole, checked = design + steps[chosen].sum(axis=0), chosen[:_MAX_CHECKED]
        designs.append(problem.space.arranged(np.vstack([whole, whole - steps[checked]])))
        outcomes.append(outcome := problem.measures(designs[-1], time))
        promised = effects[chosen, 0].sum()
        if (outcome[0, kept][1:] <= 0).all() and outcome[0, 0] - near.here[0] < promised + abs(promised) / 20:
            break
        # A move's effect within the bundle is what taking it out again undoes.
        effects[checked] = np.maximum(effects[checked], outcome[0] - outcome[1:])
    return designs, outcomes


def _best_bundle(effects: Floats, room: Floats, owners: Ints, clock: Clock) -> Ints:
    """At most one move for each component, which together gain most in the first column and fit the others."""
    useful = np.flatnonzero((effects < 0).any(axis=1))
    if not len(useful):
        return useful
    scale = max(-effects[:, 0].min(), 1e-9 * np.abs(effects[:, 0]).max()) or 1.0
    # A small charge on every move keeps the bundle short, so that its estimate holds.
    table = np.column_stack(
        [np.minimum(effects[:, 0] / scale, 1e6) + 1e-5, np.clip(effects[:, 1:], -1e6, 1e6)]
    )
    groups = np.split(useful, np.flatnonzero(np.diff(owners[useful])) + 1)
    staying = np.zeros(table.shape[1])
    target = Target(limits=np.append(math.inf, room), objective=0, clock=clock, gap=0.01)
    picks = Knapsack([np.vstack([staying, table[group]]) for group in groups], target).guess(_BEAM)
    if picks is None:
        return useful[:0]
    return np.array([group[pick - 1] for group, pick in zip(groups, picks, strict=True) if pick], int)
