"""How a study's nodes hang together."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence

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
            child = next((one for one in path[name] if one not in done), None)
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


def with_defaults(
    components: Sequence[Component],
    nodes: Mapping[str, Node],
    top: str | None,
    parallel_subsystems: bool = False,
    never_top: Collection[str] = (),
) -> tuple[dict[str, Node], str, tuple[str, ...]]:
    """Add a gate for each subsystem and a top node where the study gives none.

    Returns the nodes, the top's name and the subsystems' node names.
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
    if top is None:
        used = {name for node in nodes.values() for name in node.inputs} | set(never_top)
        free = [
            n for n, node in nodes.items() if not (n in used or n in members or isinstance(node, Coupling))
        ]
        if len(free) > 1 and "system" not in free:
            raise InputError(f"several nodes feed nothing ({listing(free)}); name the system's with 'top:'")
        if free:
            top = "system" if "system" in free else free[0]
        else:
            blocks = [*members, *(one.name for one in components if one.subsystem is None)]
            if not blocks:
                raise InputError("there is nothing to evaluate; give a catalog or some nodes")
            top = "system"
            while top in complete or top in taken:
                top = f"whole {top}"
            complete[top] = Gate(inputs=tuple(blocks), needed=len(blocks))
    return complete, top, tuple(members)


def check_structure(components: Sequence[Component], nodes: Mapping[str, Node], top: str) -> list[str]:
    """Refuse unknown names and cycles. Returns warnings about what has no effect on the top node."""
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
    used = set(
        inputs_first([top, *(n for n, node in nodes.items() if isinstance(node, Coupling))], inputs_of)
    )
    idle = [name for name in names if name not in used]
    return [f"these components feed nothing, so they never affect '{top}': {listing(idle)}"] if idle else []
