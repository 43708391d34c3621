"""Each kind of result as blocks. The first block is the answer in a sentence."""

from collections.abc import Mapping

from satopt.analysis.result_sets import Comparison, Front, Sweep
from satopt.analysis.results import Evaluation, Optimization, Result
from satopt.model.errors import listing
from satopt.model.study import Study
from satopt.model.units import format_amount
from satopt.report.blocks import Block, as_text
from satopt.report.wording import details, requirements
from satopt.report.wording.phrases import (
    BLANK,
    accuracy,
    achievement,
    chance,
    duration,
    filling,
    number,
    objective_text,
    percent,
    proof,
    setting_label,
    setting_text,
)


def summary_text(result: Result) -> str:
    return as_text(summary(result))


def summary(result: Result) -> list[Block]:
    if isinstance(result, Evaluation):
        blocks = _single(result)
    elif isinstance(result, Comparison):
        blocks = [side_by_side(result), changed_counts(result), beats(result)]
    else:
        assert isinstance(result, Sweep | Front)
        blocks = [points_table(result)]
    assumptions = Block("Assumptions", result.study.assumptions)
    return [block for block in [Block(lines=headline(result)), *blocks, assumptions] if block]


def headline(result: Result) -> list[str]:
    study = result.study
    if isinstance(result, Optimization):
        if result.design is None:
            return [f"{study.name}: no design, since {result.reason}.", proof(result), *result.notes]
        uses = ""
        if result.objective in study.units:
            uses = f"needs {objective_text(study, result.objective, result.value)} of {result.objective}"
        which = "the best design" if result.status == "optimal" else "the best design found"
        sentence = f"{study.name}: {which} {', '.join(filter(None, [uses, achievement(result)]))}."
        return [sentence, proof(result), *requirements.added_single_points(result), *result.notes]
    if isinstance(result, Evaluation):
        subject = f"{study.name}: {result.name}" if study.components else study.name
        label = (
            [f"This is {accuracy(result).partition(':')[0]}."]
            if result.accuracy not in (None, "exact")
            else []
        )
        return [
            f"{subject} {words}." if (words := achievement(result)) else f"{subject}, node '{study.top}'.",
            *(f"It {clause}." for clause in requirements.breaches(result)),
            *label,
        ]
    if isinstance(result, Comparison):
        return _comparison_headline(result)
    assert isinstance(result, Sweep | Front)
    return _sweep_headline(result) if isinstance(result, Sweep) else _front_headline(result)


def _comparison_headline(result: Comparison) -> list[str]:
    """The optimum comes first."""
    lines: list[str] = []
    for name, evaluation in sorted(
        result.designs.items(), key=lambda item: not isinstance(item[1], Optimization)
    ):
        if isinstance(evaluation, Optimization):
            lines += headline(evaluation)
        else:
            faults = (
                [f"is over the budget for {listing(evaluation.over_budget)}"]
                if evaluation.over_budget
                else []
            )
            faults += requirements.breaches(evaluation)
            but = f", but {', and '.join(faults)}" if faults else ""
            lines.append(f"Design '{name}' {achievement(evaluation) or 'is listed below'}{but}.")
            lines += requirements.added_single_points(evaluation)
    return lines


def _sweep_headline(result: Sweep) -> list[str]:
    goal = result.points[0].objective
    values = [point.value for point in result.points if point.value is not None and point.objective == goal]
    statuses = [point.status for point in result.points]
    words = {
        "optimal": "proved optimal",
        "feasible": "not proved",
        "infeasible": "infeasible",
        "unknown": "unknown",
    }
    counts = ", ".join(f"{statuses.count(key)} {word}" for key, word in words.items() if key in statuses)
    ends = dict.fromkeys(objective_text(result.study, goal, pick(values)) for pick in (min, max) if values)
    span = (
        f"the best {goal} {'runs from' if len(ends) > 1 else 'is'} {' to '.join(ends)}"
        if ends
        else "there is no design"
    )
    return [f"{result.study.name}: over {len(statuses)} points, {span}.", f"Points: {counts}."]


def _front_headline(result: Front) -> list[str]:
    study, points = result.study, result.points
    if not points:
        return [f"{study.name}: no design, since {result.reason}."]
    count = "1 design" if len(points) == 1 else f"{len(points)} designs"
    sentence = f"{study.name}: {count} on the front of {' against '.join(result.objectives)}"
    if result.knee is not None:
        knee = (f"{n} {objective_text(study, n, points[result.knee].measure(n))}" for n in result.objectives)
        sentence += f"; the knee is at {', '.join(knee)}"
    if result.status != "optimal":
        return [f"{sentence}.", "Not proved: better designs may exist."]
    rest = "and the front has no others" if result.complete else "and more may lie between them"
    return [f"{sentence}.", f"Each is proved optimal for what it uses, {rest}."]


def _single(evaluation: Evaluation) -> list[Block]:
    if evaluation.design is None:
        return []
    return [
        details.figures(evaluation),
        details.resources(evaluation),
        requirements.requirements_table(evaluation),
        requirements.rules_table(evaluation),
        requirements.single_points_block(evaluation),
        details.states(evaluation),
        details.subsystems(evaluation),
        design_table(evaluation) if isinstance(evaluation, Optimization) else Block(),
        details.intervals(evaluation),
        details.posteriors(evaluation),
        details.importance(evaluation),
        details.cut_sets(evaluation),
        details.uncertainty(evaluation),
        details.drivers(evaluation),
        *(details.limits(evaluation) if isinstance(evaluation, Optimization) else []),
    ]


def design_table(evaluation: Evaluation) -> Block:
    """The design beside the baseline: where there is one, only what differs from it."""
    study, design = evaluation.study, evaluation.design
    if not design:
        return Block()
    baseline = study.design("baseline") if "baseline" in study.designs else design
    if design == baseline:
        rows = [(name, filling(design, name)) for name in design]
        return Block("Design", header=("component", "units"), rows=rows, labels=2, most=80)
    table = [(name, filling(baseline, name), filling(design, name)) for name in design]
    changed = [row for row in table if row[1] != row[2]]
    title = f"Design: {len(changed)} of {len(table)} components differ from the baseline"
    return Block(title, header=("component", "baseline", evaluation.name), rows=changed, labels=3, most=80)


def side_by_side(result: Comparison) -> Block:
    study, designs = result.study, list(result.designs.values())
    rows = [
        ["lifetime", *(duration(evaluation.lifetime_h) for evaluation in designs)],
        [
            "ended by",
            *(
                evaluation.limited_by if evaluation.limits_h and evaluation.limited_by else BLANK
                for evaluation in designs
            ),
        ],
        ["at time", *(duration(evaluation.time_h) for evaluation in designs)],
        [
            "reliability",
            *(chance(evaluation.reliability, evaluation.unreliability) for evaluation in designs),
        ],
        ["unreliability", *(number(evaluation.unreliability, 6) for evaluation in designs)],
        ["95 % interval", *(details.interval(evaluation) for evaluation in designs)],
    ]
    if study.mission_time is None and all(
        evaluation.limited_by == "reliability" and evaluation.lifetime_h for evaluation in designs
    ):
        del rows[2:5]  # they would only repeat the lifetime and the requirement
    rows += requirements.comparison_rows(study, designs)
    for name, unit in study.units.items():
        totals = [evaluation.totals.get(name) for evaluation in designs]
        rows.append([name, *(BLANK if total is None else format_amount(total, unit) for total in totals)])
        if (most := study.budgets.get(name)) is not None:
            shares = (BLANK if total is None or not most else percent(total / most) for total in totals)
            margins = (
                details.margin(evaluation, name) if evaluation.totals else BLANK for evaluation in designs
            )
            rows += [[f"  share of {format_amount(most, unit)}", *shares], ["  margin", *margins]]
    if any(evaluation.accuracy not in (None, "exact") for evaluation in designs):
        rows.append(["accuracy", *(accuracy(evaluation).partition(":")[0] for evaluation in designs)])
    kept = [row for row in rows if set(row[1:]) != {BLANK}]
    return Block("Side by side", header=("", *result.designs), rows=kept)


def changed_counts(result: Comparison) -> Block:
    designs = {
        name: evaluation.design
        for name, evaluation in result.designs.items()
        if evaluation.design is not None
    }
    rows = [
        (c.name, *(filling(design, c.name) for design in designs.values())) for c in result.study.components
    ]
    changed = [row for row in rows if len(set(row[1:])) > 1]
    title = f"Changed counts: {len(changed)} of {len(rows)} components"
    return Block(title, header=("component", *designs), rows=changed, labels=1 + len(designs), most=80)


def beats(result: Comparison) -> Block:
    table: Mapping[str, Mapping[str, float]] = result.beats or {}
    rows = [
        (name, *(percent(chances[other]) if other in chances else BLANK for other in table))
        for name, chances in table.items()
    ]
    return Block(
        "Chance that a row's design beats a column's, given the uncertain inputs",
        header=("", *table),
        rows=rows,
    )


def points_table(result: Sweep | Front) -> Block:
    study, points = result.study, result.points
    if not points:
        return Block()
    columns: dict[str, list[str]] = {}
    if isinstance(result, Sweep):
        columns |= {"scenario": list(result.scenarios)} if result.scenarios else {}
        columns |= {
            setting_label(study, n): [setting_text(p.study, n) for p in points] for n in result.varied
        }
    else:
        columns["point"] = [
            f"{at + 1} knee" if at == result.knee else str(at + 1) for at in range(len(points))
        ]
    columns["status"] = [point.status for point in points]
    labels = len(columns)
    columns["lifetime"] = [duration(point.lifetime_h) for point in points]
    if any(point.study.mission_time is not None or point.study.min_reliability is None for point in points):
        columns["reliability"] = [chance(point.reliability, point.unreliability) for point in points]
    for name in study.requirements:
        checks = [point.requirements.get(name) for point in points]
        columns[f"{name} reliability"] = [chance(check.reliability) if check else BLANK for check in checks]
    columns |= {_with_unit(study, n): [number(p.totals.get(n), 7) for p in points] for n in study.units}
    kept = {name: cells for name, cells in columns.items() if set(cells) != {BLANK}}
    places = zip(*list(columns.values())[: labels - 1], strict=True)
    reasons = [
        f"{', '.join(place)}: {p.reason}." for place, p in zip(places, points, strict=False) if p.reason
    ]
    return Block(
        "Points",
        header=list(kept),
        rows=list(zip(*kept.values(), strict=True)),
        labels=labels,
        most=200,
        notes=reasons,
    )


def _with_unit(study: Study, resource: str) -> str:
    return f"{resource} [{study.units[resource]}]" if study.units[resource] else f"total {resource}"
