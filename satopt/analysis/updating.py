"""Lets tests of subsystems and systems update the lives beneath them, by MCMC."""

import math
from dataclasses import replace

import numpy as np

from satopt.analysis.uncertainty import DRAWS, Unknown, paced, unknowns
from satopt.inference.batch import Batch, Options
from satopt.inference.compiled import Model
from satopt.inference.numerics import log_chance
from satopt.inference.variables import shown
from satopt.model.arrays import Floats
from satopt.model.beliefs import NodeTest, Sampled
from satopt.model.errors import InputError, listing
from satopt.model.laws import Fixed, Law, stressed
from satopt.model.nodes import Event
from satopt.model.study import Study

STEPS = 1200
_GOOD_R_HAT = 1.05
_GOOD_DRAWS = 400


def updated(study: Study, options: Options) -> Study:
    """The study with its tests absorbed: each life beneath one stands at its posterior centre."""
    if not study.tests:
        return study
    trials = [_trial(study, test) for test in study.tests]
    relevant = {shown(name) for model, _, _ in trials for name in model.lowering.relevant}
    owners = trials[0][0].layout.owners
    inputs = [u for u in unknowns(study) if (u.name if u.column is None else owners[u.column]) in relevant]
    if not inputs:
        raise InputError(
            "nothing beneath the tested nodes is uncertain; give those parts test data or an error_factor"
        )
    chain = _sample(trials, inputs, options.seed)
    r_hats, effective = _convergence(chain)
    scores = chain.reshape(-1, len(inputs))
    paces = _paces(inputs, scores[np.linspace(0, len(scores) - 1, 5 * DRAWS).astype(int)])
    lives = {}
    for one, own, r_hat, draws in zip(inputs, paces, r_hats.tolist(), effective.tolist(), strict=True):
        centre = _centre(one, own)
        lives[one.name if one.column is None else one.column] = (
            stressed(one.law, centre),
            Sampled(own / centre, r_hat, draws),
        )
    poor = [
        u.name
        for u, r, n in zip(inputs, r_hats, effective, strict=True)
        if not (r < _GOOD_R_HAT and n > _GOOD_DRAWS)
    ]
    warning = (
        f"MCMC converged poorly for {listing(poor)} (R-hat up to {r_hats.max():.3f}, as few as "
        f"{effective.min():.0f} effective draws); treat the result as rough, and check for conflicting data"
    )
    return replace(_with_lives(study, lives), tests=(), warnings=(*study.warnings, *[warning] * bool(poor)))


def _trial(study: Study, test: NodeTest) -> tuple[Model, Batch, NodeTest]:
    design = study.design(test.design)
    model = Model.for_designs(replace(study, top=test.node), [design])
    if test.time is None and model.ages:
        raise InputError(f"the test of '{test.node}' needs a time, since what it tests ages; add 'time:'")
    return model, model.layout.batch(model.layout.encode(design), test.time or 0.0), test


def _paces(inputs: list[Unknown], scores: Floats) -> Floats:
    """Each input is sampled as a standard normal score of its own belief, which is then the prior."""
    from scipy.special import ndtr

    levels = np.clip(ndtr(scores.T), 1e-300, 1 - 1e-16)
    return np.array([one.belief.paces(own) for one, own in zip(inputs, levels, strict=True)])


def _sample(trials: list[tuple[Model, Batch, NodeTest]], inputs: list[Unknown], seed: int) -> Floats:
    """An array (step, walker, input), after the warm-up."""
    import emcee

    def log_density(scores: Floats) -> Floats:
        paces, total = _paces(inputs, scores), -0.5 * (scores**2).sum(axis=1)
        for model, row, test in trials:
            failed, working = model.chances(paced(row, inputs, paces))
            total += test.passes * log_chance(working, failed)
            total += (test.trials - test.passes) * log_chance(failed, working)
        return np.asarray(total)

    walkers, random = max(96, 4 * len(inputs)), np.random.RandomState(seed)
    sampler = emcee.EnsembleSampler(
        walkers, len(inputs), log_density, moves=emcee.moves.DEMove(), vectorize=True
    )
    start = emcee.State(random.standard_normal((walkers, len(inputs))), random_state=random.get_state())
    sampler.run_mcmc(start, steps := STEPS + 20 * len(inputs))
    return np.asarray(sampler.get_chain(discard=steps // 3))


def _convergence(chain: Floats) -> tuple[Floats, Floats]:
    """Split R-hat over the walkers, and the effective number of draws."""
    from emcee.autocorr import integrated_time

    half = len(chain) // 2
    halves = np.concatenate([chain[:half], chain[half : 2 * half]], axis=1)
    within, between = halves.var(axis=0, ddof=1).mean(axis=0), halves.mean(axis=0).var(axis=0, ddof=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.sqrt((half - 1) / half + between / within), chain[..., 0].size / integrated_time(
            chain, tol=0
        )


def _centre(one: Unknown, paces: Floats) -> float:
    """The pace that stands for the posterior: its mean after test data, its median after an error factor."""
    if not one.belief.centred_on_mean:
        return float(np.median(paces))
    if isinstance(one.law, Fixed):
        hazard = -math.log1p(-one.law.failure)
        return -math.log1p(np.expm1(-hazard * paces).mean()) / hazard
    return float(paces.mean())


def _with_lives(study: Study, lives: dict[str | int, tuple[Law, Sampled]]) -> Study:
    components, nodes, column = [], dict(study.nodes), 0
    for component in study.components:
        parts = [
            replace(part, life=lives[at][0], belief=lives[at][1]) if at in lives else part
            for at, part in enumerate(component.parts, column)
        ]
        components.append(replace(component, parts=tuple(parts)))
        column += len(parts)
    for name, node in study.nodes.items():
        if isinstance(node, Event) and name in lives:
            nodes[name] = replace(node, life=lives[name][0], belief=lives[name][1])
    return replace(study, catalog=replace(study.catalog, components=tuple(components)), nodes=nodes)
