"""A dynamic module by simulation: every history advances to its next failure at once."""

from collections.abc import Sequence

import numpy as np

from satopt.inference.components.filling import Filling
from satopt.inference.dynamic.tree import ALIVE, DUE, FAILED, Tree
from satopt.model.arrays import Floats

_CHUNK = 50_000


def failure_times(
    tree: Tree, fillings: Sequence[Filling], dormancies: Sequence[float], seed: tuple[int, ...], samples: int
) -> Floats:
    """An array (output, history)."""
    random = np.random.default_rng(seed)
    sizes = [min(_CHUNK, samples - start) for start in range(0, samples, _CHUNK)]
    chunks = (np.array([filling.sample(random, size) for filling in fillings]) for size in sizes)
    return np.concatenate([_play(tree, lives, np.array(dormancies)[:, None]) for lives in chunks], axis=1)


def _play(tree: Tree, life_left: Floats, dormancies: Floats) -> Floats:
    histories = np.arange(life_left.shape[1])
    ends, now = np.full((len(tree.outputs), len(histories)), np.inf), np.zeros(len(histories))
    states = tree.start(len(histories))
    states[: tree.leaves][life_left <= 0] = DUE
    while len(histories):
        tree.resolve(states)
        ends[:, histories] = np.minimum(
            ends[:, histories], np.where(states[tree.outputs] == FAILED, now, np.inf)
        )
        tree.forget(states)
        paces = np.where(tree.running(states), 1.0, dormancies) * tree.free(states)
        waits = np.divide(life_left, paces, out=np.full(paces.shape, np.inf), where=paces > 0)
        wait = waits.min(axis=0)
        going = np.isfinite(wait)
        histories, now, states = histories[going], now[going] + wait[going], states[:, going].copy()
        life_left = life_left[:, going] - paces[:, going] * wait[going]
        states[: tree.leaves][(waits[:, going] == wait[going]) & (states[: tree.leaves] == ALIVE)] = DUE
    return ends
