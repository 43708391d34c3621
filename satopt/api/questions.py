"""What can be asked of a study.

In every function `time`, `min_reliability`, `budgets` and `objective` override the study's own. A quantity is a
number (hours, or the column's unit) or text such as "5 y". `method`, `intervals`, `samples` and `seed` say how
the model is evaluated. `progress` draws on stderr.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from satopt.analysis import evaluation
from satopt.analysis.comparison import compared
from satopt.analysis.curves import curve_of
from satopt.analysis.explanation import explained
from satopt.analysis.importance import with_importance
from satopt.analysis.optimization import Effort, as_result, named_starts
from satopt.analysis.pareto import front
from satopt.analysis.results import Comparison, Evaluation, Front, Optimization, Sweep
from satopt.analysis.sweep import Sweeper, grid
from satopt.analysis.uncertainty import Draws
from satopt.analysis.workers import runner
from satopt.api.inputs import Budgets, DesignLike, Place, design_in, prepared
from satopt.formats.checkpoints import Checkpoints
from satopt.inference.batch import Options
from satopt.inference.compiled import Model
from satopt.inference.queries.cut_sets import minimal_cut_sets
from satopt.model.choices import GIVE_UP, SAMPLES
from satopt.model.design import Design
from satopt.model.errors import InputError, located
from satopt.model.study import Quantity, Study
from satopt.model.units import parse_probability, parse_time
from satopt.report.progress import progress as progress_line
from satopt.report.wording.verdict import with_verdict
from satopt.solvers.clock import Clock
from satopt.solvers.problem import Problem

if TYPE_CHECKING:
    from pandas import DataFrame


def evaluate(
    study: Study,
    design: DesignLike | None = None,
    *,
    time: Quantity | None = None,
    min_reliability: Quantity | None = None,
    budgets: Budgets | None = None,
    given: Mapping[str, str] | None = None,
    query: Mapping[str, str] | None = None,
    posteriors: bool = False,
    importance: bool = False,
    cut_sets: int | None = None,
    mttf: bool | None = None,
    draws: int | None = None,
    method: str = "auto",
    intervals: int | None = None,
    samples: int = SAMPLES,
    seed: int = 0,
) -> Evaluation:
    """The reliability, lifetime and totals of one design; by default the baseline.

    `given` is evidence and `query` a joint event, both as node: state. `cut_sets` is the largest size to list.
    By default the MTTF is computed where that is quick. `draws` sample the uncertain inputs; 0 leaves them out.
    """
    options = Options(method, intervals, samples, seed)
    study = prepared(study, options, time, min_reliability, budgets)
    name, built = design_in(study, design)
    model = Model.for_designs(study, [built], options)
    result = evaluation.evaluated(study, model, built, name)
    if mttf or (mttf is None and not model.costly and not intervals):
        result = replace(result, mttf_h=evaluation.mean_time_to_failure(model, built))
    if intervals and model.top.rated:
        result = replace(result, intervals=evaluation.in_intervals(model, result))
    if importance:
        result = with_importance(model, result)
    if cut_sets is not None:
        result = replace(result, cut_sets=tuple(minimal_cut_sets(model.variables, study.top, cut_sets)))
    if given or query or posteriors or not model.top.rated:
        result = evaluation.diagnosed(model, result, given or {}, query or {})
    if not given:
        sample = Draws(model, draws)
        result = sample.summed_up(result, sample.outcomes(result))
    if result.states is None:
        hint = "there is no time to evaluate at; give --time for a reliability, or --min-reliability for a lifetime"
        result = replace(result, warnings=(*result.warnings, hint))
    return result


def curve(
    study: Study,
    times: Iterable[Quantity],
    design: DesignLike | None = None,
    *,
    method: str = "auto",
    intervals: int | None = None,
    samples: int = SAMPLES,
    seed: int = 0,
) -> "DataFrame":
    """Reliability, unreliability and each state's probability, one row for each time."""
    from pandas import DataFrame

    options = Options(method, intervals, samples, seed)
    study = prepared(study, options)
    times = [times] if isinstance(times, str | int | float) else times
    built, hours = design_in(study, design)[1], np.array([parse_time(time) for time in times])
    if not len(hours):
        raise InputError("give at least one time")
    model = Model.for_designs(study, [built], options)
    found = curve_of(model, built, hours)
    rated = (
        {"reliability": found.reliability, "unreliability": found.unreliability} if model.top.rated else {}
    )
    return DataFrame({"time_h": hours, **rated, **{f"state {n}": own for n, own in found.states.items()}})


def optimize(
    study: Study,
    *,
    objective: str | None = None,
    budgets: Budgets | None = None,
    time: Quantity | None = None,
    min_reliability: Quantity | None = None,
    solver: str = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int = 1,
    explain: bool = False,
    give_up: Quantity = GIVE_UP,
    method: str = "auto",
    intervals: int | None = None,
    progress: bool = False,
) -> Optimization:
    """The best design. After `time_limit` seconds (120 by default) or Ctrl-C, the best so far.

    An infeasible problem is an answer too: see `status` and `reason`. `explain` solves again with each limit
    eased, and finds a cheaper design that gives up at most the share `give_up` of the objective.
    """
    options, effort = Options(method, intervals, seed=seed), Effort(solver, time_limit, jobs)
    problem = Problem(prepared(study, options, time, min_reliability, budgets, objective), options)
    with located("give up"):
        share = parse_probability(give_up)
    with progress_line(progress) as update:
        clock = Clock(effort.seconds, update)
        with clock.catching_interrupts():
            solution = effort.solved(problem, named_starts(problem), clock=clock)
        best = replace(as_result(problem, solution), asked=effort.asked)
        return (
            with_verdict(explained(best, effort, share, update))
            if explain and not clock.interrupted
            else best
        )


def compare(
    study: Study,
    designs: Mapping[str, DesignLike] | Sequence[Place] | None = None,
    *,
    objective: str | None = None,
    budgets: Budgets | None = None,
    time: Quantity | None = None,
    min_reliability: Quantity | None = None,
    solver: str = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int = 1,
    draws: int | None = None,
    method: str = "auto",
    intervals: int | None = None,
    progress: bool = False,
) -> Comparison:
    """Designs side by side; by default the study's named designs and the optimum, which is called "optimum"."""
    options, effort = Options(method, intervals, seed=seed), Effort(solver, time_limit, jobs)
    study = prepared(study, options, time, min_reliability, budgets, objective)
    wanted: Mapping[str, DesignLike]
    if not designs:
        wanted = {name: name for name in study.designs} | {
            "new optimum" if "optimum" in study.designs else "optimum": ""
        }
    else:
        listed = [designs] if isinstance(designs, str) else designs
        wanted = designs if isinstance(designs, Mapping) else {str(one): one for one in listed}
    entries: dict[str, Design | Optimization] = {}
    for name, design in wanted.items():
        if design in ("", "optimum") and design not in study.designs:
            entries[name] = optimize(
                study,
                solver=solver,
                seed=seed,
                time_limit=time_limit,
                jobs=jobs,
                method=method,
                intervals=intervals,
                progress=progress,
            )
        else:
            entries[name] = design_in(study, design)[1]
    return replace(compared(study, entries, options, draws), asked=effort.asked)


def sweep(
    study: Study,
    vary: Mapping[str, Iterable[Quantity]] | None = None,
    *,
    objective: str | None = None,
    budgets: Budgets | None = None,
    time: Quantity | None = None,
    min_reliability: Quantity | None = None,
    solver: str = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    checkpoints: Place | None = None,
    method: str = "auto",
    intervals: int | None = None,
    progress: bool = False,
) -> Sweep:
    """Optimize at every combination of some budgets, `min_reliability` or `time`; by default, each scenario.

    `time_limit` is for each point. With a folder for `checkpoints`, the same call resumes a broken run.
    `scheduler` is the address of a Dask scheduler.
    """
    options, effort = Options(method, intervals, seed=seed), Effort(solver, time_limit, jobs)
    study = prepared(study, options, time, min_reliability, budgets, objective)
    points = grid(study, vary) if vary else [dict(one) for one in study.scenarios.values()]
    if not points:
        raise InputError(
            "there is nothing to vary; give --vary, as in cost=44:55:1, or scenarios in the study"
        )
    sweeper, store = Sweeper(study, points, options, effort), None
    if checkpoints is not None:
        store = Checkpoints(Path(checkpoints), study, sweeper.most, (points, options, effort.asked))
    with runner(jobs, scheduler) as run, progress_line(progress, len(points)) as update:
        found = sweeper.run(run, store, update)
    changed = "the saved points are from other inputs, options or another version, so none was used"
    return Sweep(
        study=study,
        options=options,
        asked=effort.asked,
        points=tuple(found),
        varied=tuple(dict.fromkeys(name for point in points for name in point)),
        scenarios=() if vary else tuple(study.scenarios),
        warnings=(changed,) if store and store.inputs_changed else (),
    )


def pareto(
    study: Study,
    objectives: Sequence[str],
    *,
    steps: int | None = None,
    budgets: Budgets | None = None,
    time: Quantity | None = None,
    min_reliability: Quantity | None = None,
    solver: str = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    jobs: int = 1,
    method: str = "auto",
    intervals: int | None = None,
    progress: bool = False,
) -> Front:
    """The designs that trade two or three of lifetime, reliability and the resources, within the budgets.

    Each resource's range is cut into `steps`. By default a catalog of up to 30 parts gets its whole front.
    """
    options, effort = Options(method, intervals, seed=seed), Effort(solver, time_limit, jobs)
    study = prepared(study, options, time, min_reliability, budgets)
    names = objectives.split(",") if isinstance(objectives, str) else objectives
    with progress_line(progress) as update:
        return replace(
            front(study, names, options, effort, steps, update), asked={**effort.asked, "steps": steps}
        )
