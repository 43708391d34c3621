"""Draws single nodes: leaves, and nodes over given inputs. Each function returns the new node's name."""

from functools import partial
from itertools import product

from tests.solvers.proofs.components import any_life, component, constant_rate
from tests.solvers.proofs.draft import complement, decimal, rounded

BINARY = ["failed", "working"]
GRADES = ["failed", "poor", "good"]


def graded(draft, shuffled_share):
    """The keys of a node with three states, which may be listed in any order."""
    states = draft.draw.sample(GRADES, 3) if draft.sometimes(shuffled_share) else GRADES
    return {"states": states, "working": draft.draw.choice([["poor", "good"], ["poor", "good"], ["good"]])}


def _three_chances(draft):
    low, middle = (rounded(draft.failure_chance() / 2) for _ in range(2))
    return low, middle, float(1 - decimal(low) - decimal(middle))


def event(draft):
    return draft.add(any_life(draft) | ({"dormancy": 0.3} if draft.sometimes(0.1) else {}))


def fixed_grades(draft):
    chances = dict(zip(GRADES, _three_chances(draft), strict=True))
    return draft.add({"probabilities": chances} | graded(draft, 0.6), GRADES)


def fading_chances(hours, rate):
    worn = rate * hours / (1 + rate * hours)
    return [worn * worn, worn / (1 + rate * hours), 1 / (1 + rate * hours)]


def ageing_grades(draft):
    if draft.lives != "ageing":
        return fixed_grades(draft)
    if draft.sometimes(0.15):
        draft.keep_within(40)  # not known to only worsen, so each lifetime is scanned for
        return draft.add(
            {"probabilities": partial(fading_chances, rate=draft.rate()), "states": GRADES}, GRADES
        )
    return draft.add({"degrades": {"good": draft.rate(), "poor": draft.rate()}, "states": GRADES}, GRADES)


def absent_event(draft):
    """A fixed input that helps by failing."""
    return draft.add({"not": draft.add({"reliability": draft.failure_chance()})})


def leaf(draft):
    return draft.pick({event: 4, fixed_grades: 2, ageing_grades: 1, absent_event: 1})(draft)


def hazard(draft):
    """A fixed input that hurts, and the condition under which it does not."""
    if draft.sometimes(0.5):
        chance = constant_rate(draft) if draft.lives == "ageing" and draft.sometimes(0.5) else None
        return f"{draft.add({'cause': chance or draft.failure_chance()}, reusable=False)} is absent"
    chance = draft.failure_chance()
    entry = {
        "states": draft.draw.sample(["calm", "stormy"], 2),
        "probabilities": {"calm": complement(chance), "stormy": chance},
    }
    return f"{draft.add(entry, reusable=False)} is calm"


def series(draft, inputs):
    return draft.add({draft.pick({"series": 6, "fails_if_any": 1}): inputs})


def parallel(draft, inputs):
    return draft.add({draft.pick({"parallel": 6, "fails_if_all": 1}): inputs})


def vote(draft, inputs):
    needed = draft.draw.randint(min(2, len(inputs)), max(len(inputs) - 1, min(2, len(inputs))))
    if draft.sometimes(0.2):
        return draft.add({"fails_if_at_least": len(inputs) - needed + 1, "of": inputs})
    return draft.add({"at_least": needed, "of": inputs})


def paths(draft, inputs):
    return draft.add({"paths": [draft.draw.sample(inputs, min(2, len(inputs))) for _ in range(3)]})


def grading_rules(draft, inputs):
    names, most = ", ".join(inputs), max(len(inputs) - 1, 1)
    rules = draft.draw.choice(
        [
            ["good if all work", "failed if all fail", "otherwise poor"],
            [f"good if at least {most} of {names} work", f"poor if any of {names} work", "otherwise failed"],
            [f"failed if none of {names} work", f"good if at most 1 of {names} fail", "otherwise poor"],
        ]
    )
    return draft.add({"of": inputs, "rules": rules} | graded(draft, 0.15), GRADES)


def exposed(draft, inputs):
    """Works while enough inputs do and no hazard strikes; perhaps also when all do, whatever strikes."""
    names = ", ".join(inputs)
    conditions = [f"{draft.draw.choice(['all', 'any'])} of {names} work", hazard(draft)]
    conditions += [f"any of {leaf(draft)} work"] * draft.sometimes(0.5)
    draft.draw.shuffle(conditions)
    rule = "working if " + " and ".join(conditions) + f" or all of {names} work" * draft.sometimes(0.2)
    return draft.add({"rules": [rule, "otherwise failed"]})


def two_modes(draft, inputs):
    """A fixed input decides which of the others are needed."""
    mode = draft.add({"reliability": draft.draw.choice([0.1, 0.5, 0.9])})
    other = draft.add({"not": mode})
    some = draft.draw.sample(inputs, max(len(inputs) - 1, 1))
    return draft.add({"paths": [[mode, *inputs], [other, *some]]})


def table(draft, inputs, monotone=True):
    inputs, others = inputs[:2], inputs[2:]
    states = [list(enumerate(draft.states.get(name, BINARY))) for name in inputs]
    cases = sorted(product(*states), key=lambda case: sum(rank for rank, _ in case))
    failures = sorted([1, *(draft.failure_chance() for _ in cases[2:]), draft.draw.choice([0, 0, 0.01])])[
        ::-1
    ]
    if not monotone:
        draft.draw.shuffle(failures)
    rows = [
        {
            "if": {name: state for name, (_, state) in zip(inputs, case, strict=True)},
            "then": {"failed": failure, "working": complement(failure)},
        }
        for case, failure in zip(cases, failures, strict=True)
    ]
    name = draft.add({"table": rows})
    return series(draft, [name, *others]) if others else name


def enough_work(*inputs, needed):
    working = sum(one not in (False, "failed") for one in inputs)
    return "working" if working >= needed else {"failed": 0.75, "working": 0.25} if working else "failed"


def function(draft, inputs):
    return draft.add(
        {"function": partial(enough_work, needed=draft.draw.randint(1, len(inputs))), "of": inputs}
    )


def weighted_sum(draft, inputs, monotone=True):
    weights = [round(1 - 0.1 * (len(inputs) - 1), 1), *[0.1] * (len(inputs) - 1)]
    entries = {}
    for name, weight in zip(inputs, weights, strict=True):
        chances = [draft.draw.choice([0, 0.2, 0.5]), draft.draw.choice([0.6, 0.98, 1])]
        failed, working = chances if monotone else draft.draw.sample(chances, 2)
        entries[name] = {"weight": weight, "if_working": working, "if_failed": failed}
    return draft.add({"weighted_sum": entries})


def exclusive(draft, inputs):
    return draft.add({"xor": inputs})


def negated(draft, inputs):
    return draft.draw.choice([series, parallel])(draft, [draft.add({"not": inputs[0]}), *inputs[1:]])


def exactly_one(draft, inputs):
    return draft.add({"of": inputs, "rules": ["working if exactly 1 work", "otherwise failed"]})


MONOTONE = {
    series: 3,
    parallel: 3,
    vote: 2,
    paths: 1.5,
    grading_rules: 2,
    exposed: 2,
    two_modes: 1,
    table: 1,
    function: 0.7,
    weighted_sum: 0.7,
}
NOT_MONOTONE = {
    exclusive: 2,
    negated: 2,
    exactly_one: 1,
    partial(table, monotone=False): 1,
    partial(weighted_sum, monotone=False): 1,
}


def copies(draft):
    """A vote over independent copies of an event, or of a string with private nodes."""
    private = {"series": ["first", "second"], "nodes": {"first": any_life(draft), "second": any_life(draft)}}
    entry = (private if draft.sometimes(0.5) else any_life(draft)) | {"count": 3}
    return draft.add({"at_least": 2, "of": [draft.add(entry, reusable=False)]})


def unit_rules(draft):
    name = component(draft)
    rules = draft.draw.choice(
        [
            ["good if at least 2 units work", "poor if at least 1 units work", "otherwise failed"],
            ["good if all units work", "poor if any units work", "otherwise failed"],
            ["failed if at least 2 units fail", "good if at least 2 units work", "otherwise poor"],
        ]
    )
    draft.keep_within(400)
    return draft.add({"units_of": name, "rules": rules} | graded(draft, 0.15), GRADES)


def _producer(draft):
    scheme = draft.pick({"active": 6, "series": 1, "cold": 1})
    name = component(
        draft, most=3, reusable=False, redundancy=scheme, capacity=draft.draw.choice([30, 50, 80])
    )
    if scheme != "cold":
        draft.components[name][0]["capacity"] = draft.draw.choice([20, 50, 100])
    return name


def _fixed_supply(draft):
    chances = _three_chances(draft)
    if draft.sometimes(0.5):
        return draft.add({"performance": dict(zip([0, 40, 120], chances, strict=True))}, reusable=False)
    entry = {
        "states": GRADES,
        "levels": [0, 60, 100],
        "probabilities": dict(zip(GRADES, chances, strict=True)),
    }
    return draft.add(entry, reusable=False)


def demand(draft):
    flow = _producer(draft)
    for _ in range(draft.draw.randint(0, 2)):
        other = draft.pick({_producer: 2, _fixed_supply: 1})(draft)
        flow = draft.add({draft.pick({"sum": 2, "min": 1, "max": 1}): [flow, other]}, reusable=False)
    return draft.add({"demand": draft.draw.choice([50, 80, 100, {40: 3, 100: 1}]), "of": flow})
