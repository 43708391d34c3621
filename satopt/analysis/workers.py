"""Runs a sweep's points in this process, in several, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

from satopt._version import __version__
from satopt.analysis.optimization import Effort
from satopt.inference.batch import Options
from satopt.model.arrays import Floats
from satopt.model.errors import InputError
from satopt.model.study import Study
from satopt.solvers.judge import Solution
from satopt.solvers.problem import Problem

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 120


@runtime_checkable
class Cluster(Protocol):
    """One of Dask's cluster objects, which may stand for its address."""

    scheduler_address: str


@dataclass(frozen=True)
class Task:
    """Everything that one point needs, so that a worker reads no files."""

    study: Study
    options: Options
    effort: Effort
    starts: Sequence[Floats]
    bound: float
    version: str = __version__


# Takes tasks by point, and yields each point with its solution as it finishes.
Runner = Callable[[Mapping[int, Task]], Iterator[tuple[int, Solution]]]


def _failure(task: Task, error: object) -> Solution:
    return Solution("unknown", task.effort.solver, reason=f"this point failed: {error}", failed=True)


def solve_point(point: int, task: Task) -> tuple[int, Solution]:
    if task.version != __version__:
        return point, _failure(task, f"a worker has satopt {__version__}; install {task.version} there")
    try:
        return point, task.effort.solved(Problem(task.study, task.options), task.starts, task.bound)
    except Exception as error:  # a user's function can raise anything, and the other points must go on
        return point, _failure(task, error if isinstance(error, InputError) else repr(error))


def _here(tasks: Mapping[int, Task]) -> Iterator[tuple[int, Solution]]:
    return (solve_point(point, task) for point, task in tasks.items())


@contextmanager
def runner(jobs: int, scheduler: str | Cluster | None) -> Iterator[Runner]:
    if scheduler is not None:
        with _client(scheduler) as client, client.as_current():
            yield lambda tasks: _on_cluster(client, tasks)
    elif jobs == 1:
        yield _here
    else:
        yield lambda tasks: _in_processes(jobs, tasks)


def _in_processes(jobs: int, tasks: Mapping[int, Task]) -> Iterator[tuple[int, Solution]]:
    from concurrent.futures.process import BrokenProcessPool

    from joblib import Parallel, delayed, parallel_config

    left = dict(tasks)
    # If a worker dies, the points that were lost with it run again one at a time, to find the one at fault.
    for group in [list(tasks), *([point] for point in tasks)]:
        if not (group := [point for point in group if point in left]):
            continue
        try:
            with parallel_config("loky", inner_max_num_threads=1):
                parallel = Parallel(jobs, return_as="generator_unordered", batch_size=1)
                for point, solution in parallel(delayed(solve_point)(at, tasks[at]) for at in group):
                    del left[point]
                    yield point, solution
        except BrokenProcessPool:
            if len(group) == 1:
                yield group[0], _failure(left.pop(group[0]), "its worker died, perhaps for lack of memory")


def _client(address: str | Cluster) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask; install satopt with its 'cluster' extra") from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at '{address}' ({error}); check that it runs") from None


def _on_cluster(client: Any, tasks: Mapping[int, Task]) -> Iterator[tuple[int, Solution]]:
    from distributed import wait

    futures = {client.submit(solve_point, point, task, pure=False): point for point, task in tasks.items()}
    while futures:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except (OSError, RuntimeError):
            raise InputError(
                "the cluster has no workers, or is gone; start it, then run this again"
            ) from None
        try:
            done = wait(list(futures), timeout=5, return_when="FIRST_COMPLETED").done
        except TimeoutError:
            continue
        for future in done:
            point = futures.pop(future)
            try:
                yield future.result()
            except Exception as error:  # such as a point that has killed several workers
                yield point, _failure(tasks[point], repr(error))
