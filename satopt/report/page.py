"""One self-contained HTML file for a design review."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from satopt._version import FORMAT_VERSION, __version__
from satopt.analysis.result_sets import Front, Sweep
from satopt.analysis.results import Optimization
from satopt.analysis.review import Review
from satopt.model.study import Study
from satopt.report.blocks import Block
from satopt.report.structure import boxes
from satopt.report.style import image_bytes
from satopt.report.wording import details, requirements, summaries
from satopt.report.wording.phrases import achievement, filling, proof

_INDEPENDENCE = (
    "Failures are independent except where the model joins them. Nothing is repaired unless stated."
)


@dataclass(frozen=True)
class Section:
    block: Block
    svg: Markup | None = None


def page(review: Review, charts: Mapping[str, Figure]) -> str:
    result, main = review.result, review.main
    drawn = {name: _inline(figure) for name, figure in charts.items()}
    trading = result if isinstance(result, Sweep | Front) else None
    if trading:
        sections = [Section(Block("The trade"), next(iter(drawn.values()), None))]
    else:
        sections = _design_sections(review, drawn)
    return _rendered(
        result.study,
        result.to_dict(),
        answer=summaries.headline(result),
        status=getattr(result, "status", None)
        or getattr(main, "status", None)
        or getattr(main, "accuracy", None),
        sections=[one for one in sections if one.block or one.svg],
        points=summaries.points_table(trading) if trading else None,
        choices=_choices(trading) if trading and trading.points else None,
        boxes=boxes(result.study, main.design if main else None),
    )


def overview_page(study: Study, document: Mapping[str, Any], blocks: list[Block]) -> str:
    sections = [Section(block) for block in blocks[1:] if block and block.title != "Assumptions"]
    empty = dict.fromkeys(("status", "points", "choices"))
    return _rendered(
        study, document, answer=blocks[0].lines, sections=sections, boxes=boxes(study, None), **empty
    )


def _rendered(study: Study, document: Mapping[str, Any], **content: object) -> str:
    environment = Environment(
        loader=PackageLoader("satopt.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    options = ", ".join(
        f"{key} {value}" for key, value in document.get("options", {}).items() if value is not None
    )
    provenance = [("satopt", __version__), ("options", options)] + [
        (n, f"SHA-256 {d}") for n, d in study.sources.items()
    ]
    return environment.get_template("report.html").render(
        title=study.name,
        format=FORMAT_VERSION,
        closing=[
            Block(
                "Assumptions",
                [*study.assumptions, _INDEPENDENCE],
            ),
            Block("Warnings", document["warnings"]),
            Block("Provenance", rows=[row for row in provenance if row[1]], labels=2),
        ],
        **content,
    )


def _inline(figure: Figure) -> Markup:
    text = image_bytes(figure, "svg").decode()
    return Markup(text[text.index("<svg") :])  # matplotlib has escaped every name in it


def _design_sections(review: Review, drawn: Mapping[str, Markup]) -> list[Section]:
    main, comparison = review.main, review.comparison
    if main is None:
        return []
    about = f" ({main.name})" if comparison else ""
    return [
        Section(summaries.side_by_side(comparison) if comparison else details.figures(main)),
        Section(summaries.beats(comparison) if comparison else Block()),
        Section(Block("Budget use") if comparison else details.resources(main), drawn.get("budgets")),
        Section(replace(requirements.requirements_table(main), title=f"Requirements{about}")),
        Section(replace(requirements.rules_table(main), title=f"Design rules{about}")),
        Section(summaries.changed_counts(comparison) if comparison else summaries.design_table(main)),
        Section(Block("Reliability over time"), drawn.get("reliability")),
        Section(Block("Unreliability by subsystem"), drawn.get("subsystems")),
        Section(replace(details.importance(main), title=f"Importance{about}"), drawn.get("importance")),
        *(map(Section, details.limits(main)) if isinstance(main, Optimization) else ()),
        Section(details.states(main), drawn.get("states")),
        Section(details.intervals(main)),
        Section(details.posteriors(main)),
        Section(details.cut_sets(main)),
        Section(details.uncertainty(main)),
        Section(details.drivers(main), drawn.get("inputs")),
        Section(replace(details.figures(main), title=f"Figures{about}") if comparison else Block()),
    ]


def _choices(result: Sweep | Front) -> dict[str, object]:
    """What the page shows for each point. Equal designs are held once."""
    designs: dict[tuple[str, ...], int] = {}
    names, points = [one.name for one in result.study.components], []
    for point in result.points:
        own = tuple(filling(point.design, name) for name in names) if point.design else ()
        words = f"This design {achievement(point)}." if point.design else f"No design, since {point.reason}."
        points.append({"text": f"{words} {proof(point)}", "design": designs.setdefault(own, len(designs))})
    study: Study = result.study
    baseline = study.design("baseline") if "baseline" in study.designs else None
    return {
        "components": names,
        "baseline": [filling(baseline, name) for name in names] if baseline else None,
        "designs": list(designs),
        "points": points,
        "first": getattr(result, "knee", None)
        or next((at for at, p in enumerate(result.points) if p.design), 0),
    }
