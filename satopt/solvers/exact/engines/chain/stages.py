"""One of a query's losses as a chain of stages. With option o_k at stage k,

    (unreliability, reliability)  =  (0, 1) S_1(o_1) S_2(o_2) ... S_n(o_n),

where each S is a matrix of chances from state to state, and state 0 is "failed for good". Between two blocks of a
series there is one other state. Every other measure is a sum over the stages, or is bounded below by one.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from satopt.inference.numerics import log_chance
from satopt.inference.variables import Threshold
from satopt.model.arrays import Floats, Ints, Selection
from satopt.model.states import BINARY
from satopt.solvers import tolerances
from satopt.solvers.exact.engines.chain.automaton import Automaton, Rule, automaton
from satopt.solvers.exact.engines.chain.votes import Vote, as_vote
from satopt.solvers.exact.listing.options import OptionList
from satopt.solvers.exact.listing.pieces import Pieces
from satopt.solvers.exact.outline import ROOT, Outline, Slot
from satopt.solvers.exact.query import Unsuited

_IN_SERIES = np.array([[[1.0, 0.0], [1.0, 0.0]], [[1.0, 0.0], [0.0, 1.0]]])  # (failed or working, from, to)


@dataclass(frozen=True)
class Stage:
    lists: tuple[int, ...]  # the pieces that it covers, by position
    picks: Ints  # (option, piece)
    steps: Floats  # (option, from, to)
    usage: Floats  # (option, measure); zero in the chain's own loss

    def __len__(self) -> int:
        return len(self.picks)

    def __getitem__(self, options: Selection) -> "Stage":
        return Stage(self.lists, self.picks[options], self.steps[options], self.usage[options])

    def then(self, other: "Stage") -> "Stage":
        first, second = np.indices((len(self), len(other))).reshape(2, -1)
        picks = np.hstack([self.picks[first], other.picks[second]])
        steps, usage = self.steps[first] @ other.steps[second], self.usage[first] + other.usage[second]
        return Stage(self.lists + other.lists, picks, steps, usage)


Chain = Sequence[Stage]


def loss_at_end(states: Floats) -> Floats:
    """From an array (any, failed or working)."""
    return 0.0 - log_chance(states[..., 1], states[..., 0])


def least_measures(chain: Chain, own: int) -> Floats:
    """What no design gets below. For the loss, that is what choosing anew in every state, at no cost, would give."""
    failing = np.array([1.0, 0.0])
    for stage in reversed(chain):
        failing = (stage.steps @ failing).min(axis=0)
    least = np.sum([stage.usage.min(axis=0) for stage in chain], axis=0)
    least[own] = -math.log1p(-min(failing[1] * (1 - tolerances.EVALUATION), 1 - 1e-9))
    return np.asarray(least)


def list_picks(chain: Chain, options: Ints) -> Ints:
    """An array (design, piece) of the pieces' options, from an array (design, stage) of the stages'."""
    picks = np.zeros((len(options), sum(len(stage.lists) for stage in chain)), int)
    for stage, chosen in zip(chain, options.T, strict=True):
        picks[:, stage.lists] = stage.picks[chosen]
    return picks


def chain_of(pieces: Pieces, outline: Outline, lists: Sequence[OptionList]) -> tuple[list[Stage], list[Vote]]:
    """The open blocks come first, since their early choices weigh most; then the pieces that are in plain series."""
    query, slots = pieces.query, {}
    if not outline.is_linear(pieces.closed[outline.loss]):
        raise Unsuited("an assembly is no link of a chain")
    for at, options in enumerate(lists):
        own = [slot for slot in options.chances if slot.loss == outline.loss]
        if len(own) > 1:
            raise Unsuited("a piece bears on one node in two ways")
        slots[at] = own[0] if own else outline.root

    def stage(at: int, symbols: Floats) -> Stage:
        options = lists[at]
        chances = options.chances.get(slots[at], np.tile([[0.0], [1.0]], len(options)))
        usage = options.measures(len(query.losses))
        usage[:, len(query.rows) + outline.loss] = 0
        return Stage((at,), np.arange(len(options))[:, None], np.tensordot(chances.T, symbols, 1), usage)

    stages, votes = [], []
    for term in outline.terms:
        if pieces.is_closed(outline, term):
            continue
        block = _block(pieces, outline, term, slots, lists)
        order = cast("list[int]", block.order)
        own_stages = [stage(at, step) for at, step in zip(order, block.steps, strict=True)]
        if len(order) >= tolerances.VOTE_FROM and (vote := as_vote(block.steps)):
            marks, spare = vote
            lost = [
                lists[at].chances[slots[at]][marked].sum(axis=0)
                for at, marked in zip(order, marks, strict=True)
            ]
            votes.append(Vote(order, [np.minimum(chances, 1.0) for chances in lost], spare))
            stages += own_stages
        else:
            stages += _compacted(own_stages)
    return stages + [stage(at, _IN_SERIES) for at, slot in slots.items() if slot.node == ROOT], votes


def _block(
    pieces: Pieces, outline: Outline, term: str, slots: dict[int, Slot], lists: Sequence[OptionList]
) -> Automaton:
    """The automaton of an open term, whose inputs are pieces by position."""
    gates = [outline.gates[name] for name in outline.beneath(term) if name in outline.gates]
    gates = [gate for gate in gates if gate.name not in pieces.closed[outline.loss]]
    feeding: dict[Slot, list[Hashable]] = {}
    for at, slot in slots.items():
        feeding.setdefault(slot, []).append(at)
    rules: dict[Hashable, Rule] = {}
    for gate in gates:
        if gate.joins:
            inputs = feeding[Slot(outline.loss, gate.name, gate.joins)]
            needed = len(inputs) if gate.joins == "series" else 1
            rules[gate.name] = Rule(inputs, Threshold(needed, (BINARY.working,) * len(inputs)))
        else:
            sources = {name: feeding[outline.slots[name]][0] for name in gate.inputs}
            for variable in outline.program.modules[gate.name].block:
                how = variable.rule if isinstance(variable.rule, Threshold) else variable.layers
                rules[variable.name] = Rule([sources.get(name, name) for name in variable.parents], how)
        feeding.setdefault(outline.slots[gate.name], []).append(gate.name)
    rules[ROOT] = Rule([term], Threshold(1, (outline.program.variables[term].states.working,)))
    read = [name for rule in rules.values() for name in rule.inputs if isinstance(name, int)]
    sizes: dict[Hashable, int] = {at: len(lists[at].chances[slots[at]]) for at in read}
    # The lists change from one query to the next, but the gates above them seldom do.
    key = (outline.loss, *((name, *rule.inputs) for name, rule in rules.items()))
    if key not in pieces.plan.automata:
        try:
            pieces.plan.automata[key] = automaton(rules, sizes)
        except Unsuited as reason:
            pieces.plan.automata[key] = reason
    if not isinstance(found := pieces.plan.automata[key], Automaton):
        raise Unsuited(str(found))
    return found


def _compacted(stages: list[Stage]) -> list[Stage]:
    """Merge the stages between two narrow layers, the widest peak first, where their options are few enough."""
    while True:
        widths = [stage.steps.shape[1] for stage in stages] + [2]
        # A stage with one option always joins its neighbour; others only to hide a peak.
        inner = [
            at
            for at in range(1, len(stages))
            if min(len(stages[at - 1]), len(stages[at])) == 1
            or (
                widths[at] >= max(widths[at - 1], widths[at + 1])
                and widths[at] > min(widths[at - 1], widths[at + 1])
                and widths[at - 1] > 2
                and len(stages[at - 1]) * len(stages[at]) <= tolerances.STAGE_OPTIONS
                and _falls_within_reach(stages, widths, at)
            )
        ]
        if not inner:
            return stages
        taken: set[int] = set()
        for at in sorted(inner, key=lambda at: -widths[at]):
            if not {at - 1, at + 1} & taken:
                taken.add(at)
        stages = [
            stage.then(stages[at + 1]) if at + 1 in taken else stage
            for at, stage in enumerate(stages)
            if at not in taken
        ]


def _falls_within_reach(stages: list[Stage], widths: list[int], at: int) -> bool:
    """Whether a layer lies on a peak, with narrower ones on both sides, rather than on a plateau."""
    return min(widths[max(at - 2, 0) : at]) < widths[at] > min(widths[at + 1 : at + 3])
