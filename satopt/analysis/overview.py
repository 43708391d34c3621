"""How an input was understood."""

from collections import Counter
from typing import Any

from satopt._version import FORMAT_VERSION, __version__
from satopt.analysis.blocks import Block
from satopt.analysis.phrases import setting_label, setting_text
from satopt.analysis.results import plain
from satopt.inference.batch import Options
from satopt.inference.compiled import Model
from satopt.model.design import design_warnings
from satopt.model.errors import listing
from satopt.model.study import Study
from satopt.solvers.problem import reach


def overview(study: Study, options: Options) -> dict[str, Any]:
    """Compiles the model too, so that every fault in it shows."""
    model = Model(study, options, reach(study))
    methods = model.program.methods
    warnings = [
        f"{name}: {one}"
        for name in study.designs
        for one in design_warnings(study.design(name), study.components)
    ]
    document: dict[str, Any] = plain(
        {
            "format": FORMAT_VERSION,
            "study": study.name,
            "components": len(study.components),
            "parts": len(model.layout.parts),
            "columns": study.catalog.columns,
            "units": study.units,
            "top": study.top,
            "nodes": {name: {"kind": node.kind, "inputs": node.inputs} for name, node in study.nodes.items()},
            "methods": methods,
            "objective": study.goal,
            "budgets": study.budgets,
            "time_h": study.mission_time,
            "min_reliability": study.min_reliability,
            "designs": list(study.designs),
            "assumptions": study.assumptions,
            "warnings": [*study.warnings, *warnings],
            "inputs": study.sources,
            "version": __version__,
        }
    )
    return document


def overview_blocks(study: Study, found: dict[str, Any]) -> list[Block]:
    counts = [f"{found['components']} components", f"{found['parts']} parts"] * bool(study.components)
    columns = [(one.header, one.meaning or "ignored", one.unit, one.note) for one in study.catalog.columns]
    schemes = Counter("|".join(component.schemes) for component in study.components)
    settings = [
        (setting_label(n), setting_text(study, n))
        for n in ("mission_time", "min_reliability", *study.budgets)
    ]
    facts = [
        ("objective", study.goal if study.components else ""),
        *settings,
        ("life limits", listing(study.life_limits)),
        ("designs", listing(study.designs)),
        ("scenarios", listing(study.scenarios)),
        ("redundancy", listing(f"{count} {name}" for name, count in schemes.items())),
        ("methods", listing(found["methods"])),
    ]
    order = [name for name in dict.fromkeys([study.top, *study.nodes]) if name in study.nodes]
    nodes = [(name, study.nodes[name].kind, listing(study.nodes[name].inputs)) for name in order]
    return [
        Block(
            lines=[
                f"{study.name} can be read: {', '.join([*counts, f'{len(nodes)} nodes'])}, top node '{study.top}'."
            ]
        ),
        Block("Columns", header=("header", "read as", "unit", "note"), rows=columns, labels=4),
        Block("Study", rows=[row for row in facts if row[1] not in ("", "-")], labels=2),
        Block("Structure", header=("node", "kind", "inputs"), rows=nodes, labels=3, most=40),
        Block("Assumptions", study.assumptions),
    ]
