"""Puts a problem's queries to the engines."""

from dataclasses import dataclass, replace

from satopt.inference.queries.lifetime import HORIZON
from satopt.solvers import tolerances
from satopt.solvers.clock import Clock
from satopt.solvers.exact.engines.dispatch import answer
from satopt.solvers.exact.plan import Plan
from satopt.solvers.exact.query import Answer, LossRow, Query
from satopt.solvers.search import Search


@dataclass
class Asker:
    """A `careful` one uses branch and bound, and rounds no chance where that could let a design meet a limit.

    A `brief` one gives up a search that is not going well.
    """

    search: Search
    plan: Plan
    careful: bool
    brief: bool
    unfinished: bool = False  # an engine has given up

    @property
    def goes_on(self) -> bool:
        search = self.search
        return not (search.clock.expired or search.refuted or search.bound == float("inf"))

    def query(self, time: float, max_loss: float, gap: float, clock: Clock) -> Query:
        problem = self.search.problem
        query = Query.of(
            problem,
            clock,
            time=time,
            losses=[LossRow(problem.study.top, time, max_loss)],
            resource=problem.goal if problem.minimises_resource else None,
        )
        # Rounding each lump's chance by this much moves the whole loss by about NEGLIGIBLE at most.
        negligible = tolerances.NEGLIGIBLE * min(max_loss, 1.0) / len(problem.layout.components)
        if time >= HORIZON / 10 or (self.careful and problem.goal != "reliability"):
            negligible = 0.0
        return replace(query, gap=gap, negligible=negligible, brief=self.brief)

    def answer(self, query: Query) -> Answer:
        found = answer(self.plan, query, branch=self.careful)
        self.unfinished |= found.gave_up
        return found
