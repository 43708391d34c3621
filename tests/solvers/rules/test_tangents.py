"""A parallel group's rows in the linear program, against its loss as computed directly."""

import math
from itertools import product

import numpy as np
import pytest

from satopt.solvers.clock import Clock
from satopt.solvers.exact.engines.tangents import Group
from satopt.solvers.highs import Constraint, LinearProgram


@pytest.mark.parametrize("negligible", [0.0, 1e-3])
def test_the_program_admits_each_design_at_no_more_than_its_loss(negligible):
    for seed, counts in product(range(8), [(1, 0), (0, 1), (1, 1), (2, 1)]):
        rng, counts = np.random.default_rng(seed), np.array(counts, float)
        logs = -(10 ** rng.uniform(-1, 1, 2))
        loss = -math.log1p(-math.exp(logs @ counts))
        limit = loss * rng.choice([1.001, 3])
        program, scale = LinearProgram(), 1e3 / limit
        columns = program.add_columns(np.zeros(2), 0.0, 2.0)
        program.add_rows([Constraint(columns[[at]], np.ones(1), own, own) for at, own in enumerate(counts)])
        group = Group(0, columns, logs, scale, negligible, known=rng.uniform(-12, 0, 3).tolist())
        group.add_to(program, np.full(2, 2.0), limit, minimised=True)
        first = program.solve(Clock())
        assert first.bound <= loss * scale + 1e-6
        program.add_rows(group.cuts(first.values, 1.0))
        assert (loss - 3 * negligible) * scale - 1e-4 <= program.solve(Clock()).bound <= loss * scale + 1e-6
