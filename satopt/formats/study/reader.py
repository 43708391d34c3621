"""Builds a study from its document."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from satopt.formats.catalog.assemble import read_catalog
from satopt.formats.catalog.headers import header_score
from satopt.formats.designs import read_design
from satopt.formats.exchange import read_model
from satopt.formats.files import Reading, check_version
from satopt.formats.study.copies import sharing_warnings
from satopt.formats.study.document import Entry
from satopt.formats.study.kinds import Spec
from satopt.formats.study.structure import StructureReader
from satopt.formats.tables import frame_grid, read_table
from satopt.model.beliefs import NodeTest
from satopt.model.catalog import Catalog
from satopt.model.design import Design, complete_design
from satopt.model.errors import Faults, located, unknown
from satopt.model.life_limits import Consumable, FadingSupply, FunctionLimit, LifeLimit
from satopt.model.structure import check_structure, with_defaults
from satopt.model.study import Study
from satopt.model.units import parse_amount, parse_probability, parse_time

_KEYS = (
    *("satopt", "name", "assumptions", "catalog", "sheet", "columns", "subsystem_gate", "top", "nodes"),
    *("mission_time", "min_reliability", "budgets", "objective", "designs", "life_limits", "formulas"),
    *("scenarios", "tests"),
)


@dataclass(frozen=True)
class StudyReader:
    """`sheet`, `columns` and `top` override the document's own."""

    name: str
    folder: Path = Path()
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    top: str | None = None
    reading: Reading = field(default_factory=Reading)

    def read(self, document: Entry) -> Study:
        faults, keys = Faults(), document.mapping(_KEYS)
        if "satopt" in keys:
            keys["satopt"].read(check_version)
        study = self._structured(document, keys, self._catalog(keys))
        for key, read in (
            ("formulas", _formulas),
            ("mission_time", partial(_setting, "mission_time")),
            ("min_reliability", partial(_setting, "min_reliability")),
            ("budgets", _budgets),
            (
                "objective",
                lambda own, entry: replace(
                    own, objective=entry.read(lambda name: own.objective_named(str(name)))
                ),
            ),
            ("designs", self._designs),
            ("life_limits", _life_limits),
            ("scenarios", _scenarios),
            ("tests", _tests),
        ):
            with faults.at():
                study = read(study, keys[key]) if key in keys else study
        faults.raise_any()
        return replace(
            study, warnings=(*self.reading.warnings, *study.warnings), sources=self.reading.sources
        )

    def _path(self, entry: Entry) -> Path:
        return self.folder / entry.text().replace("\\", "/")

    def _catalog(self, keys: dict[str, Entry]) -> Catalog:
        if "catalog" not in keys:
            return Catalog()
        entry = keys["catalog"]
        own = {key: one.text() for key, one in keys["columns"].mapping().items()} if "columns" in keys else {}
        mapping = {**own, **self.columns}
        if entry.is_list:
            rows = [
                {
                    key: one.value if not one.is_list or isinstance(one.value, tuple) else one.text()
                    for key, one in row.mapping().items()
                }
                for row in entry.items()
            ]
            grid = replace(frame_grid(rows), name=entry.where)
        elif hasattr(entry.value, "columns"):
            grid = frame_grid(entry.value)
        else:
            sheet = self.sheet or (keys["sheet"].text() if "sheet" in keys else None)
            path = self._path(entry)
            if entry.line and not path.exists():
                raise entry.fault(f"there is no file {path}; the path is taken from the study's folder")
            grid = read_table(path, self.reading, partial(header_score, mapping=mapping), sheet)
        return read_catalog(grid, mapping)

    def _structured(self, document: Entry, keys: dict[str, Entry], catalog: Catalog) -> Study:
        faults, components = Faults(), catalog.components
        gate = keys["subsystem_gate"].text() if "subsystem_gate" in keys else "series"
        if gate not in ("series", "parallel"):
            raise keys["subsystem_gate"].fault(unknown("gate", gate, ["series", "parallel"]))
        structure = StructureReader(
            faults, lambda paths, top: read_model([self.folder / one for one in paths], self.reading, top)
        )
        if "nodes" in keys:
            subsystems = with_defaults(components, {}, "")[2]
            structure.read(keys["nodes"], [*(one.name for one in components), *subsystems])
        faults.raise_any()
        top = self.top or (keys["top"].text() if "top" in keys else None)
        with located(document.file or self.name):
            nodes, top, subsystems = with_defaults(
                components, structure.nodes, top, gate == "parallel", structure.mounted
            )
            warnings = check_structure(components, nodes, top)
        warnings += sharing_warnings(structure.copies.values(), [one.name for one in components], nodes)
        stated = [one.text() for one in keys["assumptions"].items()] if "assumptions" in keys else []
        return Study(
            name=keys["name"].text() if "name" in keys else self.name,
            catalog=catalog,
            nodes=nodes,
            top=top,
            subsystems=subsystems,
            designs={} if catalog.baseline is None else {"baseline": Design(catalog.baseline)},
            assumptions=tuple(dict.fromkeys([*stated, *catalog.assumptions, *structure.assumptions])),
            warnings=(*catalog.warnings, *warnings),
        )

    def _designs(self, study: Study, entry: Entry) -> Study:
        designs, faults = dict(study.designs), Faults()
        for name, one in entry.mapping().items():
            with faults.at(one.where if one.is_mapping else ""):
                if one.is_mapping:
                    designs[name] = complete_design(
                        one.value if isinstance(one.value, Design) else one.plain(), study.components
                    )
                else:
                    designs[name] = read_design(self._path(one), study.components, self.reading)
        faults.raise_any()
        return replace(study, designs=designs)


def _function(entry: Entry) -> Any:
    if not callable(entry.value):
        raise entry.fault("a study file never runs code; build the study in Python to give a function")
    return entry.value


def _formulas(study: Study, entry: Entry) -> Study:
    return replace(study, formulas={name: _function(one) for name, one in entry.mapping().items()})


def _setting(name: str, study: Study, entry: Entry) -> Study:
    return entry.read(lambda value: study.with_settings({name: value}))


def _budgets(study: Study, entry: Entry) -> Study:
    faults, seen = Faults(), set()
    for name, one in entry.mapping().items():
        with faults.at():
            resource = replace(one, value=name).read(study.resource)
            if resource in seen:
                raise one.fault(f"{resource} has two budgets; keep one")
            seen.add(resource)
            study = _setting(resource, study, one)
    faults.raise_any()
    return study


def _scenarios(study: Study, entry: Entry) -> Study:
    scenarios = {}
    for name, scenario in entry.mapping().items():
        given = scenario.mapping()
        given |= given.pop("budgets").mapping() if "budgets" in given else {}
        scenarios[name] = dict(one.read(partial(study.setting, key)) for key, one in given.items())
    return replace(study, scenarios=scenarios)


def _life_limit(study: Study, entry: Entry) -> LifeLimit:
    if callable(entry.value):
        return FunctionLimit(entry.value)
    fading = "loss_per_year" in entry.mapping(
        ("use_per_year", "resource", "capacity", "loss_per_year", "load", "supply")
    )
    keys = entry.mapping(
        ("loss_per_year", "load", "supply") if fading else ("use_per_year", "resource", "capacity")
    )
    named = keys.get("load" if fading else "resource", replace(entry, value="power" if fading else "mass"))
    resource = named.read(lambda name: study.resource(str(name)))
    amount = partial(parse_amount, unit=study.units[resource])
    if not fading:
        if (use := Spec(entry, keys, lambda name: (name,))["use_per_year"].read(amount)) <= 0:
            raise entry.fault("use_per_year must be above zero")
        return Consumable(
            resource=resource,
            use_per_year=use,
            capacity=keys["capacity"].read(amount) if "capacity" in keys else None,
        )
    if not 0 < (loss := keys["loss_per_year"].read(parse_probability)) < 1:
        raise entry.fault("loss_per_year must be above 0 and below 100%")
    supply: float | str | None = None
    if "supply" in keys:
        supply = (
            keys["supply"].text() if keys["supply"].text() in study.units else keys["supply"].read(amount)
        )
    if isinstance(supply, str) and (supply == resource or study.units[supply] != study.units[resource]):
        raise entry.fault(f"the supply must be another column in the unit of {resource}")
    return FadingSupply(load=resource, loss_per_year=loss, supply=supply)


def _life_limits(study: Study, entry: Entry) -> Study:
    return replace(
        study, life_limits={name: _life_limit(study, one) for name, one in entry.mapping().items()}
    )


def _tests(study: Study, entry: Entry) -> Study:
    tests = []
    for one in entry.items():
        spec = Spec(one, one.mapping(("node", "passes", "trials", "time", "design")), lambda name: (name,))
        node, known = spec["node"].text(), [*study.nodes, *(component.name for component in study.components)]
        if node not in known:
            raise spec["node"].fault(unknown("node", node, known))
        trials, design = spec["trials"].whole(1), spec["design"].text() if "design" in spec.keys else None
        with located(one.where):
            study.design(design)
        time = spec["time"].read(parse_time) if "time" in spec.keys else None
        tests.append(NodeTest(node, spec["passes"].whole(0, trials), trials, time, design))
    return replace(study, tests=tuple(tests))
