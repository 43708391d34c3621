"""The chain engine's parts, on random matrices, against every design multiplied out."""

import numpy as np
import pytest

from satopt.solvers.clock import Clock
from satopt.solvers.exact.engines.chain.chords import Chords, path_losses
from satopt.solvers.exact.engines.chain.cover import covers
from satopt.solvers.exact.engines.chain.pools import greatest_gain
from satopt.solvers.exact.engines.chain.regions import ONE_STATE, Region, halves, narrowed
from satopt.solvers.exact.engines.chain.stages import least_measures
from satopt.solvers.exact.engines.chain.taxed import Taxed
from satopt.solvers.exact.engines.chain.walk import Walk
from tests.solvers.rules import chains
from tests.solvers.rules.chains import OWN


def drawn(count, make=chains.any_chain):
    """Each seed's generator and chain, with its designs' options and measures. Some design of each works."""
    for seed in range(count):
        rng = np.random.default_rng(seed)
        chain = make(rng, seed)
        options, measures = chains.every_design(chain)
        if measures[:, OWN].min() < 20:
            yield rng, chain, options, measures


def taxed_at_random(rng, chain, options, measures):
    """The estimate is at any design that works, so its pivots need not suit the best."""
    weights = [*rng.uniform(0.01, 0.1, 2), 1.0]
    start = options[rng.choice(np.flatnonzero(measures[:, OWN] < 20))]
    return chains.pricing(chain, weights, start), measures @ weights


def alive(chain):
    return [stage.steps[:, 1:, 1:] for stage in chain]


def whole_region(steps, pivots):
    boxes = [ONE_STATE]
    for own, pivot in zip(steps, pivots[1:], strict=True):
        boxes.append(boxes[-1].after(own, pivot))
    return Region([np.arange(len(own)) for own in steps], steps, boxes)


def any_pivots(rng, steps):
    return [*(int(rng.integers(own.shape[1])) for own in steps), 0]


def test_a_region_holds_every_design_near_the_best():
    dropped = 0
    for rng, chain, options, _ in drawn(240):
        steps = [own * rng.uniform(0.85, 1, (len(own), 1, 1)) for own in alive(chain)]
        gains, share = chains.products(steps).ravel(), rng.choice([1, 0.98, 0.9])
        region = narrowed(steps, [np.arange(len(own)) for own in steps], any_pivots(rng, steps), share)
        held = chains.within(options, region.options)
        assert held[gains >= share * gains.max()].all()
        dropped += not held.all()
    assert dropped > 100


def test_a_pivot_that_is_never_reached_leaves_the_other_states_their_ratio():
    # The second option is the best, but the first would be if the two states that are reached were as likely.
    steps = [np.array([[[0, 0.9, 0.1]]]), np.array([[[1], [0.5], [0.9]], [[1], [0.7], [0.1]]])]
    region = narrowed(steps, [np.arange(1), np.arange(2)], [0, 0, 0], 1.0)
    assert chains.products(steps).argmax() in region.options[1]


def test_the_halves_share_out_every_design():
    for rng, chain, options, _ in drawn(8, lambda rng, _: chains.dense(rng)):
        parts = halves(chain, whole_region(alive(chain), any_pivots(rng, alive(chain))))
        held = [chains.within(options, [stage.picks[:, 0] for stage in half]) for half in parts]
        assert (held[0] != held[1]).all()


@pytest.mark.parametrize("slack", [0.0, 0.02, 0.3])
def test_a_cover_bounds_every_way_to_finish(slack):
    for rng, chain, _, _ in drawn(40):
        steps = alive(chain)
        found = covers(whole_region(steps, any_pivots(rng, steps)), slack, Clock())
        for at in range(1, len(steps)):
            before, after = chains.products(steps[:at])[:, 0], chains.products(steps[at:])[:, :, 0]
            best, bound = (before @ after.T).max(axis=1), (before @ found[at].T).max(axis=1)
            assert (best <= bound * np.exp(slack) * (1 + 1e-12)).all()


def test_what_a_cover_gives_up_at_each_stage_adds_up_to_no_more_than_its_slack():
    # In the first state the second option is a little better each time, though it is worse on the whole.
    for gain in np.geomspace(1e-3, 0.2, 30):
        middle = np.array([np.eye(2), np.diag([1 + gain, 0.1])]) / 2
        steps = [np.array([[[1, 0.01]], [[0.01, 0.9]]]), *[middle] * 8, np.ones((1, 2, 1))]
        found = covers(whole_region(steps, [0] * 11), 0.1, Clock())
        assert chains.products(steps).max() <= found[0].max() * np.exp(0.1)


def test_the_least_weighted_sum_is_a_bound_and_is_nearly_reached():
    for rng, chain, options, measures in drawn(120):
        pricing, sums = taxed_at_random(rng, chain, options, measures)
        taxed, slack = Taxed(chain, pricing, []), rng.choice([0, 0.3])
        least = taxed.cheapest(taxed.near(0.0), slack, Clock()).least
        assert sums.min() - slack - 1e-9 <= least <= sums.min()
        region = taxed.near(0.1)
        assert chains.within(options, region.options)[sums <= sums.min() + 0.1].all()
        ahead = taxed.ahead(region, slack, Clock())
        assert ahead.exempt[0] - np.log(ahead.covers[0].max()) <= sums.min()


def test_no_design_is_below_the_least_measures():
    for _, chain, _, measures in drawn(20):
        assert (least_measures(chain, OWN) <= measures.min(axis=0) + 1e-12).all()


def test_pools_bound_every_design_within_the_tax(monkeypatch):
    monkeypatch.setattr("satopt.solvers.exact.engines.chain.pools._WORK", 0)
    for rng, chain, options, measures in drawn(40):
        taxes = [rng.uniform(0, 0.1, len(stage)) for stage in chain]
        due = sum(own[chosen] for own, chosen in zip(taxes, options.T, strict=True))
        most = np.quantile(due, rng.choice([0.002, 0.1]))
        best = np.exp(-measures[due <= most, OWN].min())
        assert greatest_gain(alive(chain), taxes, most, Clock()) >= best * (1 - 1e-12)
        pricing, sums = taxed_at_random(rng, chain, options, measures)
        assert Taxed(chain, pricing, []).pooled(sums.min() + 0.01, Clock()) <= sums.min()


def limits_around(rng, measures, objective):
    """Limits that some designs meet, with a cutoff that leaves a few of those."""
    anchor = measures[rng.choice(np.flatnonzero(measures[:, OWN] <= np.quantile(measures[:, OWN], 0.2)))]
    limits = np.where(np.arange(len(anchor)) == objective, np.inf, anchor + 1e-6)
    values = np.sort(measures[(measures <= limits).all(axis=1), objective])
    limits[objective] = values[:30][-1] + 1e-6
    return limits


@pytest.mark.parametrize("objective", [OWN, 0])
def test_a_walk_lists_every_design_that_fits_within_its_level(objective):
    for rng, chain, options, measures in drawn(60):
        pricing, sums = taxed_at_random(rng, chain, options, measures)
        limits, weights = limits_around(rng, measures, objective), pricing.weights
        fits = (measures <= limits).all(axis=1)
        charged = [row for row in range(chains.ROWS) if row != objective]
        values = sums + (limits - measures)[:, charged] @ weights[charged]
        level = np.median(values[fits]) + 1e-9
        taxed, slack = Taxed(chain, pricing, []), rng.choice([0, 0.2])
        region = taxed.near(level - sums.min())
        tilted = [weights * [1, 1 + tilt, 1] for tilt in (-0.5, 0.5)]
        variants = [
            Taxed(chain, type(pricing)(own, pricing.estimate), []).ahead(region, slack, Clock())
            for own in tilted
        ]
        inside = [stage[kept] for stage, kept in zip(chain, region.options, strict=True)]
        walk = Walk(
            inside, chains.query(limits, objective), OWN, taxed.ahead(region, slack, Clock()), variants
        )
        walked = walk.within(level, None, collect=False, most=10**6)
        found = {
            tuple(own[at] for own, at in zip(region.options, row, strict=True)) for row in walked.options
        }
        assert set(map(tuple, options[fits & (values <= level)])) <= found <= set(map(tuple, options[fits]))
        narrow = walk.within(level, 1, collect=False, most=10**6)
        assert narrow.dropped_any or len(narrow.options) == len(found)


def test_collecting_like_states_loses_no_outcome(monkeypatch):
    monkeypatch.setattr("satopt.solvers.tolerances.COMPARE_FROM", 0)

    def alike(rng, _):
        first, middle, last = chains.shared(rng, stages=3)
        # Some options differ only in their usage, and some only slightly in their chances.
        middle.steps[1], middle.usage[3] = middle.steps[0], middle.usage[2]
        middle.steps[3] = middle.steps[2] + 1e-5 * (middle.steps[0] - middle.steps[2])
        return [first, *[middle] * 4, last]

    for rng, chain, options, measures in drawn(6, alike):
        taxed = Taxed(chain, taxed_at_random(rng, chain, options, measures)[0], [])
        ahead = taxed.ahead(taxed.near(100.0), 0.0, Clock())
        walk = Walk(chain, chains.query(np.array([30.0, 30.0, 30.0]), OWN), OWN, ahead, [])
        found = walk.within(100.0, None, collect=True, most=10**6).options
        assert len(found) < len(options) / 2
        numbers = np.ravel_multi_index(found.T, [len(stage) for stage in chain])
        keys = measures @ [1, np.pi, np.e]
        reached = np.sort(keys[numbers])
        assert (reached[np.searchsorted(reached, keys - 1e-12)] <= keys + 1e-12).all()


@pytest.mark.parametrize("objective", [OWN, 0])
def test_chords_bound_and_keep_every_design_below_the_cutoff(objective, monkeypatch):
    monkeypatch.setattr("satopt.solvers.tolerances.MAX_BOXES", 16)
    dropped = 0
    for rng, chain, options, measures in drawn(30, lambda rng, seed: chains.shared(rng, cases=2 + seed % 2)):
        limits = limits_around(rng, measures, objective)
        if rng.random() < 0.5:
            limits[objective] = measures[(measures <= limits).all(axis=1), objective].min() + 1e-6
        fits = (measures <= limits).all(axis=1)
        bound, kept = Chords(chain, path_losses(chain), chains.query(limits, objective), OWN).narrowed()
        held = chains.within(options, list(map(np.flatnonzero, kept)))
        assert bound <= measures[fits, objective].min()
        assert held[fits].all()
        dropped += not held.all()
    assert dropped > 10


def test_chords_take_a_loss_that_has_no_limit():
    for _, chain, _, measures in drawn(2, lambda rng, _: chains.shared(rng)):
        query = chains.query(np.array([np.median(measures[:, 0]), np.inf, np.inf]), 0)
        assert Chords(chain, path_losses(chain), query, OWN).narrowed()[0] <= measures[:, 0].min()
