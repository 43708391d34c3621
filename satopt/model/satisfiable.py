"""Whether any design within the catalog's bounds meets one constraint.

Components are filled independently. So a constraint can hold just where it has a case (a range of counts for each
selection) that every component can fill.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

from satopt.model.catalog import Component
from satopt.model.constraints import Constraint, Needs, SameCount, Selection

_Range = tuple[float, float]
_NONE, _SOME = (0, 0), (1, math.inf)


def can_hold(constraint: Constraint, components: Sequence[Component]) -> bool:
    names = {selection.component for selection in constraint.selections}
    named = [component for component in components if component.name in names]
    return any(all(_fillable(component, case) for component in named) for case in _cases(constraint, named))


def _cases(constraint: Constraint, named: Sequence[Component]) -> Iterator[dict[Selection, _Range]]:
    selections = constraint.selections
    if isinstance(constraint, SameCount):
        # Past every least count, a larger common count can only pass a most.
        least = max(
            max(component.min_units, sum(part.min for part in component.parts)) for component in named
        )
        for count in range(least + 1):
            yield dict.fromkeys(selections, (count, count))
    elif isinstance(constraint, Needs):
        yield {selections[0]: _NONE}
        yield dict.fromkeys(selections[1:], _SOME)
    else:
        for free in selections:
            yield {selection: _NONE for selection in selections if selection != free}


def _fillable(component: Component, case: Mapping[Selection, _Range]) -> bool:
    def narrowed(part: str | None, low: float, high: float) -> _Range:
        least, most = case.get(Selection(component.name, part), (low, high))
        return max(low, least), min(high, most)

    parts = [narrowed(part.name, part.min, part.max) for part in component.parts]
    fewest, most = narrowed(None, component.min_units, component.most_units)
    if any(low > high for low, high in parts):
        return False
    if component.mixing:
        totals = [(sum(low for low, _ in parts), sum(high for _, high in parts))]
    else:
        forced = [bounds for bounds in parts if bounds[0]]
        totals = [] if len(forced) > 1 else forced or parts
    return any(max(low, fewest) <= min(high, most) for low, high in totals)
