"""`case(seed)`: one small random problem, in which any features may meet.

A feature is a function that adds to a draft. To add one, list it where its kin are listed: a life law or a column
in `components`, a node kind in `nodes`, a shape in `structures`, a limit in `limits`, a requirement or design rule in
`rules`, and anything else in `EXTRAS` here. If it bears on which designs are allowed, teach `designs` or
`verdicts` its rule too.
"""

from dataclasses import dataclass, replace

import numpy as np

from tests.solvers.proofs import components, limits, rules, structures
from tests.solvers.proofs.designs import Designs
from tests.solvers.proofs.draft import Draft, rounded
from tests.solvers.proofs.reliabilities import Reliabilities

RULED = 1_000_000  # the first seed whose case draws from `rules`


@dataclass(frozen=True)
class Case:
    """`rows` and `keys` are for `satopt.build`, and `options` for `satopt.optimize`."""

    rows: list
    keys: dict
    options: dict
    follow_up: str | None = None  # what else to ask: a sweep, a front or an explanation
    refused: tuple = ()  # constraints that the case must refuse

    def changed(self, **keys):
        return replace(self, keys=self.keys | keys)


def idle_component(draft):
    """It feeds nothing, but it uses resources, or supplies them."""
    if "designs" not in draft.keys:
        components.component(draft, parts=draft.pick({1: 2, 2: 1, 3: 1}))


def other_solver(draft):
    draft.keep_within(40)
    draft.options["solver"] = draft.draw.choice(["ga", "deap", "sqp"])


def other_method(draft):
    draft.options["method"] = draft.draw.choice(["bn", "compressed"])
    draft.keep_within(60)


EXTRAS = {idle_component: 0.12, limits.whole_design_formula: 0.05, other_solver: 0.003, other_method: 0.01}
FOLLOW_UPS = {None: 89, "sweep": 4, "front": 3, "explanation": 4}


def _structure(draft):
    shape = draft.pick(structures.SHAPES)
    top = shape(draft)
    if not draft.rows:
        top = draft.add({"series": [top, components.component(draft)]})
    if shape is not structures.subsystems:
        draft.keys |= {"nodes": draft.nodes, "top": top}


def _shuffle_components(draft):
    groups = list(draft.components.values())
    draft.draw.shuffle(groups)
    # A blank subsystem under a named one would be read as the same.
    groups.sort(key=lambda rows: "subsystem" in rows[0])
    draft.rows = [row for rows in groups for row in rows]


def _anchor(draft, designs, losses, objective):
    """A design that works, if any does. It is often a lean one, since limits set around those bind."""
    # Single precision, so that a seed gives the same case when the evaluator's last digits change.
    losses = losses.astype(np.float32)
    anchor = draft.draw.choice(np.flatnonzero(losses < 30).tolist() or [0])
    others = [own for name, own in designs.totals.items() if name != objective]
    if others and draft.sometimes(0.7):
        as_good = np.flatnonzero(losses <= losses[anchor]).tolist()
        anchor = draft.draw.choice(sorted(as_good, key=draft.draw.choice(others).__getitem__)[:2])
    return anchor


def _question(draft, ruled):
    designs = Designs(draft.rows, draft.keys.get("formulas", {}))
    evaluator = Reliabilities(draft.rows, draft.keys, draft.options, designs)
    losses, ages = evaluator.loss(np.arange(len(designs)), draft.time), evaluator.model.ages
    resource = draft.draw.choice(list(designs.totals))
    objective = draft.pick({"reliability": 4.5, resource: 3.5, "lifetime": 2 if ages else 0.7})
    anchor = _anchor(draft, designs, losses, objective)
    limits.budgets(draft, designs, anchor)
    limits.life_limits(draft, designs, anchor)
    draft.keys["objective"] = objective
    if (ages and objective != "lifetime") or draft.sometimes(0.5):
        draft.keys["mission_time"] = draft.time
    if objective != "reliability" or draft.sometimes(0.1):
        draft.keys["min_reliability"] = limits.requirement(
            draft, designs, anchor, rounded(losses[anchor], 11)
        )
    if ruled:
        rules.add_rules(draft, designs, anchor)


def system(seed):
    """A draft with its catalog and its structure, but no limits or objective yet."""
    draft = Draft(seed)
    draft.follow_up = draft.pick(FOLLOW_UPS)
    if draft.follow_up:
        draft.keep_within(80 if draft.follow_up == "front" else 400)
    _structure(draft)
    for feature, share in (EXTRAS | (rules.ADDITIONS if seed >= RULED else {})).items():
        if draft.sometimes(share):
            feature(draft)
    components.shrink(draft)
    components.default_max(draft)
    if draft.sometimes(0.15):
        components.baseline(draft)
    _shuffle_components(draft)
    return draft


def case(seed):
    draft = system(seed)
    _question(draft, seed >= RULED and "tests" not in draft.keys)
    return Case(draft.rows, draft.keys, draft.options, draft.follow_up, tuple(draft.refused))
