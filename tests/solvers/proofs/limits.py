"""Draws what a design must meet. Limits are set around one `anchor` design, so that they bind."""

import math
from decimal import ROUND_FLOOR, Context, Decimal
from functools import partial

from tests.solvers.proofs.draft import decimal, rounded
from tests.solvers.proofs.exact_chances import exact_reliability
from tests.solvers.proofs.verdicts import YEAR


def harness(design, first, second, each, base):
    """Grows with the product of two components' units, which no sum over parts can say."""
    return rounded(base + each * sum(design[first].values()) * sum(design[second].values()), 6)


def whole_design_formula(draft):
    draft.keep_within(200)
    first, second = draft.draw.choices(list(draft.components), k=2)
    each, base = draft.draw.choice([0.5, 1, -0.3, -2]), draft.draw.choice([0, 1, -20])
    name = draft.pick({"harness": 3, "cost": 1})
    draft.keys["formulas"] = {name: partial(harness, first=first, second=second, each=each, base=base)}


def near(draft, total):
    """A limit that a total meets exactly, meets with room, misses by a hair, or misses."""
    shares = {"0": 8, "0.03": 3, "0.2": 4, "1": 1, "-1e-10": 0.7, "-1e-7": 0.7, "-0.1": 1}
    return float(total + abs(total) * Decimal(draft.pick(shares)))


def budgets(draft, designs, anchor):
    share = draft.pick({0: 0.7, 0.5: 3, 0.9: 6})
    limits = {
        name: near(draft, own[anchor]) for name, own in designs.totals.items() if draft.sometimes(share)
    }
    for name in limits:
        if min(designs.totals[name]) <= 0 and draft.sometimes(0.25):
            limits[name] = 0
    draft.keys["budgets"] = limits


def propellant(draft, designs, anchor):
    resource = "mass" if "mass" in designs.totals else "cost"
    total = designs.totals[resource][anchor]
    use = rounded(float(abs(total) or 1) * draft.draw.choice([0.02, 0.3, 1]) * YEAR / draft.time, 2)
    capacity = near(draft, total + decimal(use) * decimal(draft.time) / YEAR)
    entry = {"use_per_year": use} | ({} if resource == "mass" else {"resource": resource})
    if draft.sometimes(0.5):
        return entry | {"capacity": capacity}
    draft.keys["budgets"][resource] = capacity
    return entry


def solar_array(draft, designs, anchor):
    load = "power" if "power" in designs.totals else "cost"
    # What these leave after whole years divides a decimal evenly, so the load can be met exactly.
    loss = draft.draw.choice([0.2, 0.5, 0.025])
    entry = {"loss_per_year": loss} | ({} if load == "power" else {"load": load})
    supply = near(draft, designs.totals[load][anchor] / (1 - decimal(loss)) ** (decimal(draft.time) / YEAR))
    source = draft.pick({"number": 1, "budget": 1, "column": load == "power"})
    if source == "number":
        return entry | {"supply": abs(supply)}
    if source == "budget":
        draft.keys["budgets"][load] = supply
        return entry
    for row in draft.rows:
        row["output [W]"] = rounded(abs(supply) * draft.draw.choice([0, 0.5, 1, 2]) / len(draft.components))
    return entry | {"supply": "output"}


def hours_from_totals(totals, resource, scale, hours, helps):
    share = (totals[resource] / scale) ** 2
    return hours * (0.5 + share / (1 + share) if helps else 2 / (1 + share))


def limit_function(draft, designs, anchor):
    resource = draft.draw.choice(list(designs.totals))
    scale = rounded(designs.sizes[resource][anchor] * 1.1) or 1
    hours = draft.time * 1.01
    return partial(hours_from_totals, resource=resource, scale=scale, hours=hours, helps=draft.sometimes(0.3))


def life_limits(draft, designs, anchor):
    kinds = {propellant: 0.1, solar_array: 0.1, limit_function: 0.03}
    chosen = [kind for kind, share in kinds.items() if draft.sometimes(share)]
    if chosen:
        draft.keys["life_limits"] = {kind.__name__: kind(draft, designs, anchor) for kind in chosen}


def requirement(draft, designs, anchor, loss, node=None):
    """A least reliability, near the anchor's, which is exp(-loss). It is for the top, or for `node`."""
    if draft.sometimes(0.03):
        return 1
    keys = draft.keys | ({"top": node} if node else {})
    exact = exact_reliability(draft.rows, keys, designs.design(anchor))
    if exact and draft.sometimes(0.8):
        # A float keeps 15 digits; any beyond those are cut off, so that the anchor still meets it.
        return float(Context(15, ROUND_FLOOR).divide(exact.numerator, exact.denominator))
    factor = draft.pick(
        {1 + 1e-9: 1, 1 - 1e-9: 1, 1 - 1e-6: 0.5, 1.02: 4, 1.5: 3, 10: 1, 0.7: 1.5, 0.01: 0.3}
    )
    return math.exp(-loss * factor) if loss * factor < 30 else draft.draw.choice([0.5, 1e-6])
