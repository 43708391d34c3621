"""Sweeps on one job, several and a cluster, broken and resumed."""

import json
import subprocess
import sys
import threading
import time

import pandas as pd
import pytest

import satopt
from satopt.analysis import workers
from satopt.cli.flags import values
from tests.conftest import ROOT, YEAR, cli, shipped
from tests.manual.test_published import OPTIMA, budgets

CUBESAT = ROOT / "studies" / "cubesat.yaml"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1:2:0.5", ["1", "1.5", "2"]),
        ("0.1:0.3:0.1", ["0.1", "0.2", "0.3"]),
        ("44:49:2", ["44", "46", "48", "49"]),
        ("3:1", ["3", "2", "1"]),
        ("1y:2y:6mo,7", ["1 y", "1.5 y", "2 y", "7"]),
        ("2500,3000", ["2500", "3000"]),
        ("5:5:1", ["5"]),
    ],
)
def test_ranges_include_their_ends(text, expected):
    assert values(text) == expected


def test_each_point_equals_its_own_solve_and_infeasible_ones_stay():
    study = shipped("cubesat")
    result = satopt.sweep(study, {"cost": [50, 110, 160], "mass": ["1.8 kg", 2300], "time": ["1 y", "3 y"]})
    for point in result.points:
        alone = satopt.optimize(study, budgets=point.budgets, time=point.study.mission_time)
        assert (point.status, point.reason, point.reliability) == (
            alone.status,
            alone.reason,
            pytest.approx(alone.reliability),
        )
    frame = result.to_frame()
    assert list(frame["status"]) == ["infeasible"] * 4 + ["optimal"] * 8
    assert frame["Wheel: Small"].iloc[-1] == result.points[-1].design["Wheel"]["Small"]


def test_a_proved_design_that_still_fits_is_not_solved_again(monkeypatch):
    solved, solve = [], workers.solve_point
    monkeypatch.setattr(
        workers, "solve_point", lambda point, task: solved.append(point) or solve(point, task)
    )
    result = satopt.sweep(shipped("cubesat"), {"cost": range(200, 300)})
    assert (len(solved), {point.status for point in result.points}) == (1, {"optimal"})


def test_a_looser_budget_is_never_worse_even_for_a_hurried_heuristic():
    result = satopt.sweep(shipped("cubesat"), {"cost": range(100, 160, 4)}, solver="ga", time_limit=0)
    found = [point.reliability for point in result.points]
    assert found == sorted(found)


def test_one_failed_point_does_not_lose_the_others():
    def cost(design):
        return 1.0

    def fuel(totals):
        if totals["mass"] == 3:
            raise RuntimeError("no data")
        return 1e9

    rows = [{"component": "a", "failure_rate": 1e-5, "mass": 1, "max": 3}]
    study = satopt.build(rows, formulas={"cost": cost}, life_limits={"fuel": fuel}, min_reliability=0.9)
    points = satopt.sweep(study, {"mass": [1, 2, 3]}, solver="exact").points
    assert [point.status for point in points] == ["optimal", "optimal", "unknown"]
    assert "no data" in points[2].reason


def started(module, *arguments):
    command = [sys.executable, "-m", module, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def saved(folder):
    return list(folder.glob(".satopt-points/*/*.json"))


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on loopback."""
    note = tmp_path / "scheduler.json"
    local = (
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        note,
    )
    processes = [started("distributed.cli.dask_scheduler", "--port", 0, *local)]
    processes += [
        started("distributed.cli.dask_worker", "--nthreads", 1, "--no-nanny", *local) for _ in range(2)
    ]
    try:
        from distributed import Client

        wait_for(note.exists)
        with Client(scheduler_file=str(note), timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
            address = client.scheduler.address
        yield address, processes[-1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_the_satellite_is_the_same_on_one_job_two_jobs_and_a_cluster_that_loses_a_worker(cluster, tmp_path):
    address, worker = cluster
    scenarios = {str(amounts): budgets(amounts) for amounts in [*OPTIMA, (2200, 1400, 45)]}
    catalog = pd.read_csv(ROOT / "catalogs" / "satellite.csv")
    study = satopt.build(catalog, subsystem_gate="parallel", min_reliability=0.65, scenarios=scenarios)
    alone = satopt.sweep(study)
    assert [point.lifetime_h / YEAR for point in alone.points[:-1]] == pytest.approx(
        list(OPTIMA.values()), abs=1e-6
    )
    assert alone.points[-1].status == "infeasible"
    assert satopt.sweep(study, jobs=2).to_dict() == alone.to_dict()
    threading.Thread(target=lambda: (wait_for(lambda: len(saved(tmp_path)) >= 4), worker.kill())).start()
    assert satopt.sweep(study, scheduler=address, checkpoints=tmp_path).to_dict() == alone.to_dict()
    assert worker.poll() is not None


def test_a_killed_sweep_resumes_to_the_results_of_an_unbroken_run(tmp_path, monkeypatch):
    command = ("sweep", CUBESAT, "--vary", "cost=90:150:2", "--json", "--out")
    process = started("satopt", *command, tmp_path)
    wait_for(lambda: len(saved(tmp_path)) >= 5)
    process.kill()
    process.wait()
    kept = {int(path.stem) for path in saved(tmp_path)}
    assert len(kept) < 31
    solved, solve = [], workers.solve_point
    monkeypatch.setattr(
        workers, "solve_point", lambda point, task: solved.append(point) or solve(point, task)
    )
    resumed = cli(*command, tmp_path).json
    assert solved and not kept & set(solved)
    assert resumed == cli(*command, tmp_path / "unbroken").json
    assert resumed == json.loads((tmp_path / "result.json").read_text())


def test_changed_inputs_and_damaged_points_are_never_mixed_in(tmp_path):
    def run(factor):
        row = {"component": "a", "reliability": 0.9, "cost": lambda n: factor * n}
        return satopt.sweep(satopt.build([row]), {"cost": [2, 4]}, checkpoints=tmp_path)

    first = run(1)
    for path in saved(tmp_path):
        path.write_text(path.read_text().replace("[4.0]", "[1.0]"))
    assert run(1).to_dict() == first.to_dict()
    changed = run(2)
    assert [point.design["a"]["a"] for point in changed.points] == [1, 2]
    assert "other inputs" in changed.warnings[0]
