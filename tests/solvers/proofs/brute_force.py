"""The truth about a case, from trying every design. Only the reliabilities come from satopt, from its evaluator."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

import satopt
from satopt.inference.batch import Ledger, Options
from satopt.inference.compiled import Model
from satopt.inference.queries.lifetime import reliable_until
from tests.solvers.proofs import verdicts
from tests.solvers.proofs.designs import Designs
from tests.solvers.proofs.draft import decimal
from tests.solvers.proofs.exact_chances import exact_reliability
from tests.solvers.proofs.verdicts import GREY

FOR_EVER = 1e20  # hours
_WIDTHS = (1e-10, 1e-7, 1e-3)  # of the brackets tried around a lifetime
_EXACT_WITHIN = 1e-3  # of the loss allowed; wide, since many nines lose digits on their way into binary
_MOST_EXACT = 40


class Evaluator:
    def __init__(self, case, designs):
        self.study = satopt.build(case.rows, **case.keys)
        self.model = Model(self.study, Options(intervals=case.options.get("intervals")))
        # A vector is a sum over the components, so each filling is encoded just once.
        encode = self.model.layout.encode
        first = encode(designs.filled({}))
        self.vectors = first + sum(
            np.array([encode(designs.filled({name: at})) - first for at in range(len(own))])[
                designs.choices[name]
            ]
            for name, own in designs.fillings.items()
        )

    def loss(self, numbers, times, ledger=None):
        if not len(numbers):
            return np.zeros(0)
        return np.broadcast_to(self.model.loss(self.vectors[numbers], times, ledger), len(numbers))


@dataclass(frozen=True)
class Ranking:
    """How every design does on one question. A value is a loss, a total or minus a lifetime: less is better.

    Rounding leaves each value between `low` and `high`.
    """

    objective: str
    fitting: np.ndarray  # may meet every limit but the one on reliability
    sure: np.ndarray
    possible: np.ndarray
    low: np.ndarray
    high: np.ndarray
    accuracy: str  # of the model, over the designs that fit

    @property
    def approximate(self):
        return self.accuracy in ("simulated", "discrete")

    @property
    def best(self):
        """The number of the best design that is surely feasible, if there is one."""
        sure = np.flatnonzero(self.sure)
        return int(sure[self.high[sure].argmin()]) if len(sure) else None


class BruteForce:
    def __init__(self, case):
        self.case = case
        self.designs = Designs(case.rows, case.keys.get("formulas", {}))
        self.evaluator = Evaluator(case, self.designs)
        self.study = self.evaluator.study

    def accuracy(self, numbers, time):
        ledger = Ledger()
        self.evaluator.loss(numbers, time, ledger)
        return self._accuracy(numbers, ledger)

    def _accuracy(self, numbers, ledger):
        return "simulated" if len(numbers) and "tests" in self.case.keys else ledger.accuracy

    def _losses(self, numbers, times, ledger):
        """The least and the most that each loss can be, given the error that the evaluator admits to."""
        loss = self.evaluator.loss(numbers, times, ledger)
        error = ledger.error * np.exp(np.minimum(loss, 700))
        return np.maximum(loss - error, 0), loss + error

    def _reliable(self, numbers, times, least, ledger):
        allowed = float(-decimal(least).ln())
        low, high = self._losses(numbers, times, ledger)
        # A reliability of over 13 digits was computed, not typed, so the manual lets its last two bits go.
        last_bits = 2 * math.ulp(least) / least if len(decimal(least).as_tuple().digits) > 13 else 0
        sure, possible = high <= allowed, low <= (allowed + last_bits) * (1 + GREY)
        close = np.flatnonzero(~sure & (low <= allowed * (1 + _EXACT_WITHIN)))
        for at in close[np.argsort(low[close], kind="stable")][:_MOST_EXACT]:
            exact = exact_reliability(self.case.rows, self.case.keys, self.designs.design(numbers[at]))
            if exact is not None and exact >= Fraction(str(least)):
                sure[at] = possible[at] = True
        return np.array([sure, possible])

    def _lifetimes(self, numbers, least, ledger):
        """Brackets for the lifetimes. They are wide only where reliability barely moves as it passes `least`."""
        model = self.evaluator.model
        if not (model.ages and len(numbers)):
            return np.where(self._reliable(numbers, 0.0, least, ledger), np.inf, 0.0)
        life = reliable_until(model, model.layout.batch(self.evaluator.vectors[numbers], 0.0), least)
        shortest, longest = np.zeros(len(life)), np.full(len(life), np.inf)
        for width in _WIDTHS:
            some = np.flatnonzero((shortest == 0) & (life > 0))
            times = life[some] * (1 - width)
            holds = self._reliable(numbers[some], np.minimum(times, FOR_EVER), least, ledger)[0]
            shortest[some[holds]] = times[holds]
            some = np.flatnonzero(np.isinf(longest) & np.isfinite(life))
            times = np.maximum(life[some] * (1 + width), 1e-12)
            fails = ~self._reliable(numbers[some], times, least, ledger)[1]
            longest[some[fails]] = times[fails]
        return np.array([shortest, longest])

    def ranking(self, **changes):
        """`changes` replace keys of the case that leave its catalog and its structure alone."""
        keys, designs, ledger = self.case.keys | changes, self.designs, Ledger()
        objective, time, least = keys["objective"], keys.get("mission_time", 0.0), keys.get("min_reliability")
        limits = verdicts.life_limits(designs, keys.get("life_limits", {}), keys["budgets"])
        verdict = verdicts.within_budgets(designs, keys["budgets"])
        for limit in limits if time and objective != "lifetime" else ():
            verdict &= limit.lasts(time)
        fitting, values = verdict[1].copy(), np.full((2, len(designs)), np.inf)
        numbers = np.flatnonzero(fitting)
        if objective == "reliability":
            values[:, numbers] = np.array(self._losses(numbers, time, ledger)) * [[1 - GREY], [1 + GREY]]
        elif objective == "lifetime":
            cut_off = np.min([limit.hours() for limit in limits], axis=0)[:, numbers]
            values[:, numbers] = -np.minimum(self._lifetimes(numbers, least, ledger), cut_off)[::-1]
        else:
            verdict[:, numbers] &= self._reliable(numbers, time, least, ledger)
            values = self.total(objective)
        return Ranking(objective, fitting, *verdict, *values, self._accuracy(numbers, ledger))

    def total(self, resource):
        """The least and the most that rounding can make of each design's total."""
        return self.designs.totals[resource].astype(float) + np.outer(
            [-GREY, GREY], self.designs.sizes[resource]
        )
