"""Proof by trying every design, for a model about which nothing else can be shown.

Only what breaks a linear budget is left out. The rest goes through the evaluator itself.
"""

import numpy as np

from satopt.model.arrays import Floats, Ints
from satopt.solvers import tolerances
from satopt.solvers.exact.listing.clusters import members_of
from satopt.solvers.exact.listing.options import OptionList
from satopt.solvers.exact.query import Query, Unsuited
from satopt.solvers.search import Search

_BATCH, _BATCH_SLOW = 4096, 64


def try_every_design(search: Search) -> None:
    """Raises Unsuited where too many designs fit the budgets."""
    problem = search.problem
    lists, picks = _within_budgets(search)
    size = _BATCH_SLOW if problem.model.slow else _BATCH
    for start in range(0, len(picks), size):
        if search.clock.expired:
            return
        batch = picks[start : start + size]
        designs = np.zeros((len(batch), problem.layout.size))
        for options, chosen in zip(lists, batch.T, strict=True):
            designs[:, options.columns] = options.fillings[chosen]
        _try(search, designs)
    search.exhaustive = True
    search.raise_bound(search.value)


def _within_budgets(search: Search) -> tuple[list[OptionList], Ints]:
    """Each component's fillings, and an array (design, component) of the combinations that fit."""
    problem = search.problem
    most = tolerances.MAX_ENUMERATED_SLOW if problem.model.slow else tolerances.MAX_ENUMERATED
    query = Query.of(problem, search.clock)
    members = members_of(problem)
    least = np.array([member.least_usage(query) for member in members])
    lists: list[OptionList] = []
    picks, used = np.zeros((1, 0), np.int32), np.zeros((1, len(query.rows)))
    for at, member in enumerate(members):
        room = query.row_limits - least[at + 1 :].sum(axis=0)
        lists.append(options := member.listed(query, room - least[:at].sum(axis=0)))
        if len(picks) * len(options) > 20 * most:
            raise Unsuited(f"more than {most:,} designs fit the budgets")
        together = used[:, None] + options.usage
        earlier, added = np.nonzero((together <= room).all(axis=2))
        if len(added) > most:
            raise Unsuited(f"more than {most:,} designs fit the budgets")
        picks, used = np.column_stack([picks[earlier], added.astype(np.int32)]), together[earlier, added]
    return lists, picks


def _try(search: Search, designs: Floats) -> None:
    """The ledger learns how each design was evaluated where it was ruled out."""
    problem = search.problem
    if problem.goal != "lifetime":
        scores = problem.scores(designs, ledger=search.ledger)
        best = int(scores.ranking()[0])
        search.keep(designs[best], scores[best])
        return
    if search.design is not None:  # one evaluation shows that a design does not outlive the best
        time = problem.time_to_beat(search.value)
        measures = problem.measures(designs, time, problem.losses_of(designs, search.ledger))
        designs = designs[(measures[:, 1:] <= 0).all(axis=1)]
    if len(designs):
        search.scores(designs)
        problem.measures(
            designs, problem.time_to_beat(search.value), problem.losses_of(designs, search.ledger)
        )
