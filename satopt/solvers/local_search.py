"""Improves a design by small moves: a unit more, a unit fewer, one part for another, and bundles of those.

Every single move is evaluated in one batch. Bundles are first estimated by adding their moves' effects, and
only the most promising are evaluated.
"""

import math

import numpy as np

from satopt.model.arrays import Floats, Ints
from satopt.solvers.highs import row_prices
from satopt.solvers.problem import Problem
from satopt.solvers.search import Search

_MAX_MOVES = 1200
_BEAM = 60
_DEPTH = 5
_CHECKED = 200
_SCORED = 12


def single_moves(problem: Problem, design: Floats, random: np.random.Generator) -> tuple[Floats, Ints]:
    """An array (move, variable) of the changes that the catalog allows, and the component that each changes."""
    space, layout = problem.space, problem.layout
    changes: list[tuple[int, int, float, int, float]] = []
    for at, (name, span) in enumerate(layout.counts.items()):
        for part in range(span.start, span.stop):
            count = float(design[part])
            steps = {1, -1, 2, *([count, -(count // 2)] if count > 4 else [])}
            changes += [(at, part, step, part, 0) for step in sorted(steps)]
            if count:
                trades = {(1, 1), (count, count), (1, 2), (2, 1)}
                if not space.mixing[at]:
                    trades = {(count, count + more) for more in (-1, 0, 1)}
                others = [other for other in range(span.start, span.stop) if other != part]
                changes += [(at, part, -out, other, new) for other in others for out, new in sorted(trades)]
        if (column := layout.schemes.get(name)) is not None:
            options = range(len(layout.components[name].schemes))
            changes += [
                (at, column, one - design[column], column, 0) for one in options if one != design[column]
            ]
    table = np.array(changes)
    if len(table) > 2 * _MAX_MOVES:
        table = table[np.sort(random.permutation(len(table))[: 2 * _MAX_MOVES])]
    moves, rows = np.zeros((len(table), layout.size)), np.arange(len(table))
    moves[rows, table[:, 1].astype(int)] += table[:, 2]
    moves[rows, table[:, 3].astype(int)] += table[:, 4]
    allowed = space.allows(design + moves)
    return moves[allowed], table[allowed, 0].astype(int)


def improve(search: Search, design: Floats, steps: int = 1000) -> Floats:
    """Descend until no move or bundle helps. Settings stay as they are."""
    key = search.scores(design[None]).key()
    for _ in range(steps):
        if search.clock.expired or (key[1] == -math.inf and not key[0]):
            break
        candidates = _promising(search, design, search.problem.time_to_beat(key[1]))
        if not len(candidates):
            break
        scores = search.scores(candidates)
        best = int(scores.ranking()[0])
        if not _clearly_better(scores.key(best), key):
            break
        design, key = candidates[best], scores.key(best)
    return design


def _clearly_better(new: tuple[float, ...], old: tuple[float, ...]) -> bool:
    for one, other in zip(new, old, strict=True):
        if not math.isclose(one, other, rel_tol=1e-10):
            return one < other
    return False


def _order(problem: Problem, measures: Floats) -> Ints:
    """Best first: by excess over the budgets, by excess over the other constraints, by the objective."""
    excess, hard = np.maximum(measures[:, 1:], 0), len(problem.study.budgets)
    return np.lexsort((measures[:, 0], excess[:, hard:].sum(axis=1), excess[:, :hard].sum(axis=1)))


def _promising(search: Search, design: Floats, time: float) -> Floats:
    problem = search.problem
    moves, owners = single_moves(problem, design, search.random)
    if not len(moves):
        return moves
    measures = problem.measures(np.vstack([design, design + moves]), time)
    here, effects = measures[0], measures[1:] - measures[0]
    bundles = _bundles(problem, here, effects, owners)
    padded = np.vstack([moves, np.zeros(len(design))])
    candidates, measures = design + moves, measures[1:]
    if len(bundles):
        bundled = design + padded[bundles].sum(axis=1)
        candidates = np.vstack([candidates, bundled])
        measures = np.vstack([measures, problem.measures(bundled, time)])
    best = _order(problem, measures)
    if problem.goal == "lifetime" and problem.has_life_limits:
        # The most reliable move may do little for a limit that ends the mission first.
        fitting = best[(measures[best, 1:] <= 0).all(axis=1)]
        margins = measures[fitting, 1 + len(problem.study.budgets) :].max(axis=1)
        best = np.concatenate([fitting[np.argsort(margins, kind="stable")[: _SCORED // 2]], best])
    return np.asarray(candidates[best[: _SCORED if problem.goal == "lifetime" else 1]])


def _bundles(problem: Problem, here: Floats, effects: Floats, owners: Ints) -> Ints:
    """An array (bundle, move), padded with -1, by a beam search. A bundle changes a component once."""
    if effects.shape[1] == 1:
        gains = np.flatnonzero(effects[:, 0] < 0)
        gains = gains[np.argsort(effects[gains, 0], kind="stable")]
        return np.asarray(gains[np.unique(owners[gains], return_index=True)[1]][None])
    # A lifetime's reliability constraint is its objective over again.
    priced = slice(0, effects.shape[1] - (problem.goal == "lifetime"))
    prices = row_prices(effects[:, 0], effects[:, priced][:, 1:].T, np.maximum(-here[priced][1:], 0))
    beam, reached = np.zeros((1, 0), int), here[None]
    found = []
    for depth in range(1, _DEPTH + 1):
        free = ~(owners[beam][:, :, None] == owners).any(axis=1)
        parent, move = np.nonzero(free)
        if not len(move):
            break
        after = reached[parent] + effects[move]
        excess = after[:, priced][:, 1:]
        worth = after[:, 0] + (excess + 0.3 * np.abs(excess)) @ prices
        hopeful = np.argsort(worth, kind="stable")[: _BEAM * depth]
        best = _order(problem, after)[:_CHECKED]
        grown = np.sort(np.column_stack([beam[parent], move])[np.concatenate([best, hopeful])], axis=1)
        if depth > 1:
            found.append(np.pad(grown[: len(best)], ((0, 0), (0, _DEPTH - depth)), constant_values=-1))
        keep = np.concatenate([np.arange(min(len(best), _BEAM // 4)), len(best) + np.arange(len(hopeful))])
        beam, first = np.unique(grown[keep], axis=0, return_index=True)
        reached = after[np.concatenate([best, hopeful])[keep[first]]]
    if not found:
        return np.zeros((0, _DEPTH), int)
    # Estimates grow too hopeful with depth, so every depth gets its share of the checks.
    return np.unique(np.concatenate([bundles[: 2 * _CHECKED // _DEPTH] for bundles in found]), axis=0)
