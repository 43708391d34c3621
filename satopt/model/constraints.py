"""Design rules on which parts are flown, and how many.

Each becomes linear rows over two whole numbers for each part: its count, and whether it is flown (1 if its count
is above zero, else 0). Invariant: a design within the catalog's bounds meets a rule just where it meets its rows.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise, product

from satopt.model.catalog import Component
from satopt.model.design import Design

PartKey = tuple[str, str]  # component, part


@dataclass(frozen=True)
class Selection:
    """All the units of a component, or those of one of its parts."""

    component: str
    part: str | None = None

    @property
    def label(self) -> str:
        return self.component if self.part is None else f"{self.component} {self.part}"

    def count(self, design: Design) -> int:
        counts = design[self.component]
        return sum(counts.values()) if self.part is None else counts[self.part]

    def keys(self, components: Mapping[str, Component]) -> list[PartKey]:
        parts = [part.name for part in components[self.component].parts] if self.part is None else [self.part]
        return [(self.component, part) for part in parts]


@dataclass(frozen=True, kw_only=True)
class CountRow:
    """The weighted counts and the weights of the parts that are flown add up to at most `most`."""

    most: float
    per_unit: Mapping[PartKey, int] = field(default_factory=dict)
    if_flown: Mapping[PartKey, int] = field(default_factory=dict)


@dataclass(frozen=True)
class _Sign:
    """A constant plus the number of these parts that are flown."""

    constant: int = 0
    parts: Sequence[PartKey] = ()


def _signs(selection: Selection, components: Mapping[str, Component]) -> list[_Sign]:
    """Quantities whose largest is 1 where some of the selection is flown, and 0 where none is."""
    component, keys = components[selection.component], selection.keys(components)
    if component.min_units and len(keys) == len(component.parts):
        return [_Sign(constant=1)]
    if not component.mixing:
        return [_Sign(parts=keys)]
    return [_Sign(parts=[key]) for key in keys]


def _difference(more: Sequence[PartKey], less: Sequence[PartKey]) -> dict[PartKey, int]:
    weights = Counter(more)
    weights.subtract(less)
    return dict(weights)


@dataclass(frozen=True)
class Constraint(ABC):
    selections: tuple[Selection, ...]

    @property
    @abstractmethod
    def label(self) -> str:
        """The rule in words, which is also its name."""

    @abstractmethod
    def holds(self, design: Design) -> bool: ...

    @abstractmethod
    def rows(self, components: Mapping[str, Component]) -> Iterator[CountRow]: ...


def _in_words(selections: Sequence[Selection]) -> str:
    *others, last = (selection.label for selection in selections)
    return f"{', '.join(others)} and {last}" if others else last


class SameCount(Constraint):
    @property
    def label(self) -> str:
        return f"same count of {_in_words(self.selections)}"

    def holds(self, design: Design) -> bool:
        return len({selection.count(design) for selection in self.selections}) == 1

    def rows(self, components: Mapping[str, Component]) -> Iterator[CountRow]:
        for first, second in pairwise(selection.keys(components) for selection in self.selections):
            yield CountRow(per_unit=_difference(first, second), most=0)
            yield CountRow(per_unit=_difference(second, first), most=0)


class Needs(Constraint):
    """Any of the first selection needs at least one of each of the others."""

    @property
    def label(self) -> str:
        return f"{self.selections[0].label} needs {_in_words(self.selections[1:])}"

    def holds(self, design: Design) -> bool:
        user, *needed = self.selections
        return not user.count(design) or all(selection.count(design) for selection in needed)

    def rows(self, components: Mapping[str, Component]) -> Iterator[CountRow]:
        user, *needed = self.selections
        for sign, selection in product(_signs(user, components), needed):
            yield CountRow(if_flown=_difference(sign.parts, selection.keys(components)), most=-sign.constant)


class NeverTogether(Constraint):
    """No two of the selections are flown."""

    @property
    def label(self) -> str:
        return f"{_in_words(self.selections)} never together"

    def holds(self, design: Design) -> bool:
        return sum(selection.count(design) > 0 for selection in self.selections) <= 1

    def rows(self, components: Mapping[str, Component]) -> Iterator[CountRow]:
        signs = [_signs(selection, components) for selection in self.selections]
        if all(len(own) == 1 for own in signs):
            groups = [tuple(own[0] for own in signs)]
        else:
            groups = [pair for first, second in combinations(signs, 2) for pair in product(first, second)]
        for group in groups:
            flown = Counter(key for sign in group for key in sign.parts)
            yield CountRow(if_flown=dict(flown), most=1 - sum(sign.constant for sign in group))
