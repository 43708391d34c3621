"""Turns any vectors into designs that the catalog allows and, where removing units can do it, the budgets too."""

import numpy as np

from satopt.model.arrays import Floats, Ints
from satopt.solvers.problem import Problem
from satopt.solvers.space import Space

_REACH = 6  # a random count is at most this far above twice its least
_TRIES, _MOST_TRIES = 8, 60  # moves to mend constraints: for each part that they name, and in all
_REMOVED_SHARE = 1 / 8  # of a part's removable units in one turn, so that large counts fall quickly


def random_designs(problem: Problem, random: np.random.Generator, count: int) -> Floats:
    """Repaired designs, from sparse to full."""
    space = problem.space
    reach = space.upper.copy()
    least = np.maximum(space.lower[: space.parts], space.min_units[space.owner])
    reach[: space.parts] = np.minimum(reach[: space.parts], 2 * least + _REACH)
    shares = random.random((count, len(reach)))
    shares[:, : space.parts] **= random.uniform(1, 4, (count, 1))
    # Half a unit more at each end, so that the end counts get as wide a stretch as those between.
    widening = np.where(space.whole, 1.0, 0.0)
    vectors = space.lower + shares * (reach - space.lower + widening) - widening / 2
    return repair(problem, vectors, random)


def repair(problem: Problem, vectors: Floats, random: np.random.Generator) -> Floats:
    space = problem.space
    designs = np.clip(np.where(space.whole, np.rint(vectors), vectors), space.lower, space.upper)
    _meet_catalog(space, designs, random)
    designs = space.arranged(designs)
    _meet_budgets(problem, designs, random)
    if problem.study.constraints:
        _meet_constraints(problem, designs, random)
    return np.asarray(designs)


def _pick(weights: Floats, random: np.random.Generator) -> Ints:
    """One column a row, with chances in proportion to the weights."""
    return np.asarray((weights / random.exponential(size=weights.shape)).argmax(axis=1))


def _meet_catalog(space: Space, designs: Floats, random: np.random.Generator) -> None:
    """Bring each component within its bounds on units and its rule on mixing, in place."""
    units = space.units(designs)
    out_of_bounds = ((units < space.min_units) | (units > space.max_units)).any(axis=0)
    for component in np.flatnonzero(out_of_bounds | ~space.mixing):
        span = slice(space.starts[component], space.starts[component] + space.sizes[component])
        counts, lower, upper = designs[:, span], space.lower[span], space.upper[span]
        least, most = space.min_units[component], space.max_units[component]
        if not space.mixing[component]:
            # A part that must be flown comes first, and one with no units yet comes last.
            claims = np.where(upper >= least, counts + 1e-6 + 1e9 * lower, 0.0)
            kept = _pick(claims, random)
            upper = np.where(np.arange(len(upper)) == kept[:, None], upper, 0.0)
            counts[:] = np.minimum(counts, upper)
        _meet_total(counts, random, lower=lower, upper=upper, least=least, most=most)


def _meet_total(
    counts: Floats, random: np.random.Generator, *, lower: Floats, upper: Floats, least: float, most: float
) -> None:
    """Move one part's count at a time, within `lower` and `upper`, until each row totals `least` to `most`."""
    rows = np.arange(len(counts))
    for _ in range(counts.shape[1]):
        total = counts.sum(axis=1)
        change = np.clip(total, least, most) - total
        if not change.any():
            break
        room = np.where(change[:, None] > 0, upper - counts, counts - lower)
        part = _pick(np.sign(room), random)
        counts[rows, part] += np.sign(change) * np.minimum(np.abs(change), room[rows, part])


def _meet_budgets(problem: Problem, designs: Floats, random: np.random.Generator) -> None:
    """Remove units in place, mostly of the parts that weigh on the broken budgets."""
    shares = _budget_shares(problem)
    rows = np.arange(len(designs))
    while len(rows):
        excess = np.maximum(problem.over_budget(problem.totals.amounts(designs[rows])), 0)[
            :, : shares.shape[1]
        ]
        removable = _removable(problem.space, designs[rows])
        mendable = excess.any(axis=1) & removable.any(axis=1)
        rows, excess, removable = rows[mendable], excess[mendable], removable[mendable]
        if len(rows):
            part = _pick(removable * (np.clip(excess, 1e-100, 1e100) @ shares.T), random)
            designs[rows, part] -= np.ceil(removable[np.arange(len(rows)), part] * _REMOVED_SHARE)


def _meet_constraints(problem: Problem, designs: Floats, random: np.random.Generator) -> None:
    """In place, take random moves of the components that the constraints name, wherever they mend something."""
    space, totals = problem.space, problem.totals
    rows = [totals.names.index(name) for name in totals.count_limits]
    named = np.flatnonzero((np.abs(totals.per_unit) + np.abs(totals.if_flown))[:, rows].any(axis=1))

    def breach(some: Floats) -> Floats:
        excess = problem.over_budget(totals.amounts(some))[:, len(problem.study.budgets) :]
        return np.asarray(np.maximum(excess, 0).sum(axis=1))

    before = breach(designs)
    for _ in range(min(_TRIES * len(named), _MOST_TRIES)):
        if not len(broken := np.flatnonzero(before)):
            return
        trials, parts = designs[broken], random.choice(named, len(broken))
        counts = trials[np.arange(len(broken)), parts]
        trials[np.arange(len(broken)), parts] = random.choice(np.array([0 * counts, counts - 1, counts + 1]))
        trials = np.clip(trials, space.lower, space.upper)
        _meet_catalog(space, trials, random)
        trials = space.arranged(trials)
        after = breach(trials)
        mended = after < before[broken]
        designs[broken[mended]], before[broken[mended]] = trials[mended], after[mended]


def _budget_shares(problem: Problem) -> Floats:
    """An array (part, budget): the share that one unit takes, kept above zero so that any part can be picked."""
    totals, budgets = problem.totals, problem.study.budgets
    per_unit = totals.typical[: problem.space.parts, [totals.names.index(name) for name in budgets]]
    sizes = np.array([abs(most) or 1.0 for most in budgets.values()])  # as `over_budget` scales them
    return np.asarray(np.clip(per_unit / sizes, 1e-12, 1e12))


def _removable(space: Space, designs: Floats) -> Floats:
    """An array (design, part): the units that can go before the part or its component is at its least."""
    counts = designs[:, : space.parts]
    spare = (space.units(counts) - space.min_units)[:, space.owner]
    return np.asarray(np.maximum(np.minimum(counts - space.lower[: space.parts], spare), 0))
