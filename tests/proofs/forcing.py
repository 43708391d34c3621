"""Lowers the solver's size thresholds, so that rules meant for large problems fire on small ones.

This is the only file here that knows the solver's insides. A name that no longer exists is an error.
"""

from contextlib import ExitStack, contextmanager
from random import Random
from unittest.mock import patch

_PACKAGE = "satopt.solvers"
_PRUNING = {"exact.fillings._PRUNE_FROM": 0, "exact.fillings._SATURATE_FROM": 1}
_NO_MERGING = {"exact.branch._MERGED_PAIRS": 0, "exact.branch._MERGED_OPTIONS": 0}

SETTINGS = {
    "as shipped": {},
    "early pruning": _PRUNING,
    "groups in the linear program": {"exact.engines._GROUP_OPTIONS": 0},
    "series in the linear program": {"exact.knapsack._MAX_STATES": 0},
    "narrow beam": {"exact.knapsack._BEAM": 2, "exact.knapsack._MAX_COMPARED": 4},
    "branching without merging": _NO_MERGING,
    "branching everywhere": {"exact.engines._BLOCK_PAIRS": 0, "exact.branch._BATCH": 16},
    "rough bound first": {"exact._SMALL": 0, "exact._LARGE": 0},
    "everything early": _PRUNING
    | _NO_MERGING
    | {"exact.engines._GROUP_OPTIONS": 4, "exact.knapsack._BEAM": 1},
}


def setting_for(seed):
    return Random(f"setting {seed}").choice(list(SETTINGS))


@contextmanager
def forced(setting):
    with ExitStack() as stack:
        for constant, value in SETTINGS[setting].items():
            stack.enter_context(patch(f"{_PACKAGE}.{constant}", value))
        yield
