"""Turns a design's choices and assemblies into the plain nodes of a fault tree."""

import math
from collections.abc import Mapping
from dataclasses import replace

from satopt.inference.batch import Batch, Ledger
from satopt.inference.compiled import Model
from satopt.inference.components.binary import filling_in
from satopt.inference.variables import Source
from satopt.model.architecture import Assembly, OneOf
from satopt.model.catalog import STANDBY
from satopt.model.design import Design, values_in
from satopt.model.dynamic import Coupling, Dependency, Spare
from satopt.model.errors import InputError
from satopt.model.laws import Fixed
from satopt.model.nodes import Event, Gate, Node, Paths
from satopt.model.structure import inputs_first
from satopt.model.study import Study

MAX_COPIES = 500  # of one assembly, times those of the assemblies around it


class FlownNodes:
    """`nodes` has only what is flown. `assemblies` has those still to be written out, outer ones first."""

    def __init__(self, study: Study, design: Design, row: Batch, *, spares: bool) -> None:
        self._study, self._design, self._row, self._spares = study, design, row, spares
        self._architecture = architecture = study.architecture
        self._values = values_in(design, architecture)
        self._left_out = architecture.left_out(self._values)
        self.assemblies: dict[str, Assembly] = {}
        self.warnings: list[str] = []
        self.nodes = dict(study.nodes)
        self.owners: dict[str, str] = {}  # of the nodes that are made here
        for name, decision in architecture.decisions.items():
            if name not in self._under_top():
                continue
            if isinstance(decision, OneOf):
                self.nodes[name] = Gate(inputs=(design.choices[name],), needed=1)
            elif isinstance(decision, Assembly):
                self._settle(name, decision, self._values[name])
        for name, node in list(self.nodes.items()):
            flown = tuple(child for child in node.inputs if child not in self._left_out)
            if name in self._left_out:
                del self.nodes[name]
            elif isinstance(node, Coupling) and flown != node.inputs:
                if len(flown) > 1 and (flown[0] == node.inputs[0] or not isinstance(node, Dependency)):
                    self.nodes[name] = replace(node, inputs=flown)
                else:
                    del self.nodes[name]

    def _under_top(self) -> list[str]:
        return inputs_first([self._study.top], lambda name: self.nodes.get(name, Node()).inputs)

    def _settle(self, name: str, assembly: Assembly, copies: int) -> None:
        inside = self._architecture.inside[name]
        around = [outer for outer in self.assemblies if name in self._architecture.inside[outer]]
        in_all = copies * math.prod(self._values[outer] for outer in around)
        if copies == assembly.required == 1:
            self.nodes[name] = Gate(inputs=assembly.inputs, needed=1)
        elif in_all <= MAX_COPIES and (
            assembly.is_plain_vote(copies) or self._fits_spare_gate(name, assembly)
        ):
            self.assemblies[name] = assembly
        else:
            why = f"over {MAX_COPIES} copies" if in_all > MAX_COPIES else "its redundancy"
            self._freeze(name, f"assembly '{name}' does not fit this format, with {why}")
            for member in inside:
                if isinstance(self.nodes.get(member), Coupling):
                    del self.nodes[member]

    def _fits_spare_gate(self, name: str, assembly: Assembly) -> bool:
        """One copy in service behind a perfect switch, with no copies in it, nor anything that waits or is shared."""
        plain = assembly.required == assembly.switch == 1 < self._values[name] and not (
            assembly.beta or assembly.shared
        )
        inside = self._architecture.inside[name] - self._left_out
        return self._spares and plain and all(self._can_wait(member, assembly) for member in inside)

    def _can_wait(self, name: str, assembly: Assembly) -> bool:
        node = self.nodes.get(name)
        if isinstance(node, Assembly):
            return self._values[name] == node.required == 1
        if node is not None:
            return isinstance(node, Gate | Paths | Event | OneOf)
        component = self._row.layout.components[name]
        filling = filling_in(component, self._row)
        slower = all(part.dormancy <= part.service_pace for part in component.parts)
        all_serve = filling.running >= len(filling.units) and not filling.shocks
        return all_serve and (assembly.scheme == "cold" or slower)

    def _freeze(self, name: str, fault: str) -> None:
        """As one event. What the copies share stays in series with it."""
        if self._values[name] < self._architecture.assemblies[name].required:
            self.nodes[name] = Event(life=Fixed(1.0))
            return
        model = Model.for_designs(replace(self._study, top=name), [self._design])
        if (time := self._study.mission_time) is None and model.ages:
            raise InputError(f"{fault}; give --time to write its probability at that time")
        variables = model.variables
        cases = variables[name].parents
        if len(cases) > 1:
            raise InputError(
                f"{fault}, and shares what is not in series with it; BIF holds any model at one time"
            )
        *shared, leaf = variables[cases[0]].parents if cases else (name,)
        source, row = variables[leaf].rule, replace(self._row, ledger=Ledger())
        assert isinstance(source, Source)
        event = Event(life=Fixed(float(source.chances(row)[0, 0])))
        self.nodes[name] = event
        if shared:
            own = _unused(f"{name} copies", self.nodes | self._row.layout.components)
            self.owners[own] = name
            self.nodes |= {own: event, name: Gate(inputs=(*shared, own), needed=len(shared) + 1)}
        warning = f"assembly '{name}' is written as a fixed probability"
        warning += f", true only at {time:g} h" if model.ages else ""
        if row.ledger.accuracy != "exact":
            warning += f" ({row.ledger.accuracy}, within {row.ledger.error:.1g})"
        self.warnings.append(warning)


def _unused(name: str, taken: Mapping[str, object]) -> str:
    while name in taken:
        name += "'"
    return name


class Copier:
    """Writes assemblies out in a tree's `nodes`. `origins` says which node each new one is a copy of."""

    def __init__(
        self, nodes: dict[str, Node], owners: Mapping[str, str], waiting: Mapping[str, float]
    ) -> None:
        """`owners` has the study's name for a node that the tree added, and `waiting` an event's pace when warm."""
        self._nodes, self._owners, self._waiting = nodes, owners, waiting
        self.origins: dict[str, str] = {}

    def owner(self, name: str) -> str:
        origin = self.origins.get(name, name)
        return self._owners.get(origin, origin)

    def write_out(self, name: str, assembly: Assembly, copies: int, inside: frozenset[str]) -> None:
        """Any assembly inside it must have been written out already."""
        nodes, tops = self._nodes, []
        own = {member: nodes.pop(member) for member in list(nodes) if self.owner(member) in inside}
        waits = assembly.scheme in STANDBY and copies > assembly.required
        for number in range(1, copies + 1):
            names = {member: _unused(f"{member} ({name} {number})", nodes) for member in own}
            for member, node in own.items():
                origin = self.origins[names[member]] = self.origins.get(member, member)
                made = replace(node, inputs=tuple(names.get(child, child) for child in node.inputs))
                if waits and isinstance(made, Event):
                    made = replace(
                        made, dormancy=self._waiting.get(origin, 0.0) * (assembly.scheme == "warm")
                    )
                nodes[names[member]] = made
            tops.append(names[assembly.inputs[0]])
        needed = copies if assembly.scheme == "series" else assembly.required
        nodes[name] = Spare(inputs=tuple(tops)) if waits else Gate(inputs=tuple(tops), needed=needed)
