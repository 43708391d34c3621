"""`check(seed)`: solve one generated case, and raise `ClaimError` at any claim that is not true."""

import traceback
from contextlib import contextmanager
from pathlib import Path
from random import Random

import satopt
from tests.solvers.proofs import follow_ups, rule_claims
from tests.solvers.proofs.brute_force import BruteForce
from tests.solvers.proofs.claims import ClaimError, check_result
from tests.solvers.proofs.forcing import forced, setting_for
from tests.solvers.proofs.generator import RULED, case

_SECONDS = 20  # far more than any case needs; a solver that loops then shows as unproved


@contextmanager
def _stage(name):
    """Every generated case is valid, so even an `InputError` counts as a crash."""
    try:
        yield
    except ClaimError as error:
        raise ClaimError(f"{name}: {error.kind}", error.detail) from error
    except Exception as error:
        frame = traceback.extract_tb(error.__traceback__)[-1]
        place = f"{Path(frame.filename).name}, {frame.name}"
        raise ClaimError(f"{name}: crash with {type(error).__name__} in {place}", error) from error


def check(seed, setting=None):
    """Returns the answer. `setting` replaces the seed's own choice among the forcing settings."""
    with _stage("brute force"):
        problem = case(seed)
        truth = BruteForce(problem)
        ranking = truth.ranking()
    options = problem.options | {"time_limit": _SECONDS}
    with forced(setting or setting_for(seed)):
        with _stage("optimize"):
            result = satopt.optimize(truth.study, **options)
            check_result(truth, ranking, result)
        if seed >= RULED:
            with _stage("rules"):
                rule_claims.check_answer(truth, ranking, result)
                rule_claims.check_evaluations(truth, Random(f"designs {seed}"))
                rule_claims.check_refusals(problem)
        # Without proofs these fall back on heuristics, which are slow and claim nothing.
        if problem.follow_up and "solver" not in options and truth.always_exact():
            with _stage(problem.follow_up):
                follow_ups.CHECKS[problem.follow_up](truth, Random(f"follow-up {seed}"), options)
    return result
