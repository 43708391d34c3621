"""A whole network by seeded simulation, as a cross-check on the exact methods."""

import zlib
from collections.abc import Mapping

import numpy as np

from satopt.inference.batch import Batch, Options
from satopt.inference.variables import Source, Threshold, Variable, draw
from satopt.model.arrays import Ints


def sample_states(variables: Mapping[str, Variable], row: Batch, options: Options) -> dict[str, Ints]:
    """Every variable's state in each history. A variable keeps its random numbers from one time to the next."""
    drawn: dict[str, Ints] = {}
    for name, variable in variables.items():
        seed, rule = (options.seed, zlib.crc32(name.encode())), variable.rule
        if isinstance(rule, Source):
            states = rule.sample(row, seed, options.samples)
        elif isinstance(rule, Threshold):
            marked = sum(
                np.array(mask)[drawn[one]] for one, mask in zip(variable.parents, rule.masks, strict=True)
            )
            states = np.asarray(marked) >= rule.needed
        else:
            term = np.zeros(options.samples, int)
            for one, move in zip(variable.parents, variable.layers.moves, strict=True):
                term = move[term, drawn[one]]
            if variable.layers.deterministic:
                states = variable.layers.final.argmax(axis=1)[term]
            else:
                states = draw(variable.layers.final[term], np.random.default_rng(seed), options.samples)
        drawn[name] = states.astype(np.min_scalar_type(len(variable.states)))
    return drawn
