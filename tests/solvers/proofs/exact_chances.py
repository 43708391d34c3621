"""A design's reliability as a fraction, for fixed chances under plain gates."""

import math
from fractions import Fraction
from itertools import product

from tests.oracles import by_component, works
from tests.solvers.proofs.wiring import structure

_MOST_LEAVES = 9


class _NotPlainError(Exception):
    pass


def _unit(entry):
    if "failure_probability" in entry:
        return 1 - Fraction(str(entry["failure_probability"]))
    if isinstance(entry.get("reliability"), int | float):
        return Fraction(str(entry["reliability"]))
    raise _NotPlainError


def _component(rows, counts):
    first = rows[0]
    if first["redundancy"] not in ("active", "series") or first.keys() & {"beta", "duty_cycle"}:
        raise _NotPlainError
    working = [Fraction(1)]  # the chance of each number of working units
    for row in rows:
        for chance in [_unit(row)] * counts[row["part"]]:
            working = [
                a * (1 - chance) + b * chance for a, b in zip([*working, 0], [0, *working], strict=True)
            ]
    needed = max(first.get("required", 1), (len(working) - 1) * (first["redundancy"] == "series"))
    return sum(working[needed:], Fraction(0))


def _inputs(entry):
    """None for a leaf."""
    if "count" in entry:
        raise _NotPlainError
    if "paths" in entry:
        return [name for path in entry["paths"] for name in path]
    if "not" in entry:
        return [entry["not"]]
    return (
        entry["of"] if "at_least" in entry else entry.get("series", entry.get("parallel", entry.get("xor")))
    )


def exact_reliability(rows, keys, design):
    """None where the model is not that plain."""
    (nodes, top), components = structure(rows, keys), by_component(rows)
    chances, waiting = {}, [top]
    try:
        for name in waiting:  # grows as it goes
            if name in components:
                chances[name] = _component(components[name], design[name])
            elif inputs := _inputs(nodes[name]):
                waiting += inputs
            else:
                chances[name] = _unit(nodes[name])
    except _NotPlainError:
        return None
    if len(chances) > _MOST_LEAVES:
        return None
    # Whole numerators over one denominator are much quicker than fractions.
    weights = [(one.denominator - one.numerator, one.numerator) for one in chances.values()]
    numerator = sum(
        math.prod(pair[up] for pair, up in zip(weights, states, strict=True))
        for states in product((False, True), repeat=len(chances))
        if works(nodes, top, dict(zip(chances, states, strict=True)))
    )
    return Fraction(numerator, math.prod(one.denominator for one in chances.values()))
