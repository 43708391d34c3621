"""The optima of several studies side by side.

Invariant: two figures share a row or a column only if they are in the same unit, and `differences` names everything
that the studies ask differently.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from satopt.analysis.result_sets import Comparison
from satopt.analysis.results import Optimization, Record
from satopt.model.errors import InputError, listing
from satopt.model.study import Study
from satopt.model.units import format_amount, format_time, parse_amount
from satopt.solvers.tolerances import GAP

Resource = tuple[str, str]  # its name, and the unit that it is shown in


@dataclass(frozen=True, kw_only=True, repr=False)
class Rivals(Comparison):
    """A comparison whose designs each have their own `study`. Its own is the first, with the provenance of all."""

    @property
    def resources(self) -> dict[Resource, dict[str, float]]:
        """For each design that has the resource, what turns its own amounts into that unit."""
        found: dict[Resource, dict[str, float]] = {}
        for label, result in self.designs.items():
            for name, unit in result.study.units.items():
                factors = {known: _factor(unit, known[1]) for known in found if known[0] == name}
                known = next((known for known, factor in factors.items() if factor), (name, unit))
                found.setdefault(known, {})[label] = factors.get(known) or 1.0
        return found

    def amounts(self, resource: Resource, *, budgets: bool = False) -> dict[str, float]:
        """The designs' totals or budgets, in one unit."""
        found = {}
        for label, factor in self.resources[resource].items():
            own = self.designs[label].budgets if budgets else self.designs[label].totals
            if resource[0] in own:
                found[label] = float(f"{own[resource[0]] * factor:.14g}")
        return found

    @property
    def unlike_demands(self) -> list[str]:
        """What the studies ask differently, so that the better figure need not mean the better design."""
        studies = {label: result.study for label, result in self.designs.items()}
        asked = {what: {label: word(one) for label, one in studies.items()} for what, word in _ASKED.items()}
        for resource in self.resources:
            budgets = asked.setdefault(f"{resource[0]} budget", dict.fromkeys(studies, "none"))
            for label, most in self.amounts(resource, budgets=True).items():
                budgets[label] = format_amount(most, resource[1], 12)
        return [
            f"They differ in {what}: {'; '.join(f'{text} in {label}' for label, text in texts.items())}."
            for what, texts in asked.items()
            if len(set(texts.values())) > 1
        ]

    @property
    def differences(self) -> list[str]:
        resources, lines = self.resources, self.unlike_demands
        for name in dict.fromkeys(name for name, _ in resources):
            units = {unit: list(labels) for (other, unit), labels in resources.items() if other == name}
            if len(units) > 1:
                where = "; ".join(f"{unit or 'no unit'} in {listing(own)}" for unit, own in units.items())
                lines.append(f"Their {name} is in units that do not convert: {where}.")
            if lacking := [
                label for label in self.designs if not any(label in own for own in units.values())
            ]:
                lines.append(f"There is no {name} in {listing(lacking)}.")
        return lines

    @property
    def like_for_like(self) -> bool:
        in_one_unit = sum(name == self.study.goal for name, _ in self.resources) < 2
        return in_one_unit and not self.unlike_demands

    @property
    def leaders(self) -> list[str]:
        """The optima that no other is better than. Empty unless they are like for like and all have a design."""
        if not (self.like_for_like and self.has_design):
            return []
        goal = self.study.goal
        totals = next((self.amounts(resource) for resource in self.resources if resource[0] == goal), None)

        def badness(label: str, best: Optimization) -> float:
            if totals:
                return totals[label]
            # Close to 1, only the complement of a reliability has the digits.
            return -(best.lifetime_h or 0.0) if goal == "lifetime" else best.unreliability or 0.0

        values = {
            label: badness(label, one) for label, one in self.designs.items() if isinstance(one, Optimization)
        }
        return [
            label for label, value in values.items() if math.isclose(value, min(values.values()), rel_tol=GAP)
        ]

    def _content(self) -> Record:
        content = super()._content()
        for label, result in self.designs.items():
            content["designs"][label] |= {"study": result.study.name, "units": result.study.units}
        return content | {"differences": self.differences}

    def rows(self) -> list[Record]:
        columns: dict[str, Mapping[str, float]] = {}
        for resource in self.resources:
            name, unit = resource
            columns[f"{name} [{unit or '-'}]"] = self.amounts(resource)
            if budgets := self.amounts(resource, budgets=True):
                columns[f"{name}_budget [{unit or '-'}]"] = budgets
        rows = []
        for label, result in self.designs.items():
            best = result if isinstance(result, Optimization) else None
            row = {
                "design": label,
                "objective": result.study.goal,
                "min_reliability": result.study.min_reliability,
            }
            row |= result._chances() | {name: own.get(label) for name, own in columns.items()}
            rows.append(row | result._decisions() | {"status": best and best.status})
        return rows


def _factor(unit: str, wanted: str) -> float | None:
    if unit == wanted:
        return 1.0
    if unit and wanted:
        with suppress(InputError):
            return parse_amount(f"1 {unit}", wanted)
    return None


def _named(names: Sequence[str]) -> str:
    return ", ".join(sorted(names)) or "none"


def _requirements(study: Study) -> str:
    return _named(
        [
            f"{name} at {one.min_reliability:.15g}"
            + ("" if one.time is None else f" after {format_time(one.time, 12)}")
            for name, one in study.requirements.items()
        ]
    )


_ASKED: dict[str, Callable[[Study], str]] = {
    "objective": lambda study: study.goal,
    "mission time": lambda study: (
        "none" if study.mission_time is None else format_time(study.mission_time, 12)
    ),
    "least reliability": lambda study: f"{study.min_reliability:.15g}" if study.min_reliability else "none",
    "requirements": _requirements,
    "constraints": lambda study: _named([constraint.label for constraint in study.constraints]),
    "allowed single points": lambda study: (
        "any" if study.allowed_single_points is None else _named(study.allowed_single_points)
    ),
    "life limits": lambda study: _named(list(study.life_limits)),
}


def rivals(comparisons: Sequence[Comparison]) -> Rivals:
    """One comparison from each study's own."""
    studies, first = [one.study for one in comparisons], comparisons[0].study

    def gathered(texts: Callable[[Study], Sequence[str]]) -> tuple[str, ...]:
        """What does not hold for all is put under its study's name."""
        return tuple(
            dict.fromkeys(
                text if all(text in texts(other) for other in studies) else f"{study.name}: {text}"
                for study in studies
                for text in texts(study)
            )
        )

    sources: dict[str, str] = {}
    for study in studies:
        for file, digest in study.sources.items():
            sources[file if sources.get(file, digest) == digest else f"{study.name}: {file}"] = digest
    together = replace(
        first,
        name=" against ".join(study.name for study in studies),
        mission_time=first.mission_time if len({one.mission_time for one in studies}) == 1 else None,
        min_reliability=first.min_reliability if len({one.min_reliability for one in studies}) == 1 else None,
        budgets={
            name: most
            for name, most in first.budgets.items()
            if all(one.budgets.get(name) == most and one.units[name] == first.units[name] for one in studies)
        },
        assumptions=gathered(lambda study: study.assumptions),
        warnings=gathered(lambda study: study.warnings),
        sources=sources,
    )
    return Rivals(
        study=together,
        options=comparisons[0].options,
        designs={label: result for one in comparisons for label, result in one.designs.items()},
        warnings=tuple(warning for one in comparisons for warning in one.warnings),
    )
