"""How reliable one node is in every design. This alone comes from satopt, from its evaluator."""

import math
from fractions import Fraction

import numpy as np

import satopt
from satopt.inference.batch import Ledger, Options
from satopt.inference.compiled import Model
from satopt.inference.queries.lifetime import reliable_until
from tests.solvers.proofs.draft import decimal
from tests.solvers.proofs.exact_chances import exact_reliability
from tests.solvers.proofs.verdicts import GREY

FOR_EVER = 1e20  # hours
_WIDTHS = (1e-10, 1e-7, 1e-3)  # of the brackets tried around a lifetime
_EXACT_WITHIN = 1e-3  # of the loss allowed; wide, since many nines lose digits on their way into binary
_MOST_EXACT = 40
_STRUCTURE = ("nodes", "top", "subsystem_gate", "designs", "tests")


class Reliabilities:
    def __init__(self, rows, keys, options, designs, node=None):
        """The node is the top of a study that has the case's structure, and none of its limits."""
        self._rows, self._designs = rows, designs
        self._keys = {key: keys[key] for key in _STRUCTURE if key in keys} | ({"top": node} if node else {})
        self.model = Model(satopt.build(rows, **self._keys), Options(intervals=options.get("intervals")))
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

    def accuracy(self, numbers, time):
        ledger = Ledger()
        self.loss(numbers, time, ledger)
        return self.accuracy_in(ledger, numbers)

    def accuracy_in(self, ledger, numbers):
        return "simulated" if len(numbers) and "tests" in self._keys else ledger.accuracy

    def losses(self, numbers, times, ledger):
        """The least and the most that each loss can be, given the error that the evaluator admits to."""
        loss = self.loss(numbers, times, ledger)
        error = ledger.error * np.exp(np.minimum(loss, 700))
        return np.maximum(loss - error, 0), loss + error

    def reliable(self, numbers, times, least, ledger=None):
        allowed = float(-decimal(least).ln())
        low, high = self.losses(numbers, times, ledger or Ledger())
        # A reliability of over 13 digits was computed, not typed, so the manual lets its last two bits go.
        last_bits = 2 * math.ulp(least) / least if len(decimal(least).as_tuple().digits) > 13 else 0
        sure, possible = high <= allowed, low <= (allowed + last_bits) * (1 + GREY)
        close = np.flatnonzero(~sure & (low <= allowed * (1 + _EXACT_WITHIN)))
        for at in close[np.argsort(low[close], kind="stable")][:_MOST_EXACT]:
            exact = exact_reliability(self._rows, self._keys, self._designs.design(numbers[at]))
            if exact is not None and exact >= Fraction(str(least)):
                sure[at] = possible[at] = True
        return np.array([sure, possible])

    def lifetimes(self, numbers, least, ledger):
        """Brackets for the lifetimes. They are wide only where reliability barely moves as it passes `least`."""
        model = self.model
        if not (model.ages and len(numbers)):
            return np.where(self.reliable(numbers, 0.0, least, ledger), np.inf, 0.0)
        life = reliable_until(model, model.layout.batch(self.vectors[numbers], 0.0), least)
        shortest, longest = np.zeros(len(life)), np.full(len(life), np.inf)
        for width in _WIDTHS:
            some = np.flatnonzero((shortest == 0) & (life > 0))
            times = life[some] * (1 - width)
            holds = self.reliable(numbers[some], np.minimum(times, FOR_EVER), least, ledger)[0]
            shortest[some[holds]] = times[holds]
            some = np.flatnonzero(np.isinf(longest) & np.isfinite(life))
            times = np.maximum(life[some] * (1 + width), 1e-12)
            fails = ~self.reliable(numbers[some], times, least, ledger)[1]
            longest[some[fails]] = times[fails]
        return np.array([shortest, longest])
