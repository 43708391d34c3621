"""Puts a problem's queries to the engines."""

import math
from dataclasses import dataclass, replace

from satopt.inference.queries.lifetime import HORIZON
from satopt.solvers import tolerances
from satopt.solvers.clock import Clock
from satopt.solvers.exact.cases import Cases, answer, plan_of
from satopt.solvers.exact.plan import PROBE, Plan
from satopt.solvers.exact.query import Answer, LossRow, Query
from satopt.solvers.problem import Problem
from satopt.solvers.search import Search


def loss_rows(problem: Problem, time: float, max_loss: float) -> list[LossRow]:
    """The top's row first, unless its reliability plays no part; then the requirements' and the rule's."""
    rows = (
        [LossRow(problem.study.top, time, max_loss)]
        if problem.limits_loss or problem.goal == "reliability"
        else []
    )
    for condition in problem.conditions:
        own_time = time if condition.time is None else condition.time
        rows.append(LossRow(condition.model.study.top, own_time, condition.allowed_loss))
    if problem.rule and problem.rule.probe:
        rows.append(LossRow(PROBE, 0.0, problem.rule.probe_limit))
    return rows


def plan_for(search: Search) -> Plan | Cases:
    return plan_of(
        search.problem, [row.node for row in loss_rows(search.problem, 0.0, math.inf)], search.ledger
    )


@dataclass
class Asker:
    """A `careful` one uses branch and bound, and rounds no chance where that could let a design meet a limit.

    A `brief` one gives up a search that is not going well.
    """

    search: Search
    plan: Plan | Cases
    careful: bool
    brief: bool
    unfinished: bool = False  # an engine has given up

    @property
    def goes_on(self) -> bool:
        search = self.search
        return not (search.clock.expired or search.refuted or search.bound == math.inf)

    def query(self, time: float, max_loss: float, gap: float, clock: Clock) -> Query:
        problem = self.search.problem
        query = Query.of(
            problem,
            clock,
            time=time,
            losses=loss_rows(problem, time, max_loss),
            resource=problem.goal if problem.minimises_resource else None,
        )
        # Rounding each lump's chance by this much moves each loss by about NEGLIGIBLE of its limit at most.
        negligible = (
            tolerances.NEGLIGIBLE * float(query.loss_limits.min(initial=1.0)) / len(problem.layout.components)
        )
        limits_reliability = problem.goal != "reliability" or problem.conditions
        if time >= HORIZON / 10 or (self.careful and limits_reliability):
            negligible = 0.0
        return replace(query, gap=gap, negligible=negligible, brief=self.brief)

    def seek_any(self) -> None:
        """Find any design that meets every limit, or show that there is none.

        What only ends a lifetime is no limit here. One loss at a time is minimised, very roughly, as a guide.
        """
        search, problem = self.search, self.search.problem
        lifetime = problem.goal == "lifetime"
        max_loss = problem.allowed_loss if problem.minimises_resource else math.inf
        query = self.query(0.0 if lifetime else problem.time, max_loss, gap=0.5, clock=search.clock)
        limits = query.limits.copy()
        for at, condition in enumerate(problem.conditions, start=len(query.rows) + 1):
            if lifetime and condition.time is None:
                limits[at] = math.inf
        query = replace(query, limits=limits)
        # A limited loss can show that there is no design. A probe's is no measure of anything.
        guides = [
            at
            for at, row in enumerate(query.losses)
            if row.node != PROBE and query.loss_limits[at] < math.inf
        ]
        if not guides and query.losses[0].node != PROBE:
            guides = [0]
        for guided in [replace(query, objective=len(query.rows) + guide) for guide in guides] or [query]:
            found = self.answer(guided)
            if found.design is not None:
                search.offer(found.design)
            elif found.bound == math.inf or found.bound > guided.cutoff:
                search.raise_bound(math.inf)
            if found.finished or search.design is not None:
                return

    def answer(self, query: Query) -> Answer:
        found = answer(self.plan, query, branch=self.careful)
        self.unfinished |= found.gave_up
        return found
