"""How each kind of node is written. One key of an entry names its kind."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from satopt.formats.catalog.columns import read_prior
from satopt.formats.study.document import Entry
from satopt.model import dynamic, nodes
from satopt.model.beliefs import Belief, life_from
from satopt.model.errors import InputError, located
from satopt.model.laws import Custom, Fixed, Law
from satopt.model.nodes import Node
from satopt.model.rules import Rule, Rules, UnitRules, parse_rule
from satopt.model.states import BINARY, CAUSE, States
from satopt.model.units import parse_probability, parse_rate, parse_time

_STATE_KEYS = ("states", "working", "levels")
_LIFE: dict[str, Callable[[Entry], Any]] = {
    "failure_rate": lambda entry: entry.read(parse_rate),
    **dict.fromkeys(("mtbf", "scale", "location", "hours"), lambda entry: entry.read(parse_time)),
    **dict.fromkeys(("reliability", "failure_probability"), lambda entry: entry.read(parse_probability)),
    **dict.fromkeys(("shape", "error_factor"), Entry.number),
    **dict.fromkeys(("passes", "trials", "failures"), Entry.whole),
    "distribution": Entry.text,
    "prior": lambda entry: read_prior(entry.plain()),
}


@dataclass(frozen=True)
class Spec:
    """One node's entry. `resolve` gives the nodes that a name stands for at that place."""

    entry: Entry
    keys: dict[str, Entry]
    resolve: Callable[[str], tuple[str, ...]] = lambda name: (name,)

    def __getitem__(self, key: str) -> Entry:
        if key not in self.keys:
            raise self.entry.fault(f"'{key}' is missing; add it")
        return self.keys[key]

    def names(self, entry: Entry, most: float = math.inf) -> tuple[str, ...]:
        names: list[str] = []
        for item in entry.items():
            name = item.text()
            with located(item.where):
                names += self.resolve(name)
        if not 0 < len(names) <= most:
            raise entry.fault("give exactly one input" if most == 1 else "give at least one input")
        if len(set(names)) < len(names):
            twice = next(name for at, name in enumerate(names) if name in names[:at])
            raise entry.fault(f"'{twice}' is listed twice, but it is one node; for copies give it a count")
        return tuple(names)

    def node_named(self, key: str, place: Entry) -> str:
        """The one node that a mapping's key names. `place` is that key's entry."""
        return self.names(replace(place, value=key), 1)[0]

    def states(self) -> States:
        if not self.keys.keys() & set(_STATE_KEYS):
            return BINARY
        names = [state.text() for state in self["states"].items()]
        working = [state.text() for state in self["working"].items()] if "working" in self.keys else None
        levels = [level.number() for level in self["levels"].items()] if "levels" in self.keys else None
        with located(self["states"].where):
            if len(names) < 2 or (levels is not None and len(levels) != len(names)):
                raise InputError("give two or more states, and if they have levels, one for each")
            if working is None and (names[-1] == "failed" or names[0] in ("working", "normal", "ok")):
                raise InputError("states run from worst to best; reverse them, or say which are 'working:'")
            return States.named(names, working, levels)


def _gate(spec: Spec, key: str) -> Node:
    inputs = spec.names(spec[key])
    return nodes.Gate(inputs=inputs, needed=len(inputs) if key in ("series", "fails_if_any") else 1)


def _voting(spec: Spec, key: str) -> Node:
    inputs = spec.names(spec["of"])
    count = spec[key].whole(1, len(inputs))
    return nodes.Gate(inputs=inputs, needed=count if key == "at_least" else len(inputs) - count + 1)


def _paths(spec: Spec, key: str) -> Node:
    if not spec[key].items() or not all(path.is_list for path in spec[key].items()):
        raise spec[key].fault("write a list of paths, each a list, as in [[a, b], [c, d]]")
    paths = tuple(spec.names(path) for path in spec[key].items())
    return nodes.Paths(inputs=tuple(dict.fromkeys(name for path in paths for name in path)), paths=paths)


def _over(kind: Callable[..., Node], most: float = math.inf, **fields: str) -> Callable[[Spec, str], Node]:
    return lambda spec, key: kind(inputs=spec.names(spec[key], most), **fields)


def _by_level(entry: Entry, read: Callable[[Entry], float]) -> list[tuple[float, float]]:
    pairs = sorted(
        (replace(item, value=level).number(), read(item)) for level, item in entry.mapping().items()
    )
    if not pairs or len(dict(pairs)) < len(pairs):
        raise entry.fault("give one or more levels, each once")
    return pairs


def _demand(spec: Spec, key: str) -> Node:
    curve = _by_level(spec[key], Entry.number) if spec[key].is_mapping else [(spec[key].number(), 1.0)]
    if min(share for _, share in curve) < 0 or not sum(share for _, share in curve):
        raise spec[key].fault("the durations must be zero or more, and not all zero")
    return nodes.Demand(inputs=spec.names(spec["of"], 1), curve=tuple(curve))


def _rule(spec: Spec, entry: Entry) -> Rule:
    """A rule with the names in it resolved."""
    rule, alternatives = entry.read(lambda text: parse_rule(str(text))), []
    with located(entry.where):
        for counts in rule.alternatives:
            resolved = []
            for count in counts:
                resolved.append(
                    replace(count, names=tuple(node for name in count.names for node in spec.resolve(name)))
                )
            alternatives.append(tuple(resolved))
    return replace(rule, alternatives=tuple(alternatives))


def _rules(spec: Spec, key: str) -> Node:
    states, rules = spec.states(), [_rule(spec, entry) for entry in spec[key].items()]
    counts = [count for rule in rules for alternative in rule.alternatives for count in alternative]
    if "units_of" in spec.keys:
        kind: Callable[..., Node] = partial(UnitRules, inputs=spec.names(spec["units_of"], 1))
    elif "of" in spec.keys or not counts or not all(count.names for count in counts):
        kind = partial(Rules, inputs=spec.names(spec["of"]))
    else:
        kind = partial(Rules, inputs=tuple(dict.fromkeys(name for count in counts for name in count.names)))
    with located(spec[key].where):
        return kind(states=states, rules=tuple(rules))


def _chances(entry: Entry, states: States) -> tuple[float, ...]:
    if entry.is_list:
        raise entry.fault(f"name each state, as in {{{states.names[0]}: 0.1, {states.names[-1]}: 0.9}}")
    given = (
        {state: chance.read(parse_probability) for state, chance in entry.mapping().items()}
        if entry.is_mapping
        else {entry.text(): 1.0}
    )
    with located(entry.where):
        return nodes.distribution(given, states)


def _table(spec: Spec, key: str) -> Node:
    states, rows = spec.states(), []
    for entry in spec[key].items():
        row = Spec(entry, entry.mapping(("if", "then")), spec.resolve)
        case = {spec.node_named(name, state): state.text() for name, state in row["if"].mapping().items()}
        rows.append((case, _chances(row["then"], states)))
    inputs = tuple(dict.fromkeys(name for case, _ in rows for name in case))
    if not inputs:
        raise spec[key].fault("write rows like {if: {a: failed}, then: {failed: 0.9, working: 0.1}}")
    return nodes.Table(
        inputs=inputs,
        states=states,
        rows=tuple((tuple(case.get(name, "*") for name in inputs), chances) for case, chances in rows),
    )


def _function(spec: Spec, key: str) -> Node:
    if not callable(spec[key].value):
        raise spec[key].fault(
            "a study file never runs code; use rules or a table, or build the study in Python"
        )
    return nodes.Function(inputs=spec.names(spec["of"]), function=spec[key].value, states=spec.states())


def _weighted_sum(spec: Spec, key: str) -> Node:
    inputs, weights, if_working, if_failed = [], [], [], []
    for name, entry in spec[key].mapping().items():
        row = Spec(entry, entry.mapping(("weight", "if_working", "if_failed")), spec.resolve)
        works = row["if_working"].read(parse_probability)
        if_working.append(works)
        if_failed.append(row["if_failed"].read(parse_probability) if "if_failed" in row.keys else 1 - works)
        inputs.append(spec.node_named(name, entry))
        weights.append(row["weight"].read(parse_probability))
    if abs((total := sum(weights)) - 1) > 1e-6:
        raise spec[key].fault(f"the weights sum to {total:.9g}; they must sum to 1")
    return nodes.WeightedSum(
        inputs=tuple(inputs), weights=tuple(weights), if_working=tuple(if_working), if_failed=tuple(if_failed)
    )


def _dependency(spec: Spec, key: str) -> Node:
    chance = spec["probability"].read(parse_probability) if "probability" in spec.keys else 1.0
    return dynamic.Dependency(inputs=spec.names(spec[key], 1) + spec.names(spec["fails"]), probability=chance)


def _life(entry: Entry, keys: dict[str, Entry]) -> tuple[Law, Belief | None]:
    function = (
        keys["reliability"].value if "reliability" in keys and callable(keys["reliability"].value) else None
    )
    given = {
        key: 1.0 if callable(field.value) and function else _LIFE[key](field)
        for key, field in keys.items()
        if key in _LIFE
    }
    with located(entry.where):
        law, belief = life_from(given)
    return Custom(function) if function else law, belief


def _event(spec: Spec, _: str) -> Node:
    law, belief = _life(spec.entry, spec.keys)
    dormancy = spec["dormancy"].read(parse_probability) if "dormancy" in spec.keys else None
    return nodes.Event(life=law, belief=belief, dormancy=dormancy)


def _cause(spec: Spec, key: str) -> Node:
    if not spec[key].is_mapping:
        return nodes.Event(life=Fixed(spec[key].read(parse_probability)), states=CAUSE)
    law, belief = _life(spec[key], spec[key].mapping(_LIFE))
    return nodes.Event(life=law, belief=belief, states=CAUSE)


def _multistate(spec: Spec, key: str) -> Node:
    given = spec[key].value
    return nodes.Multistate(
        states=spec.states(), probabilities=given if callable(given) else _chances(spec[key], spec.states())
    )


def _performance(spec: Spec, key: str) -> Node:
    pairs = _by_level(spec[key], lambda entry: entry.read(parse_probability))
    states = States.of_levels(level for level, _ in pairs)
    with located(spec[key].where):
        chances = nodes.distribution(
            dict(zip(states.names, (chance for _, chance in pairs), strict=False)), states
        )
    return nodes.Multistate(states=states, probabilities=chances)


def _degrading(spec: Spec, key: str) -> Node:
    states = spec.states()
    rates = Spec(spec[key], spec[key].mapping(states.names[1:]), spec.resolve)
    return nodes.Degrading(
        states=states, rates=tuple(rates[name].read(parse_rate) for name in states.names[1:])
    )


@dataclass(frozen=True)
class NodeKind:
    read: Callable[[Spec, str], Node]  # takes the entry, and the key that named the kind
    other_keys: tuple[str, ...] = ()


# By the key that names the kind.
KINDS: dict[str, NodeKind] = {
    **dict.fromkeys(("series", "parallel", "fails_if_any", "fails_if_all"), NodeKind(_gate)),
    **dict.fromkeys(("at_least", "fails_if_at_least"), NodeKind(_voting, ("of",))),
    "paths": NodeKind(_paths),
    "xor": NodeKind(_over(nodes.Xor)),
    "not": NodeKind(_over(nodes.Not, 1)),
    **{name: NodeKind(_over(nodes.Levels, operator=name)) for name in ("min", "max", "sum")},
    "demand": NodeKind(_demand, ("of",)),
    "rules": NodeKind(_rules, ("of", "units_of", *_STATE_KEYS)),
    "table": NodeKind(_table, _STATE_KEYS),
    "function": NodeKind(_function, ("of", *_STATE_KEYS)),
    "weighted_sum": NodeKind(_weighted_sum),
    "priority_and": NodeKind(_over(dynamic.PriorityAnd)),
    "priority_or": NodeKind(_over(dynamic.PriorityOr)),
    **{f"{name}_spare": NodeKind(_over(dynamic.Spare, standby=name)) for name in ("cold", "warm", "hot")},
    "trigger": NodeKind(_dependency, ("fails", "probability")),
    "sequence": NodeKind(_over(dynamic.FailureOrder)),
    "mutex": NodeKind(_over(dynamic.Mutex)),
    "cause": NodeKind(_cause),
    "probabilities": NodeKind(_multistate, _STATE_KEYS),
    "performance": NodeKind(_performance),
    "degrades": NodeKind(_degrading, _STATE_KEYS),
    **dict.fromkeys(_LIFE, NodeKind(_event, (*_LIFE, "dormancy"))),
}
