"""What feeds what in a generated case."""

import re

from tests.oracles import by_component

COUPLINGS = {"trigger", "sequence", "mutex"}  # they have no state, and feed nothing
_NAME = re.compile(r"\b(?:[cn]\d+|s\d+_\d+)\b")  # as the generator names components, nodes and subsystems


def structure(rows, keys):
    """The nodes and the top, whether they are written or come from the subsystem column."""
    if "nodes" in keys:
        return keys["nodes"], keys["top"]
    members = {}
    for name, own in by_component(rows).items():
        members.setdefault(own[0].get("subsystem"), []).append(name)
    loose = members.pop(None, [])
    nodes = {name: {keys["subsystem_gate"]: own} for name, own in members.items()}
    return nodes | {"system": {"series": [*members, *loose]}}, keys.get("top", "system")


def inputs(entry):
    return _NAME.findall(repr(entry))


def beneath(nodes, name):
    """A name, and all that feed it."""
    return {name}.union(*(beneath(nodes, one) for one in set(inputs(nodes.get(name)))))
