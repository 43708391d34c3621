"""A query on a problem with assemblies or choices, answered case by case.

A small cluster of decisions is listed whole, like one component. For the others, each setting is a *case*: an
ordinary problem, in which the totals are linear again and an alternative that is not chosen has no part. Every
design lies in one case, so the least of the cases' bounds is a bound. Each case must beat the best of those before.

A fleet's wide range of copies is halved until each part is ruled out, best first. A design with from a to b copies
uses no less than it would with a, and is no more reliable than it would be with b. So one query with both bounds the
whole range. That needs rows that no copy lowers, and losses that see the fleet only as `peeling.py` does.
"""

import heapq
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, islice

import numpy as np

from satopt.inference.batch import Ledger
from satopt.model.arrays import Floats
from satopt.solvers import tolerances
from satopt.solvers.exact.engines import dispatch
from satopt.solvers.exact.listing.clusters import Cluster, members_of
from satopt.solvers.exact.peeling import peeled, sees_only_as_layer
from satopt.solvers.exact.plan import Plan, model_of
from satopt.solvers.exact.query import Answer, Query, Unsuited
from satopt.solvers.problem import Problem


@dataclass(frozen=True)
class _Span:
    """One setting; or with `up_to`, those from a fleet's value in it up to that number."""

    values: dict[str, int]
    up_to: dict[str, int]

    @property
    def key(self) -> tuple[tuple[str, int], ...]:
        return (*self.values.items(), *self.up_to.items())

    def halves(self) -> Iterator["_Span"]:
        [(fleet, most)] = self.up_to.items()
        middle = (self.values[fleet] + most) // 2
        for low, high in ((self.values[fleet], middle), (middle + 1, most)):
            yield _Span(self.values | {fleet: low}, {fleet: high} if high > low else {})


class _Case:
    def __init__(self, whole: Problem, span: _Span, nodes: Sequence[str], ledger: Ledger) -> None:
        self._problem, self._values = whole.settled(span.values), span.values
        self._peeled = [peeled(self._problem, node, span.values | span.up_to) for node in nodes]
        self._plan = Plan(self._problem, [one.model for one in self._peeled], ledger)

    def answer(self, query: Query, *, branch: bool) -> Answer:
        """The query is put about one copy wherever a loss is that of an assembly."""
        rows, layout = len(query.rows), self._problem.layout
        limits = [one.inner_limit(limit) for one, limit in zip(self._peeled, query.loss_limits, strict=True)]
        steepest = max((one.steepness for one in self._peeled), default=1.0)
        objective = (
            None
            if query.objective is None or query.objective < rows
            else self._peeled[query.objective - rows]
        )
        own = replace(
            query,
            limits=np.append(query.row_limits, limits),
            upper=np.minimum(query.upper, self._problem.space.upper),
            gap=query.gap / (objective.steepness if objective else 1.0),
            negligible=min(query.negligible, tolerances.NEGLIGIBLE * min(limits, default=1.0)) / steepest,
        )
        found = dispatch.answer(self._plan, own, branch=branch)
        if found.design is not None:
            found.design[[layout.decision_columns[name] for name in self._values]] = list(
                self._values.values()
            )
        if objective is None:
            return found
        if found.design is None and found.bound > own.cutoff:
            return replace(found, bound=math.inf)
        return replace(found, bound=objective.outer_bound(found.bound))


class Cases:
    def __init__(self, problem: Problem, nodes: Sequence[str], ledger: Ledger) -> None:
        self.problem, self.nodes, self._ledger = problem, nodes, ledger
        self._clusters = self._clusters_without(())
        self._cases: dict[tuple[tuple[str, int], ...], _Case] = {}

    def _to_settle(self, query: Query) -> set[str]:
        """Few cases are quicker than any listing. Otherwise only what makes a cluster too large is settled.

        First come its assemblies that are always flown, since the decisions inside those may then fall apart.
        """
        architecture = self.problem.study.architecture
        if math.prod(cluster.most_settings for cluster in self._clusters) <= tolerances.PIN_ALL_UP_TO:
            return set(architecture.decisions)

        def in_large(clusters: Sequence[Cluster]) -> set[str]:
            large = (
                one
                for one in clusters
                if one.most_settings == 1 or one.count(query) > tolerances.LISTED_CLUSTER
            )
            return {name for cluster in large for name in cluster.decisions}

        settled: set[str] = set()
        while names := in_large(self._clusters_without(settled)):
            outermost = {
                name
                for name in names & architecture.assemblies.keys()
                if architecture.above(name) <= settled
                and name not in architecture.readers
                and architecture.decisions[name].least
            }
            settled |= outermost or names
        return settled

    def _clusters_without(self, settled: Collection[str]) -> list[Cluster]:
        return [member for member in members_of(self.problem, settled) if isinstance(member, Cluster)]

    def _spans(self, query: Query) -> list[_Span]:
        architecture, names = self.problem.study.architecture, self._to_settle(query)
        fleets = [
            name for name in architecture.assemblies if name in names and self._can_be_halved(name, query)
        ][:1]
        others = [name for name in architecture.decisions if name in names and name not in fleets]
        settings = list(islice(architecture.combinations(others), tolerances.MAX_CASES + 1))
        if len(settings) > tolerances.MAX_CASES:
            raise Unsuited(f"it has over {tolerances.MAX_CASES:,} architectures")
        least = {name: architecture.decisions[name].least for name in fleets}
        most = {name: architecture.decisions[name].most for name in fleets}
        return [_Span(values | least, most) for values in settings]

    def _can_be_halved(self, name: str, query: Query) -> bool:
        study, totals = self.problem.study, self.problem.totals
        fleet, resources = study.architecture.assemblies[name], len(study.units)
        amounts = np.array([totals.per_unit, totals.per_spare, totals.per_waiting])[:, :, :resources]
        return (
            fleet.most - fleet.least >= tolerances.COPIES_ONE_BY_ONE
            and fleet.scheme == "active"
            and fleet.least >= fleet.required
            and name not in study.architecture.readers
            and not totals.formulas
            and bool((amounts >= 0).all() and (query.rows.on_totals >= 0).all())
            and all(sees_only_as_layer(self.problem, node, name) for node in self.nodes)
        )

    def _case(self, span: _Span) -> _Case:
        if span.key not in self._cases:
            self._cases[span.key] = _Case(self.problem, span, self.nodes, self._ledger)
        return self._cases[span.key]

    def answer(self, query: Query, *, branch: bool = False) -> Answer:
        """Invariant: a design below the cutoff lies in a span that waits, or is no better than `bound`."""
        order = count()
        waiting = [(-math.inf, next(order), span) for span in self._spans(query)]
        best, bound, finished, gave_up = None, math.inf, True, False
        while waiting and waiting[0][0] <= query.cutoff:
            if query.clock.expired:
                return Answer(best, min(bound, waiting[0][0], query.cutoff), finished=False)
            floor, _, span = heapq.heappop(waiting)
            found = self._case(span).answer(query, branch=branch)
            if span.up_to and (found.design is not None or not found.finished):
                for half in span.halves():
                    heapq.heappush(waiting, (max(floor, found.bound), -next(order), half))
                continue
            bound, finished = min(bound, max(floor, found.bound)), finished and found.finished
            gave_up |= found.gave_up
            if found.design is None:
                continue
            if query.objective is None:
                return found
            if (value := self._value(query, found.design)) <= query.cutoff or best is None:
                best, query = found.design, query.beating(value)
        return Answer(best, bound if best is None else min(bound, query.cutoff), finished, gave_up)

    def _value(self, query: Query, design: Floats) -> float:
        assert query.objective is not None
        if (loss := query.objective - len(query.rows)) >= 0:
            row = query.losses[loss]
            return float(model_of(self.problem, row.node).loss(design[None], row.time)[0])
        return float(query.rows.of_totals(self.problem.totals(design[None]))[0, query.objective])


def plan_of(problem: Problem, nodes: Sequence[str] = (), ledger: Ledger | None = None) -> Plan | Cases:
    if problem.study.architecture:
        return Cases(problem, nodes, ledger or Ledger())
    return Plan(problem, nodes, ledger)


def answer(plan: Plan | Cases, query: Query, *, branch: bool = False) -> Answer:
    if isinstance(plan, Cases):
        return plan.answer(query, branch=branch)
    return dispatch.answer(plan, query, branch=branch)
