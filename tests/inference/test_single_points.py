"""Single points of failure, against a brute force over units that shares no code with the package."""

import itertools
import random
from collections import Counter

import pytest

import satopt

RATE = {"failure_rate": 1e-5}
GRADES = ["bad", "poor", "good"]


def found(catalog=None, *, design=None, method="auto", **nodes):
    study = satopt.build(catalog, nodes=nodes, top="system", mission_time=1000)
    return satopt.evaluate(study, design, importance=True, mttf=False, method=method).single_points


def events(names):
    return dict.fromkeys(names, RATE)


def panels(count, **columns):
    return [{"component": "Panel", "capacity": 50, "baseline": count, **RATE, **columns}]


@pytest.mark.parametrize(
    ("catalog", "demand", "expected"),
    [
        (panels(2), 100, ("Panel",)),
        (panels(3), 100, ()),
        (panels(1), 100, ()),
        (panels(3, redundancy="series"), 50, ("Panel",)),
        (panels(3, required=3), 50, ("Panel",)),
        (panels(3, beta=0.2), 100, ()),
        (panels(3, redundancy="cold", required=2, switch=0.9), 100, ()),
        (panels(2, redundancy="cold", required=2), 100, ("Panel",)),
        (panels(2, part="small") + panels(1, part="large", capacity=100), 150, ("Panel",)),
        (panels(2, part="small") + panels(1, part="large", capacity=100), 100, ()),
        (panels(2), {50: 1, 100: 1}, ()),
    ],
)
def test_units_against_a_demand(catalog, demand, expected):
    assert found(catalog, system={"demand": demand, "of": "Panel"}) == expected


def test_a_component_without_spares_is_none_where_a_rule_bears_its_loss():
    rules = ["working if at least 2 units work", "otherwise failed"]
    assert found(panels(3, redundancy="series"), system={"units_of": "Panel", "rules": rules}) == ()


def test_the_list_does_not_depend_on_how_likely_failures_are():
    doomed = {"failure_rate": 0.1}
    assert found(a=doomed, b=doomed, c={"failure_rate": 0}, system={"series": ["a", "b", "c"]}) == tuple(
        "abc"
    )


def test_what_cannot_fail_first_is_none():
    order = {"sequence": ["a", "b"]}
    assert found(**events("abc"), order=order, system={"series": ["b", "c"]}) == ("c",)
    for standby, expected in {"cold_spare": ("c",), "warm_spare": ("b", "c")}.items():
        nodes = {"pair": {standby: ["a", "b"]}, "short": {"trigger": "b", "fails": ["a"]}}
        assert found(**events("abc"), **nodes, system={"series": ["pair", "c"]}) == expected


def test_a_strike_that_may_save_the_system_is_tried_too():
    race = {"priority_and": ["c", "b"]}
    nodes = {"race": race, "hit": {"trigger": "a", "fails": ["b", "c"], "probability": 0.5}}
    nodes["lost"] = {"not": "race"}
    assert found(**events("abc"), **nodes, system={"parallel": ["a", "lost"]}) == ()


def test_a_shared_draw_is_one_draw():
    half = {"failed": 0.5, "working": 0.5}
    coin = {"table": [{"if": {"a": "working"}, "then": "working"}, {"if": {"a": "failed"}, "then": half}]}
    nodes = {"coin": coin, "other": {"not": "coin"}, "either": {"parallel": ["a", "other"]}}
    assert found(a=RATE, **nodes, system={"series": ["coin", "either"]}) == ("a",)


def test_one_fatal_mode_of_failure_is_enough():
    chances = {"open": 0.1, "shorted": 0.1, "fine": 0.8}
    diode = {"states": list(chances), "working": ["fine"], "probabilities": chances}
    assert found(diode=diode, system={"rules": ["failed if diode is shorted", "otherwise working"]}) == (
        "diode",
    )


class RandomModel:
    """A study's rows and nodes, beside plain functions that say when each node works.

    Such a function takes `down`, the units and events that have failed, each with its step of the cascade.
    """

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.rows, self.nodes, self.works, self.triggers = [], {}, {}, []
        self.design, self.units = satopt.Design(), {}
        self.triggerable = []
        for at in range(self.random.randint(2, 4)):
            self.random.choice([self.add_component, self.add_component, self.add_event])(f"c{at}")
        if self.random.random() < 0.3:
            self.add_graded_leaf()
        if self.random.random() < 0.5:
            self.add_dynamic_gate()
        for at in range(self.random.randint(0, 3)):
            self.add_gate(f"g{at}", ["series", "parallel", "parallel", "at_least", "xor", "not"])
        self.add_gate("system", ["series", "series", "at_least"])
        for at in range(self.random.randint(0, 2) if len(self.triggerable) > 1 else 0):
            cause, victim = self.random.sample(self.triggerable, 2)
            chance = self.random.choice([1, 1, 0.5])
            self.nodes[f"t{at}"] = {"trigger": cause, "fails": [victim], "probability": chance}
            self.triggers.append(self.nodes[f"t{at}"])

    def add_event(self, name):
        self.nodes[name], self.units[name] = RATE, [name]
        self.works[name] = lambda down: name not in down
        self.triggerable.append(name)

    def add_component(self, name, views=("plain", "demand", "demand", "rules")):
        pick = self.random.choice
        view, required = pick(views), pick([1, 1, 2])
        scheme = pick(["active", "active", "series", "cold", "warm"])
        standby, left_open = scheme in ("cold", "warm"), scheme == "series" and pick([0, 1])
        columns = {"redundancy": "active|series" if left_open else scheme, "required": required, **RATE}
        columns |= {"switch": 0.9} if standby else {"beta": pick([0, 0.1])}
        capacity, self.design[name] = {}, {}
        for part in "xy"[: pick([1, 2])]:
            size, count = 20 if standby else pick([10, 20, 40]), pick([0, 1, 1, 2, 2, 3])
            self.rows.append({"component": name, "part": part, "capacity": size, **columns})
            self.design[name][part] = count
            capacity |= {f"{name} {part} {number}": size for number in range(count)}
        if left_open:
            self.design.schemes[name] = scheme
        self.units[name] = list(capacity)

        def alive(down):
            return [unit for unit in capacity if unit not in down]

        def works(down):
            return len(alive(down)) >= (max(required, len(capacity)) if scheme == "series" else required)

        def level(down):
            in_service = alive(down)[:required] if standby else alive(down)
            return sum(capacity[unit] for unit in in_service) if works(down) else 0

        if view == "plain":
            self.works[name] = works
            self.triggerable.append(name)
        elif view == "demand":
            demand = max(level({}) - pick([0, 10, 20, 30]), 5)
            self.nodes[f"{name}_fed"] = {"demand": demand, "of": name}
            self.works[f"{name}_fed"] = lambda down: level(down) >= demand
        else:
            least = max(len(capacity) - pick([0, 1]), 1)
            rules = [f"working if at least {least} units work", "otherwise failed"]
            self.nodes[f"{name}_rule"] = {"units_of": name, "rules": rules}
            self.works[f"{name}_rule"] = lambda down: len(alive(down)) >= least

    def add_graded_leaf(self):
        self.nodes["graded"] = {"states": GRADES, "degrades": {"poor": 1e-5, "good": 1e-5}}
        self.nodes["prime"] = {"rules": ["working if graded is good", "otherwise failed"]}
        self.units["graded"] = ["graded"]
        self.works["graded"] = self.works["prime"] = lambda down: "graded" not in down

    def add_dynamic_gate(self):
        self.add_event("first")
        self.add_component("second", views=["plain"])
        kind = self.random.choice(["priority_and", "priority_or", "warm_spare", "hot_spare"])
        inputs = self.random.sample(["first", "second"], 2)
        self.nodes["timed"] = {kind: inputs}

        def failed_at(name, down):
            steps = range(-2 * len(self.units), 2 * len(self.units))
            so_far = {step: {unit for unit in down if down[unit] <= step} for step in steps}
            return next((step for step in steps if not self.works[name](so_far[step])), None)

        def works(down):
            left, right = (failed_at(name, down) for name in inputs)
            if left is None or (right is None and kind != "priority_or"):
                return True
            return kind.startswith("priority") and right is not None and right < left

        self.works["timed"] = works

    def add_gate(self, name, kinds):
        kind, known = self.random.choice(kinds), list(self.works)
        inputs = self.random.sample(known, 1 if kind == "not" else self.random.randint(2, min(len(known), 4)))
        size = len(inputs)
        least = self.random.randint(max(size - 1, 1), size)
        good_counts = {
            "series": [size],
            "parallel": range(1, size + 1),
            "at_least": range(least, size + 1),
            "xor": [1],
            "not": [0],
        }[kind]
        self.nodes[name] = {"at_least": least, "of": inputs} if kind == "at_least" else {kind: inputs}
        self.works[name] = lambda down: sum(self.works[one](down) for one in inputs) in good_counts

    def cascade(self, down, striking, steps):
        for step in steps:
            victims = [one["fails"][0] for one in striking if not self.works[one["trigger"]](down)]
            down = {unit: step for victim in victims for unit in self.units[victim]} | down
        return down

    def can_work(self, failing):
        choices = [[True] if one["probability"] == 1 else [True, False] for one in self.triggers]
        for draws in itertools.product(*choices):
            striking = list(itertools.compress(self.triggers, draws))
            # A component that is short of units has failed from the start, and sets off its triggers then.
            down = self.cascade({}, striking, steps=[-2, -1])
            down = self.cascade(dict.fromkeys(failing, 0) | down, striking, steps=[1, 2])
            if self.works["system"](down):
                return True
        return False

    def single_points(self):
        if not self.can_work([]):
            return set()
        return {name for name, units in self.units.items() if not all(self.can_work([one]) for one in units)}


@pytest.mark.parametrize(("method", "models"), [("auto", 300), ("bn", 40), ("compressed", 40)])
def test_random_models_agree_with_failing_each_unit_in_turn(method, models):
    sizes = Counter()
    for seed in range(models):
        model = RandomModel(seed)
        expected = model.single_points()
        listed = found(model.rows or None, design=model.design, method=method, **model.nodes)
        assert set(listed) == expected, f"seed {seed}"
        sizes[min(len(expected), 2)] += 1
    assert min(sizes[size] for size in range(3)) >= models // 10
