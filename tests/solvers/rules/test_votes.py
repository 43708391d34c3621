"""Votes and automata, against every state of their inputs."""

from functools import reduce
from itertools import product

import numpy as np
import pytest

from satopt.inference.variables import Threshold
from satopt.solvers.exact.engines.chain.automaton import Rule, automaton
from satopt.solvers.exact.engines.chain.votes import Vote, _Ranges, as_vote, contenders
from satopt.solvers.exact.query import Unsuited
from tests.solvers.rules import chains


@pytest.mark.parametrize("allowance", [0.0, 0.02, 0.1])
def test_contenders_hold_every_design_near_the_best(allowance):
    dropped = 0
    for seed in range(80):
        rng, spare = np.random.default_rng(seed), 1 + seed % 3
        chain, lost = chains.voting(rng, stages=6, options=4, spare=spare)
        options, measures = chains.every_design(chain)
        price = 10 ** rng.uniform(-2.3, -0.7)
        taxes = [price * (stage.usage[:, 0] - stage.usage[:, 0].min()) for stage in chain]
        taxes[0][-1] = np.inf
        sums = measures[:, chains.OWN] + sum(own[at] for own, at in zip(taxes, options.T, strict=True))
        kept = contenders(Vote(list(range(len(chain))), lost, spare), taxes, allowance)
        assert chains.within(options, list(map(np.flatnonzero, kept)))[sums <= sums.min() + allowance].all()
        dropped += sum(own.sum() for own in kept) < 23
    assert dropped > 20


def counts(lost):
    """The chance that each number of inputs is lost."""
    return reduce(np.convolve, ([1 - chance, chance] for chance in lost))


@pytest.mark.parametrize("spare", [1, 2, 3])
def test_the_ranges_hold_the_share_and_the_ratios_of_every_design(spare):
    lost = np.random.default_rng(spare).uniform(0.01, 0.6, (5, 2))
    ranges = _Ranges.of(lost, np.ones((1, *lost.shape), bool), spare)
    for design in product(*lost):
        chances = counts(design)
        assert ranges.least_share[0] <= chances[spare] / chances[: spare + 1].sum() <= ranges.most_share[0]
        for at in range(len(design)):
            others = counts(np.delete(design, at))
            ratio = others[spare - 1] / others[spare]
            assert ranges.least_ratio[0, at] - 1e-9 <= ratio <= ranges.most_ratio[0, at] + 1e-9


def random_block(rng):
    """Thresholds over inputs of two or three states and over each other, some of them shared."""
    sizes = {at: int(rng.integers(2, 4)) for at in range(rng.integers(3, 6))}
    rules, gates = {}, int(rng.integers(1, 4))
    for gate in range(gates):
        inputs = [at for at in sizes if rng.random() < 0.7 or gates == 1] or [0]
        inputs += list(rules)
        masks = [
            tuple(np.arange(size) >= rng.integers(1, size)) for size in (sizes.get(at, 2) for at in inputs)
        ]
        masks = tuple(mask[::-1] if rng.random() < 0.1 else mask for mask in masks)
        rules[f"g{gate}"] = Rule(inputs, Threshold(int(rng.integers(1, len(inputs) + 1)), masks))
    return rules, {
        at: size for at, size in sizes.items() if any(at in rule.inputs for rule in rules.values())
    }


def works(rules, states):
    for name, rule in rules.items():
        marked = sum(int(mask[states[at]]) for at, mask in zip(rule.inputs, rule.how.masks, strict=True))
        states[name] = int(marked >= rule.how.needed)
    return states[name]


def test_an_automaton_agrees_with_its_gates_and_is_a_vote_only_if_it_counts():
    votes = 0
    for seed in range(200):
        rules, sizes = random_block(np.random.default_rng(seed))
        try:
            block = automaton(rules, sizes)
        except Unsuited:
            every = product(*map(range, sizes.values()))
            assert not any(works(rules, dict(zip(sizes, case, strict=True))) for case in every)
            continue
        cases = list(product(*(range(sizes[name]) for name in block.order)))
        truth = [works(rules, dict(zip(block.order, case, strict=True))) for case in cases]
        assert chains.products(block.steps)[:, 1, 1].tolist() == truth
        if vote := as_vote(block.steps):
            marks, spare = vote
            lost = sum(
                own[symbols].astype(int) for own, symbols in zip(marks, np.array(cases).T, strict=True)
            )
            assert (lost <= spare).tolist() == truth
            votes += 1
    assert votes > 15
