"""Rewrites a study's nodes in terms of fewer kinds, without changing what they mean."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from satopt.inference import tolerances
from satopt.inference.variables import hidden
from satopt.model.architecture import Assembly, OneOf
from satopt.model.catalog import Component
from satopt.model.dynamic import Coupling, Dependency, DynamicGate
from satopt.model.errors import InputError, LimitError
from satopt.model.laws import Fixed
from satopt.model.nodes import Event, Gate, Node, Paths
from satopt.model.structure import inputs_first
from satopt.model.study import Study


class _Link(NamedTuple):
    dependency: str
    trigger: str
    dependent: str


@dataclass(frozen=True, kw_only=True)
class ComponentNode(Node):
    """A catalog component as a node."""

    component: Component


def beneath(roots: Iterable[str], nodes: Mapping[str, Node]) -> list[str]:
    return inputs_first(roots, lambda name: nodes[name].inputs)


def simplified(study: Study) -> dict[str, Node]:
    """These become gates: path sets, a settled choice or single copy, and a dependency whose order is moot."""
    nodes: dict[str, Node] = {
        component.name: ComponentNode(component=component) for component in study.components
    }
    links = []
    pins = study.architecture.pins
    for name, node in study.nodes.items():
        if isinstance(node, OneOf) and pins.get(name):
            nodes[name] = Gate(inputs=(node.inputs[pins[name] - 1],), needed=1)
        elif isinstance(node, Assembly):
            single = pins.get(name) == node.required == 1
            nodes[name] = Gate(inputs=node.inputs, needed=1) if single else study.architecture.decisions[name]
        elif isinstance(node, Paths):
            paths = {
                hidden(name, at): Gate(inputs=path, needed=len(path)) for at, path in enumerate(node.paths)
            }
            nodes |= paths | {name: Gate(inputs=tuple(paths), needed=1)}
        elif isinstance(node, Dependency):
            trigger = node.inputs[0]
            if node.probability < 1:
                coin, trigger = hidden(name, "coin"), hidden(name, "strikes")
                nodes[coin] = Event(life=Fixed(node.probability))
                nodes[trigger] = Gate(inputs=(node.inputs[0], coin), needed=1)  # fails once both have
            links += [_Link(name, trigger, dependent) for dependent in node.inputs[1:]]
        else:
            nodes[name] = node
    if links:
        _add_dependencies(nodes, links)
    return nodes


def _add_dependencies(nodes: dict[str, Node], links: list[_Link]) -> None:
    triggers: dict[str, list[str]] = {}
    for name, trigger, dependent in links:
        if not isinstance(nodes[dependent], ComponentNode | Event):
            raise InputError(f"node '{name}': only components and events can be triggered, not '{dependent}'")
        triggers.setdefault(dependent, []).append(trigger)
    timed = _timed(nodes, triggers)
    for dependent, its_triggers in triggers.items():
        if dependent in timed:
            for at, trigger in enumerate(its_triggers):
                nodes[hidden(dependent, f"by {at}")] = Dependency(inputs=(trigger, dependent))
        else:  # it works while it and all its triggers do
            nodes[hidden(dependent, "own")] = nodes[dependent]
            inputs = (hidden(dependent, "own"), *dict.fromkeys(its_triggers))
            nodes[dependent] = Gate(inputs=inputs, needed=len(inputs))
    for loop in _loops(nodes):
        _unroll(nodes, loop, triggers)


def _timed(nodes: Mapping[str, Node], triggers: Mapping[str, list[str]]) -> set[str]:
    """The nodes whose time of failure matters: those that feed or trigger something order-dependent."""
    timed = {name for name, node in nodes.items() if isinstance(node, DynamicGate | Coupling)}
    fresh = timed
    while fresh:
        fresh = {cause for name in fresh for cause in (*nodes[name].inputs, *triggers.get(name, ()))} - timed
        timed = timed | fresh
    return timed


def _loops(nodes: Mapping[str, Node]) -> list[set[str]]:
    """The sets of nodes that feed each other."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    number = {name: at for at, name in enumerate(nodes)}
    edges = [(number[name], number[child]) for name, node in nodes.items() for child in node.inputs]
    graph = coo_array(([1] * len(edges), tuple(zip(*edges, strict=True))), shape=(len(nodes),) * 2)
    groups: dict[int, set[str]] = {}
    _, labels = connected_components(graph, connection="strong")
    for name, label in zip(nodes, labels, strict=True):
        groups.setdefault(label, set()).add(name)
    return [group for group in groups.values() if len(group) > 1 or min(group) in nodes[min(group)].inputs]


def _unroll(nodes: dict[str, Node], loop: set[str], triggers: Mapping[str, list[str]]) -> None:
    """Failures spread round a loop in at most as many rounds as it has dependents."""
    gates = {name: node for name in sorted(loop) if isinstance(node := nodes[name], Gate)}
    rounds = len(loop & set(triggers))
    if len(gates) < len(loop):
        raise InputError(
            f"dependencies form a loop through '{min(loop - set(gates))}'; use plain gates there"
        )
    if rounds * len(loop) > tolerances.MAX_UNROLLED:
        raise LimitError(f"the loop of dependencies through '{min(loop)}' is too long; break it")

    def in_round(name: str, number: int) -> str:
        return hidden(name, f"round {number}") if name in loop and number < rounds else name

    for number in range(rounds + 1):
        for name, gate in gates.items():
            if name in triggers:
                heeded = [child for child in gate.inputs if number > 0 or child not in loop]
                inputs = tuple(in_round(child, number - 1) for child in heeded)
                nodes[in_round(name, number)] = Gate(inputs=inputs, needed=len(inputs))
            else:
                inputs = tuple(in_round(child, number) for child in gate.inputs)
                nodes[in_round(name, number)] = replace(gate, inputs=inputs)
