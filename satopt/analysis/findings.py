"""The records that results hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from satopt.model.arrays import Floats
from satopt.model.design import Design


@dataclass(frozen=True)
class Importance:
    """With Q the system's unreliability, Q1 that given this one has failed and Q0 that given it works."""

    unreliability: float  # its own
    birnbaum: float  # Q1 - Q0
    criticality: float  # Birnbaum times its own unreliability, over Q
    fussell_vesely: float  # (Q - Q0) / Q
    risk_achievement: float  # Q1 / Q
    risk_reduction: float  # Q / Q0


@dataclass(frozen=True)
class Spread:
    """A mean, and a median within its 95 % credible interval."""

    mean: float
    low: float
    median: float
    high: float


@dataclass(frozen=True, kw_only=True)
class UncertainInput:
    """`share` is its part in the spread of the result, by squared rank correlation."""

    quantity: str
    spread: Spread
    share: float
    r_hat: float | None = None
    effective_draws: float | None = None
    draws: Floats = field(repr=False, compare=False)


@dataclass(frozen=True, kw_only=True)
class Uncertainty:
    """`inputs` lists the strongest driver first."""

    samples: int
    reliability: Spread
    lifetime_h: Spread | None
    inputs: Mapping[str, UncertainInput]


@dataclass(frozen=True, kw_only=True)
class WhatIf:
    """The best design under one change to the problem. `gain` is relative, and above zero is better."""

    value: float
    gain: float
    binds: bool
    status: str


@dataclass(frozen=True, kw_only=True)
class Cheaper:
    resource: str
    total: float
    saving: float
    give_up: float
    value: float
    status: str
    design: Design


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """`budgets`: each with 1 % more. `max_counts`: each allowing one more unit.

    `ceiling`: with no budgets, and none of the life limits that live on what a budget leaves.
    """

    verdict: str = ""
    budgets: Mapping[str, WhatIf]
    max_counts: Mapping[str, WhatIf]
    ceiling: WhatIf | None
    cheaper: Cheaper | None
    without_life_limits: WhatIf | None = None
