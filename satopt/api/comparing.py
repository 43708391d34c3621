"""Designs side by side."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from enum import Enum
from os import PathLike
from typing import Any

from satopt.analysis.comparison import compared
from satopt.analysis.optimization import Effort, optimized
from satopt.analysis.result_sets import Comparison
from satopt.analysis.results import Optimization
from satopt.api.checking import checked
from satopt.api.docstrings import documented
from satopt.api.inputs import Budgets, DesignLike, Levels, Place, design_in, prepared
from satopt.inference.batch import Options
from satopt.model.choices import MethodName, SolverName
from satopt.model.design import Design
from satopt.model.study import Quantity, Study
from satopt.report.progress import progress as progress_line
from satopt.solvers.clock import Clock
from satopt.solvers.problem import Problem

Designs = Mapping[Any, DesignLike | None] | Place | Iterable[DesignLike | None]


class Wanted(Enum):
    OPTIMUM = "a design that has yet to be found"


@checked
@documented
def compare(
    study: Study,
    designs: Designs | None = None,
    *,
    objective: str | None = None,
    budgets: Budgets | None = None,
    time: Quantity | None = None,
    min_reliability: Quantity | None = None,
    require: Levels | None = None,
    solver: SolverName = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int = 1,
    draws: int | None = None,
    method: MethodName = "auto",
    intervals: int | None = None,
    progress: bool = False,
) -> Comparison:
    """Designs side by side, with their margins to the budgets and the counts that differ.

    Parameters
    ----------
    designs : iterable or mapping, optional
        Names in the study, design files or "optimum"; or label: any of those, or counts.
        By default, the study's named designs and the optimum.

    Returns
    -------
    Comparison

    Raises
    ------
    InputError
        If an argument is wrong, or a design is unknown or does not fit the catalog.

    Examples
    --------
    {example study}
    >>> result = satopt.compare(study, {"mine": {"radio": 1, "battery": 2}, "best": "optimum"})
    >>> {name: round(design.reliability, 4) for name, design in result.designs.items()}
    {'mine': 0.8807, 'best': 0.9546}
    >>> result.changes
    {'radio': {'radio': {'mine': 1, 'best': 2}}}
    """
    options, effort = Options(method, intervals, seed=seed), Effort(solver, time_limit, jobs)
    study = prepared(
        study,
        options,
        time=time,
        min_reliability=min_reliability,
        require=require,
        budgets=budgets,
        objective=objective,
    )
    entries: dict[str, Design | Optimization] = {}
    for name, design in wanted_designs(study, designs).items():
        if design is Wanted.OPTIMUM:
            problem = Problem(study, options)
            with progress_line(progress) as update:
                entries[name] = optimized(problem, effort, Clock(effort.seconds, update))
        else:
            entries[name] = design_in(study, design)
    return replace(compared(study, entries, options, draws), asked=effort.asked)


def wanted_designs(study: Study, designs: Designs | None) -> dict[str, DesignLike | Wanted | None]:
    """What to compare, by label. A design that the study itself calls "optimum" keeps that name."""
    if isinstance(designs, str | PathLike):
        designs = [designs] if designs else []
    if not isinstance(designs, Mapping):
        designs = {str(design): design for design in designs or ()}
    name_is_taken = "optimum" in study.designs
    if not designs:
        label = "new optimum" if name_is_taken else "optimum"
        return {**{name: name for name in study.designs}, label: Wanted.OPTIMUM}
    return {
        label: Wanted.OPTIMUM if design == "optimum" and not name_is_taken else design
        for label, design in designs.items()
    }
