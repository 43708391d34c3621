"""Reads a study's `requirements`, `allowed_single_points` and `constraints`."""

from dataclasses import replace

from satopt.formats.study.document import Entry
from satopt.formats.study.kinds import Spec
from satopt.model.constraints import Constraint, Needs, NeverTogether, SameCount, Selection
from satopt.model.dynamic import Coupling
from satopt.model.errors import Faults, InputError, unknown
from satopt.model.requirements import SINGLE_POINTS, Requirement
from satopt.model.satisfiable import can_hold
from satopt.model.study import Study, least_reliability
from satopt.model.units import parse_time

_RESERVED = ("time", "mission_time", "min_reliability", "reliability", "lifetime", SINGLE_POINTS)
_CONSTRAINT_KEYS = ("same_count", "if", "needs", "never_together")


def required_nodes(entry: Entry) -> list[str]:
    """The nodes that the requirements name. Their faults are left for `with_requirements` to report."""
    specs = [spec.mapping() for spec in entry.mapping().values() if spec.is_mapping]
    return [str(spec["node"].value) for spec in specs if "node" in spec]


def with_requirements(study: Study, entry: Entry) -> Study:
    faults, requirements = Faults(), {}
    for name, requirement in entry.mapping().items():
        with faults.at():
            if _is_taken(study, name):
                raise requirement.fault(
                    f"'{name}' already names a resource, limit or setting; choose another name"
                )
            requirements[name] = _requirement(study, requirement)
    faults.raise_any()
    return replace(study, requirements=requirements)


def _is_taken(study: Study, name: str) -> bool:
    if name.replace("-", "_").casefold() in _RESERVED or name in study.life_limits:
        return True
    try:
        study.with_scopes([name]).resource(name)
    except InputError:
        return False
    return True


def _requirement(study: Study, entry: Entry) -> Requirement:
    spec = Spec(entry, entry.mapping(("node", "min_reliability", "time")))
    with_states = [name for name, node in study.nodes.items() if not isinstance(node, Coupling)]
    known = [*with_states, *(component.name for component in study.components)]
    if (node := spec["node"].text()) not in known:
        raise spec["node"].fault(unknown("node", node, known))
    return Requirement(
        node=node,
        min_reliability=spec["min_reliability"].read(least_reliability),
        time=spec["time"].read(parse_time) if "time" in spec.keys else None,
    )


def with_allowed_single_points(study: Study, entry: Entry) -> Study:
    """A subsystem's or node's name is refused: allowing all beneath it could hide a single point."""
    events = [name for name, node in study.nodes.items() if not node.inputs]
    faults, known = Faults(), [*(component.name for component in study.components), *events]
    for item in entry.items():
        with faults.at():
            if (name := item.text()) in study.nodes and name not in known:
                raise item.fault(f"'{name}' has inputs; name the components or events beneath it")
            if name not in known:
                raise item.fault(unknown("component or event", name, known))
    faults.raise_any()
    return replace(study, allowed_single_points=tuple(dict.fromkeys(item.text() for item in entry.items())))


def with_constraints(study: Study, entry: Entry) -> Study:
    faults, constraints = Faults(), list[Constraint]()
    for item in entry.items():
        with faults.at():
            constraint = _constraint(study, item)
            if len(set(constraint.selections)) < len(constraint.selections):
                raise item.fault("it names the same units twice; name each once")
            if not can_hold(constraint, study.architecture.relaxed(study.components)):
                raise item.fault(
                    f"'{constraint.label}' can never hold within the catalog's bounds; "
                    "change it, or the min and max of those parts"
                )
            constraints.append(constraint)
    faults.raise_any()
    return replace(study, constraints=tuple(dict.fromkeys(constraints)))


def _constraint(study: Study, entry: Entry) -> Constraint:
    keys = entry.mapping(_CONSTRAINT_KEYS)
    if keys.keys() == {"if", "needs"}:
        if len(users := _selections(study, keys["if"])) != 1:
            raise keys["if"].fault("name one component or part here; write a constraint for each")
        if not (needed := _selections(study, keys["needs"])):
            raise keys["needs"].fault("name at least one component or part")
        return Needs((*users, *needed))
    for key, kind in (("same_count", SameCount), ("never_together", NeverTogether)):
        if keys.keys() == {key}:
            if len(selections := _selections(study, keys[key])) < 2:
                raise keys[key].fault("list two or more components or parts")
            return kind(selections)
    raise entry.fault(
        "a constraint is one of same_count, never_together, or if with needs; give each its own '-'"
    )


def _selections(study: Study, entry: Entry) -> tuple[Selection, ...]:
    parts = {component.name: [part.name for part in component.parts] for component in study.components}
    selections = []
    for item in [entry] if entry.is_mapping else entry.items():
        named: dict[str, Entry | None] = dict(item.mapping()) if item.is_mapping else {item.text(): None}
        for component, part in named.items():
            if component not in parts:
                raise (part or item).fault(unknown("component", component, parts))
            if part and part.text() not in parts[component]:
                raise part.fault(unknown("part", part.text(), parts[component]))
            selections.append(Selection(component, part.text() if part else None))
    return tuple(selections)
