"""Charts of sweeps and fronts. Each point is an artist of its own, so that a page can make it clickable."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from satopt.analysis.result_sets import Front, Sweep
from satopt.analysis.results import Optimization
from satopt.model.arrays import Floats
from satopt.report.style import COLOURS, DASHES, GREY, chart, legend, literal, time_unit
from satopt.report.wording import flips
from satopt.report.wording.phrases import setting_label, setting_of, setting_text, setting_unit

_MOST_MARKS = 900
_SHAPES = "osDvP*<>h"  # one for each architecture


def trade_chart(result: Sweep | Front) -> Figure | None:
    if all(point.design is None for point in result.points):
        return None
    if isinstance(result, Front):
        return _front(result)
    varying = flips.varying(result)
    return (
        _heat_map(result, varying) if len(varying) == 2 and not result.scenarios else _curves(result, varying)
    )


def _axis(values: Sequence[float | None], name: str, label: str, units: dict[str, str]) -> tuple[Floats, str]:
    """Values in a fitting unit, with NaN for what cannot be drawn, and the axis label."""
    numbers = np.array([math.nan if value is None or math.isinf(value) else value for value in values])
    scale, unit = (
        time_unit(np.nanmax(numbers, initial=0))
        if name in ("lifetime", "mission_time")
        else (1.0, units.get(name, ""))
    )
    return numbers / scale, literal(f"{label} [{unit}]" if unit else label)


def _measure(points: Sequence[Optimization], name: str) -> tuple[Floats, str]:
    label = f"best {name}" if name == points[0].objective else name
    return _axis([point.measure(name) for point in points], name, label, points[0].study.units)


def _setting(points: Sequence[Optimization], name: str) -> tuple[Floats, str]:
    return _axis(
        [setting_of(point.study, name) for point in points],
        name,
        setting_label(points[0].study, name),
        {name: setting_unit(points[0].study, name)},
    )


def _architectures(points: Sequence[Optimization]) -> tuple[list[int], list[str]]:
    """Each point's place among the architectures, and their names. None where there are too many to tell apart."""
    for with_copies in (True, False):
        labels = flips.labels(points, with_copies=with_copies)
        names = list(
            dict.fromkeys(label for label, point in zip(labels, points, strict=True) if point.has_design)
        )
        if 1 < len(names) <= len(_SHAPES):
            return [names.index(label) if label in names else 0 for label in labels], names
    return [0] * len(points), []


def _shape_legend(axes: Axes, names: Sequence[str], *, coloured: bool) -> None:
    marks = [
        Line2D(
            [], [], marker=_SHAPES[at], linestyle="", color=COLOURS[at % len(COLOURS)] if coloured else GREY
        )
        for at in range(len(names))
    ]
    if marks:
        labels = [" " + literal(name, 90) for name in names]
        columns = max(1, min(len(labels), 100 // (8 + max(map(len, labels)))))
        axes.figure.legend(marks, labels, frameon=False, loc="outside upper left", ncols=columns)


def _number_copies(axes: Axes, points: Sequence[Optimization], x: Floats, y: Floats) -> None:
    """Where shapes cannot show the copies, a few points get the number of the outermost assembly that varies."""
    drawn = {
        at: point.design for at, point in enumerate(points) if point.design is not None and np.isfinite(y[at])
    }
    names = [
        name
        for name in points[0].study.architecture.assemblies
        if len({one.copies[name] for one in drawn.values()}) > 1
    ]
    if not names:
        return
    last = -math.inf
    for at in sorted(drawn, key=x.__getitem__):
        if x[at] - last >= (np.nanmax(x) - np.nanmin(x)) / 16:
            last, text = x[at], f"{drawn[at].copies[names[0]]:,}"
            axes.annotate(text, (x[at], y[at]), (0, 7), textcoords="offset points", ha="center", fontsize=8)
    axes.set_title(literal(f"numbers: copies of {names[0]}"), loc="left", fontsize=9, pad=12)


def _marks(
    axes: Axes, points: Sequence[Optimization], x: Floats, y: Floats, colours: Sequence[object]
) -> list[tuple[object, str]]:
    """Filled where proved, hollow where not, and a cross on the axis where there is no design.

    Each architecture has its own shape, and its own colour if colour means nothing else.
    """
    kinds: dict[str, object] = {}
    shapes, names = _architectures(points)
    if coloured := len(set(colours)) == 1 and bool(names):
        colours = [COLOURS[shape % len(COLOURS)] for shape in shapes]
    _shape_legend(axes, names, coloured=coloured)
    if len(set(flips.labels(points)) - {""}) > len(_SHAPES):
        _number_copies(axes, points, x, y)
    for at, point in enumerate(points[:_MOST_MARKS]):
        if math.isnan(y[at]):
            kind, place = ("unbounded", 0.97) if point.has_design else ("no design", 0.03)
            (mark,) = axes.plot(
                x[at],
                place,
                "^" if point.has_design else "X",
                color=GREY,
                transform=axes.get_xaxis_transform(),
            )
        else:
            kind = "proved" if point.status == "optimal" else "not proved"
            face = colours[at] if point.status == "optimal" else "white"
            (mark,) = axes.plot(
                x[at], y[at], _SHAPES[shapes[at]], markeredgecolor=colours[at], markerfacecolor=face
            )
        mark.set_gid(f"point-{at}")
        if names and not math.isnan(y[at]):  # a key with no architecture's colour
            mark = Line2D(
                [],
                [],
                marker="o",
                linestyle="",
                color=GREY,
                markerfacecolor=GREY if kind == "proved" else "white",
            )
        kinds.setdefault(kind, mark)
    return [(mark, kind) for kind, mark in kinds.items()]


def _curves(result: Sweep, varying: list[str]) -> Figure:
    figure, (axes,) = chart(3.8)
    points = result.points
    y, y_label = _measure(points, points[0].objective)
    colours, entries = [COLOURS[0]] * len(points), list[tuple[object, str]]()
    if result.scenarios or not varying:
        x, x_label = np.arange(len(points), dtype=float), "scenario" if result.scenarios else "point"
        axes.set_xticks(x, [literal(name, 24) for name in result.scenarios] or [f"{at + 1:g}" for at in x])
        axes.margins(x=0.15)
    else:
        x, x_label = _setting(points, varying[-1])
        names = [", ".join(f"{n} {setting_text(point.study, n)}" for n in varying[:-1]) for point in points]
        for at, name in enumerate(dict.fromkeys(names)):
            own = sorted((n for n, other in enumerate(names) if other == name), key=x.__getitem__)
            colour = COLOURS[at % len(COLOURS)]
            (line,) = axes.plot(
                x[own], y[own], DASHES[at // len(COLOURS) % len(DASHES)], color=colour, linewidth=1
            )
            colours = [
                colour if other == name else before for other, before in zip(names, colours, strict=True)
            ]
            if name and at < 12:
                entries.append((line, name))
    legend(axes, [*entries, *_marks(axes, points, x, y, colours)])
    axes.set(xlabel=x_label, ylabel=y_label)
    return figure


def _heat_map(result: Sweep, varying: list[str]) -> Figure:
    points = result.points
    (down, y_label), (across, x_label) = (_setting(points, name) for name in varying)
    values, label = _measure(points, points[0].objective)
    (rows, row), (columns, column) = (np.unique(one, return_inverse=True) for one in (down, across))
    figure, (axes,) = chart(min(1.6 + 0.45 * len(rows), 6))
    scale = (
        Normalize(np.nanmin(values, initial=np.inf), np.nanmax(values, initial=-np.inf))
        if np.isfinite(values).any()
        else Normalize(0, 1)
    )
    shapes, names = _architectures(points)
    _shape_legend(axes, names, coloured=False)
    for at, point in enumerate(points):
        drawn = not math.isnan(values[at])
        colour = colormaps["viridis"](scale(values[at])) if drawn else "#eeeeee"
        cell = Rectangle(
            (column[at] - 0.5, row[at] - 0.5), 1, 1, facecolor=colour, edgecolor="white", gid=f"point-{at}"
        )
        axes.add_artist(cell)
        if names and point.has_design and at < _MOST_MARKS:
            corner = (column[at] - 0.36, row[at] + 0.25)
            axes.plot(*corner, _SHAPES[shapes[at]], markersize=5, color="white", markeredgecolor=GREY)
        if len(columns) <= 9 and len(rows) <= 12:
            text = (
                f"{values[at]:.5g}{'' if point.status == 'optimal' else '*'}"
                if drawn
                else "unbounded"
                if point.has_design
                else "no design"
            )
            ink = "white" if drawn and scale(values[at]) < 0.6 else "black"
            axes.text(column[at], row[at], text, ha="center", va="center", fontsize=8, color=ink)
    for axis, levels in ((axes.xaxis, columns), (axes.yaxis, rows)):
        shown = np.arange(0, len(levels), 1 + len(levels) // 12)
        axis.set_ticks(shown, [f"{level:.6g}" for level in levels[shown]])
    unproved = "; * not proved" if any(point.status == "feasible" for point in points) else ""
    axes.set(
        xlabel=x_label + unproved,
        ylabel=y_label,
        xlim=(-0.5, len(columns) - 0.5),
        ylim=(-0.5, len(rows) - 0.5),
    )
    axes.grid(visible=False)
    bar = figure.colorbar(ScalarMappable(scale, "viridis"), ax=axes, label=label, format="%.6g")
    if bar.solids is not None:
        bar.solids.set_rasterized(False)
    return figure


def _front(result: Front) -> Figure:
    figure, (axes,) = chart(4)
    points, units = result.points, result.study.units
    across = next((name for name in result.objectives if name in units), result.objectives[-1])
    up, *third = [name for name in result.objectives if name != across]
    (x, x_label), (y, y_label) = _measure(points, across), _measure(points, up)
    colours: list[object] = [COLOURS[0]] * len(points)
    if third:
        shade, label = _measure(points, third[0])
        scale = Normalize(np.nanmin(shade), np.nanmax(shade))
        colours = [colormaps["viridis"](scale(value)) for value in shade]
        figure.colorbar(ScalarMappable(scale, "viridis"), ax=axes, label=label, location="bottom", aspect=50)
    else:
        axes.step(x, y, where="post", color=COLOURS[0], linewidth=1)
    entries = _marks(axes, points, x, y, colours)
    if (knee := result.knee) is not None:
        ring = axes.plot(
            x[knee], y[knee], "o", markersize=15, markerfacecolor="none", color=COLOURS[5], zorder=1
        )
        entries.append((ring[0], "knee"))
    legend(axes, entries)
    axes.set(xlabel=x_label, ylabel=y_label)
    return figure
