"""A design: how many units of each part."""

import re
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real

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

    Attributes
    ----------
    schemes : dict
        Component: its redundancy, such as "cold", where the catalog leaves that open.
    settings : dict
        Component: part: value, for each tunable part.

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
    ) -> None:
        super().__init__({component: dict(parts) for component, parts in (counts or {}).items()})
        self.schemes = dict(schemes or {})
        self.settings = {component: dict(parts) for component, parts in (settings or {}).items()}


def complete_design(given: Mapping[str, object], components: Sequence[Component]) -> Design:
    """Check a design against the catalog and list every part, in catalog order.

    A component's entry is part: count, or a bare count where it has one part. It may name its `redundancy`.
    """
    by_name = {component.name: component for component in components}
    schemes = dict(given.schemes) if isinstance(given, Design) else {}
    settings = given.settings if isinstance(given, Design) else {}
    faults = Faults()
    counts = {component.name: {part.name: 0 for part in component.parts} for component in components}
    for name, entry in given.items():
        if name not in by_name:
            faults.add(unknown("component", name, by_name))
            continue
        with faults.at(f"component '{name}'"):
            for part, count in _entries(entry, by_name[name]):
                if part == "redundancy" and part not in counts[name]:
                    schemes[name] = str(count)
                elif part in counts[name]:
                    counts[name][part] = whole_count(count)
                else:
                    raise InputError(unknown("part", part, counts[name]))
    if missing := [one.name for one in components if one.name not in given and one.min_units]:
        faults.add(f"no count for {listing(missing)}; list every component, with 0 for one that is left out")
    for name, scheme in schemes.items():
        if name in by_name and scheme not in by_name[name].schemes:
            faults.add(f"component '{name}': {unknown('redundancy', scheme, by_name[name].schemes)}")
    for name, values in settings.items():
        ranges = {part.name: part.tunable for part in by_name[name].parts} if name in by_name else {}
        for part, value in values.items():
            tunable = ranges.get(part)
            if not (tunable and isinstance(value, Real) and tunable.low <= float(value) <= tunable.high):
                faults.add(
                    f"component '{name}': the setting {value} is not in a range that part '{part}' has"
                )
    faults.raise_any()
    return Design(counts, schemes, settings)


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


def design_warnings(design: Design, components: Sequence[Component]) -> Iterator[str]:
    """Where a design leaves the catalog's bounds, or leaves a choice unmade."""
    for component in components:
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
