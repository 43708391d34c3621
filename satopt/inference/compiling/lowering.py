"""From a study's nodes to the variables of one Bayesian network."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from satopt.inference import tolerances
from satopt.inference.assemblies.one_copy import one_copy_variables
from satopt.inference.assemblies.sources import AssemblySource, Value
from satopt.inference.assemblies.variables import assembly_variables, choice_variables
from satopt.inference.batch import Layout, Options
from satopt.inference.compiling.carve import DEFAULT_DORMANCY, dynamic_modules, dynamic_source
from satopt.inference.compiling.program import Program
from satopt.inference.compiling.rewrite import ComponentNode, beneath, simplified
from satopt.inference.components.sources import DegradingSource, EventSource, MultistateSource
from satopt.inference.components.views import ComponentViews
from satopt.inference.variables import Source, Threshold, Variable, hidden, shown
from satopt.model import nodes as kinds
from satopt.model.architecture import Assembly, Decision, OneOf
from satopt.model.dynamic import Coupling
from satopt.model.errors import InputError, located
from satopt.model.nodes import Fold, Node
from satopt.model.rules import UnitRules
from satopt.model.states import BINARY, States
from satopt.model.study import Study


class Lowering:
    def __init__(
        self, study: Study, most: Mapping[str, Sequence[int]], options: Options, *, opened: bool = False
    ) -> None:
        """`most` is the largest count of each part that the network must be able to evaluate.

        If `opened`, a settled assembly that is a plain vote has one of its copies in the network.
        """
        self.nodes = simplified(study)
        self._top, self._most, self._options = study.top, most, options
        self._study = study
        self._assemblies = {name: node for name, node in self.nodes.items() if isinstance(node, Assembly)}
        pins = study.architecture.pins
        self._opened = {
            name for name, node in self._assemblies.items() if opened and node.is_plain_vote(pins[name])
        }
        # Any other assembly is a leaf. The network that it lies in reads only what its copies share.
        self._outer = self.nodes | {
            name: Node(inputs=node.shared + (node.inputs if name in self._opened else ()))
            for name, node in self._assemblies.items()
        }
        self._modules = dynamic_modules(self.nodes)
        self._module_of = {name: at for at, members in enumerate(self._modules) for name in members}
        self._readers: dict[str, list[str]] = defaultdict(list)
        self._order = beneath(self.nodes, self.nodes)
        for name in self._order:
            for child in self.nodes[name].inputs:
                self._readers[child].append(name)
        self._ceilings = self._find_ceilings()
        self._sources: dict[tuple[str, ...], Source] = {}

    def _find_ceilings(self) -> dict[str, float]:
        """For each node, the level above which nothing that reads it can tell levels apart."""
        ceilings: dict[str, float] = {}
        all_states = [getattr(node, "states", BINARY) for node in self.nodes.values()]
        # A negative level can bring a sum back down, so then no level is high enough to cap.
        negative = any(states.levels and states.levels[0] < 0 for states in all_states)
        for name in reversed(self._order):
            needs = [math.inf] if name == self._top or negative else []
            for reader in self._readers[name]:
                node = self.nodes[reader]
                if isinstance(node, kinds.Demand):
                    needs.append(max(demand for demand, _ in node.curve))
                elif isinstance(node, kinds.Levels):
                    needs.append(ceilings[reader])
                elif not isinstance(node, kinds.Gate | UnitRules | Decision):
                    needs.append(math.inf)
            ceilings[name] = max(needs, default=0) or math.inf
        return ceilings

    @property
    def has_large_module(self) -> bool:
        return any(len(members) > tolerances.MAX_OUTPUTS for members in self._modules)

    @cached_property
    def relevant(self) -> set[str]:
        """The nodes that can affect the top."""
        names = set(beneath([self._top], self._outer))
        touched = {self._module_of[name] for name in names if name in self._module_of}
        return names.union(*(self._modules[at] for at in touched))

    def closed(self, names: Collection[str]) -> list[str]:
        """The assemblies among some nodes that have copies, and none of those in the network."""
        pins = self._study.architecture.pins
        return [
            name
            for name in self._assemblies
            if name in names and name not in self._opened and pins.get(name) != 0
        ]

    def check_askable(self, names: Collection[str]) -> None:
        """Refuse a question about what is not flown, or about an assembly together with its inside."""
        architecture = self._study.architecture
        for name in architecture.settled_out().intersection(names):
            raise InputError(f"'{name}' is not flown in this design; ask about what is")
        reached = beneath([*names, self._top], self._outer)
        for assembly in self.closed(set(reached)):
            for name in reversed(reached):
                if shown(name) in architecture.inside[assembly]:
                    raise InputError(
                        f"each copy of '{assembly}' has its own '{shown(name)}'; "
                        f"ask about '{assembly}' itself, or about one copy with --top"
                    )

    def _out_of_reach(self) -> set[str]:
        """What is not flown, what lies across an assembly's boundary from the top, and all that reads those."""
        architecture = self._study.architecture
        found = architecture.settled_out()
        for assembly in self.closed(self.nodes):
            inside = architecture.inside[assembly]
            found |= inside if inside.isdisjoint(self.relevant) or assembly in self.relevant else {assembly}
        for name in self._order:
            if name not in self.relevant and not found.isdisjoint(self._outer[name].inputs):
                found.add(name)
        return found

    def everything(self) -> list[str]:
        """The flown nodes that one pass can report on: not the insides of assemblies or large dynamic modules."""
        names = [
            name for name in self._order if name == shown(name) and not isinstance(self.nodes[name], Coupling)
        ]
        if self._study.architecture:
            out_of_reach = self._out_of_reach()
            names = [name for name in names if name not in out_of_reach]
        large = {at for at, members in enumerate(self._modules) if len(members) > tolerances.MAX_OUTPUTS}
        return [
            name
            for name in names
            if self._module_of.get(name) not in large
            or name == self._top
            or any(reader not in self._module_of for reader in self._readers[name])
        ]

    def variables(self, roots: Collection[str]) -> dict[str, Variable]:
        """The roots and all that they depend on, each after its parents."""
        stops = {name: Node() for name in self._module_of}
        names = beneath(roots, {**self._outer, **stops} if stops else self._outer)
        variables: dict[str, Variable] = {}
        outputs = defaultdict(list)
        for name in filter(stops.__contains__, names):
            outputs[self._module_of[name]].append(name)
        for module, seen in outputs.items():
            self._add_module(self._modules[module], seen, variables)
        views: dict[str, ComponentViews] = {}
        asked = set(names)
        for name in names:
            if name not in stops:
                kind = "component" if isinstance(self.nodes[name], ComponentNode) else "node"
                with located(f"{kind} '{shown(name)}'"):
                    self._add_node(name, variables, views, asked)
        return variables

    def _add_module(self, members: list[str], outputs: list[str], variables: dict[str, Variable]) -> None:
        key = tuple(outputs)
        if key not in self._sources:
            self._sources[key] = dynamic_source(members, outputs, self.nodes, self._top, self._options)
        states = [getattr(self.nodes[name], "states", BINARY) for name in outputs]
        if len(outputs) == 1:
            variables[outputs[0]] = Variable(outputs[0], states[0], self._sources[key])
            return
        joint, size = hidden(outputs[-1], "joint"), 2 ** len(outputs)
        variables[joint] = Variable(
            joint, States.named([str(state) for state in range(size)]), self._sources[key]
        )
        for bit, (name, output_states) in enumerate(zip(outputs, states, strict=True)):
            mask = tuple(bool(state >> bit & 1) for state in range(size))
            variables[name] = Variable(
                name, output_states, Threshold(1, (mask,)), (joint,), (size,), worsens=True
            )

    def _value(self, name: str) -> Value:
        return Value(name, self._study.architecture.pins.get(name))

    def _assembly(self, name: str, node: Assembly) -> dict[str, Variable]:
        inside, layout = self._study.architecture.inside[name], Layout.of(self._study)
        timed = {self._module_of[member] for member in inside if member in self._module_of}
        for shared in node.shared:
            if self._module_of.get(shared) in timed:
                raise InputError(
                    f"its copies cannot share '{shared}', which feeds an order-dependent node in each"
                )
            if not inside.isdisjoint(map(shown, beneath([shared], self.nodes))):
                raise InputError(
                    f"its copies cannot share '{shared}', which a trigger in each of them can fail; "
                    "give each copy its own"
                )
        dormancy = {
            member: DEFAULT_DORMANCY if event.dormancy is None else event.dormancy
            for member in self.nodes
            if shown(member) in inside and isinstance(event := self.nodes[member], kinds.Event)
        }

        def source_of(copy: dict[str, Variable]) -> AssemblySource:
            method = "auto" if self._options.method == "simulate" else self._options.method
            program = Program.compile(copy, node.inputs[0], layout, method)
            return AssemblySource(self._value(name), node, program, dormancy)

        copy = self.variables(node.inputs)
        if name in self._opened:
            return one_copy_variables(name, node, self._study.architecture.pins[name], copy, source_of)
        return assembly_variables(name, node, copy, source_of)

    def _add_node(
        self, name: str, variables: dict[str, Variable], views: dict[str, ComponentViews], asked: set[str]
    ) -> None:
        node = self.nodes[name]

        def add(
            name: str, states: States, rule: Source | Threshold | Fold, parents: Sequence[str] = ()
        ) -> None:
            sizes = tuple(len(variables[parent].states) for parent in parents)
            opaque, compress = isinstance(node, kinds.Function), self._options.method == "compressed"
            variables[name] = Variable(
                name, states, rule, tuple(parents), sizes, opaque=opaque, compress=compress
            )

        inputs = [variables[child].states for child in self._outer[name].inputs]
        if isinstance(node, Assembly):
            variables |= self._assembly(name, node)
        elif isinstance(node, OneOf):
            variables |= choice_variables(self._value(name), [variables[child] for child in node.inputs])
        elif isinstance(node, ComponentNode):
            # A rule that is not asked about leaves its component plain, which is quicker and may be more exact.
            readers = [
                self.nodes[reader]
                for reader in self._readers[name]
                if reader in asked or not isinstance(self.nodes[reader], UnitRules)
            ]
            views[name] = ComponentViews(name, node.component, self._most, readers, self._ceilings[name])
            variables |= views[name].variables()
        elif isinstance(node, UnitRules):
            variables[name] = ComponentViews.judged_by(views.get(node.inputs[0]), name, node)
        elif isinstance(node, kinds.Event):
            add(name, node.states, EventSource(shown(name), node.life))
        elif isinstance(node, kinds.Multistate):
            add(name, node.states, MultistateSource(name, node))
        elif isinstance(node, kinds.Degrading):
            add(name, node.states, DegradingSource(node))
        elif isinstance(node, kinds.Gate):
            add(name, BINARY, Threshold(node.needed, tuple(states.working for states in inputs)), node.inputs)
        elif isinstance(node, kinds.Not):
            add(name, BINARY, Threshold(1, (inputs[0].failed,)), node.inputs)
        elif isinstance(node, kinds.WeightedSum):
            before: list[str] = []
            for at, child in enumerate(node.inputs):
                stage = name if at == len(inputs) - 1 else hidden(name, at)
                add(stage, BINARY, _weighing(node, at, inputs[at]), [*before, child])
                before = [stage]
        else:
            assert isinstance(node, kinds.FoldNode)
            if isinstance(node, kinds.Levels) and self._ceilings[name] < math.inf:
                node = replace(node, ceiling=self._ceilings[name])
            fold = node.fold(inputs)
            add(name, fold.states, fold, node.inputs)


def _weighing(node: kinds.WeightedSum, at: int, states: States) -> Fold:
    """One link of a weighted sum: heed this input with its share of the weight so far, else the ones before."""
    weight = sum(node.weights[: at + 1])
    share = node.weights[at] / weight if weight else 1.0

    def finish(seen: tuple[int, ...]) -> tuple[float, float]:
        works = (node.if_working if states.working[seen[-1]] else node.if_failed)[at]
        earlier = seen[0] if at else 0
        return share * (1 - works) + (1 - share) * (1 - earlier), share * works + (1 - share) * earlier

    return Fold((), lambda seen, _, state: (*seen, state), finish, BINARY)
