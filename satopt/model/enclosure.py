"""Works out a study's `Architecture` from its nodes: what lies inside each assembly, and what may not be flown."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product

from satopt.model.architecture import Architecture, Assembly, Decision, OneOf
from satopt.model.dynamic import Coupling
from satopt.model.entanglement import Entanglement
from satopt.model.errors import Faults, listing
from satopt.model.nodes import Node
from satopt.model.rules import UnitRules
from satopt.model.structure import inputs_first

_MOST_SETTINGS = 256  # of all choices together; past this, two uses that could clash are refused


def architecture_of(
    nodes: Mapping[str, Node], top: str, required: Sequence[str], places: Mapping[str, str]
) -> Architecture:
    """`required` are the requirements' nodes, and `places` say where each assembly is written."""
    if not any(isinstance(node, Decision) for node in nodes.values()):
        return Architecture()
    graph = _Graph(nodes)
    required = [name for name in required if name in nodes]
    outer_first = [name for name in reversed(graph.beneath(nodes)) if isinstance(nodes.get(name), Decision)]
    decisions = {name: node for name in outer_first if isinstance(node := nodes[name], Decision)}
    # A requirement makes nothing flown that the top could leave out.
    roots = [top, *required]
    readers = graph.optional(roots)
    readers |= {name: () for name in decisions if name not in graph.beneath(roots)}
    inside: dict[str, frozenset[str]] = {}
    faults = Faults()
    for name in outer_first:
        if isinstance(assembly := decisions[name], Assembly):
            decisions[name] = assembly = _sharing_as_outside(name, assembly, decisions, inside, graph)
            inside[name] = graph.inside(assembly)
            for fault in graph.faults(name, assembly, inside[name], roots):
                faults.add(f"{places[name]}: {fault}")
    architecture = Architecture(decisions=decisions, inside=inside, readers=readers)
    for fault in Entanglement(nodes, top, architecture).faults():
        faults.add(fault)
    faults.raise_any()
    return architecture


def _sharing_as_outside(
    name: str,
    assembly: Assembly,
    decisions: Mapping[str, Decision],
    inside: Mapping[str, frozenset[str]],
    graph: "_Graph",
) -> Assembly:
    """What all copies of an outer assembly share, the copies of an inner one share too."""
    outers = [decisions[outer] for outer, members in inside.items() if name in members]
    inherited = [shared for outer in outers if isinstance(outer, Assembly) for shared in outer.shared]
    beneath = set(graph.beneath(assembly.inputs))
    return replace(
        assembly, shared=tuple(dict.fromkeys([*assembly.shared, *filter(beneath.__contains__, inherited)]))
    )


class _Graph:
    def __init__(self, nodes: Mapping[str, Node]) -> None:
        self._nodes = nodes
        self._couplings = {name: node.inputs for name, node in nodes.items() if isinstance(node, Coupling)}

    def _inputs(self, name: str) -> Sequence[str]:
        return self._nodes[name].inputs if name in self._nodes else ()

    def beneath(self, roots: Iterable[str], stops: Collection[str] = ()) -> list[str]:
        return inputs_first(roots, lambda name: () if name in stops else self._inputs(name))

    def optional(self, roots: Sequence[str]) -> dict[str, tuple[str, ...]]:
        """What the roots reach only through a decision that can leave it out, with its readers."""
        under_top = set(self.beneath(roots[:1]))
        leaving = [
            name
            for name, node in self._nodes.items()
            if isinstance(node, OneOf) or (isinstance(node, Assembly) and not node.least)
        ]
        always = set(self.beneath(roots[:1], stops=leaving))
        aside = [root for root in roots if root not in under_top]
        always |= set(self.beneath(aside, stops=[*leaving, *under_top])) - under_top
        readers: dict[str, list[str]] = defaultdict(list)
        order = list(reversed(self.beneath(roots)))
        for name in order:
            for child in self._inputs(name):
                if name in under_top or child not in under_top:
                    readers[child].append(name)
        return {name: tuple(readers[name]) for name in order if name not in always}

    def inside(self, assembly: Assembly) -> frozenset[str]:
        """A trigger or other coupling that touches a copy brings its other inputs in."""
        members = set(self.beneath(assembly.inputs, assembly.shared)) - set(assembly.shared)
        while touching := [
            name
            for name, inputs in self._couplings.items()
            if name not in members and members.intersection(inputs)
        ]:
            members |= set(self.beneath(touching, assembly.shared)) - set(assembly.shared)
        return frozenset(members)

    def faults(
        self, name: str, assembly: Assembly, inside: frozenset[str], roots: Sequence[str]
    ) -> list[str]:
        read = {child for member in inside for child in self._inputs(member)}
        faults = [
            f"'{shared}' is shared, but no copy reads it; take it out of 'shared'"
            for shared in assembly.shared
            if shared not in self.beneath(read)
        ]
        faults += [
            f"'{member}' counts the units of a shared component; name that rule in 'shared' too"
            for member in sorted(inside)
            if isinstance(self._nodes.get(member), UnitRules) and self._inputs(member)[0] in assembly.shared
        ]
        if clashes := self._used_outside(name, assembly, inside, roots):
            faults.append(
                f"{listing(f'{clash!r}' for clash in clashes)}: both inside the assembly '{name}' and used outside it; "
                f"if all copies use the one, write shared: [{listing(clashes)}]; else give the other use its own row"
            )
        return faults

    def _used_outside(
        self, name: str, assembly: Assembly, inside: frozenset[str], roots: Sequence[str]
    ) -> list[str]:
        """The members that something else can read while the assembly is flown."""
        # While it is flown, a choice that all ways to it pass through has picked an input that leads to it.
        leading = {
            choice: [child for child in node.inputs if name in self.beneath([child])]
            for choice, node in self._nodes.items()
            if isinstance(node, OneOf)
            and name in self.beneath(node.inputs)
            and name not in self.beneath(roots[:1], [choice])
        }
        suspects = self._read_outside(name, assembly, inside, roots, leading)
        choices = {choice: node.inputs for choice, node in self._nodes.items() if isinstance(node, OneOf)}
        if not suspects or math.prod(map(len, choices.values())) > _MOST_SETTINGS:
            return suspects
        # The two uses may never fly together. With few choices, try every setting that flies the assembly.
        clashes = []
        for picks in product(*choices.values()):
            picked = {choice: [pick] for choice, pick in zip(choices, picks, strict=True)}
            if name in self._flown_under(picked, roots):
                clashes += self._read_outside(name, assembly, inside, roots, picked)
        return [member for member in suspects if member in clashes]

    def _flown_under(self, picked: Mapping[str, Sequence[str]], roots: Sequence[str]) -> list[str]:
        return inputs_first(roots, lambda name: picked.get(name, self._inputs(name)))

    def _read_outside(
        self,
        name: str,
        assembly: Assembly,
        inside: frozenset[str],
        roots: Sequence[str],
        leading: Mapping[str, Sequence[str]],
    ) -> list[str]:
        """The members reached past the assembly, where the choices in `leading` take only those inputs."""

        def inputs(reader: str) -> Sequence[str]:
            if reader == name:
                return assembly.shared
            return () if reader in inside else leading.get(reader, self._inputs(reader))

        if name not in self.beneath(roots):
            return []
        clashes, under_top = [], set(self.beneath(roots[:1]))
        for at, root in enumerate(roots):
            if at and root in under_top:
                continue
            reached = inputs_first([root], inputs)
            leaves = {leaf for leaf in self.beneath([root], assembly.shared) if not self._inputs(leaf)}
            about_one_copy = name not in reached and leaves <= {*inside, *assembly.shared}
            clashes += [] if about_one_copy else [member for member in reached if member in inside]
        return list(dict.fromkeys(clashes))
