"""Random chains as plain arrays, and every design of one multiplied out."""

from functools import reduce

import numpy as np

from satopt.solvers.clock import Clock
from satopt.solvers.exact.engines.chain.pricing import Pricing, estimate, pure
from satopt.solvers.exact.engines.chain.stages import Stage
from satopt.solvers.exact.query import Query

ROWS = OWN = 2  # the measures are two rows, then the chain's loss


def stage(at, alive, usage):
    """From the chances among the states that have not failed."""
    steps = np.pad(alive, ((0, 0), (1, 0), (1, 0)))
    steps[:, :, 0] = np.maximum(1 - steps.sum(axis=2), 0)
    return Stage((at,), np.arange(len(steps))[:, None], steps, np.pad(usage, ((0, 0), (0, 1))))


def _usage(rng, failing):
    """Better options mostly use more, so that they compete. The second row has both signs."""
    size = len(failing)
    return np.column_stack([-np.log(failing) * rng.uniform(0.7, 1.3, size), rng.uniform(-1, 2, size)])


def dense(rng, stages=6, options=4, width=3, zeros=0.0):
    """Any state can lead to any other, but for a share of `zeros`."""
    widths, chain = [1, *[width] * (stages - 1), 1], []
    for at in range(stages):
        shape = (options, widths[at], widths[at + 1])
        alive = rng.uniform(0.1, 1, shape[1:]) * rng.uniform(0.5, 1, shape)
        alive *= (rng.random(shape[1:]) >= zeros) * (rng.random(shape) >= zeros / 3) | (shape[2] == 1)
        failing = rng.uniform(0.01, 0.2, options)
        kept = 1 - failing[:, None, None] * rng.uniform(0, 2, (*shape[:2], 1))
        alive *= kept / np.maximum(alive.sum(axis=2, keepdims=True), 1e-9)
        chain.append(stage(at, alive, _usage(rng, failing)))
    return chain


def shared(rng, stages=6, options=4, cases=3):
    """The first stage picks a case, such as calm or storm, that all the others remember."""
    chain = [stage(0, rng.dirichlet(np.ones(cases) * 3, (options, 1)), rng.uniform(0, 1, (options, ROWS)))]
    for at in range(1, stages):
        failing = rng.uniform(0.01, 0.2, options)
        working = (1 - failing[:, None]) ** (rng.uniform(0.5, 1.5, (options, cases)) * 3 ** np.arange(cases))
        alive = working[:, :, None] * (np.eye(cases) if at < stages - 1 else 1)
        chain.append(stage(at, alive, _usage(rng, failing)))
    return chain


def voting(rng, stages=7, options=3, spare=2):
    """It works while at most `spare` inputs are lost. Some options are sure to be, and some never are."""
    chain, lost = [], []
    for at in range(stages):
        failing = rng.uniform(0.02, 0.4, options)
        usage, odd = _usage(rng, failing), rng.random()
        if odd < 0.3:
            failing[0], usage[0] = (1.0, -rng.uniform(0, 8)) if odd < 0.2 else (0.0, 5.0)
        counts = np.eye(spare + 1) * (1 - failing[:, None, None])
        counts += np.eye(spare + 1, k=1) * failing[:, None, None]
        alive = (
            counts[:, :1] if at == 0 else counts.sum(axis=2, keepdims=True) if at == stages - 1 else counts
        )
        chain.append(stage(at, alive, usage))
        lost.append(failing)
    return chain, lost


def any_chain(rng, seed):
    kind = seed % 4
    return shared(rng) if kind == 0 else voting(rng)[0] if kind == 1 else dense(rng, zeros=0.3 * (kind - 2))


def products(steps):
    """An array (design, from, to), with the last stage's option changing fastest."""
    return reduce(lambda one, other: (one[:, None] @ other).reshape(-1, one.shape[1], other.shape[2]), steps)


def every_design(chain):
    """Arrays (design, stage) of options and (design, measure)."""
    options = np.indices([len(own) for own in chain]).reshape(len(chain), -1).T
    measures = sum(own.usage[chosen] for own, chosen in zip(chain, options.T, strict=True))
    measures[:, OWN] = -np.log(np.maximum(products([own.steps for own in chain])[:, 1, 1], 1e-300))
    return options, measures


def within(options, kept):
    """Which designs have only the options that are kept, by number, at each stage."""
    return np.all([np.isin(chosen, own) for chosen, own in zip(options.T, kept, strict=True)], axis=0)


def pricing(chain, weights, design):
    return Pricing(np.array(weights), estimate(chain, pure(chain, design), OWN))


def query(limits, objective):
    return Query(limits=limits, objective=objective, clock=Clock(), rows=None, losses=(), upper=None)
