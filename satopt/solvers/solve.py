"""Runs a solver, trims its answer and decides what may be claimed for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from typing import Literal

import numpy as np

from satopt.inference.batch import Ledger
from satopt.model.arrays import Floats
from satopt.model.errors import InputError, unknown
from satopt.solvers import exact
from satopt.solvers.infeasibility import why_infeasible
from satopt.solvers.problem import GAP, gap_between
from satopt.solvers.search import Search
from satopt.solvers.waste import trimmed

Status = Literal["optimal", "feasible", "infeasible", "unknown"]

# Each module has `solve(search)`. They are imported on use, since pymoo and DEAP are slow to load.
SOLVERS = {"exact": "exact", "ga": "ga", "deap": "deap_ea", "sqp": "sqp"}
NOTHING_FOUND = "no feasible design was found, and none is proved impossible"


@dataclass(frozen=True)
class Solution:
    """`value` and `bound` are as the problem scores them: lower is better."""

    status: Status
    solver: str
    design: Floats | None = None
    value: float = math.inf
    bound: float = -math.inf
    reason: str | None = None
    notes: tuple[str, ...] = ()
    cut_short: bool = False
    failed: bool = False  # an error stopped the solver


def check_solver(name: str) -> None:
    if name not in ("auto", *SOLVERS):
        raise InputError(unknown("solver", name, ["auto", *SOLVERS]))


def solve(search: Search, solver: str = "auto", starts: Sequence[Floats] = ()) -> Solution:
    """The answer is never worse than a feasible one of the `starts`."""
    check_solver(solver)
    problem = search.problem
    if problem.model.simulates:
        raise InputError(
            "the method simulate is for checking designs; optimize without it, then evaluate with it"
        )
    for start in starts:
        if problem.space.allows(start[None])[0]:
            search.offer(start)
    used = solver if solver != "auto" else "sqp" if problem.layout.settings else "exact"
    if not search.settled:
        import_module(f"satopt.solvers.{SOLVERS[used]}").solve(search)
    if used == "exact" and not search.settled and (not search.clock.expired or search.design is None):
        search.notes.append("The design comes from the genetic algorithm.")
        used = "ga" if solver == "auto" else used
        import_module("satopt.solvers.ga").solve(search)
    elif search.design is None and used != "exact" and not problem.layout.settings:
        exact.find_any(search)
    if cut_short := search.clock.expired and not search.settled:
        search.notes.append("The search was interrupted." if search.clock.interrupted else "Time ran out.")
    if search.design is not None:
        return replace(_judged(search, used), cut_short=cut_short)
    if search.bound == math.inf:
        return Solution("infeasible", used, reason=why_infeasible(problem, search.clock), bound=math.inf)
    return Solution("unknown", used, reason=NOTHING_FOUND, notes=tuple(search.notes))


def _judged(search: Search, solver: str) -> Solution:
    problem = search.problem
    design, value = trimmed(search)
    gap = gap_between(value, search.bound)
    proved, bound = gap <= GAP, search.bound if gap else value
    if bound > -math.inf and (doubt := _doubt(search, design, value)):
        proved, bound = False, -math.inf
        search.notes.append(doubt)
    if problem.score(design, search.near)[0]:
        raise AssertionError("a solver returned a design that breaks a constraint")
    return Solution(
        "optimal" if proved else "feasible", solver, design, value, bound, notes=tuple(search.notes)
    )


def _doubt(search: Search, design: Floats, value: float) -> str | None:
    """Why the model's own accuracy cannot carry a proof, if it cannot."""
    problem, ledger = search.problem, Ledger()
    time = problem.time_to_beat(value)
    loss = problem.model.loss(design[None], np.array([time, time * 1.001]), ledger)
    if ledger.simulated or search.ledger.simulated or problem.study.sampled:
        return "Part of the model is simulated, so nothing is proved."
    if ledger.discrete:
        return "Discrete time is an approximation; leave out the intervals for a proof."
    # A lifetime moves by the error in the loss over the loss's slope against log time.
    scale = (loss[1] - loss[0]) * 1000 if problem.goal == "lifetime" else loss[0]
    if ledger.error and ledger.error * math.exp(min(loss[0], 700)) > GAP * scale:
        return f"The model's numerical error, {ledger.error:.1g}, is too large for a proof."
    return None
