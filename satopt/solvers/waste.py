"""Removes the units that buy nothing."""

from collections import defaultdict

import numpy as np

from satopt.inference.numerics import log_chance
from satopt.model.arrays import Floats, Ints
from satopt.solvers.problem import GAP, Problem, gap_between
from satopt.solvers.search import Search

_WORTHLESS = 1e-8  # of the objective, relatively, for one unit


def trimmed(search: Search) -> tuple[Floats, float]:
    """The best design less its worthless units, and its value. What is given up stays within the gap."""
    problem, space = search.problem, search.problem.space
    assert search.design is not None
    design, value = search.design, search.value
    reference = search.bound if search.settled else value
    while len(parts := _worthless(search, design, value)):
        # Removing many at once is quick where it works; halve the number until it does.
        one_each = parts[np.sort(np.unique(space.owner[parts], return_index=True)[1])]
        sizes = np.unique(np.ceil(len(one_each) / 2.0 ** np.arange(16)).astype(int))[::-1]
        trials = np.tile(design, (len(sizes) + 1, 1))
        trials[0, parts[0]] -= max((design - space.lower)[parts[0]] // 2, 1)
        for trial, size in zip(trials[1:], sizes, strict=True):
            trial[one_each[:size]] -= 1
        trials = trials[np.argsort(trials.sum(axis=1), kind="stable")]
        scores = problem.scores(trials, search.near)
        for trial, violation, after in zip(trials, scores.violation, scores.value.tolist(), strict=True):
            removed = (design - trial)[: space.parts].astype(bool).sum()
            if (
                not violation
                and gap_between(after, value) <= _WORTHLESS * removed
                and gap_between(after, reference) <= 0.95 * GAP
            ):
                design, value = trial, after
                break
        else:
            break
    return design, value


def _worthless(search: Search, design: Floats, value: float) -> Floats:
    """The parts that could lose a unit, the least missed first."""
    problem, space = search.problem, search.problem.space
    spare = (space.units(design[None])[0] > space.min_units)[space.owner]
    parts = np.flatnonzero((design > space.lower)[: space.parts] & spare)
    timed = problem.goal == "lifetime"
    time = min(-value * (1 - _WORTHLESS), 1e20) if timed else problem.time
    if not len(parts):
        return parts
    loss = removal_losses(problem, design, parts, time)
    totals = problem.totals.less_one(design, parts)
    if timed:
        fits = (loss <= problem.allowed_loss) | (value == 0)
    elif problem.minimises_resource:
        fits = (loss <= problem.allowed_loss) & (totals[:, problem.totals.names.index(problem.goal)] <= value)
    else:
        fits = loss <= value * (1 + _WORTHLESS)
    fits &= (problem.over_budget(totals) <= 0).all(axis=1)
    return np.asarray(parts[fits][np.argsort(loss[fits], kind="stable")])


def removal_losses(problem: Problem, design: Floats, parts: Ints, time: float) -> Floats:
    """The loss with one unit fewer of each part in turn.

    The top's chances are linear in each leaf's, so one backward pass serves every leaf.
    """
    program, space = problem.model.program, problem.space
    values = program.values(problem.layout.batch(design, time))
    masks = np.array(problem.model.top.failed), np.array(problem.model.top.working)
    passes = [program.conditionals(values, mask[:, None].astype(float)) for mask in masks]
    chances = np.tile(problem.model.by_class(values[program.top]), len(parts))
    names = list(problem.layout.components)
    leaf_of = {component: leaf for leaf, source in program.sources.items() for component in source.components}
    # Each round takes one part from each leaf, so all leaves share a batch.
    rounds: dict[str, list[int]] = defaultdict(list)
    for at, part in enumerate(parts):
        if leaf := leaf_of.get(names[space.owner[part]]):
            rounds[leaf].append(at)
    trials = np.tile(design, (max(map(len, rounds.values()), default=1), 1))
    for own in rounds.values():
        trials[np.arange(len(own)), parts[own]] -= 1
    changed = program.leaves.chances(problem.layout.batch(trials, time))
    for leaf, own in rounds.items():
        chances[:, own] = [
            floor + excess[:, 0] @ changed[leaf][:, : len(own)]
            for floor, excess in (one[leaf] for one in passes)
        ]
    return 0.0 - log_chance(chances[1], chances[0])
