"""The universal generating function of one multistate element."""

import operator
from collections import defaultdict
from collections.abc import Callable, Mapping
from types import MappingProxyType

from satopt.model.errors import InputError


class UGF:
    """A universal generating function: a sum of terms p z^g, where performance level g has probability p.

    `a + b` adds the levels, `a & b` takes the lesser and `a | b` the greater. Operands are taken as independent.

    Parameters
    ----------
    terms : mapping
        Level: probability. The probabilities sum to 1.

    Attributes
    ----------
    terms : mapping
        Level: probability, from the lowest level up.
    mean : float
        The expected level.

    Raises
    ------
    InputError
        If a probability is negative, or they do not sum to 1.

    Examples
    --------
    >>> import satopt
    >>> panel = satopt.UGF({0: 0.25, 100: 0.75})
    >>> panel + panel
    0.0625 z^0 + 0.375 z^100 + 0.5625 z^200
    >>> (panel + panel).meets(100)
    0.9375
    """

    def __init__(self, terms: Mapping[float, float]) -> None:
        total = sum(terms.values())
        if not abs(total - 1) <= 1e-6 or min(terms.values()) < 0:
            raise InputError(f"probabilities must be zero or more and sum to 1; these sum to {total:.9g}")
        collected: dict[float, float] = defaultdict(float)
        for level, chance in terms.items():
            if chance:
                collected[float(f"{level:.12g}")] += chance
        self._terms = dict(sorted(collected.items()))

    @property
    def terms(self) -> Mapping[float, float]:
        """Level: probability, from the lowest level up."""
        return MappingProxyType(self._terms)

    def compose(self, other: "UGF", structure: Callable[[float, float], float]) -> "UGF":
        """The element whose level is `structure` of the two levels, with like terms collected."""
        terms: dict[float, float] = defaultdict(float)
        for level, chance in self._terms.items():
            for other_level, other_chance in other.terms.items():
                terms[structure(level, other_level)] += chance * other_chance
        return UGF(terms)

    def __add__(self, other: "UGF") -> "UGF":
        return self.compose(other, operator.add)

    def __and__(self, other: "UGF") -> "UGF":
        return self.compose(other, min)

    def __or__(self, other: "UGF") -> "UGF":
        return self.compose(other, max)

    def meets(self, demand: float | Mapping[float, float]) -> float:
        """The chance of delivering a demand, or a demand curve given as demand: duration."""
        curve = demand if isinstance(demand, Mapping) else {demand: 1.0}
        met = sum(
            p * weight for g, p in self._terms.items() for wanted, weight in curve.items() if g >= wanted
        )
        return met / sum(curve.values())

    @property
    def mean(self) -> float:
        return sum(level * chance for level, chance in self._terms.items())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, UGF) and self._terms == other._terms

    def __hash__(self) -> int:
        return hash(tuple(self._terms.items()))

    def __repr__(self) -> str:
        return " + ".join(f"{chance:.10g} z^{level:g}" for level, chance in self._terms.items())
