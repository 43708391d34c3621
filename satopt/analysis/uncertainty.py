"""Carries the spread of uncertain inputs through to reliability and lifetime."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from satopt.analysis.evaluation import row_of
from satopt.analysis.findings import Spread, UncertainInput, Uncertainty
from satopt.analysis.results import Evaluation
from satopt.inference.batch import Batch
from satopt.inference.compiled import Model
from satopt.inference.queries.lifetime import reliable_until
from satopt.model.arrays import Floats
from satopt.model.beliefs import Belief, Sampled
from satopt.model.design import Design
from satopt.model.errors import LimitError
from satopt.model.laws import Exponential, Fixed, Law
from satopt.model.nodes import Event
from satopt.model.study import Study

DRAWS = 4000
_FEW_DRAWS = 200
_MAX_DRAWN = 50_000_000


@dataclass(frozen=True)
class Unknown:
    """An uncertain life: that of the part in a column of the design, or of the event of this name."""

    name: str
    law: Law
    belief: Belief
    column: int | None = None

    def described(self, paces: Floats) -> tuple[str, Floats]:
        """The quantity that people know this life by, at each pace."""
        if isinstance(self.law, Fixed):
            return "reliability", np.exp(-self.law.hazard(paces) * paces)
        if isinstance(self.law, Exponential):
            return "failure rate [1/h]", self.law.rate * paces
        return "ageing factor", paces


def unknowns(study: Study) -> list[Unknown]:
    parts = [(one.part_label(part), part) for one in study.components for part in one.parts]
    found = [Unknown(name, p.life, p.belief, at) for at, (name, p) in enumerate(parts) if p.belief]
    events = {name: node for name, node in study.nodes.items() if isinstance(node, Event)}
    return found + [Unknown(name, one.life, one.belief) for name, one in events.items() if one.belief]


def paced(row: Batch, inputs: list[Unknown], paces: Floats) -> Batch:
    """One row for each draw, from an array (input, draw). All units of a part share its draw."""
    by_part = np.ones((paces.shape[1], len(row.layout.parts))) * (1 if row.paces is None else row.paces)
    for one, own in zip(inputs, paces, strict=True):
        if one.column is not None:
            by_part[:, one.column] *= own
    by_event = {one.name: own for one, own in zip(inputs, paces, strict=True) if one.column is None}
    return replace(row, paces=by_part, event_paces=by_event)


class Draws:
    """A Latin hypercube over the uncertain inputs, the same for every design."""

    def __init__(self, model: Model, count: int | None = None) -> None:
        self.model, self.inputs = model, unknowns(model.study)
        if count is None:
            count = min(
                _FEW_DRAWS if model.draws_are_slow else DRAWS, _MAX_DRAWN // 10 // (model.layout.size + 1)
            )
        elif not 0 <= count * (len(self.inputs) + model.layout.size) <= _MAX_DRAWN or count == 1:
            raise LimitError(f"draws must be 0, or from 2 to {_MAX_DRAWN:,} over the number of inputs")
        self.count = count if self.inputs and model.top.rated and not model.simulates else 0
        random = np.random.default_rng(model.options.seed)
        levels = (np.arange(self.count) + 0.5) / max(self.count, 1)
        shared = random.permutation(levels)  # keeps the inputs that were sampled together in step
        self.paces = np.array(
            [
                one.belief.paces(shared if isinstance(one.belief, Sampled) else random.permutation(levels))
                for one in self.inputs
            ]
        )

    def chances(self, design: Design, time: float) -> Floats:
        """An array (failed or working, draw)."""
        row = self.model.layout.batch(self.model.layout.encode(design), time)
        return self.model.chances(paced(row, self.inputs, self.paces))

    def outcomes(self, evaluation: Evaluation) -> dict[str, Floats]:
        """The unreliability, reliability and lifetime in each draw, as far as they apply."""
        if evaluation.states is None or not self.count:
            return {}
        batch = paced(row_of(self.model, evaluation), self.inputs, self.paces)
        found = dict(zip(("unreliability", "reliability"), self.model.chances(batch), strict=True))
        if least := evaluation.study.min_reliability:
            lives = reliable_until(self.model, batch, least, min(evaluation.lifetime_h or 1e4, 1e9), 1e-6)
            found["lifetime"] = np.minimum(lives, min(evaluation.limits_h.values(), default=np.inf))
        return found

    def summed_up(self, evaluation: Evaluation, outcomes: Mapping[str, Floats]) -> Evaluation:
        if not outcomes:
            return evaluation
        ranks = _ranks(outcomes["unreliability"])
        strengths = np.array([(_ranks(own) @ ranks) ** 2 for own in self.paces])
        inputs = {}
        for at in np.argsort(-strengths, kind="stable"):
            one = self.inputs[at]
            quantity, draws = one.described(self.paces[at])
            sampled = one.belief if isinstance(one.belief, Sampled) else None
            # Quantiles come from the belief itself where it has them in closed form.
            ends = np.sort(one.described(one.belief.paces(np.array([0.025, 0.5, 0.975])))[1])
            mean = one.described(np.ones(1))[1][0] if one.belief.centred_on_mean else draws.mean()
            inputs[one.name] = UncertainInput(
                quantity=quantity,
                spread=spread(draws) if sampled else Spread(float(mean), *ends.tolist()),
                share=float(strengths[at] / (strengths.sum() or 1)),
                r_hat=sampled.r_hat if sampled else None,
                effective_draws=sampled.effective_draws if sampled else None,
                draws=draws,
            )
        uncertainty = Uncertainty(
            samples=self.count,
            reliability=spread(outcomes["reliability"]),
            lifetime_h=spread(outcomes["lifetime"]) if "lifetime" in outcomes else None,
            inputs=inputs,
        )
        return replace(evaluation, uncertainty=uncertainty)


def spread(draws: Floats) -> Spread:
    return Spread(
        float(draws.mean()),
        *np.quantile(
            draws, [0.025, 0.5, 0.975], method="hazen" if np.isfinite(draws).all() else "nearest"
        ).tolist(),
    )


def _ranks(values: Floats) -> Floats:
    """Centred ranks, with ties averaged."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - counts / 2)[which] - len(values) / 2)
