"""What the public functions return."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import TYPE_CHECKING, Any

from satopt._version import FORMAT_VERSION, __version__
from satopt.analysis.findings import Explanation, Importance, Uncertainty
from satopt.inference.batch import Options
from satopt.model.design import Design
from satopt.model.study import Study

if TYPE_CHECKING:
    from pandas import DataFrame

Record = dict[str, Any]  # a JSON object, or a table's row by column


def plain(value: Any) -> Any:
    """Data that strict JSON can hold: a number that is not finite becomes None."""
    if hasattr(value, "__dataclass_fields__"):
        return {one.name: plain(getattr(value, one.name)) for one in fields(value) if one.repr}
    if isinstance(value, Mapping):
        return {key: plain(one) for key, one in value.items()}
    if isinstance(value, list | tuple):
        return [plain(one) for one in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(ABC):
    study: Study
    options: Options = field(default_factory=Options)
    asked: Mapping[str, object] = field(default_factory=dict)  # the options that `Options` does not hold
    warnings: tuple[str, ...] = ()

    @abstractmethod
    def _content(self) -> Record: ...

    @abstractmethod
    def rows(self) -> list[Record]:
        """The rows of `to_frame`, as dicts."""

    @property
    def has_design(self) -> bool:
        """False where a search ended with no feasible design."""
        return True

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        study = self.study
        provenance = {
            "units": study.units,
            "assumptions": study.assumptions,
            "warnings": list(dict.fromkeys([*study.warnings, *self.warnings])),
            "study": study.name,
            "inputs": study.sources,
            "seed": self.options.seed,
            "options": {**asdict(self.options), **self.asked},
            "version": __version__,
        }
        document: Record = plain({"format": FORMAT_VERSION, **self._content(), **provenance})
        return document

    def to_frame(self) -> "DataFrame":
        """One row for each design."""
        from pandas import DataFrame

        return DataFrame(self.rows())

    def __repr__(self) -> str:
        # The one import that points up the rooms; the import contract names it.
        from satopt.report.wording.summaries import summary_text

        return summary_text(self)


@dataclass(frozen=True, kw_only=True, repr=False)
class Evaluation(Result):
    """One design's figures; None where one does not apply. An unbounded lifetime or MTTF is `math.inf`."""

    name: str = "design"
    design: Design | None = None
    time_h: float | None = None
    reliability: float | None = None
    unreliability: float | None = None
    lifetime_h: float | None = None
    limited_by: str | None = None
    limits_h: Mapping[str, float] = field(default_factory=dict)
    mttf_h: float | None = None
    totals: Mapping[str, float] = field(default_factory=dict)
    over_budget: Mapping[str, float] = field(default_factory=dict)  # by how much each broken budget is passed
    states: Mapping[str, float] | None = None
    subsystems: Mapping[str, float] = field(default_factory=dict)  # each one's unreliability
    methods: tuple[str, ...] = ()
    accuracy: str | None = None
    error: float | None = None
    given: Mapping[str, str] = field(default_factory=dict)
    evidence_probability: float | None = None
    posteriors: Mapping[str, Mapping[str, float]] | None = None
    query: Mapping[str, str] = field(default_factory=dict)
    query_probability: float | None = None
    intervals: tuple[float, ...] | None = None
    importance: Mapping[str, Importance] | None = None
    single_points: tuple[str, ...] | None = None
    cut_sets: tuple[tuple[str, ...], ...] | None = None
    uncertainty: Uncertainty | None = None
    table_bytes: Mapping[str, Mapping[str, int]] | None = None

    @property
    def budgets(self) -> Mapping[str, float]:
        return self.study.budgets

    def _content(self) -> Record:
        always = (
            *("reliability", "unreliability", "time_h", "lifetime_h", "limited_by", "limits_h", "mttf_h"),
            *("totals", "budgets", "design", "states", "subsystems", "methods", "accuracy", "error"),
        )
        on_request = (
            *("evidence_probability", "posteriors", "query_probability", "intervals", "importance"),
            *("single_points", "cut_sets", "uncertainty", "table_bytes"),
        )
        content = {key: getattr(self, key) for key in always}
        content |= {
            "lifetime_unbounded": self.lifetime_h == math.inf,
            "min_reliability": self.study.min_reliability,
            "redundancy": self.design.schemes if self.design else {},
            "settings": self.design.settings if self.design else {},
        }
        content |= {key: getattr(self, key) for key in ("given", "query") if getattr(self, key)}
        return content | {key: value for key in on_request if (value := getattr(self, key)) is not None}

    def _figures(self) -> Record:
        figures = {
            key: getattr(self, key) for key in ("lifetime_h", "time_h", "reliability", "unreliability")
        }
        totals = {name: self.totals.get(name) for name in self.study.units}
        return figures | {f"total_{name}" if name in _RESERVED else name: one for name, one in totals.items()}

    def _counts(self) -> Record:
        if self.design is None:
            return {}
        counts = {f"{name}: {part}": n for name, parts in self.design.items() for part, n in parts.items()}
        settings = {f"{n}: {p} setting": v for n, own in self.design.settings.items() for p, v in own.items()}
        return counts | {f"{name} redundancy": one for name, one in self.design.schemes.items()} | settings

    def rows(self) -> list[Record]:
        return [self._figures()]


_RESERVED = (
    *("design", "scenario", "status", "solver", "bound", "gap", "reason", "knee", "format"),
    *("lifetime_h", "time_h", "reliability", "unreliability", "min_reliability"),
)


@dataclass(frozen=True, kw_only=True, repr=False)
class Optimization(Evaluation):
    """`bound` is in the objective's own terms: hours, a reliability or an amount."""

    name: str = "optimum"
    objective: str
    status: str
    solver: str
    bound: float | None = None
    gap: float | None = None
    reason: str | None = None
    notes: tuple[str, ...] = ()
    explanation: Explanation | None = None
    cut_short: bool = False  # by the time limit or Ctrl-C

    @property
    def has_design(self) -> bool:
        return self.design is not None

    @property
    def value(self) -> float | None:
        """The objective's value."""
        return self.measure(self.objective)

    def measure(self, objective: str) -> float | None:
        named = {"lifetime": self.lifetime_h, "reliability": self.reliability}
        return named[objective] if objective in named else self.totals.get(objective)

    def _verdict(self) -> Record:
        return {key: getattr(self, key) for key in ("status", "solver", "bound", "gap", "reason")}

    def _content(self) -> Record:
        explanation = {"explanation": self.explanation} if self.explanation else {}
        return {
            "objective": self.objective,
            **self._verdict(),
            **super()._content(),
            "notes": self.notes,
        } | explanation

    def rows(self) -> list[Record]:
        return [self._figures() | self._verdict()]


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Result):
    """`beats[a][b]` is the chance, given the uncertain inputs, that design a is better than design b."""

    designs: Mapping[str, Evaluation]
    beats: Mapping[str, Mapping[str, float]] | None = None

    @property
    def has_design(self) -> bool:
        return all(one.has_design for one in self.designs.values())

    @property
    def changes(self) -> dict[str, dict[str, dict[str, int]]]:
        """Component: part: design: count, for the parts whose counts differ."""
        designs = {name: one.design for name, one in self.designs.items() if one.design is not None}
        changes: dict[str, dict[str, dict[str, int]]] = {}
        for component in self.study.components:
            for part in component.parts:
                counts = {name: design[component.name][part.name] for name, design in designs.items()}
                if len(set(counts.values())) > 1:
                    changes.setdefault(component.name, {})[part.name] = counts
        return changes

    def _against_budgets(self, one: Evaluation) -> dict[str, dict[str, float | None]]:
        budgets = {name: most for name, most in self.study.budgets.items() if name in one.totals}
        return {
            "ratios": {name: one.totals[name] / most if most else None for name, most in budgets.items()},
            "margins": {name: most - one.totals[name] for name, most in budgets.items()},
        }

    def _content(self) -> Record:
        designs = {name: one._content() | self._against_budgets(one) for name, one in self.designs.items()}
        return {
            "designs": designs,
            "budgets": self.study.budgets,
            "changes": self.changes,
            "beats": self.beats,
        }

    def rows(self) -> list[Record]:
        return [
            {"design": name, **one._figures()}
            | {
                f"{n}_{kind[:-1]}": v
                for kind, own in self._against_budgets(one).items()
                for n, v in own.items()
            }
            | {"status": getattr(one, "status", None)}
            for name, one in self.designs.items()
        ]


@dataclass(frozen=True, kw_only=True, repr=False)
class Sweep(Result):
    """`varied` names what differs among the points: budgets, `min_reliability` or `mission_time`."""

    points: tuple[Optimization, ...]
    varied: tuple[str, ...]
    scenarios: tuple[str, ...] = ()  # a name for each point, where they come from the study

    @property
    def has_design(self) -> bool:
        return any(point.has_design for point in self.points)

    def _content(self) -> Record:
        points = [point._content() for point in self.points]
        for point, name in zip(points, self.scenarios, strict=False):
            point["scenario"] = name
        return {"varied": self.varied, "points": points}

    def rows(self) -> list[Record]:
        rows = []
        for at, point in enumerate(self.points):
            row: Record = {"scenario": self.scenarios[at]} if self.scenarios else {}
            row |= {f"{name}_budget": most for name, most in point.budgets.items()}
            row["min_reliability"] = point.study.min_reliability
            rows.append(row | point._figures() | point._verdict() | point._counts())
        return rows


@dataclass(frozen=True, kw_only=True, repr=False)
class Front(Result):
    """`knee` is the index of the point where the trade bends most. `complete`: no other point exists."""

    points: tuple[Optimization, ...]
    objectives: tuple[str, ...]
    knee: int | None = None
    complete: bool = False
    reason: str | None = None  # why there are no points
    status: str

    @property
    def has_design(self) -> bool:
        return bool(self.points)

    def _content(self) -> Record:
        points = [point._content() | {"knee": at == self.knee} for at, point in enumerate(self.points)]
        own = {key: getattr(self, key) for key in ("objectives", "status", "reason", "knee", "complete")}
        return own | {"points": points}

    def rows(self) -> list[Record]:
        return [
            point._figures() | {"status": point.status, "knee": at == self.knee} | point._counts()
            for at, point in enumerate(self.points)
        ]
