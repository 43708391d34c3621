"""Open-PSA expressions: numbers, parameters and the probabilities of basic events."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

from satopt.model.errors import InputError, LimitError
from satopt.model.laws import Exponential, Fixed, Law, Weibull

Element = Any
MAX_DEPTH = 150


def _periodic_test(*values: float) -> float:
    """A failure stays hidden until the next test; it is then mended at once, or at a repair rate."""
    if len(values) not in (4, 5):
        raise InputError("periodic-test is supported with 4 or 5 arguments only")
    rate, (interval, first, time) = values[0], values[-3:]
    if time <= first:
        return -math.expm1(-rate * time)
    tests, since = divmod(time - first, interval)
    if len(values) == 4:
        return -math.expm1(-rate * (since or interval))
    repair = values[1]

    def down(span: float) -> tuple[float, float]:
        """The chance of being down after a span, if up at its start, and how much more if down."""
        mended = span if repair == rate else -math.expm1(-abs(repair - rate) * span) / abs(repair - rate)
        extra = math.exp(-rate * span) - repair * math.exp(-min(rate, repair) * span) * mended
        return -math.expm1(-rate * span), extra

    # From one test to the next, the chance p of being down becomes fresh + carried p.
    fresh, carried = down(interval)
    geometric_sum = (1 - carried**tests) / (1 - carried) if carried < 1 else tests
    at_last_test = -math.expm1(-rate * first) * carried**tests + fresh * geometric_sum
    fresh, carried = down(since)
    return float(fresh + carried * at_last_test)


def _glm(on_demand: float, rate: float, repair: float, time: float) -> float:
    both = rate + repair
    return on_demand * math.exp(-both * time) - (rate / both * math.expm1(-both * time) if both else 0.0)


def _chained(step: Callable[[float, float], float]) -> Callable[..., float]:
    return lambda *values: reduce(step, values)


_DEVIATES: dict[str, Callable[..., float]] = {
    "uniform-deviate": lambda low, high: (low + high) / 2,
    "normal-deviate": lambda mean, _: mean,
    "lognormal-deviate": lambda first, second, *level: first if level else math.exp(first + second**2 / 2),
    "gamma-deviate": lambda shape, scale: shape * scale,
    "beta-deviate": lambda alpha, beta: alpha / (alpha + beta),
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in ("acos", "asin", "atan", "cos", "sin", "tan", "cosh", "sinh")},
    **{name: getattr(math, name) for name in ("tanh", "exp", "log", "log10", "sqrt", "ceil", "floor", "pow")},
    **{name: getattr(operator, name) for name in ("neg", "abs", "eq", "lt", "gt")},
    **{name: _chained(getattr(operator, name)) for name in ("add", "sub", "mul")},
    "div": _chained(operator.truediv),
    "min": _chained(min),
    "max": _chained(max),
    "mod": math.fmod,
    "df": operator.ne,
    "leq": operator.le,
    "geq": operator.ge,
    "not": operator.not_,
    "and": lambda *values: all(values),
    "or": lambda *values: any(values),
    "pi": lambda: math.pi,
    "mean": lambda *values: sum(values) / len(values),
    "ite": lambda test, yes, no: yes if test else no,
    "exponential": lambda rate, time: -math.expm1(-rate * time),
    "Weibull": lambda scale, shape, start, time: -math.expm1(-math.pow(max(time - start, 0) / scale, shape)),
    "GLM": _glm,
    "periodic-test": _periodic_test,
    **_DEVIATES,
}


class Values:
    def __init__(self, parameter: Callable[[Element], Element]) -> None:
        """`parameter` gives the expression that a reference stands for."""
        self._parameter = parameter
        self.used: set[str] = set()
        self._time: float | None = None
        self._known: dict[Element, float] = {}

    def at(self, element: Element, time: float | None) -> float:
        """The value at a mission time. With no time, NaN where it depends on one."""
        if time != self._time:
            self._time, self._known = time, {}
        return self._value(element, 0)

    def _value(self, element: Element, depth: int) -> float:
        if depth > MAX_DEPTH:
            raise LimitError(f"parameters refer to each other in a cycle, or over {MAX_DEPTH} levels deep")
        if element not in self._known:
            self.used.add(element.tag)
            try:
                self._known[element] = float(
                    self._compute(element, lambda argument: self._value(argument, depth + 1))
                )
            except (ArithmeticError, TypeError, ValueError, LookupError) as error:
                if isinstance(error, InputError):
                    raise
                raise InputError(f"<{element.tag}> has arguments that do not fit it ({error})") from None
        return self._known[element]

    def _compute(self, element: Element, value: Callable[[Element], float]) -> float:
        tag = element.tag
        if tag in ("float", "int", "bool"):
            number = {"true": 1.0, "false": 0.0}.get(text := element.attrib["value"])
            if not math.isfinite(number := float(text) if number is None else number):
                raise ValueError(text)
            return number
        if tag == "system-mission-time":
            return math.nan if self._time is None else self._time
        if tag == "parameter":
            return value(self._parameter(element))
        if tag not in (*_FUNCTIONS, "switch", "histogram"):
            raise InputError(f"the expression <{tag}> is not supported")
        values = [
            value(argument)
            for child in element
            for argument in (child if child.tag in ("case", "bin") else [child])
        ]
        if any(map(math.isnan, values)):
            return math.nan
        if tag == "switch":
            return next(
                (then for test, then in zip(values[:-1:2], values[1::2], strict=True) if test), values[-1]
            )
        if tag == "histogram":
            return _histogram_mean([values[0], *values[1::2]], values[2::2])
        return float(_FUNCTIONS[tag](*values))

    def law(self, element: Element) -> Law | None:
        """The life law that an expression stands for; None for any other function of time."""
        if not math.isnan(chance := self.at(element, None)):
            return Fixed(chance)
        element = self._direct(element)
        if not len(element) or self._direct(element[-1]).tag != "system-mission-time":
            return None
        values = [self.at(argument, None) for argument in element[:-1]]
        if element.tag == "exponential" and len(values) == 1 and not math.isnan(values[0]):
            return Exponential(values[0])
        if element.tag == "Weibull" and values[2:] == [0] and not math.isnan(sum(values)):
            return Weibull(scale=values[0], shape=values[1])
        return None

    def _direct(self, element: Element) -> Element:
        while element.tag == "parameter":
            element = self._parameter(element)
        return element

    @property
    def assumptions(self) -> list[str]:
        notes = []
        if self.used & {*_DEVIATES, "histogram"}:
            notes.append("Each random deviate counts as its mean.")
        if self.used & {"GLM", "periodic-test"}:
            notes.append(
                "GLM and periodic-test events are repaired, so the result is an unavailability at one time."
            )
        return notes


def _histogram_mean(edges: Sequence[float], weights: Sequence[float]) -> float:
    weighted = sum(
        weight * (low + high) / 2 for (low, high), weight in zip(pairwise(edges), weights, strict=True)
    )
    return weighted / sum(weights)


def common_cause_shares(model: str, factors: Sequence[float], size: int) -> list[float]:
    """For k from 1 up, the share of a member's total probability that one group of k members has."""
    if not all(0 <= factor <= 1 for factor in factors):
        raise InputError("its factors must be from 0 to 1")
    if model == "beta-factor" and len(factors) == 1:
        return [1 - factors[0], *[0.0] * (size - 2), factors[0]]
    if model == "MGL" and len(factors) < size:
        kept = [math.prod(factors[:k]) * (1 - [*factors, 0.0][k]) for k in range(len(factors) + 1)]
        return [share / math.comb(size - 1, k) for k, share in enumerate(kept)]
    if model == "alpha-factor" and len(factors) <= size and any(factors):
        total = sum(k * factor for k, factor in enumerate(factors, 1))
        return [k * factor / total / math.comb(size - 1, k - 1) for k, factor in enumerate(factors, 1)]
    if model == "phi-factor" and len(factors) <= size and abs(sum(factors) - 1) < 1e-4:
        return list(factors)
    raise InputError(
        f"the model '{model}' is unknown, or does not fit {len(factors)} factors and {size} members"
    )
