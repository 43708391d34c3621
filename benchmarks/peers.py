"""Other tools, each used as its documentation suggests."""

import os
import re
import subprocess
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from satopt.solvers.problem import Problem


def storm_unreliability(path: Path, time: float) -> float:
    import stormpy
    import stormpy.dft

    tree = stormpy.dft.prepare_for_analysis(stormpy.dft.load_dft_galileo_file(str(path)))
    question = stormpy.parse_properties(f'Pmin=? [F<={time:g} "failed"]')
    settings = stormpy.dft.DftEnvironment()
    settings.analysis_environment.use_modularisation = True
    with _silenced():
        return stormpy.dft.analyze_dft(tree, question, environment=settings)[0]


@contextmanager
def _silenced() -> Iterator[None]:
    """Storm logs to the standard output, where the table goes."""
    kept = os.dup(1)
    with Path(os.devnull).open("wb") as nowhere, warnings.catch_warnings(action="ignore"):
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(kept, 1)
            os.close(kept)


def scram_unreliability(files: list[Path]) -> float:
    """Cut sets are held to order 1, since only the probability is wanted."""
    command = ["scram", "--bdd", "--probability", "true", "-l", "1", *map(str, files)]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return float(re.findall(r'<sum-of-products [^>]*probability="([^"]+)"', report)[0])


def stock_ga(problem: Problem, hint: float | None) -> float:
    """pymoo's recipe for integer variables, 100 by 500 generations, on satopt's own vectorised model.

    With a `hint` of the best lifetime, it ranks designs by reliability at that time and needs no root search.
    """
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem as Task
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM
    from pymoo.operators.repair.rounding import RoundingRepair
    from pymoo.operators.sampling.rnd import IntegerRandomSampling
    from pymoo.optimize import minimize

    space = problem.space

    class Lifetime(Task):
        def _evaluate(self, designs: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            designs = designs.astype(float)
            out["F"] = problem.model.loss(designs, hint) if hint else problem.scores(designs, 7e4).value
            missing = np.maximum(space.min_units - space.units(designs), 0).sum(axis=1)
            out["G"] = np.column_stack([problem.over_budget(problem.totals.amounts(designs)), missing])

    operators = {"prob": 1.0, "eta": 3.0, "vtype": float, "repair": RoundingRepair()}
    algorithm = GA(
        100, sampling=IntegerRandomSampling(), crossover=SBX(**operators), mutation=PM(**operators)
    )
    task = Lifetime(n_var=len(space.lower), n_ieq_constr=4, xl=space.lower, xu=space.upper, vtype=int)
    return -problem.score(minimize(task, algorithm, ("n_gen", 500), seed=1).X.astype(float)).value


def _diagram(edges: list[tuple[Any, Any]], nodes: list[Any], **options: Any) -> Any:
    from repyability import NonRepairableRBD
    from surpyval import FixedEventProbability

    return NonRepairableRBD(edges, dict.fromkeys(nodes, FixedEventProbability.from_params(0.1)), **options)


def repyability_allocation(rows: list[dict[str, Any]], budgets: dict[str, float]) -> tuple[float, float]:
    """The best reliability, and the seconds that the solve alone took."""
    from repyability import ComponentOption

    options: dict[str, list[Any]] = {}
    for row in rows:
        option = ComponentOption(row["part"], row["reliability"], {name: row[name] for name in budgets})
        options.setdefault(row["component"], []).append(option)
    diagram, started = _diagram(list(pairwise(["in", *options, "out"])), list(options)), time.perf_counter()
    best = diagram.allocate_redundancy(options, budget=budgets, max_units=8, mixing=True, method="exact")
    return best.reliability, time.perf_counter() - started


def repyability_groups(groups: list[list[str]]) -> Any:
    """A series of parallel groups."""
    edges = [(a, b) for before, after in pairwise([["in"], *groups, ["out"]]) for a in before for b in after]
    return _diagram(edges, [name for group in groups for name in group])


def pyagrum_network(model: Any) -> Any:
    """The same network, with a full table for each node."""
    import pyagrum

    network = pyagrum.BayesNet()
    for name, variable in model.variables.items():
        network.add(pyagrum.LabelizedVariable(name, name, len(variable.states)))
        for parent in reversed(variable.parents):
            network.addArc(parent, name)
        if variable.parents:
            network.cpt(name).fillWith(variable.layers.table().ravel().tolist())
        else:
            network.cpt(name).fillWith([0.5, 0.5])
    return network


def pyagrum_curve(network: Any, top: str, leaves: dict[str, Any]) -> Any:
    """One engine for all times. The leaves' chances enter as likelihoods, which keeps its junction tree."""
    import pyagrum

    engine, states = pyagrum.LazyPropagation(network), []
    engine.setNumberOfThreads(1)
    engine.addTarget(top)
    for at in range(next(iter(leaves.values())).shape[1]):
        engine.updateEvidence({name: chances[:, at].tolist() for name, chances in leaves.items()})
        states.append(engine.posterior(top).tolist())
    return np.array(states).T
