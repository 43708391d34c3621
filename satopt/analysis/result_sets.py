"""The results that hold several designs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from satopt.analysis.findings import Crossing
from satopt.analysis.results import Evaluation, Optimization, Record, Result
from satopt.solvers.judge import Status


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Result):
    """Designs side by side.

    Attributes
    ----------
    designs : mapping of str to Evaluation
        By label. An optimum is an `Optimization`.
    changes : dict
        Component: part: design: count, for the parts whose counts differ. An assembly has "copies" for a part,
        and a `one_of` node "choice". None stands for what a design's study lacks, or a choice that is not flown.
    differences : list of str
        Where studies are compared, a sentence for each thing that they ask or measure differently.
    beats : mapping or None
        `beats[a][b]` is the chance, given the uncertain inputs, that design a is better than design b.
    study : Study
        The inputs, with the call's overrides. Where studies are compared, read each design's own `study`.
    options : Options
        The `method`, `intervals`, `samples` and `seed` that were used.
    asked : mapping
        The call's other options that the answer depends on, such as `solver`.
    warnings : tuple of str
        About this result. The study has its own.
    has_design : bool
        False where a search ended with no feasible design.
    """

    designs: Mapping[str, Evaluation]
    beats: Mapping[str, Mapping[str, float]] | None = None

    @property
    def has_design(self) -> bool:
        return all(result.has_design for result in self.designs.values())

    @property
    def changes(self) -> dict[str, dict[str, dict[str, Any]]]:
        """Component: part: design: count, for what differs. A node has "copies" or "choice" for a part."""
        designs = {name: result for name, result in self.designs.items() if result.design is not None}
        cells = {name: _cells(result) for name, result in designs.items()}
        changes: dict[str, dict[str, dict[str, Any]]] = {}
        for item, part in dict.fromkeys(key for own in cells.values() for key in own):
            values = {name: own.get((item, part)) for name, own in cells.items()}
            if len(set(values.values())) > 1:
                changes.setdefault(item, {})[part] = values
        return changes

    @property
    def differences(self) -> list[str]:
        """Where studies are compared, what they ask or measure differently."""
        return []

    def _against_budgets(self, result: Evaluation) -> dict[str, dict[str, float | None]]:
        budgets = {name: most for name, most in result.budgets.items() if name in result.totals}
        return {
            "ratios": {name: result.totals[name] / most if most else None for name, most in budgets.items()},
            "margins": {name: most - result.totals[name] for name, most in budgets.items()},
        }

    def _content(self) -> Record:
        designs = {
            name: result._content() | self._against_budgets(result) for name, result in self.designs.items()
        }
        return {
            "designs": designs,
            "budgets": self.study.budgets,
            "changes": self.changes,
            "beats": self.beats,
        }

    def rows(self) -> list[Record]:
        rows = []
        for name, result in self.designs.items():
            against = self._against_budgets(result)
            row = {"design": name, **result._figures()}
            row |= {f"{resource}_ratio": ratio for resource, ratio in against["ratios"].items()}
            row |= {f"{resource}_margin": margin for resource, margin in against["margins"].items()}
            if self.study.constraints or self.study.allowed_single_points is not None:
                row["broken_constraints"] = "; ".join(result.broken_constraints)
            row["status"] = result.status if isinstance(result, Optimization) else None
            rows.append(row | result._decisions())
        return rows


def _cells(result: Evaluation) -> dict[tuple[str, str], int | str]:
    design = result.design
    assert design is not None
    cells: dict[tuple[str, str], int | str] = {(name, "choice"): one for name, one in design.choices.items()}
    cells |= {(name, "copies"): number for name, number in design.copies.items()}
    return cells | {(name, part): count for name, parts in design.items() for part, count in parts.items()}


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep(Result):
    """The best design at each of many settings.

    Attributes
    ----------
    points : tuple of Optimization
        One for each setting, which its own `study` holds.
    varied : tuple of str
        What differs among the points: resources, requirements, "rates", cells, "min_reliability" or "mission_time".
    scenarios : tuple of str
        A name for each point, where they are the study's scenarios.
    crossings : tuple of Crossing
        Where the best design changes, if only the rates or one cell vary and it changes at most twelve times.
    study : Study
        The inputs, with the call's overrides.
    options : Options
        The `method`, `intervals`, `samples` and `seed` that were used.
    asked : mapping
        The call's other options that the answer depends on, such as `solver`.
    warnings : tuple of str
        About this result. The study has its own.
    has_design : bool
        False where a search ended with no feasible design.
    """

    points: tuple[Optimization, ...]
    varied: tuple[str, ...]
    scenarios: tuple[str, ...] = ()
    crossings: tuple[Crossing, ...] = ()

    @property
    def has_design(self) -> bool:
        return any(point.has_design for point in self.points)

    def _content(self) -> Record:
        points = [point._content() for point in self.points]
        for point, result in zip(points, self.points, strict=True):
            point |= {"variations": result.study.variations} if result.study.variations else {}
        for point, name in zip(points, self.scenarios, strict=False):
            point["scenario"] = name
        return {"varied": self.varied, "points": points, "crossings": self.crossings}

    def rows(self) -> list[Record]:
        rows = []
        for at, point in enumerate(self.points):
            row: Record = {"scenario": self.scenarios[at]} if self.scenarios else {}
            row |= {f"{name}_budget": most for name, most in point.budgets.items()}
            row |= point.study.variations
            row["min_reliability"] = point.study.min_reliability
            row |= {
                f"{name}_min_reliability": one.min_reliability
                for name, one in point.study.requirements.items()
            }
            rows.append(row | point._figures() | point._verdict() | point._counts())
        return rows


@dataclass(frozen=True, kw_only=True, repr=False)
class Front(Result):
    """Designs of which none is better than another in every objective.

    Attributes
    ----------
    points : tuple of Optimization
        From the least of the first resource up.
    objectives : tuple of str
        What is traded.
    knee : int or None
        The index of the point where the trade bends most, if there are three or more.
    complete : bool
        Whether it is proved that the front has no other point.
    reason : str or None
        Why there are no points.
    status : {"optimal", "feasible", "infeasible", "unknown"}
        "optimal" if every point is proved best for what it uses.
    study : Study
        The inputs, with the call's overrides.
    options : Options
        The `method`, `intervals`, `samples` and `seed` that were used.
    asked : mapping
        The call's other options that the answer depends on, such as `solver`.
    warnings : tuple of str
        About this result. The study has its own.
    has_design : bool
        False where a search ended with no feasible design.
    """

    points: tuple[Optimization, ...]
    objectives: tuple[str, ...]
    knee: int | None = None
    complete: bool = False
    reason: str | None = None
    status: Status

    @property
    def has_design(self) -> bool:
        return bool(self.points)

    def _content(self) -> Record:
        points = [point._content() | {"knee": at == self.knee} for at, point in enumerate(self.points)]
        about = {key: getattr(self, key) for key in ("objectives", "status", "reason", "knee", "complete")}
        return about | {"points": points}

    def rows(self) -> list[Record]:
        return [
            point._figures() | {"status": point.status, "knee": at == self.knee} | point._counts()
            for at, point in enumerate(self.points)
        ]
