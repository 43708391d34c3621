"""The short run of the generated architectures; `soak.py` is the long one."""

import pytest

from tests.solvers.architectures.cases import Case
from tests.solvers.architectures.checks import check
from tests.solvers.architectures.system import Choice, Copies

# In these, a total is scoped to one alternative whose rows also fly in the copies of another.
SHARED_ROWS = (62, 259)


@pytest.mark.parametrize("seed", [*range(8), *SHARED_ROWS])
def test_exact_equals_brute_force(seed):
    check(seed)


@pytest.mark.parametrize("solver", ["ga", "deap", "sqp"])
def test_a_heuristic_returns_a_valid_design(solver):
    check(2, [solver])


def _features(case):
    system = case.system
    yield from (key for key, value in case.asked.items() if value)
    yield case.objective.rpartition(".")[2]
    for name in system.of_kind(Copies):
        node = system.nodes[name]
        yield from [node.redundancy, f"min {node.least}", f"required {node.required}"]
        yield from (key for key in ("beta", "shared") if getattr(node, key))
        yield from [node.switch_model] * (node.switch < 1)
    for name in system.of_kind(Copies | Choice):
        for inner in system.of_kind(Copies | Choice, system.beneath(name)[1:]):
            yield f"{type(system.nodes[inner]).__name__} in {type(system.nodes[name]).__name__}"


def test_every_feature_is_reached():
    assert {feature for seed in range(32) for feature in _features(Case(seed))} >= {
        *("active", "series", "cold", "warm", "min 0", "required 2", "beta", "shared", "once", "per_demand"),
        *("Copies in Copies", "Copies in Choice", "Choice in Copies", "Choice in Choice"),
        *(
            "budgets",
            "requirements",
            "constraints",
            "allowed_single_points",
            "reliability",
            "lifetime",
            "cost",
        ),
    }
