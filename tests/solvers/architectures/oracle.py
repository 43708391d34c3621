"""One design's reliability, totals and single points, from the definitions."""

from functools import cache
from itertools import product

import numpy as np

from tests.solvers.architectures import curves
from tests.solvers.architectures.curves import ALWAYS, NEVER, TIMES
from tests.solvers.architectures.system import STANDBY, Choice, Component, Copies, Gate


class Oracle:
    def __init__(self, system):
        self.system, self._nodes = system, system.nodes
        self._beneath, self._private, self._shared = map(
            cache, (system.beneath, system.private_to, system.shared_by)
        )
        self._known = {}

    def curve(self, name, design, held=None):
        """The reliability of one instance of a node. `held` are the states of components that it has in common."""
        held = held or {}
        uses = self._uses(name, design)
        common = sorted({one for one in uses if uses.count(one) > 1} - held.keys())
        total = NEVER
        for states in product((True, False), repeat=len(common)):
            case = dict(zip(common, states, strict=True))
            chance = ALWAYS
            for one, works in case.items():
                own = self._given(one, design, {})
                chance = chance * (own if works else 1 - own)
            total = total + chance * self._given(name, design, held | case)
        return total

    def _uses(self, name, design):
        """The components that one instance of a node reads; twice, if several copies may."""
        node = self._nodes[name]
        if isinstance(node, Component):
            return [name]
        uses = [one for child in self.system.flown_inputs(name, design) for one in self._uses(child, design)]
        return [one for one in uses if one in self._shared(name)] * 2 if isinstance(node, Copies) else uses

    def _given(self, name, design, held):
        key = name, *((design.get(one), held.get(one)) for one in self._beneath(name))
        if key not in self._known:
            self._known[key] = self._independent(name, design, held)
        return self._known[key]

    def _independent(self, name, design, held):
        node = self._nodes[name]
        if name in held:
            return ALWAYS if held[name] else NEVER
        if isinstance(node, Gate):
            return curves.at_least(node.needed, [self._given(child, design, held) for child in node.inputs])
        if isinstance(node, Choice):
            return self._given(design[name], design, held) if design[name] else NEVER
        if isinstance(node, Copies):
            enough = design[name] >= node.required
            return (
                self._copies(node, design[name], self.curve(node.inputs[0], design, held))
                if enough
                else NEVER
            )
        units = [np.exp(-part["failure_rate"] * TIMES) for part in self._units(name, design)]
        if not units:
            return NEVER
        if node.redundancy in STANDBY:  # which has one part
            return curves.one_in_service(units[0], len(units) - 1, self._pace(node), 1.0)
        return curves.at_least(len(units) if node.redundancy == "series" else 1, units)

    def _units(self, name, design):
        pairs = zip(self._nodes[name].parts, design[name], strict=True)
        return [part for part, count in pairs for _ in range(count)]

    def _pace(self, node):
        return self.system.dormancy if node.redundancy == "warm" else 0.0

    def _copies(self, node, count, copy):
        if not copy.any():
            return NEVER
        life, spared, spares = copy ** (1 - node.beta), copy**node.beta, count - node.required
        if node.redundancy not in STANDBY or not spares:
            return spared * curves.at_least(
                count if node.redundancy == "series" else node.required, [life] * count
            )

        def standby(switch):
            if node.required == 1:
                return curves.one_in_service(life, spares, self._pace(node), switch)
            return curves.several_in_service(life, node.required, spares, self._pace(node), switch)

        if node.switch_model == "once":
            return spared * (node.switch * standby(1.0) + (1 - node.switch) * standby(0.0))
        return spared * standby(node.switch)

    def total(self, label, design):
        """`mass`, or `NODE.mass`: that of the components beneath the node, in all the copies beneath it."""
        scope, _, resource = label.rpartition(".")
        names = self._beneath(scope or self.system.top)
        total = 0
        for name in self.system.of_kind(Component, names):
            in_all = serving = 1
            for assembly in self.system.of_kind(Copies, names):
                node, count = self._nodes[assembly], design[assembly]
                if count and name in self._private(assembly):
                    in_all *= count
                    serving *= min(count, node.required) if node.redundancy in STANDBY else count
            for at, part in enumerate(self._units(name, design)):
                powered = 0 if at and self._nodes[name].redundancy in STANDBY else serving
                idle = part["standby_power" if resource == "power" else resource]
                total += powered * part[resource] + (in_all - powered) * idle
            pairs = zip(self._nodes[name].parts, design[name], strict=True)
            total += sum(part.get(f"{resource}_once", 0) for part, count in pairs if count)
        return total

    def works(self, name, design, broken=None):
        """With every unit working, but for one of the component `broken`."""
        node = self._nodes[name]
        if isinstance(node, Gate):
            return sum(self.works(child, design, broken) for child in node.inputs) >= node.needed
        if isinstance(node, Choice):
            return bool(design[name]) and self.works(design[name], design, broken)
        if isinstance(node, Component):
            count, needed = sum(design[name]), 1
            working = count - (name == broken)
        else:
            count, needed, (copy,) = design[name], node.required, node.inputs
            others = self.works(copy, design, broken if broken in self._shared(name) else None)
            working = count and self.works(copy, design, broken) + (count - 1) * others
        return working >= (max(count, needed) if node.redundancy == "series" else needed)

    def single_points(self, design):
        """None if the system fails with everything working."""
        top = self.system.top
        if not self.works(top, design):
            return None
        return {name for name in self.system.of_kind(Component) if not self.works(top, design, name)}
