"""Life laws of a unit.

A law is its cumulative hazard H(age). Survival is exp(-H) and failure is -expm1(-H), so both tails keep
their digits.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from satopt.model.arrays import Floats
from satopt.model.errors import InputError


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
            return np.where(
                failed < 0.5, -np.log1p(-failed), -np.log(gammaincc(self.shape, age / self.scale))
            )

    def age_at(self, hazard: Floats) -> Floats:
        from scipy.special import gammainccinv, gammaincinv

        early = gammaincinv(self.shape, -np.expm1(-hazard))
        return self.scale * np.where(hazard < 0.7, early, gammainccinv(self.shape, np.exp(-hazard)))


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


SHAPED_LAWS: dict[str, type[ShapedLaw]] = {
    "weibull": Weibull,
    "lognormal": Lognormal,
    "gamma": Gamma,
    "erlang": Gamma,
}
