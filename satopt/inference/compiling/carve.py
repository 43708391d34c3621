"""Finds the smallest parts of a network that need a dynamic method.

A dynamic module is a connected set of order-dependent nodes and all that lies beneath them. The rest of the network
sees only the joint state of its outputs at one time, and so stays static (as in Gulati and Dugan, 1997).

Invariant: every input of a member is a member, so modules are independent of each other and of all other leaves.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from satopt.inference import tolerances
from satopt.inference.batch import Options
from satopt.inference.compiling.rewrite import ComponentNode, beneath, simplified
from satopt.inference.dynamic.leaves import ComponentLeaf, EventLeaf, Leaf
from satopt.inference.dynamic.source import DynamicSource
from satopt.inference.dynamic.tree import Tree
from satopt.inference.variables import shown
from satopt.model.dynamic import Coupling, DynamicGate, Spare
from satopt.model.errors import InputError, LimitError
from satopt.model.nodes import Event, Gate, Node
from satopt.model.structure import inputs_first
from satopt.model.study import Study

DEFAULT_DORMANCY = 0.1


def dynamic_modules(nodes: Mapping[str, Node]) -> list[list[str]]:
    """Each module's gates, leaves and couplings, inputs first."""
    timed = [name for name, node in nodes.items() if isinstance(node, DynamicGate | Coupling)]
    inside = set(beneath(timed, nodes))
    if not inside:
        return []
    order = beneath(nodes, nodes)
    while True:
        module_of = _connected(inside, nodes)
        _absorb_gates(module_of, order, nodes)
        readers = _readers_of_crowded(module_of, order, nodes)
        if not readers:
            break
        inside = {*module_of, *beneath(readers, nodes)}
    members = defaultdict(list)
    for name in filter(module_of.__contains__, order):
        members[module_of[name]].append(name)
    return list(members.values())


def _absorb_gates(module_of: dict[str, str], order: Sequence[str], nodes: Mapping[str, Node]) -> None:
    """A gate wholly over one module joins it: its failure then prunes the module's states."""
    for name in order:
        if name not in module_of and isinstance(nodes[name], Gate):
            modules = {module_of.get(child) for child in nodes[name].inputs}
            if len(modules) == 1 and (module := modules.pop()):
                module_of[name] = module


def _readers_of_crowded(
    module_of: Mapping[str, str], order: Sequence[str], nodes: Mapping[str, Node]
) -> list[str]:
    """The outside nodes that read a module with too many outputs."""
    outside = [name for name in order if name not in module_of]
    outputs_of: dict[str, set[str]] = defaultdict(set)
    for name in outside:
        for child in nodes[name].inputs:
            if child in module_of:
                outputs_of[module_of[child]].add(child)
    crowded = {
        name for outputs in outputs_of.values() if len(outputs) > tolerances.MAX_OUTPUTS for name in outputs
    }
    return [name for name in outside if crowded.intersection(nodes[name].inputs)]


def _connected(inside: set[str], nodes: Mapping[str, Node]) -> dict[str, str]:
    """For each node, one that stands for all those connected to it."""
    neighbours = defaultdict(list)
    for name in inside:
        for child in nodes[name].inputs:
            neighbours[name].append(child)
            neighbours[child].append(name)
    module_of: dict[str, str] = {}
    for first in inside:
        waiting = [first]
        while waiting:
            if (name := waiting.pop()) not in module_of:
                module_of[name] = first
                waiting += neighbours[name]
    return module_of


def dynamic_source(
    members: Sequence[str], outputs: Sequence[str], nodes: Mapping[str, Node], top: str, options: Options
) -> DynamicSource:
    label = shown(next(name for name in reversed(members) if isinstance(nodes[name], DynamicGate | Coupling)))
    for name in members:
        if not isinstance(nodes[name], ComponentNode | Event | Gate | DynamicGate | Coupling):
            raise InputError(
                f"node '{shown(name)}' ({nodes[name].kind}) lies beneath the order-dependent '{label}', "
                "where only components, events and series, parallel, at-least or dynamic gates can be"
            )
    if len(outputs) > tolerances.MAX_ASKED_OUTPUTS:
        raise LimitError(
            f"too many nodes in the dynamic module at '{label}' are asked about; ask about fewer"
        )
    gates = {name: nodes[name] for name in members if isinstance(nodes[name], Gate | DynamicGate)}
    spares = [node for node in gates.values() if isinstance(node, Spare)]
    primaries = [spare.inputs[0] for spare in spares]
    for spare in spares:
        if primaries.count(spare.inputs[0]) > 1:
            raise InputError(f"'{spare.inputs[0]}' is the first input of two spare gates; give each its own")
    waiting = set(beneath((name for spare in spares for name in spare.inputs), nodes))
    in_service = (set(members) - waiting) | _reached([top], nodes)
    leaves = [name for name in members if isinstance(nodes[name], ComponentNode | Event)]
    couplings = [nodes[name] for name in members if isinstance(nodes[name], Coupling)]
    tree = Tree(leaves, gates, couplings, outputs, in_service & {*leaves, *gates})
    standby = _standby_kinds(spares, nodes)
    return DynamicSource(label, tree, [_leaf(name, nodes[name], standby[name]) for name in leaves], options)


def _standby_kinds(spares: Sequence[Spare], nodes: Mapping[str, Node]) -> dict[str, set[str]]:
    """How each node can come to wait. A gate's first input waits as the gate itself does."""

    def waiting_with(name: str) -> Sequence[str]:
        node = nodes[name]
        return node.inputs[:1] if isinstance(node, Spare) else node.inputs

    kinds: dict[str, set[str]] = defaultdict(set)
    for spare in spares:
        for name in inputs_first(spare.inputs[1:], waiting_with):
            kinds[name].add(spare.standby)
    return kinds


def _reached(roots: Iterable[str], nodes: Mapping[str, Node]) -> set[str]:
    """What lies beneath the roots without passing through a spare gate."""
    return set(inputs_first(roots, lambda name: () if isinstance(nodes[name], Spare) else nodes[name].inputs))


def _leaf(name: str, node: Node, standby: set[str]) -> Leaf:
    if len(standby) > 1:
        raise InputError(f"'{name}' is both a {' and a '.join(sorted(standby))} spare; choose one")
    forced = {"cold": 0.0, "hot": 1.0}.get(min(standby, default=""))
    if isinstance(node, ComponentNode):
        stated = max(min(part.dormancy / (part.service_pace or 1), 1.0) for part in node.component.parts)
        return ComponentLeaf(name, stated if forced is None else forced, node.component)
    assert isinstance(node, Event)
    stated = DEFAULT_DORMANCY if node.dormancy is None else node.dormancy
    return EventLeaf(name, stated if forced is None else forced, node.life)


def waiting_paces(study: Study) -> dict[str, float]:
    """For each leaf of a dynamic module, how fast it ages while it waits as a spare."""
    nodes = simplified(study)
    standby = _standby_kinds([node for node in nodes.values() if isinstance(node, Spare)], nodes)
    leaves = [
        name
        for members in dynamic_modules(nodes)
        for name in members
        if isinstance(nodes[name], ComponentNode | Event)
    ]
    return {name: _leaf(name, nodes[name], standby[name]).dormancy for name in leaves}
