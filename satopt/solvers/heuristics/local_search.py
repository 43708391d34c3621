"""Improves a design by small moves: a unit more, a unit fewer, one part for another, and bundles of those.

Every single move is evaluated in one batch. A bundle is chosen as a knapsack over their effects, taken as
additive; where evaluating it shows that they are not, the effects are corrected and it is chosen again.
"""

import math

import numpy as np

from satopt.model.arrays import Floats, Ints
from satopt.solvers.clock import Clock
from satopt.solvers.highs import Constraint, LinearProgram
from satopt.solvers.moves import single_moves
from satopt.solvers.problem import Problem
from satopt.solvers.search import Search

_MAX_MOVES = 2400
_CORRECTIONS = 4
_KICKS = 20
_MAX_CHECKED = 200
_SCORED = 12


def improve(search: Search, design: Floats, steps: int = 1000) -> Floats:
    """Descend until no move or bundle helps. Settings stay as they are."""
    key = search.scores(design[None])[0]
    for _ in range(steps):
        if search.clock.expired or (key[1] == -math.inf and not key[0]):
            break
        candidates = _promising(search, design, search.problem.time_to_beat(key[1]))
        if not len(candidates):
            break
        scores = search.scores(candidates)
        best = int(scores.ranking()[0])
        if not _clearly_better(scores[best], key):
            break
        design, key = candidates[best], scores[best]
    return design


def escape(search: Search) -> None:
    """Leave a local optimum: force one of the most telling moves on the best design, and let the rest adapt."""
    problem = search.problem
    while search.design is not None and math.isfinite(search.value) and not problem.layout.settings:
        design, value, time = search.design, search.value, problem.time_to_beat(search.value)
        found = single_moves(problem.space, design, search.random, _MAX_MOVES)
        moves, owners = found.steps, found.owners
        measures = problem.measures(np.vstack([design, design + moves]), time)
        gains = measures[0, 0] - measures[1:, 0]
        order = np.lexsort((-gains, np.abs(moves).max(axis=1, initial=0) > 1))
        telling = order[gains[order] > 1e-4 * abs(measures[0, 0])]
        for_each = [
            telling[owners[telling] == owner][:2] for owner in dict.fromkeys(owners[telling].tolist())
        ]
        for move in [one for own in for_each for one in own][:_KICKS]:
            if search.clock.expired:
                return
            if len(candidates := _promising(search, design + moves[move], time, held=owners[move])):
                search.scores(candidates[:2])
            if search.value < value - 1e-6 * abs(value):
                improve(search, search.design)
                break
        else:
            return


def _clearly_better(new: tuple[float, ...], old: tuple[float, ...]) -> bool:
    for one, other in zip(new, old, strict=True):
        if not math.isclose(one, other, rel_tol=1e-10):
            return one < other
    return False


def _order(problem: Problem, measures: Floats) -> Ints:
    """Best first: by excess over the budgets, by excess over the other constraints, by the objective."""
    excess, hard = np.maximum(measures[:, 1:], 0), len(problem.study.budgets)
    return np.lexsort((measures[:, 0], excess[:, hard:].sum(axis=1), excess[:, :hard].sum(axis=1)))


def _promising(search: Search, design: Floats, time: float, held: int = -1) -> Floats:
    """The best few designs nearby. The component `held` stays as it is."""
    problem = search.problem
    found = single_moves(problem.space, design, search.random, _MAX_MOVES)
    moves, owners = found.steps, found.owners
    moves, owners = moves[owners != held], owners[owners != held]
    if not len(moves):
        return np.asarray(moves)
    measures = problem.measures(np.vstack([design, design + moves]), time)
    bundled, outcomes = _bundles(search, design, moves, owners, measures, time)
    candidates, measures = np.vstack([design + moves, *bundled]), np.vstack([measures[1:], *outcomes])
    best = _order(problem, measures)
    if problem.goal == "lifetime" and problem.has_life_limits:
        # The most reliable move may do little for a limit that ends the mission first.
        fitting = best[(measures[best, 1:] <= 0).all(axis=1)]
        margins = measures[fitting, 1 + len(problem.study.budgets) :].max(axis=1)
        best = np.concatenate([fitting[np.argsort(margins, kind="stable")[: _SCORED // 2]], best])
    return np.asarray(candidates[best[: _SCORED if problem.goal == "lifetime" else 1]])


def _bundles(
    search: Search, design: Floats, moves: Floats, owners: Ints, measures: Floats, time: float
) -> tuple[list[Floats], list[Floats]]:
    """Designs several moves away, and their measures. The first row of `measures` is the design's own."""
    problem, here, effects = search.problem, measures[0], measures[1:] - measures[0]
    # A lifetime's reliability constraint is its objective over again.
    kept = slice(0, effects.shape[1] - (problem.goal == "lifetime"))
    designs, outcomes = [], []
    for _ in range(_CORRECTIONS):
        chosen = _knapsack(effects[:, kept], -here[kept][1:], owners, search.clock)
        if len(chosen) < 2:
            break
        whole = design + moves[chosen].sum(axis=0)
        designs.append(np.vstack([whole, whole - moves[chosen[:_MAX_CHECKED]]]))
        outcomes.append(outcome := problem.measures(designs[-1], time))
        estimate = effects[chosen, 0].sum()
        if (outcome[0, kept][1:] <= 0).all() and outcome[0, 0] - here[0] < estimate + abs(estimate) / 20:
            break
        effects[chosen[:_MAX_CHECKED]] = np.maximum(effects[chosen[:_MAX_CHECKED]], outcome[0] - outcome[1:])
    return designs, outcomes


def _knapsack(effects: Floats, room: Floats, owners: Ints, clock: Clock) -> Ints:
    """At most one move for each component, which together gain most in the first column and fit the others."""
    useful = np.flatnonzero((effects < 0).any(axis=1))
    scale = max(-effects[:, 0].min(), 1e-9 * np.abs(effects[:, 0]).max()) or 1.0
    program = LinearProgram()
    # A small charge on every move keeps the bundle short, so that its estimate holds.
    columns = program.add_columns(np.minimum(effects[useful, 0] / scale, 1e6) + 1e-5, 0.0, 1.0, whole=True)
    rows = [
        Constraint(columns, np.clip(1e3 * own, -1e9, 1e9), most=1e3 * most)
        for own, most in zip(effects[useful, 1:].T, room, strict=True)
    ]
    groups = np.split(columns, np.flatnonzero(np.diff(owners[useful])) + 1)
    program.add_rows([*rows, *(Constraint(group, np.ones(len(group)), 0.0, 1.0) for group in groups)])
    values = program.solve(clock, mip_rel_gap=0.02, mip_max_nodes=50).values if len(useful) else None
    return useful[:0] if values is None else useful[values > 0.5]
