"""Branch and bound for any monotone structure, depth first, a batch of nodes at a time.

A node fixes the options of the first few pieces. Its bound gives each other piece a distribution at least as
good as every option that it could still afford. The outlines are monotone, so no completion has a smaller loss.
Invariant: every design below the cutoff completes a node on the stack (Land and Doig, Econometrica 28, 1960).
"""

import math
from dataclasses import dataclass

import numpy as np

from satopt.model.arrays import Bools, Floats, Ints
from satopt.solvers import tolerances
from satopt.solvers.exact.listing.options import OptionList
from satopt.solvers.exact.listing.pieces import Pieces, design_of
from satopt.solvers.exact.listing.screening import Envelope, losses_given, screen
from satopt.solvers.exact.query import Answer


@dataclass(frozen=True)
class _Nodes:
    picks: Ints  # (piece, node)
    used: Floats  # (row, node)
    bounds: Floats

    def __len__(self) -> int:
        return len(self.bounds)

    def __getitem__(self, nodes: Ints | Bools | slice) -> "_Nodes":
        return _Nodes(self.picks[:, nodes], self.used[:, nodes], self.bounds[nodes])

    @property
    def depth(self) -> int:
        return len(self.picks)


class BranchAndBound:
    def __init__(self, pieces: Pieces) -> None:
        self._pieces, self._query = pieces, pieces.query
        screen(pieces)
        for outline in pieces.plan.outlines:
            for gate in outline.gates.values():
                if outline.terms != [gate.name]:  # merging the whole would only try every design
                    pieces.close_gate(outline, gate, tolerances.BRANCH_PAIRS, tolerances.BRANCH_OPTIONS)
        lists = [pieces.options(piece) for piece in pieces.all]
        # A list of one option is never replaced by a bound: it may be a fixed node, which need not be monotone.
        self._settled = [options for options in lists if len(options) == 1]
        self._lists = self._by_swing([options for options in lists if len(options) > 1])
        self._envelopes = [Envelope(options) for options in self._lists]
        rows = len(self._query.rows)
        self._least = np.array([options.usage.min(axis=0) for options in self._lists]).reshape(
            len(self._lists), rows
        )
        cells = max((outline.program.cells for outline in pieces.plan.outlines), default=1)
        self._batch = max(min(tolerances.BRANCH_BATCH, 20_000_000 // cells), 16)

    def _by_swing(self, lists: list[OptionList]) -> list[OptionList]:
        """The pieces whose choice moves the losses most come first."""
        if len(lists) >= tolerances.SCREENED_LISTS or not self._query.losses:
            return lists
        settled = [options.chances for options in self._settled]
        means = [
            {slot: states.mean(axis=1, keepdims=True) for slot, states in options.chances.items()}
            for options in lists
        ]

        def swing(at: int) -> float:
            some = lists[at][:: 1 + len(lists[at]) // 500]
            chances = [*settled, *means[:at], some.chances, *means[at + 1 :]]
            return float(np.ptp(losses_given(self._pieces, chances, len(some)), axis=1).sum())

        return [lists[at] for at in sorted(range(len(lists)), key=swing, reverse=True)]

    def solve(self) -> Answer:
        used = sum((options.usage.T for options in self._settled), np.zeros((len(self._query.rows), 1)))
        stack, best = [self._bounded(np.zeros((0, 1), int), used)], None
        while stack and not self._query.clock.expired:
            nodes = stack.pop()
            nodes = nodes[nodes.bounds <= self._query.cutoff]
            if not len(nodes):
                continue
            if nodes.depth == len(self._lists):
                best = nodes.picks[:, 0]
                if self._query.objective is None:
                    return Answer(self._design(best), 0.0)
                self._query = self._query.beating(float(nodes.bounds[0]))
                continue
            # Until there is a design to beat, dive with few nodes.
            width = self._batch if best is not None or len(stack) > 200 else self._batch // 8
            taken = max(width // len(self._lists[nodes.depth]), 1)
            stack += filter(len, [nodes[taken:], self._children(nodes[:taken])])
        bound = min((float(nodes.bounds.min(initial=math.inf)) for nodes in stack), default=math.inf)
        if best is None:
            return Answer(None, bound, finished=not stack)
        return Answer(self._design(best), min(bound, self._query.cutoff), finished=not stack)

    def _design(self, picks: Ints) -> Floats:
        size, lists = self._pieces.plan.problem.layout.size, [*self._lists, *self._settled]
        return design_of(size, lists, [*picks, *[0] * len(self._settled)])

    def _children(self, nodes: _Nodes) -> _Nodes:
        """Each node with each option of the next piece that leaves room for the least of those after it."""
        used = nodes.used[:, :, None] + self._lists[nodes.depth].usage.T[:, None]
        later = self._least[nodes.depth + 1 :].sum(axis=0)
        fits = (used + later[:, None, None] <= self._query.row_limits[:, None, None]).all(axis=0)
        parents, picks = np.nonzero(fits)
        return self._bounded(np.vstack([nodes.picks[:, parents], picks]), used[:, parents, picks])

    def _bounded(self, picks: Ints, used: Floats) -> _Nodes:
        """Those of some nodes whose bounds are within the limits, the best first."""
        query, depth, count = self._query, len(picks), used.shape[1]
        if not count:
            return _Nodes(picks, used, np.zeros(0))
        least = used + self._least[depth:].sum(axis=0)[:, None]
        size = np.abs(used) + np.abs(self._least[depth:]).sum(axis=0)[:, None]
        spare = query.row_limits[:, None] - least + tolerances.summing(len(self._lists)) * size
        chances = [options.chances for options in self._settled]
        for options, chosen in zip(self._lists, picks, strict=False):
            chances.append({slot: states[:, chosen] for slot, states in options.chances.items()})
        for envelope, own in zip(self._envelopes[depth:], self._least[depth:], strict=True):
            chances.append(envelope.within(spare + own[:, None]))
        measures = np.vstack([least, losses_given(self._pieces, chances, count)])
        bounds = np.zeros(count) if query.objective is None else measures[query.objective]
        hopeful = np.flatnonzero((measures <= query.limits[:, None]).all(axis=0))
        return _Nodes(picks, used, bounds)[hopeful[np.argsort(bounds[hopeful], kind="stable")]]
