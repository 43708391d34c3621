"""A filling as a Markov chain, where its lives are exponential, Erlang or fixed."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from satopt.inference.components.filling import Filling, Unit
from satopt.inference.engines.markov import Chain
from satopt.model.laws import Exponential, Fixed, Gamma, Law

MAX_STATES = 20_000
_MAX_PHASES = 50

# A unit is (rate in service, rate while waiting, phases left). A state is (units in service, spares in order).
_Unit = tuple[float, float, int]
_State = tuple[tuple[_Unit, ...], tuple[_Unit, ...]]
_FAILED: _State = ((), ())


def phases_of(law: Law) -> tuple[float, int] | None:
    """The rate and number of the law's phases, if it is exponential or Erlang."""
    if isinstance(law, Exponential):
        return law.rate, 1
    if isinstance(law, Gamma) and float(law.shape).is_integer() and law.shape <= _MAX_PHASES:
        return 1 / law.scale, int(law.shape)
    return None


def _phased(unit: Unit) -> tuple[_Unit, float] | None:
    """The unit in the chain's terms, and its chance of being dead from the start."""
    if isinstance(unit.law, Fixed):
        return (0.0, 0.0, 1), unit.law.failure
    phases = phases_of(unit.law)
    return phases and ((phases[0] * unit.service, phases[0] * unit.waiting, phases[1]), 0.0)


@lru_cache(maxsize=4096)
def chain_of(filling: Filling) -> Chain | None:
    """State 0 is failed; the classes are (failed, working). None if there is no such chain, or it is too big."""
    shocks = [_phased(shock) for shock in filling.shocks]
    if any(_phased(unit) is None for unit in filling.units) or any(not s or s[0][2] > 1 for s in shocks):
        return None
    shock_rate = max((shock[0][0] for shock in shocks if shock), default=0.0)
    shock_chance = max((shock[1] for shock in shocks if shock), default=0.0)
    if (shock_rate and shock_chance) or (initial := _initial(filling)) is None:
        return None
    states = list(dict.fromkeys([_FAILED, *initial]))
    index = {state: at for at, state in enumerate(states)}
    moves = []
    for state in states:  # grows as new states are found
        if len(states) > MAX_STATES:
            return None
        for target, rate in [] if state == _FAILED else [(_FAILED, shock_rate), *_moves(state, filling)]:
            if rate:
                if target not in index:
                    index[target] = len(states)
                    states.append(target)
                moves.append((index[state], index[target], rate))
    start = np.array([initial.get(state, 0.0) for state in states]) * (1 - shock_chance)
    start[0] += shock_chance
    sources, targets, rates = np.array(moves).reshape(-1, 3).T
    return Chain(start, sources.astype(int), targets.astype(int), rates, np.sign(np.arange(len(states))), 2)


def _initial(filling: Filling) -> dict[_State, float] | None:
    if filling.switch_once and filling.switch < 1:
        good = _initial(replace(filling, switch=1.0))
        stuck = _initial(replace(filling, switch=1.0, units=filling.units[: filling.running]))
        if good is None or stuck is None:
            return None
        share = filling.switch
        return {s: share * good.get(s, 0.0) + (1 - share) * stuck.get(s, 0.0) for s in {**good, **stuck}}
    alive: dict[_State, float] = {_FAILED: 1.0}
    for position, unit in enumerate(filling.units):
        phased = _phased(unit)
        assert phased is not None
        grown: dict[_State, float] = defaultdict(float)
        for (serving, spares), chance in alive.items():
            if phased[1]:
                grown[serving, spares] += chance * phased[1]
            in_service = position < filling.running
            state = ((*serving, phased[0]), spares) if in_service else (serving, (*spares, phased[0]))
            grown[state] += chance * (1 - phased[1])
        if len(alive := grown) > MAX_STATES:
            return None
    initial: dict[_State, float] = defaultdict(float)
    for state, chance in alive.items():
        for target, share in _restored(*state, filling):
            initial[target] += chance * share
    return initial


def _restored(
    serving: tuple[_Unit, ...], spares: tuple[_Unit, ...], filling: Filling
) -> list[tuple[_State, float]]:
    """Switch in spares until enough units are in service."""
    short = max(filling.needed - len(serving), 0)
    if short > len(spares):
        return [(_FAILED, 1.0)]
    success = 1.0 if filling.switch_once else filling.switch**short
    return [((tuple(sorted(serving + spares[:short])), spares[short:]), success), (_FAILED, 1 - success)]


def _moves(state: _State, filling: Filling) -> Iterator[tuple[_State, float]]:
    serving, spares = state

    def older(units: tuple[_Unit, ...], at: int) -> tuple[_Unit, ...]:
        service, waiting, left = units[at]
        return units[:at] + ((service, waiting, left - 1),) * (left > 1) + units[at + 1 :]

    for unit in dict.fromkeys(serving):
        for target, share in _restored(older(serving, serving.index(unit)), spares, filling):
            yield target, share * unit[0] * serving.count(unit)
    for at, unit in enumerate(spares):
        if unit[1]:
            yield (serving, older(spares, at)), unit[1]
