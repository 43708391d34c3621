"""How a study's nodes hang together."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from satopt.model.catalog import Component
from satopt.model.dynamic import Coupling
from satopt.model.errors import Faults, InputError, listing, unknown
from satopt.model.nodes import Gate, Node


def inputs_first(roots: Iterable[str], inputs_of: Callable[[str], Sequence[str]]) -> list[str]:
    """Everything that feeds the roots, each name after its inputs. No recursion, so any depth will do."""
    done: dict[str, None] = {}
    for root in roots:
        path = {} if root in done else {root: iter(inputs_of(root))}
        while path:
            name = next(reversed(path))
            child = next((child for child in path[name] if child not in done), None)
            if child is None:
                path.popitem()
                done[name] = None
            elif child in path:
                names = list(path)
                cycle = " -> ".join([*names[names.index(child) :], child])
                raise InputError(f"nodes form a cycle: {cycle}; a node cannot feed itself")
            else:
                path[child] = iter(inputs_of(child))
    return list(done)


class Structure(NamedTuple):
    nodes: dict[str, Node]
    top: str
    subsystems: tuple[str, ...]  # their nodes' names


def with_defaults(
    components: Sequence[Component],
    nodes: Mapping[str, Node],
    top: str | None,
    *,
    parallel_subsystems: bool = False,
    never_top: Collection[str] = (),
    required: Collection[str] = (),
) -> Structure:
    """Add a gate for each subsystem and a top node where the study gives none.

    A `required` node is there for its requirement, so it is the top only if it is `system` or reads every component.
    """
    taken = {component.name for component in components}
    members: dict[str, list[str]] = {}
    for component in components:
        if (name := component.subsystem) is not None:
            members.setdefault(f"{name} (subsystem)" if name in taken else name, []).append(component.name)
    complete = dict(nodes)
    for name, inputs in members.items():
        needed = 1 if parallel_subsystems else len(inputs)
        complete.setdefault(name, Gate(inputs=tuple(inputs), needed=needed))
    aside = {name for name in required if name != "system" and not _reads_all(name, complete, taken)}
    if top is None:
        top = _unread_node(nodes, excluded={*never_top, *members, *aside})
        if top is None and not components:
            top = _unread_node(nodes, excluded={*never_top})
    elif top == "system" and required and components and top not in {*complete, *taken}:
        # It names the default top, unless some other node looks meant.
        top = top if _unread_node(nodes, excluded={*never_top, *members, *required}) else None
    if top is None:
        blocks = [*members, *(component.name for component in components if component.subsystem is None)]
        if not blocks:
            raise InputError("there is nothing to evaluate; give a catalog or some nodes")
        top = "system"
        while top in complete or top in taken:
            top = f"whole {top}"
        complete[top] = Gate(inputs=tuple(blocks), needed=len(blocks))
    return Structure(complete, top, tuple(members))


def _reads_all(name: str, nodes: Mapping[str, Node], components: set[str]) -> bool:
    beneath = inputs_first([name], lambda node: nodes[node].inputs if node in nodes else ())
    return bool(components) and components <= set(beneath)


def _unread_node(nodes: Mapping[str, Node], excluded: set[str]) -> str | None:
    """The node that feeds nothing, if there is one. Among several, only `system` will do."""
    passed_over = excluded | {name for node in nodes.values() for name in node.inputs}
    free = [
        name for name, node in nodes.items() if name not in passed_over and not isinstance(node, Coupling)
    ]
    if "system" in free:
        return "system"
    if len(free) > 1:
        raise InputError(f"several nodes feed nothing ({listing(free)}); name the system's with 'top:'")
    return free[0] if free else None


def check_structure(
    components: Sequence[Component], nodes: Mapping[str, Node], top: str, required: Collection[str] = ()
) -> list[str]:
    """Refuse unknown names and cycles. Returns warnings about what affects neither the top nor a `required` node."""
    names = [component.name for component in components]
    known = {*names, *nodes}
    faults = Faults()
    for name in sorted(set(names) & set(nodes)):
        faults.add(f"node '{name}' has the name of a component; rename one of them")
    for name, node in nodes.items():
        for child in node.inputs:
            if child not in known and len(faults.found) < 100:
                faults.add(f"node '{name}': {unknown('input', child, sorted(known))}")
            elif isinstance(nodes.get(child), Coupling):
                faults.add(f"node '{name}': '{child}' has no state, so it cannot be an input; remove it")
    if top not in known or isinstance(nodes.get(top), Coupling):
        faults.add(unknown("top node", top, sorted(known - {top})))
    faults.raise_any()

    def inputs_of(name: str) -> tuple[str, ...]:
        return nodes[name].inputs if name in nodes else ()

    inputs_first(nodes, inputs_of)
    couplings = [name for name, node in nodes.items() if isinstance(node, Coupling)]
    used = set(inputs_first([top, *couplings, *required], inputs_of))
    idle = [name for name in names if name not in used]
    return [f"these components feed nothing, so they never affect '{top}': {listing(idle)}"] if idle else []
