"""Removes the units that buy nothing."""

import numpy as np

from satopt.inference.queries.lifetime import HORIZON
from satopt.model.arrays import Floats, Ints
from satopt.solvers import tolerances
from satopt.solvers.conditions import total_excess
from satopt.solvers.effects import changed_losses
from satopt.solvers.problem import Problem, gap_between
from satopt.solvers.search import Search
from satopt.solvers.space import Space


def trimmed(search: Search) -> Floats:
    """The best design less its worthless units. All that is given up stays within the gap."""
    problem, space = search.problem, search.problem.space
    assert search.design is not None
    design, value = search.design, search.value
    reference = search.bound if search.settled else value
    while len(parts := _worthless(problem, design, value)):
        trials = _removals(space, design, parts)
        scores = problem.scores(trials, search.near)
        for at, trial in enumerate(trials):
            score, removed = scores[at], int(np.count_nonzero(design - trial))
            if (
                not score.violation
                and gap_between(score.value, value) <= tolerances.WORTHLESS * removed
                and gap_between(score.value, reference, search.resolution) <= 0.95 * tolerances.GAP
            ):
                design, value = trial, score.value
                break
        else:
            break
    return design


def _removals(space: Space, design: Floats, parts: Ints) -> Floats:
    """Designs without some of these parts' units, the boldest first: removing many at once is quick."""
    one_each = parts[np.sort(np.unique(space.owner[parts], return_index=True)[1])]
    sizes = np.unique(np.ceil(len(one_each) / 2.0 ** np.arange(16)).astype(int))[::-1]
    trials = np.tile(design, (len(sizes) + 1, 1))
    trials[0, parts[0]] -= max((design - space.lower)[parts[0]] // 2, 1)
    for trial, size in zip(trials[1:], sizes, strict=True):
        trial[one_each[:size]] -= 1
    return trials[np.argsort(trials.sum(axis=1), kind="stable")]


def _worthless(problem: Problem, design: Floats, value: float) -> Ints:
    """The parts that could lose a unit, the least missed first."""
    space = problem.space
    has_spare = (space.units(design[None])[0] > space.min_units)[space.owner]
    parts = np.flatnonzero((design > space.lower)[: space.parts] & has_spare)
    if not len(parts):
        return parts
    amounts = problem.totals.less_one(design, parts)
    if problem.goal == "lifetime":
        loss = _removal_losses(problem, design, parts, min(-value * (1 - tolerances.WORTHLESS), HORIZON))
        fits = (loss <= problem.allowed_loss) | (value == 0)
    elif problem.minimises_resource:
        loss = _removal_losses(problem, design, parts, problem.time)
        fits = (loss <= problem.allowed_loss) & (amounts.of(problem.goal) <= value)
    else:
        loss = _removal_losses(problem, design, parts, problem.time)
        fits = loss <= value * (1 + tolerances.WORTHLESS)
    fits &= (problem.over_budget(amounts) <= 0).all(axis=1)
    parts = parts[fits][np.argsort(loss[fits], kind="stable")]
    return _keeping_conditions(problem, design, parts, value) if problem.has_conditions else np.asarray(parts)


def _keeping_conditions(problem: Problem, design: Floats, parts: Ints, value: float) -> Ints:
    """Those of the parts whose unit no requirement needs, nor the single-point rule."""
    if not len(parts):
        return parts
    designs = design - (np.arange(len(design)) == parts[:, None])
    time = min(-value * (1 - tolerances.WORTHLESS), HORIZON) if problem.goal == "lifetime" else problem.time
    # A lifetime of zero has nothing to lose to a requirement that only ends it.
    binding = [
        one for one in problem.conditions if one.time is not None or problem.goal != "lifetime" or time
    ]
    excesses = [condition.excess(problem.losses_of(designs), time) for condition in binding]
    if problem.rule:
        excesses.append(problem.rule.breaches(designs))
    return np.asarray(parts[np.zeros(len(parts)) + total_excess(excesses) <= 0])


def _removal_losses(problem: Problem, design: Floats, parts: Ints, time: float) -> Floats:
    """The loss with one unit fewer of each part in turn."""

    def step(changes: Ints) -> Floats:
        return -np.bincount(parts[changes], minlength=len(design))

    return changed_losses(problem.model, design, problem.space.owner[parts], step, time)
