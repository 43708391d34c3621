"""Reads a study's `nodes`, with their copies, their private nodes and the models that they import."""

from collections import ChainMap
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import islice
from pathlib import Path

from satopt.formats.study.copies import Copies
from satopt.formats.study.decisions import ASSEMBLY_KEYS, ONE_OF_KEYS, assembly, one_of
from satopt.formats.study.document import Entry
from satopt.formats.study.kinds import KINDS, Spec
from satopt.model.errors import Faults, InputError, LimitError, located, unknown
from satopt.model.nodes import Gate, Node
from satopt.model.study import Study

MAX_NODES = 200_000
MAX_LINKS = 2_000_000
_SHARED_KEYS = ("count", "nodes")
_IMPORT_KEYS = ("import", "top", "bind")
_EVERY_KEY = list(
    dict.fromkeys(
        [
            *KINDS,
            *(key for kind in KINDS.values() for key in kind.other_keys),
            *_SHARED_KEYS,
            *_IMPORT_KEYS,
            *ASSEMBLY_KEYS,
            *ONE_OF_KEYS,
        ]
    )
)

Namespace = ChainMap[str, tuple[str, ...]]


def _node(spec: Spec) -> Node:
    if "one_of" in spec.keys:
        _refuse_strays(spec, "one_of", (*ONE_OF_KEYS, *_SHARED_KEYS))
        return one_of(spec)
    naming = next((key for key in spec.keys if key in KINDS), None)
    if naming is None:
        raise spec.entry.fault(
            "say what kind of node it is: series, parallel, at_least, paths, rules, failure_rate, ..."
        )
    kind = KINDS[naming]
    _refuse_strays(spec, naming, (naming, *kind.other_keys, *_SHARED_KEYS))
    return kind.read(spec, naming)


def _refuse_strays(spec: Spec, naming: str, allowed: tuple[str, ...]) -> None:
    if (stray := next((key for key in spec.keys if key not in allowed), None)) is None:
        return
    if stray in ASSEMBLY_KEYS:
        raise spec[stray].fault("it describes the copies of an assembly; add 'copies', or remove it")
    raise spec[stray].fault(f"it does not go with '{naming}'; remove one, or make two nodes")


class StructureReader:
    def __init__(self, faults: Faults, imported: Callable[[list[Path], str | None], Study]) -> None:
        self._faults, self._imported = faults, imported
        self.nodes: dict[str, Node] = {}
        self.assumptions: list[str] = []
        self.mounted: set[str] = set()  # imported nodes, none of which can be the default top
        self.copies: dict[str, Copies] = {}  # by place, since an entry inside a copy is read many times
        self.places: dict[str, str] = {}  # where each assembly is written
        self._named = self._links = 0

    def read(self, entry: Entry, outside: Iterable[str]) -> None:
        """`outside` are the names that the catalog brings."""
        self._read_all(entry, "", ChainMap({name: (name,) for name in outside}))

    def _read_all(self, entry: Entry, prefix: str, outer: Namespace) -> Namespace:
        entries, scope = entry.mapping(), outer.new_child()
        for name, child in entries.items():
            scope[name] = (f"{prefix}{replace(child, value=name).text()}",)
            if child.is_mapping and "count" in child.value:
                count = child.mapping()["count"].whole(1, MAX_NODES)
                scope[name] = tuple(f"{prefix}{name}.{number}" for number in range(1, count + 1))
            self._named += len(scope[name])
            self._check_size(child)
        for name, child in entries.items():
            with self._faults.at():
                self._read_copies(child, scope[name], scope)
            self._check_size(child)
        return scope

    def _read_copies(self, entry: Entry, names: tuple[str, ...], scope: Namespace) -> None:
        made: list[tuple[Node, ...]] = []
        for name in names:
            known = len(self.nodes)
            self._read_one(entry, name, scope)
            if len(made) < 2:
                newest_first = list(islice(reversed(self.nodes.values()), len(self.nodes) - known))
                made.append(tuple(reversed(newest_first)))
        if len(names) > 1:
            copies = Copies(where=entry.where, count=len(names), first=made[0], second=made[1])
            self.copies.setdefault(entry.where, copies)

    def _check_size(self, entry: Entry) -> None:
        if self._named > MAX_NODES or self._links > MAX_LINKS:
            raise LimitError(
                f"{entry.where}: past the limit of {MAX_NODES:,} nodes and {MAX_LINKS:,} links; lower the counts"
            )

    def _read_one(self, entry: Entry, name: str, scope: Namespace) -> None:
        self._check_size(entry)
        keys = entry.mapping(_EVERY_KEY)
        if "nodes" in keys:
            scope = self._read_all(keys["nodes"], f"{name}.", scope)

        def resolve(short: str) -> tuple[str, ...]:
            if short not in scope:
                # A full name reaches into another node. Whether it exists is checked once all are read.
                if any(short[:at] in scope for at, mark in enumerate(short) if mark == "."):
                    return (short,)
                raise InputError(unknown("input", short, scope if len(self._faults.found) < 20 else ()))
            return scope[short]

        spec = Spec(entry, keys, resolve)
        if "copies" in keys:
            self._add(name, assembly(spec, copy := f"{name}.copy"), entry)
            self.places[name] = entry.where
            name, spec = (
                copy,
                replace(spec, keys={key: keys[key] for key in keys if key not in ASSEMBLY_KEYS}),
            )
        if "import" in keys:
            entry.mapping((*_IMPORT_KEYS, "count", *(ASSEMBLY_KEYS if "copies" in keys else ())))
            self._mount(spec, name)
            return
        self._add(name, _node(spec), entry)

    def _add(self, name: str, node: Node, entry: Entry) -> None:
        if name in self.nodes:
            raise entry.fault(f"two nodes are called '{name}'; rename one")
        self.nodes[name] = node
        self._links += len(node.inputs)

    def _mount(self, spec: Spec, name: str) -> None:
        """An imported model's nodes become private nodes, but for those bound to something of the study's."""
        paths = [Path(file.text()) for file in spec["import"].items()]
        top = spec["top"].text() if "top" in spec.keys else None
        with located(spec["import"].where):
            model = self._imported(paths, top)
        names = {imported: f"{name}.{imported}" for imported in model.nodes} | {model.top: name}
        bound = spec["bind"].mapping() if "bind" in spec.keys else {}
        for imported, target in bound.items():
            if imported not in model.nodes or model.nodes[imported].inputs:
                raise target.fault(
                    unknown(
                        "basic event",
                        imported,
                        (event for event, node in model.nodes.items() if not node.inputs),
                    )
                )
            names[imported] = spec.names(target, 1)[0]
        self._named += len(names)
        for imported, node in model.nodes.items():
            if imported not in bound:
                self._add(
                    names[imported],
                    replace(node, inputs=tuple(names[child] for child in node.inputs)),
                    spec.entry,
                )
        if model.top in bound:
            self._add(name, Gate(inputs=(names[model.top],), needed=1), spec.entry)
        self.assumptions += model.assumptions
        self.mounted |= {names[imported] for imported in model.nodes if imported not in bound} - {name}
