"""Hands a query to the engine that suits the structure above the pieces."""

import math
from contextlib import suppress

import numpy as np

from satopt.solvers import tolerances
from satopt.solvers.exact.engines.branch import BranchAndBound
from satopt.solvers.exact.engines.knapsack import Knapsack
from satopt.solvers.exact.engines.milp import solve_milp
from satopt.solvers.exact.listing.options import OptionList
from satopt.solvers.exact.listing.pieces import Hopeless, Pieces, design_of
from satopt.solvers.exact.outline import Outline
from satopt.solvers.exact.plan import Plan
from satopt.solvers.exact.query import NO_DESIGN, NOTHING_KNOWN, Answer, Query, Unsuited


def answer(plan: Plan, query: Query, *, branch: bool = False) -> Answer:
    """`branch` asks for branch and bound, whose arithmetic has no tolerances."""
    try:
        if not branch and all(map(_may_be_series, plan.outlines)):
            with suppress(Unsuited):
                return _as_series(Pieces(plan, query))
        return BranchAndBound(Pieces(plan, query)).solve()
    except Hopeless:
        return NO_DESIGN
    except TimeoutError:
        return NOTHING_KNOWN


def _may_be_series(outline: Outline) -> bool:
    """A node that is one gate of another kind would have to be listed whole."""
    gate = outline.gates.get(outline.terms[0])
    return len(outline.terms) > 1 or gate is None or gate.joins is not None


def _as_series(pieces: Pieces) -> Answer:
    """Raises Unsuited unless each term of each series is one piece, or a parallel group of them."""
    plan, query = pieces.plan, pieces.query
    merged = [_merge_term(pieces, outline, name) for outline in plan.outlines for name in outline.terms]
    if not all(merged):
        return solve_milp(pieces, query)
    lists = [pieces.options(piece) for piece in pieces.all]
    if query.objective is None:
        return _any_fit(pieces, lists)
    knapsack = Knapsack([options.measures(len(query.losses)) for options in lists], query)
    found = knapsack.solve()
    design = None if found.picks is None else design_of(plan.problem.layout.size, lists, found.picks)
    if found.finished or query.clock.expired:
        return Answer(design, found.bound, found.finished)
    # HiGHS takes over, with only the options that the knapsack's prices leave a chance.
    if design is not None:
        query = query.beating(found.value)
    try:
        for piece, options, hopeful in zip(pieces.all, lists, knapsack.hopeful(query.cutoff), strict=True):
            pieces.narrow(piece, options[hopeful])
        rest = solve_milp(pieces, query)
    except Hopeless:
        rest = NO_DESIGN
    if rest.design is None and design is not None:
        return Answer(design, max(found.bound, min(rest.bound, query.cutoff)), rest.finished)
    return Answer(rest.design, max(found.bound, rest.bound), rest.finished)


def _merge_term(pieces: Pieces, outline: Outline, name: str) -> bool:
    """Make one piece of a term if that is cheap. False if it stays a parallel group of pieces."""
    gate = outline.gates.get(name)
    is_group = gate is not None and gate.joins == "parallel"
    cheap = not is_group or _ways(pieces, outline, name) <= tolerances.GROUP_OPTIONS
    if cheap and pieces.close(outline, name, tolerances.MERGED_PAIRS):
        return True
    if (
        gate
        and is_group
        and all(pieces.close(outline, child, tolerances.MERGED_PAIRS) for child in gate.inputs)
    ):
        return False
    raise Unsuited("a block can be built in too many ways")


def _ways(pieces: Pieces, outline: Outline, name: str) -> float:
    leaves = [node for node in outline.beneath(name) if node not in outline.gates]
    return math.prod(float(pieces.count(piece)) for piece in pieces.holding(outline, leaves))


def _any_fit(pieces: Pieces, lists: list[OptionList]) -> Answer:
    """With nothing to minimise, take each list's leanest option, and search only if those do not fit."""
    limits = pieces.query.row_limits
    weights = 1 / np.where(limits == 0, 1.0, np.abs(limits))
    picks = [int((options.usage @ weights).argmin()) for options in lists]
    if (sum(options.usage[pick] for options, pick in zip(lists, picks, strict=True)) <= limits).all():
        return Answer(design_of(pieces.plan.problem.layout.size, lists, picks), 0.0)
    found = solve_milp(pieces, pieces.query)
    if found.design is None and not found.finished and not pieces.query.clock.expired:
        raise Unsuited("the linear solver's tolerances are too coarse")
    return found
