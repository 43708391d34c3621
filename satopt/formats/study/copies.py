"""Warns where the copies that `count` makes share something, and so are not independent."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from satopt.model.dynamic import Dependency
from satopt.model.errors import listing
from satopt.model.nodes import Event, Function, Node, Table, WeightedSum
from satopt.model.states import CAUSE
from satopt.model.structure import inputs_first


@dataclass(frozen=True, kw_only=True)
class Copies:
    """An entry with a `count`. Its copies are all alike, so the nodes of two of them show what all share."""

    where: str
    count: int
    first: tuple[Node, ...]
    second: tuple[Node, ...]

    @property
    def shared(self) -> list[str]:
        read_by_second = {name for node in self.second for name in node.inputs}
        read_by_first = dict.fromkeys(name for node in self.first for name in node.inputs)
        return [name for name in read_by_first if name in read_by_second]

    @property
    def can_differ(self) -> bool:
        return any(not node.inputs or _may_draw(node) for node in self.first)

    @property
    def conditions(self) -> set[str]:
        """What is written as acting on a copy, rather than as a piece of it."""
        tables = [node for node in self.first if isinstance(node, Table) and _may_draw(node)]
        triggers = {node.inputs[0] for node in self.first if isinstance(node, Dependency)}
        return triggers | {name for table in tables for name in table.inputs}


def _may_draw(node: Node) -> bool:
    """Whether chance can decide its state, once its inputs' states are known."""
    if isinstance(node, Table):
        return any(max(chances) < 1 for _, chances in node.rows)
    if isinstance(node, Dependency):
        return node.probability < 1
    return isinstance(node, WeightedSum | Function)


def sharing_warnings(
    entries: Collection[Copies], components: Collection[str], nodes: Mapping[str, Node]
) -> list[str]:
    """A common cause beside something of each copy's own is what the user means, and gets none."""
    from_catalog, common_causes = set(components), set[str]()
    shared = (name for copies in entries for name in copies.shared)
    for name in inputs_first(shared, lambda reader: nodes[reader].inputs if reader in nodes else ()):
        if (node := nodes.get(name)) is None:
            continue
        if from_catalog.intersection(node.inputs):
            from_catalog.add(name)
        is_cause = isinstance(node, Event) and node.states == CAUSE
        if is_cause or (node.inputs and common_causes.issuperset(node.inputs)):
            common_causes.add(name)
    warnings = []
    for copies in entries:
        suspects = copies.shared
        if copies.can_differ:
            conditions = copies.conditions - from_catalog
            suspects = [name for name in suspects if name not in common_causes and name not in conditions]
        if suspects:
            warnings.append(_warning(copies, suspects, from_catalog))
    return warnings


def _warning(copies: Copies, suspects: Iterable[str], from_catalog: Collection[str]) -> str:
    names = listing(f"'{name}'" for name in suspects)
    effect = "are not independent" if copies.can_differ else "all work or fail together"
    fix = "For independent copies, define what each one owns under this entry's 'nodes:'"
    if any(name in from_catalog for name in suspects):
        fix = f"'count' never copies catalog components. {fix}, or give each copy its own rows in the catalog"
    elif copies.can_differ:
        fix = f"{fix}; write what is meant to strike them all as a 'cause'"
    return f"{copies.where}: all {copies.count:,} copies share {names}, so they {effect}. {fix}"
