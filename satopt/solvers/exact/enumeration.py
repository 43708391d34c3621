"""Proof by trying every design, for a model about which nothing else can be shown."""

import math
from dataclasses import replace

import numpy as np

from satopt.model.arrays import Floats
from satopt.solvers.exact.plan import Plan
from satopt.solvers.exact.query import Query, Unsuited
from satopt.solvers.search import Search

_BATCH = 4096


def try_every_design(search: Search, plan: Plan, most: int) -> None:
    """Raises Unsuited where more than `most` designs fit the budgets."""
    problem = search.problem
    query = replace(Query.of(problem, 0.0, search.clock), upper=problem.space.upper)
    members = list(plan.fillings.values())
    least = np.array([one.least_usage(query) for one in members])
    loose = query.limits + 1e-12 * np.abs(least).sum(axis=0)
    choices, used, listed = np.zeros((1, 0), np.int32), np.zeros((1, len(loose))), list[Floats]()
    for at, one in enumerate(members):
        listed.append(one.listed(query, loose - least.sum(axis=0) + least[at]))
        if len(choices) * len(listed[-1]) > 20 * most:
            raise Unsuited(f"more than {most:,} designs fit the budgets")
        both = used[:, None] + one.totals(listed[-1]) @ query.weights.T
        before, option = np.nonzero((both + least[at + 1 :].sum(axis=0) <= loose).all(axis=2))
        if len(option) > most:
            raise Unsuited(f"more than {most:,} designs fit the budgets")
        choices, used = np.column_stack([choices[before], option.astype(np.int32)]), both[before, option]
    size = 64 if problem.model.slow else _BATCH
    for start in range(0, len(choices), size):
        if search.clock.expired:
            return
        designs = np.zeros((len(choices[start : start + size]), problem.layout.size))
        for one, fillings, chosen in zip(members, listed, choices[start : start + size].T, strict=True):
            designs[:, one.columns] = fillings[chosen]
        if problem.goal == "lifetime" and search.design is not None:
            designs = designs[
                (problem.measures(designs, problem.time_to_beat(search.value))[:, 1:] <= 0).all(axis=1)
            ]
        if len(designs):
            search.scores(designs)
    search.raise_bound(math.inf)
