"""Structures that are not series-parallel."""

from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import satopt
from benchmarks import families
from benchmarks.measure import STUDIES, Line, agree, apart, faster, seconds, shipped, timed, within
from benchmarks.reference_sets import ROOT

CASES = STUDIES.parent / "tests" / "data" / "coupled"
_PEER_SECONDS = 60
_TREES = (
    "chinese",
    "baobab2",
    "baobab3",
    "das9201",
    "das9202",
    "das9208",
    "isp9601",
    "isp9604",
    "isp9605",
    "ftr10",
)


def cases() -> Iterator[Line]:
    one_solve = timed(partial(satopt.optimize, shipped("satellite")))[1]
    for name in ("buses12", "buses25", "storm25", "voting10", "ladder10"):
        study = satopt.load(CASES / f"{name}.yaml")
        best, ours = timed(partial(satopt.optimize, study))
        yield within(f"`{name}`, {best.status}", ours, "the satellite", one_solve, 10)
        if name != "ladder10" and find_spec("pyscipopt"):
            from benchmarks.scip import best_reliability

            found, theirs = timed(
                partial(best_reliability, CASES / f"{name}.csv", dict(study.budgets), _PEER_SECONDS), 1
            )
            if found is not None:
                agree(1 - best.reliability, 1 - found, 1e-3)
            yield faster(f"`{name}`, {best.status}", ours, "SCIP", theirs, 1, unfinished=found is None)
        runs = [timed(partial(satopt.optimize, study, solver=solver), 1) for solver in ("ga", "deap", "sqp")]
        excess = max(found.unreliability / best.unreliability - 1 for found, _ in runs)
        slowest = seconds(max(time for _, time in runs))
        yield Line(
            f"`{name}` by `ga`, `deap` and `sqp`",
            f"at most {slowest}",
            "",
            f"at worst {100 * excess:.1f} % more risk",
        )


def _solved(make: partial[satopt.Study]) -> tuple[str, float]:
    best = satopt.optimize(make(), time_limit=57)
    return best.status, 1.0 if best.gap is None else best.gap


def _line(work: str, make: partial[satopt.Study], goal: float) -> Line:
    answer, time, peak = apart(partial(_solved, make), 200)
    status, gap = answer or ("unknown", 1.0)
    met = gap <= goal and time <= 60 and peak <= 2
    return Line(
        work,
        f"{seconds(time)}, {peak:.1f} GB",
        "",
        f"{status}, gap {gap:.1g}",
        f"gap {goal:g}, 60 s, 2 GB",
        met,
    )


def large() -> Iterator[Line]:
    for shape in families.FAMILIES:
        yield _line(
            f"200 components, {shape.__name__.replace('_', ' ')}",
            partial(families.generated, shape, 200),
            1e-3,
        )


def trees() -> Iterator[Line]:
    for name in _TREES:
        if (path := ROOT / "openpsa" / "aralia" / f"{name}.xml").exists():
            yield _line(f"20 events of Aralia {name}", partial(families.bound_tree, path), 1e-6)
