"""Turns any vectors into designs that the catalog allows and, where removing units can do it, the budgets too."""

import numpy as np

from satopt.model.arrays import Floats, Ints
from satopt.solvers.problem import Problem

_REACH = 6


def random_designs(problem: Problem, random: np.random.Generator, count: int) -> Floats:
    """Repaired designs, from sparse to full."""
    space = problem.space
    reach = space.upper.copy()
    least = np.maximum(space.lower[: space.parts], space.min_units[space.owner])
    reach[: space.parts] = np.minimum(reach[: space.parts], 2 * least + _REACH)
    shares = random.random((count, len(reach)))
    shares[:, : space.parts] **= random.uniform(1, 4, (count, 1))
    return repair(
        problem, space.lower + shares * (reach - space.lower + space.whole) - 0.5 * space.whole, random
    )


def repair(problem: Problem, vectors: Floats, random: np.random.Generator) -> Floats:
    space = problem.space
    designs = np.clip(np.where(space.whole, np.rint(vectors), vectors), space.lower, space.upper)
    _meet_catalog(problem, designs, random)
    _meet_budgets(problem, designs, random)
    return np.asarray(designs)


def _pick(weights: Floats, random: np.random.Generator) -> Ints:
    """One column a row, with chances in proportion to the weights."""
    return np.asarray((weights / random.exponential(size=weights.shape)).argmax(axis=1))


def _meet_catalog(problem: Problem, designs: Floats, random: np.random.Generator) -> None:
    space, rows = problem.space, np.arange(len(designs))
    units = space.units(designs)
    faulty = ((units < space.min_units) | (units > space.max_units)).any(axis=0) | ~space.mixing
    for at in np.flatnonzero(faulty):
        span = slice(space.starts[at], space.starts[at] + space.sizes[at])
        counts, lower, upper = designs[:, span], space.lower[span], space.upper[span]
        if not space.mixing[at]:
            kept = _pick((counts + 1e-6 + 1e9 * lower) * (upper >= space.min_units[at]), random)
            upper = upper * (np.arange(len(upper)) == kept[:, None])
            counts[:] = np.minimum(counts, upper)
        for _ in range(space.sizes[at]):
            total = counts.sum(axis=1)
            change = np.clip(total, space.min_units[at], space.max_units[at]) - total
            if not change.any():
                break
            room = np.where(change[:, None] > 0, upper - counts, counts - lower)
            part = _pick(np.sign(room), random)
            counts[rows, part] += np.sign(change) * np.minimum(np.abs(change), room[rows, part])


def _meet_budgets(problem: Problem, designs: Floats, random: np.random.Generator) -> None:
    space, budgets = problem.space, problem.study.budgets
    each = problem.totals.typical[: space.parts, [problem.totals.names.index(name) for name in budgets]]
    each = np.maximum(each / np.maximum(np.abs(list(budgets.values())), 1e-300), 1e-12)
    rows = np.arange(len(designs))
    while len(rows):
        excess = np.maximum(problem.over_budget(problem.totals.amounts(designs[rows])), 0)
        counts = designs[rows, : space.parts]
        spare = (space.units(counts) - space.min_units)[:, space.owner]
        removable = np.minimum(counts - space.lower[: space.parts], spare)
        going = excess.any(axis=1) & (removable > 0).any(axis=1)
        rows, excess, removable = rows[going], excess[going], np.maximum(removable[going], 0)
        if len(rows):
            part = _pick(removable * (excess @ each.T), random)
            designs[rows, part] -= np.ceil(removable[np.arange(len(rows)), part] / 8)
