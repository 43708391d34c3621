"""Life laws of a unit.

A law is its cumulative hazard H(age). Survival is exp(-H) and failure is -expm1(-H), so both tails keep
their digits.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from satopt.model.arrays import Floats
from satopt.model.errors import InputError, unknown


class Law(ABC):
    @abstractmethod
    def hazard(self, age: Floats) -> Floats:
        """Cumulative hazard at an age in hours."""

    def age_at(self, hazard: Floats) -> Floats:
        """The least age at which the cumulative hazard reaches a value; infinite if it never does."""
        low, high = np.full(np.shape(hazard), -100.0), np.full(np.shape(hazard), 100.0)
        for _ in range(60):
            middle = (low + high) / 2
            reached = self.hazard(np.exp(middle)) >= hazard
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return np.where(high == 100, np.inf, np.where(low == -100, 0.0, np.exp(high)))

    def paced_hazard(self, age: Floats, pace: Floats | float) -> Floats:
        """Cumulative hazard of a unit that is `pace` times as prone to fail: it ages that much faster."""
        return self.hazard(age * pace)

    @property
    def ages(self) -> bool:
        """Whether the chance of failure changes with time."""
        return True


@dataclass(frozen=True)
class Exponential(Law):
    rate: float

    def __post_init__(self) -> None:
        if not 0 <= self.rate < math.inf:
            raise InputError(f"a failure rate must be zero or more, not {self.rate:g}")

    def hazard(self, age: Floats) -> Floats:
        return self.rate * age

    def age_at(self, hazard: Floats) -> Floats:
        return hazard / self.rate if self.rate else np.full(np.shape(hazard), np.inf)

    @property
    def ages(self) -> bool:
        return self.rate > 0


@dataclass(frozen=True)
class Fixed(Law):
    """Fails at the start or never. Held as the chance of failure, whose small values need the digits."""

    failure: float

    def __post_init__(self) -> None:
        if not 0 <= self.failure <= 1:
            raise InputError("a probability must be from 0 to 1")

    def hazard(self, age: Floats) -> Floats:
        return np.full(np.shape(age), -math.log1p(-self.failure) if self.failure < 1 else math.inf)

    def age_at(self, hazard: Floats) -> Floats:
        return np.where(hazard <= self.hazard(hazard), 0.0, np.inf)

    def paced_hazard(self, age: Floats, pace: Floats | float) -> Floats:
        return self.hazard(age) * pace

    @property
    def ages(self) -> bool:
        return False


@dataclass(frozen=True, kw_only=True)
class ShapedLaw(Law):
    shape: float
    scale: float

    def __post_init__(self) -> None:
        if not (0 < self.shape < math.inf and 0 < self.scale < math.inf):
            raise InputError(f"shape and scale must be above zero, not {self.shape:g} and {self.scale:g}")


class Weibull(ShapedLaw):
    def hazard(self, age: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray((age / self.scale) ** self.shape)

    def age_at(self, hazard: Floats) -> Floats:
        return np.asarray(self.scale * hazard ** (1 / self.shape))


class Lognormal(ShapedLaw):
    """`scale` is the median life and `shape` the standard deviation of its logarithm."""

    def hazard(self, age: Floats) -> Floats:
        from scipy.special import log_ndtr

        with np.errstate(divide="ignore"):
            return np.asarray(-log_ndtr(-np.log(age / self.scale) / self.shape))

    def age_at(self, hazard: Floats) -> Floats:
        from scipy.special import ndtri_exp

        return np.asarray(self.scale * np.exp(-self.shape * ndtri_exp(-hazard)))


class Gamma(ShapedLaw):
    """With a whole `shape`, the Erlang law: that many phases, each of mean `scale`."""

    def hazard(self, age: Floats) -> Floats:
        from scipy.special import gammainc, gammaincc

        failed = gammainc(self.shape, age / self.scale)
        with np.errstate(divide="ignore"):
            late = -np.log(gammaincc(self.shape, age / self.scale))
            return np.asarray(np.where(failed < 0.5, -np.log1p(-failed), late))

    def age_at(self, hazard: Floats) -> Floats:
        from scipy.special import gammainccinv, gammaincinv

        early = gammaincinv(self.shape, -np.expm1(-hazard))
        return np.asarray(
            self.scale * np.where(hazard < 0.7, early, gammainccinv(self.shape, np.exp(-hazard)))
        )


@dataclass(frozen=True)
class Custom(Law):
    """A user's function from age in hours to reliability, which must never rise."""

    reliability: Callable[[float], float]

    def hazard(self, age: Floats) -> Floats:
        ages, position = np.unique(age, return_inverse=True)
        values = np.array([self._at(float(one)) for one in ages])
        if not np.all((values >= 0) & (values <= 1)) or np.any(np.diff(values) > 1e-12):
            raise InputError(
                "a life function must return a reliability from 0 to 1 that never rises with age"
            )
        with np.errstate(divide="ignore"):
            return np.asarray(-np.log(values)[position].reshape(np.shape(age)))

    def _at(self, age: float) -> float:
        try:
            return float(self.reliability(age))
        except OverflowError:  # lifetimes are sought out to ages that overflow a plain power
            return 0.0


@dataclass(frozen=True)
class _Stressed(Law):
    law: Law
    pace: float
    share: float

    def hazard(self, age: Floats) -> Floats:
        return self.share * self.law.hazard(age * self.pace)

    def age_at(self, hazard: Floats) -> Floats:
        return self.law.age_at(hazard / self.share) / self.pace


def stressed(law: Law, pace: float = 1.0, share: float = 1.0) -> Law:
    """The law of a unit at another pace, keeping only a share of its hazard."""
    if pace == share == 1:
        return law
    if not pace * share:
        return Exponential(0.0)
    if isinstance(law, Exponential):
        return Exponential(law.rate * pace * share)
    if isinstance(law, Fixed):
        return Fixed(-math.expm1(-float(law.hazard(np.zeros(()))) * pace * share))
    if isinstance(law, Weibull) or (isinstance(law, ShapedLaw) and share == 1):
        return type(law)(shape=law.shape, scale=law.scale / pace / share ** (1 / law.shape))
    return _Stressed(law, pace, share)


LAW_KEYS = ("failure_rate", "mtbf", "reliability", "failure_probability", "distribution", "shape", "scale")
SHAPED_LAWS: dict[str, type[ShapedLaw]] = {
    "weibull": Weibull,
    "lognormal": Lognormal,
    "gamma": Gamma,
    "erlang": Gamma,
}


def law_from(given: Mapping[str, Any]) -> Law:
    """The law that some of `failure_rate`, `mtbf`, `reliability`, `distribution` and the like describe."""
    kind = str(given.get("distribution", "")).lower().replace("-", "").replace(" ", "")
    rate, keys = given.get("failure_rate"), [key for key in LAW_KEYS[:4] if key in given]
    if "mtbf" in given:
        if not given["mtbf"] > 0:
            raise InputError(
                "an MTBF must be above zero; for a part that never fails give a failure rate of 0"
            )
        if rate is not None and not math.isclose(rate * given["mtbf"], 1, rel_tol=0.02):
            raise InputError(
                f"failure_rate and mtbf disagree: a rate of {rate:g} per hour against an MTBF of "
                f"{given['mtbf']:g} h, which is {1 / given['mtbf']:g} per hour; correct or remove one"
            )
        if rate is None:
            rate = 1 / given["mtbf"]
        else:
            keys.remove("mtbf")
    if len(keys) > 1 or (keys and "scale" in given):
        raise InputError(f"{' and '.join([*keys, 'scale'][:2])} are two life laws; keep one")
    if kind in SHAPED_LAWS:
        scale = (
            1 / rate if rate and SHAPED_LAWS[kind] is Gamma and "mtbf" not in given else given.get("scale")
        )
        if scale is None or "shape" not in given:
            raise InputError(f"a {kind} life needs a shape and a scale")
        if kind == "erlang" and not float(given["shape"]).is_integer():
            raise InputError("an Erlang life needs a whole shape; for any other, write gamma")
        return SHAPED_LAWS[kind](shape=given["shape"], scale=scale)
    if kind not in ("", "exponential", "exp", "fixed"):
        raise InputError(unknown("distribution", given["distribution"], ["exponential", *SHAPED_LAWS]))
    if given.get("shape", 1) != 1 or ("scale" in given and not kind):
        raise InputError("shape and scale need a distribution: weibull, lognormal or gamma")
    if "reliability" in given:
        # In decimal, so that 0.999999 leaves exactly one in a million.
        return Fixed(float(1 - Decimal(repr(float(given["reliability"])))))
    if "failure_probability" in given:
        return Fixed(given["failure_probability"])
    if rate is None and not given.get("scale"):
        raise InputError(
            "there is no life law; give a failure_rate (0 if it never fails), mtbf or reliability"
        )
    return Exponential(1 / given["scale"] if rate is None else rate)
