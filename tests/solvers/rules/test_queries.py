"""Whole queries, with several losses and tied counts, under each setting that forces an engine."""

from functools import cache
from random import Random

import numpy as np
import pytest

from satopt.solvers.exact.engines.dispatch import answer
from tests.solvers.proofs.forcing import SETTINGS, forced
from tests.solvers.rules.studies import SHAPES, Instance

instance_of = cache(Instance.drawn)


def check(instance, plan, query, measures):
    """Returns whether the answer is finished."""
    values = np.where((measures <= query.limits).all(axis=1), measures[:, query.objective], np.inf)
    found, best = answer(plan, query), values.min()
    margin = 1e-9 * abs(best) + 1e-14 if best < np.inf else 0
    assert found.bound <= best + margin
    if found.design is not None:
        (value,) = values[(instance.designs == found.design).all(axis=1)]
        assert value < np.inf
    if found.finished:
        assert (found.design is None) == (best == np.inf)
        assert found.design is None or value <= found.bound + 100 * margin + 1e-10
    return found.finished


def outcomes(seed, setting):
    """One plan answers two queries, as it does in a solve."""
    instance, draw = instance_of(seed), Random(f"{setting} {seed}")
    plan = instance.plan(nodes := instance.nodes(draw))
    with forced(setting):
        return [check(instance, plan, *instance.query(draw, nodes)) for _ in range(2)]


@pytest.mark.parametrize("setting", SETTINGS)
def test_no_answer_is_false(setting, monkeypatch):
    # A chain that is cut short must still give a true bound.
    monkeypatch.setattr("satopt.solvers.tolerances.MAX_SUBSETS", 25)
    monkeypatch.setattr("satopt.solvers.tolerances.MAX_BOXES", 8)
    monkeypatch.setattr("satopt.solvers.exact.engines.chain.pools._WORK", 1e4)
    monkeypatch.setattr("satopt.solvers.exact.engines.chain.pricing._MOST_ROUNDS", 2)  # any prices are valid
    monkeypatch.setattr("satopt.solvers.exact.engines.chain.engine._CANDIDATES", 3)
    finished = [outcomes(seed, setting) for seed in range(len(SHAPES) + 3)]
    assert np.mean(finished) > 0.6
