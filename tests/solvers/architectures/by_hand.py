"""One design written out with plain nodes, and a catalog row of its own for each copy's components."""

from tests.solvers.architectures.system import MISSION, STANDBY, Choice, Component, Copies, Gate

_NOTHING = {"component": "Nothing", "failure_rate": 0, "min_units": 0, "mass": 0, "power": 0, "cost": 0}


def can_be_written(system, design):
    """Plain nodes have no standby copies and no common cause."""
    flown = [system.nodes[name] for name in system.of_kind(Copies) if design[name]]
    return not any(node.redundancy in STANDBY or node.beta for node in flown)


def original(name):
    return name.partition("_")[0]


class ByHand:
    """`keys` are the arguments of `satopt.build`, and `counts` the design."""

    def __init__(self, system, design):
        self._system, self._design = system, design
        self._rows, self._nodes, self.counts = [_NOTHING], {}, {"Nothing": 0}
        self._nodes["top"] = {"parallel": [self._written(system.top, ()), "Nothing"]}
        self.keys = {"catalog": self._rows, "nodes": self._nodes, "top": "top", "mission_time": MISSION}

    def _written(self, name, path):
        """`path` has the assemblies around this instance, each with the number of its copy."""
        node, value = self._system.nodes[name], self._design.get(name)
        if isinstance(node, Component):
            return self._component(name, path)
        if isinstance(node, Choice):
            return self._written(value, path)
        if isinstance(node, Gate):
            gate = Gate(node.needed, [self._written(child, path) for child in node.inputs])
        else:
            copies = [self._written(node.inputs[0], (*path, (name, at))) for at in range(value)]
            needed = max(value, node.required) if node.redundancy == "series" else node.required
            gate = Gate(needed, copies) if value >= needed else Gate(value + 1, [*copies, "Nothing"])
        own = f"n{len(self._nodes)}"
        self._nodes[own] = gate.entry()
        return own

    def _component(self, name, path):
        own = "_".join(
            [name, *(str(at) for assembly, at in path if name in self._system.private_to(assembly))]
        )
        if own not in self.counts:
            paid = any(original(other) == name for other in self.counts)
            cells = {"component": own} | ({"cost_once": 0} if paid else {})
            self._rows += [row | cells for row in self._system.rows(name)]
            self.counts[own] = self._system.inline(self._design)[name]
        return own
