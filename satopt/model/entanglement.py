"""Refuses what would let something that is not flown act on something that is.

A component that is not flown has no units, so it counts as failed. That is harmless to the gates above it. But it
would set off a trigger, or claim a spare; and a gate that is not flown would keep a spare in service.
"""

from collections.abc import Iterator, Mapping, Sequence

from satopt.model.architecture import Architecture, Assembly, OneOf
from satopt.model.dynamic import Coupling, Dependency, Spare
from satopt.model.nodes import Node
from satopt.model.structure import inputs_first


class Entanglement:
    def __init__(self, nodes: Mapping[str, Node], top: str, architecture: Architecture) -> None:
        self._nodes, self._readers = nodes, architecture.readers
        self._under_top = inputs_first([top], self._inputs)

    def faults(self) -> Iterator[str]:
        for name, node in self._nodes.items() if self._readers else ():
            if isinstance(node, Coupling):
                yield from self._coupling_faults(name, node)
            elif isinstance(node, Spare):
                yield from self._spare_faults(name)

    def _inputs(self, name: str) -> Sequence[str]:
        return self._nodes[name].inputs if name in self._nodes else ()

    def _may_leave_out(self, name: str) -> bool:
        node = self._nodes.get(name)
        return isinstance(node, OneOf) or (isinstance(node, Assembly) and not node.least)

    def _brings(self, name: str, other: str) -> bool:
        """Whether the other is known to be flown whenever this one is."""
        if other not in self._readers:
            return True
        bringing = set(
            inputs_first(
                [other],
                lambda node: [one for one in self._readers.get(node, ()) if not self._may_leave_out(one)],
            )
        )
        for node, readers in self._readers.items():
            if bringing.issuperset(readers):
                bringing.add(node)
        return name in bringing

    def _coupling_faults(self, name: str, node: Coupling) -> Iterator[str]:
        acting = node.inputs[:1] if isinstance(node, Dependency) else node.inputs
        affected = node.inputs[1:] if isinstance(node, Dependency) else node.inputs
        causes = inputs_first(acting, lambda one: () if self._may_leave_out(one) else self._inputs(one))
        for cause in causes:
            for other in affected:
                if not self._brings(other, cause):
                    yield (
                        f"node '{name}': '{other}' may be flown without '{cause}', which acts on it; "
                        f"give each alternative its own '{other}'"
                    )
                    return

    def _spare_faults(self, name: str) -> Iterator[str]:
        members = set(inputs_first([name], self._inputs))
        for reader in self._under_top:
            read = [one for one in self._inputs(reader) if one in members and one != name]
            if reader in members or not read:
                continue
            if self._may_leave_out(reader) or not (self._brings(reader, name) and self._brings(name, reader)):
                yield (
                    f"node '{name}': '{read[0]}' is also read by '{reader}', and only one of the two may be flown; "
                    "give a spare gate in an alternative its own inputs"
                )
                return
