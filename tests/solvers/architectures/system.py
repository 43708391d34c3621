"""A system as the generator makes it and the oracle reads it. It shares no code with satopt."""

from dataclasses import dataclass, field
from itertools import product

MISSION = 1000.0  # hours
STANDBY = ("cold", "warm")
RESOURCES = ("mass", "power", "cost")


@dataclass
class Gate:
    needed: int
    inputs: list

    def entry(self):
        if self.needed == len(self.inputs):
            return {"series": self.inputs}
        return {"parallel": self.inputs} if self.needed == 1 else {"at_least": self.needed, "of": self.inputs}


@dataclass
class Choice:
    inputs: list


@dataclass
class Copies:
    """Its one input is the gate `NAME.copy`. The other fields are named as in a study."""

    inputs: list
    least: int
    most: int
    redundancy: str = "active"
    required: int = 1
    switch: float = 1.0
    switch_model: str = "per_demand"
    beta: float = 0.0
    shared: list = field(default_factory=list)


@dataclass
class Component:
    """`parts` are catalog rows."""

    parts: list
    redundancy: str
    max_units: int
    inputs = ()

    def fillings(self):
        ranges = [range(part["min"], part["max"] + 1) for part in self.parts]
        return [counts for counts in product(*ranges) if 1 <= sum(counts) <= self.max_units]


@dataclass
class System:
    """A design is a dict by name: a component's tuple of counts, a number of copies, or a chosen input or None."""

    dormancy: float
    nodes: dict = field(default_factory=dict)
    top: str = ""

    def of_kind(self, kind, names=None):
        return [
            name for name in (self.nodes if names is None else names) if isinstance(self.nodes[name], kind)
        ]

    def beneath(self, name, inputs=None):
        """A node and all under it, by default whether flown or not."""
        children = inputs(name) if inputs else self.nodes[name].inputs
        return list(
            dict.fromkeys([name, *(one for child in children for one in self.beneath(child, inputs))])
        )

    def flown_inputs(self, name, design):
        node = self.nodes[name]
        if isinstance(node, Choice):
            return [design[name]] if design[name] else []
        return [] if isinstance(node, Copies) and not design[name] else node.inputs

    def shared_by(self, name):
        """What an assembly's copies share, with what the assemblies around it share."""
        around = [other for other in self.of_kind(Copies) if name in self.beneath(other)]
        return {one for other in around for one in self.nodes[other].shared}

    def private_to(self, name):
        return set(self.of_kind(Component, self.beneath(name))) - self.shared_by(name)

    def designs(self, top=None):
        """Every design, in which what is not flown has nothing."""
        top = top or self.top
        names, seen = self.beneath(top), set()
        decisions = self.of_kind(Choice | Copies, names)
        for values in product(*map(self._values, decisions)):
            settled = dict(zip(decisions, values, strict=True))
            flown = self.beneath(top, lambda name, settled=settled: self.flown_inputs(name, settled))
            settled |= {name: self._nothing(name) for name in decisions if name not in flown}
            if (key := tuple(settled.values())) in seen:
                continue
            seen.add(key)
            components = self.of_kind(Component, names)
            lists = [
                self.nodes[one].fillings() if one in flown else [self._nothing(one)] for one in components
            ]
            for fillings in product(*lists):
                yield settled | dict(zip(components, fillings, strict=True))

    def _values(self, name):
        node = self.nodes[name]
        return node.inputs if isinstance(node, Choice) else range(node.least, node.most + 1)

    def _nothing(self, name):
        node = self.nodes[name]
        if isinstance(node, Component):
            return (0,) * len(node.parts)
        return None if isinstance(node, Choice) else 0

    def rows(self, name):
        node = self.nodes[name]
        cells = {"redundancy": node.redundancy, "max_units": node.max_units, "dormancy": self.dormancy}
        return [{"component": name, **part, **cells} for part in node.parts]

    def keys(self):
        """The arguments of `satopt.build`."""
        nodes = {name: {"one_of": self.nodes[name].inputs} for name in self.of_kind(Choice)}
        nodes |= {name: self.nodes[name].entry() for name in self.of_kind(Gate)}
        for name in self.of_kind(Copies):
            given = dict(vars(self.nodes[name]))
            bounds = {"min": given.pop("least"), "max": given.pop("most")}
            nodes[name] = nodes.pop(given.pop("inputs")[0]) | given | {"copies": bounds}
        catalog = [row for name in self.of_kind(Component) for row in self.rows(name)]
        return {"catalog": catalog, "nodes": nodes, "top": self.top, "mission_time": f"{MISSION} h"}

    def inline(self, design):
        """A design as a study writes it."""
        written = {name: value for name, value in design.items() if value is not None}
        for name in self.of_kind(Component):
            parts = [part["part"] for part in self.nodes[name].parts]
            written[name] = dict(zip(parts, design[name], strict=True))
        return written

    def read(self, found):
        """The design of a result."""
        design = {name: found.copies[name] for name in self.of_kind(Copies)}
        design |= {name: found.choices.get(name) for name in self.of_kind(Choice)}
        for name in self.of_kind(Component):
            design[name] = tuple(found[name][part["part"]] for part in self.nodes[name].parts)
        return design
