"""Draws the rows of a catalog."""

import math
from functools import partial

from tests.solvers.proofs.designs import fillings
from tests.solvers.proofs.draft import complement, rounded

STANDBY = {"cold", "warm"}
_SCHEMES = {"active": 12, "series": 1.5, "cold": 2.5, "warm": 1, "active|cold": 1, "active|series|warm": 0.2}


def stated_chance(draft):
    failure = draft.draw.choice([0, 1]) if draft.sometimes(0.04) else draft.failure_chance()
    return {"reliability": complement(failure)} if draft.sometimes(0.7) else {"failure_probability": failure}


def pass_record(draft):
    trials = draft.draw.randint(3, 200)
    prior = draft.draw.choice([{}, {"prior": "jeffreys"}])
    return {"passes": trials - draft.draw.randint(0, 3), "trials": trials} | prior


def stated_rate(draft):
    rate = 0 if draft.sometimes(0.03) else draft.rate()
    spread = {"error_factor": 3} if rate and draft.sometimes(0.05) else {}
    return {"failure_rate": rate} | spread


def mean_life(draft):
    return {"mtbf": rounded(1 / draft.rate())}


def failure_record(draft):
    return {"failures": draft.draw.randint(0, 3), "hours": rounded(2 / draft.rate())}


def wear_out(draft):
    law = draft.draw.choice(["weibull", "weibull", "gamma", "erlang", "lognormal"])
    shape = draft.draw.choice([2, 3] if law == "erlang" else [0.7, 1.5, 2.5])
    chance = draft.failure_chance()
    stretch = math.exp(shape * math.sqrt(-math.log(chance))) if law == "lognormal" else chance ** (-1 / shape)
    life = {"distribution": law, "shape": shape, "scale": rounded(draft.time * stretch)}
    if law == "lognormal" and shape == 0.7:
        life |= {"failure_rate": rounded(chance / draft.time / 2)}
    elif law == "lognormal" and shape == 1.5:
        life |= {"location": rounded(draft.time / 2)}
    return life


def hyperbolic(hours, rate):
    return 1 / (1 + rate * hours)


def life_function(draft):
    # A function returns a reliability, which cannot hold the digits of a tiny chance of failure.
    return {"reliability": partial(hyperbolic, rate=rounded(draft.draw.uniform(0.05, 0.5) / draft.time))}


def constant_rate(draft):
    return draft.pick({stated_rate: 10, mean_life: 1, failure_record: 1})(draft)


def any_life(draft):
    if draft.lives == "decimal":
        return stated_chance(draft)
    fixed = {stated_chance: 2, pass_record: 0.3}
    ageing = {constant_rate: 12, wear_out: 2, life_function: 0.15}
    return draft.pick(fixed | ageing if draft.lives == "ageing" else fixed)(draft)


def bulk_price(count, each, power):
    return rounded(each * count**power, 6)


def odd_one_out(count, each, power):
    """Pairs come cheap, so one more unit can cost less."""
    return rounded(each * (count / 2 + power * (count % 2)), 6)


def _component_columns(draft, scheme):
    draw = draft.draw
    choices = {
        "required": draw.choice([2, 2, 3]),
        "min_units": draw.choice([0, 0, 1, 2]),
        "max_units": draw.randint(1, 4),
        "mixing": "no",
    }
    if draft.lives != "decimal":
        choices |= {
            "beta": draw.choice([0.02, 0.1, 0.5, 1]),
            "dormancy": draw.choice([0, 0.3, 1]),
            "duty_cycle": draw.choice([0.1, 0.6]),
        }
    if STANDBY & set(scheme.split("|")):
        choices |= {"switch": draw.choice([0.99, 0.9, 0.4, 0]), "switch_model": "once"}
    shares = {"required": 0.6, "switch": 2.5, "switch_model": 2}
    return {key: one for key, one in choices.items() if draft.sometimes(draft.variety * shares.get(key, 1))}


def _part_columns(draft, waits, most):
    draw = draft.draw
    row = {name: draft.amount(name) for name in draft.amount_styles}
    row["max"] = draw.randint(max(most - 2, 1), most)
    if draft.sometimes(draft.variety / 2):
        row["min"] = draw.choice([1, row["max"]])
    if draft.sometimes(draft.variety / 4):
        row["life_limit"] = draft.time * draw.choice([0.5, 1, 1, 2, 8])
    if waits and "power" in row and draft.sometimes(0.5):
        row["standby_power"] = rounded(abs(row["power"]) * draw.choice([0, 0.1, 0.5, 2]), 12)
    elif draft.sometimes(draft.variety / 3):
        name = draw.choice(list(draft.amount_styles))
        formula = draw.choice([bulk_price, odd_one_out])
        row[name] = partial(formula, each=row[name], power=draw.choice([0.5, 0.8, 2]))
    return row


def _new_rows(draft, parts, most, life, columns):
    schemes = {"active": 4, "series": 1} if draft.lives == "decimal" else _SCHEMES
    scheme = columns.get("redundancy") or draft.pick(schemes)
    waits = bool(STANDBY & set(scheme.split("|")))
    # Spares that wear out need slow numerical methods, so they are a feature of their own.
    life = life or (constant_rate if waits and draft.lives == "ageing" else any_life)
    if parts == 1 and not waits and draft.sometimes(0.04):
        most = 30
    shared = _component_columns(draft, scheme) | {"redundancy": scheme} | columns
    lives = [life(draft) for _ in range(parts)]
    if draft.sometimes(0.08):
        lives[-1] = lives[0]
    return [
        {"part": f"p{at}"} | own | _part_columns(draft, waits, min(most, 4) if waits else most) | shared
        for at, own in enumerate(lives)
    ]


def component(draft, parts=None, most=None, life=None, reusable=True, **columns):
    """Add a component with some columns given and the rest drawn, and return its name."""
    name = f"c{len(draft.components)}"
    twins = [own for other, own in draft.components.items() if other in draft.reusable]
    if twins and not (parts or life or columns) and draft.sometimes(0.1):
        rows = [{k: v for k, v in row.items() if k != "subsystem"} for row in draft.draw.choice(twins)]
    else:
        parts, rows = parts or draft.pick({1: 5, 2: 4, 3: 1}), None
        while not rows or not fillings(rows):
            rows = _new_rows(draft, parts, most or {1: 4, 2: 3}.get(parts, 2), life, columns)
    draft.rows += [row | {"component": name} for row in rows]
    if reusable:
        draft.reusable.append(name)
    return name


def shrink(draft):
    """Lower counts until the designs are few enough to list."""
    groups = list(draft.components.values())
    sizes = [len(fillings(rows)) for rows in groups]
    for _ in range(400):
        if math.prod(sizes) <= draft.most_designs:
            return
        at = draft.draw.choices(range(len(groups)), [(size - 1) ** 2 for size in sizes])[0]
        row = draft.draw.choices(groups[at], [0.01 + one["max"] ** 2 for one in groups[at]])[0]
        row["max"] -= 1
        if size := len(fillings(groups[at])):
            sizes[at] = size
        else:
            row["max"] += 1


def default_max(draft):
    """Where `max_units` already holds a part, its own `max` can be left blank."""
    for row in draft.rows:
        if row["max"] >= row.get("max_units", math.inf) and draft.sometimes(0.5):
            del row["max"]


def baseline(draft):
    """Today's design, which the solver starts from. It may break the bounds or the budgets."""
    column = draft.pick({"baseline": 3, "quantity": 1})
    for rows in draft.components.values():
        counts, _ = draft.draw.choice(fillings(rows))
        for row, count in zip(rows, counts, strict=True):
            row[column] = count + draft.sometimes(0.03)
