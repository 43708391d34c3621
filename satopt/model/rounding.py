"""The one rule for "meets a limit". What is met exactly in decimal is met.

A total meets a limit while   total <= limit + ROUNDING * (|limit| + the sum of its terms' sizes).
A reliability R meets one while   -log R <= -log(limit) * (1 + ROUNDING).
"""

import math
from decimal import Decimal
from typing import TypeVar

from satopt.model.arrays import Floats

# A total is shown to 14 digits and may be typed back as a budget, which moves it by up to 5e-14.
# Reading, converting and adding its terms each cost far less.
ROUNDING = 1e-13

# A reliability with more digits than this was computed, not typed, so its last bit is rounding.
_TYPED_DIGITS = 13

Amount = TypeVar("Amount", float, Floats)


def excess(total: Amount, size: Amount, limit: float) -> Amount:
    """By how much a total passes a limit; zero or less where it meets it. `size` sums its terms' sizes."""
    return total - limit - ROUNDING * (abs(limit) + size)


def allowed_loss(least: float) -> float:
    """The largest loss, which is minus the log of a reliability, that meets a least reliability."""
    decimal = Decimal(repr(float(least)))
    # The complement is taken in decimal, so that 0.9999 leaves exactly one in ten thousand.
    loss = -math.log1p(-float(1 - decimal)) if least > 0.5 else -math.log(least)
    if len(decimal.as_tuple().digits) > _TYPED_DIGITS:
        loss += 2 * math.ulp(least) / least
    return loss * (1 + ROUNDING)


def shortfall(hours: Amount, wanted: float) -> Amount:
    """Like `excess`, for a life that must reach a time: zero or less where it does."""
    return wanted * (1 - ROUNDING) - hours
