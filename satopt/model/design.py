"""A design: how many units of each part."""

import re
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real

from satopt.model.architecture import Architecture, Assembly, Decision, Values
from satopt.model.catalog import MAX_COUNT, Component
from satopt.model.errors import Faults, InputError, listing, unknown


class Design(dict[str, dict[str, int]]):
    """How many units of each part, as a dict of component: part: count.

    Parameters
    ----------
    counts : mapping, optional
        Component: part: count.
    schemes : mapping, optional
        Component: its redundancy.
    settings : mapping, optional
        Component: part: value.
    copies : mapping, optional
        Assembly: its number of copies.
    choices : mapping, optional
        A `one_of` node: its chosen input.

    Attributes
    ----------
    schemes : dict
        Component: its redundancy, such as "cold", where the catalog leaves that open.
    settings : dict
        Component: part: value, for each tunable part.
    copies : dict
        Assembly: its number of copies, 0 if it is not flown. The counts are those of one copy.
    choices : dict
        Each `one_of` node that is flown: its chosen input.

    Examples
    --------
    >>> import satopt
    >>> design = satopt.Design({"radio": {"X-band": 2}}, schemes={"radio": "cold"})
    >>> design["radio"]["X-band"], design.schemes
    (2, {'radio': 'cold'})
    """

    def __init__(
        self,
        counts: Mapping[str, Mapping[str, int]] | None = None,
        schemes: Mapping[str, str] | None = None,
        settings: Mapping[str, Mapping[str, float]] | None = None,
        copies: Mapping[str, int] | None = None,
        choices: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__({component: dict(parts) for component, parts in (counts or {}).items()})
        self.schemes = dict(schemes or {})
        self.settings = {component: dict(parts) for component, parts in (settings or {}).items()}
        self.copies, self.choices = dict(copies or {}), dict(choices or {})


def value_in(design: Design, name: str, decision: Decision) -> int:
    """A decision's value in a complete design."""
    if isinstance(decision, Assembly):
        return design.copies[name]
    return decision.inputs.index(design.choices[name]) + 1 if name in design.choices else 0


def values_in(design: Design, architecture: Architecture) -> dict[str, int]:
    return {name: value_in(design, name, decision) for name, decision in architecture.decisions.items()}


def not_flown(design: Design, architecture: Architecture) -> set[str]:
    """The components and nodes that a complete design leaves out."""
    return architecture.left_out(values_in(design, architecture))


def set_values(design: Design, decisions: Mapping[str, Decision], values: Values) -> None:
    for name, value in values.items():
        if isinstance(decisions[name], Assembly):
            design.copies[name] = value
        elif value:
            design.choices[name] = decisions[name].inputs[value - 1]


def _given_values(given: Mapping[str, object], architecture: Architecture, faults: Faults) -> dict[str, int]:
    """Outer decisions come first. One that is not given takes its baseline, or its only value."""
    stated = {**given, **given.copies, **given.choices} if isinstance(given, Design) else given
    if isinstance(given, Design):
        for name in {**given.copies, **given.choices}.keys() - architecture.decisions.keys():
            faults.add(unknown("assembly or choice", name, architecture.decisions))
    values: dict[str, int] = {}
    for name, decision in architecture.decisions.items():
        left_out, values[name] = name in architecture.left_out(values), 0
        with faults.at(f"node '{name}'"):
            value = _value(decision, stated[name]) if name in stated else None
            if not left_out:
                values[name] = _usual_value(decision) if value is None else value
    return values


def _value(decision: Decision, entry: object) -> int:
    if isinstance(decision, Assembly):
        return whole_count(entry)
    if str(entry) not in decision.inputs:
        raise InputError(unknown("alternative", entry, decision.inputs))
    return decision.inputs.index(str(entry)) + 1


def _usual_value(decision: Decision) -> int:
    if decision.baseline is None and decision.least < decision.most:
        what = (
            "its number of copies" if isinstance(decision, Assembly) else f"one of {listing(decision.inputs)}"
        )
        raise InputError(f"the design does not say; give {what} beside the components")
    return decision.least if decision.baseline is None else decision.baseline


def complete_design(
    given: Mapping[str, object], components: Sequence[Component], architecture: Architecture
) -> Design:
    """Check a design against the catalog and list every part, in catalog order.

    A component's entry is part: count, or a bare count where it has one part. It may name its `redundancy`.
    An assembly's entry is its number of copies, and a choice's its input. What those leave out gets no units.
    """
    by_name = {component.name: component for component in components}
    schemes = dict(given.schemes) if isinstance(given, Design) else {}
    settings = given.settings if isinstance(given, Design) else {}
    faults = Faults()
    counts = {component.name: {part.name: 0 for part in component.parts} for component in components}
    values = _given_values(given, architecture, faults)
    left_out = architecture.left_out(values)
    for name, entry in given.items():
        if name in values:
            continue
        if name not in by_name:
            faults.add(unknown("component", name, [*by_name, *values]))
            continue
        with faults.at(f"component '{name}'"):
            for part, count in _entries(entry, by_name[name]):
                if part == "redundancy" and part not in counts[name]:
                    schemes[name] = str(count)
                elif part in counts[name]:
                    counts[name][part] = whole_count(count)
                else:
                    raise InputError(unknown("part", part, counts[name]))
    listed = {*given, *left_out}
    if missing := [one.name for one in components if one.name not in listed and one.min_units]:
        faults.add(f"no count for {listing(missing)}; list every component, with 0 for one that is left out")
    for name, scheme in schemes.items():
        if name in by_name and scheme not in by_name[name].schemes:
            faults.add(f"component '{name}': {unknown('redundancy', scheme, by_name[name].schemes)}")
    for name, own_settings in settings.items():
        ranges = {part.name: part.tunable for part in by_name[name].parts} if name in by_name else {}
        for part, value in own_settings.items():
            tunable = ranges.get(part)
            if not (tunable and isinstance(value, Real) and tunable.low <= float(value) <= tunable.high):
                faults.add(
                    f"component '{name}': the setting {value} is not in a range that part '{part}' has"
                )
    faults.raise_any()
    design = Design(counts, schemes, settings)
    design.update({name: dict.fromkeys(counts[name], 0) for name in left_out & counts.keys()})
    design.schemes = {name: scheme for name, scheme in schemes.items() if name not in left_out}
    set_values(design, architecture.decisions, values)
    return design


def _entries(entry: object, component: Component) -> list[tuple[str, object]]:
    if isinstance(entry, Mapping):
        return [(str(part), count) for part, count in entry.items()]
    if len(component.parts) > 1:
        raise InputError(f"give a count for each part: {listing(part.name for part in component.parts)}")
    return [(component.parts[0].name, entry)]


def whole_count(value: object) -> int:
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,12}(\.0*)?", value):
        value = float(value)
    if (
        isinstance(value, Real)
        and not isinstance(value, bool)
        and value <= MAX_COUNT
        and not value < 0
        and float(value).is_integer()
    ):
        return int(float(value))
    raise InputError(f"a count must be a whole number from 0 to {MAX_COUNT:,}, not '{value}'")


def design_warnings(
    design: Design, components: Sequence[Component], architecture: Architecture
) -> Iterator[str]:
    """Where a design leaves the catalog's bounds, or leaves a choice unmade."""
    left_out = not_flown(design, architecture)
    for name, assembly in architecture.assemblies.items():
        if name not in left_out and not assembly.least <= design.copies[name] <= assembly.most:
            yield f"{name} has {design.copies[name]} copies, outside its bounds of {assembly.least} to {assembly.most}"
    for component in components:
        if component.name in left_out:
            continue
        name, counts = component.name, design[component.name]
        total = sum(counts.values())
        within = True
        for part in component.parts:
            label = component.part_label(part)
            count = counts[part.name]
            if not part.min <= count <= part.max:
                within = False
                side = f"minimum is {part.min}" if count < part.min else f"maximum is {part.max}"
                yield f"{label} has {_units(count)} where the {side}"
            if part.tunable and count and part.name not in design.settings.get(name, {}):
                yield f"{label} has no setting; the middle of its range is used"
        if within and total < component.min_units:
            yield f"{name} has {_units(total)} where the minimum is {component.min_units}"
        if within and component.max_units is not None and total > component.max_units:
            yield f"{name} has {_units(total)} where the maximum is {component.max_units}"
        if not component.mixing and sum(map(bool, counts.values())) > 1:
            yield f"{name} mixes parts where mixing is not allowed"
        if len(component.schemes) > 1 and name not in design.schemes and total > component.required:
            yield f"{name} has no redundancy chosen; {component.schemes[0]} is used"


def _units(count: int) -> str:
    return f"{count} unit" if count == 1 else f"{count} units"
