"""A whole network by seeded simulation, as a cross-check on the exact methods.

Each variable is drawn from P(x | its parents' draws), parents first (logic sampling: Henrion, 1988).
"""

import zlib
from collections.abc import Mapping

import numpy as np

from satopt.inference.batch import Batch, Options
from satopt.inference.variables import Source, Threshold, Variable, draw
from satopt.model.arrays import Ints


def sample_states(variables: Mapping[str, Variable], row: Batch, options: Options) -> dict[str, Ints]:
    """Every variable's state in each history. A variable keeps its random numbers from one time to the next."""
    return sample_network(variables, row, (options.seed,), options.samples)


def sample_network(
    variables: Mapping[str, Variable], row: Batch, stream: tuple[int, ...], samples: int
) -> dict[str, Ints]:
    """Draws from different streams are independent."""
    drawn: dict[str, Ints] = {}
    for name, variable in variables.items():
        seed, rule = (*stream, zlib.crc32(name.encode())), variable.rule
        if isinstance(rule, Source):
            states = rule.sample(row, seed, samples)
        elif isinstance(rule, Threshold):
            masks = zip(variable.parents, rule.masks, strict=True)
            marked = sum(np.array(mask)[drawn[parent]] for parent, mask in masks)
            states = np.asarray(marked) >= rule.needed
        else:
            states = _through_layers(variable, drawn, seed, samples)
        drawn[name] = states.astype(np.min_scalar_type(len(variable.states)))
    return drawn


def _through_layers(
    variable: Variable, drawn: Mapping[str, Ints], seed: tuple[int, ...], samples: int
) -> Ints:
    layers = variable.layers
    term = np.zeros(samples, int)
    for parent, move in zip(variable.parents, layers.moves, strict=True):
        term = move[term, drawn[parent]]
    if layers.deterministic:
        return np.asarray(layers.final.argmax(axis=1)[term])
    return draw(layers.final[term], np.random.default_rng(seed), samples)
