"""Cold and warm standby, by the cheapest method that fits."""

from dataclasses import replace

import numpy as np

from satopt.inference.batch import WORST_ERROR, Ledger
from satopt.inference.components import convolution
from satopt.inference.components.filling import Filling
from satopt.inference.components.many_fillings import cold_chances
from satopt.inference.components.phases import chain_of, phases_of
from satopt.inference.engines.markov import FEW_JUMPS, line_chain
from satopt.inference.numerics import distinct_rows
from satopt.model.arrays import Floats
from satopt.model.catalog import Component, Scheme
from satopt.model.choices import SAMPLES
from satopt.model.errors import LimitError

MAX_UNITS = 500
_MANY = 32
_METHOD = "standby Markov chain"


def standby_chances(
    component: Component, scheme: Scheme, counts: Floats, times: Floats, paces: Floats, ledger: Ledger
) -> Floats:
    """(failed, working) for each row, leaving out the common cause. Every row has a spare."""
    if counts.sum(axis=1).max() > MAX_UNITS:
        raise LimitError(
            f"component '{component.name}' has over {MAX_UNITS} units in standby; lower its count"
        )
    if (shared := _all_at_once(component, scheme, counts, times, paces)) is not None:
        ledger.note(_METHOD)
        return shared
    first, which = distinct_rows(np.column_stack([counts, paces, times]))
    counts, times, paces = counts[first], times[first], paces[first]
    result = np.empty((2, len(first)))
    in_line = _in_line(component, scheme, counts)
    if in_line.any():
        ledger.note(_METHOD)
        result[:, in_line] = _line_chances(component, scheme, counts[in_line], times[in_line], paces[in_line])
    others = np.flatnonzero(~in_line)
    leaders, group = distinct_rows(np.column_stack([counts, paces])[others])
    for at, leader in enumerate(others[leaders]):
        filling = replace(Filling.of(component, scheme, counts[leader], paces[leader]), shocks=())
        rows = others[group == at]
        result[:, rows] = _filling_chances(component.name, filling, times[rows], ledger)
    return result[:, which]


def _all_at_once(
    component: Component, scheme: Scheme, counts: Floats, times: Floats, paces: Floats
) -> Floats | None:
    """The quick way for many fillings at one time, where it applies."""
    plain = scheme == "cold" and component.required == component.switch == 1 and not component.beta
    if not plain or len(counts) < _MANY or np.ptp(times) or np.ptp(paces, axis=0).any():
        return None
    rates, phases = np.array([phases_of(part.life) or (np.inf, 0) for part in component.parts]).T
    if not phases.all() or (counts @ phases).max() > MAX_UNITS:
        return None
    exposures = rates * paces[0] * times[0] * [part.service_pace for part in component.parts]
    return cold_chances(counts * phases, exposures) if exposures.max() <= FEW_JUMPS else None


def _in_line(component: Component, scheme: Scheme, counts: Floats) -> Floats:
    """Which rows have a chain without branches: the number of phases spent says everything."""
    phases = np.array([(phases_of(part.life) or (0, 0))[1] for part in component.parts])
    flown = counts > 0
    if scheme == "cold" and component.required == 1:
        fits = phases == 1 if component.beta else phases > 0
        return np.asarray(~(flown & ~fits).any(axis=1))
    return np.asarray((flown.sum(axis=1) == 1) & ~(flown & (phases != 1)).any(axis=1))


def _line_chances(
    component: Component, scheme: Scheme, counts: Floats, times: Floats, paces: Floats
) -> Floats:
    parts, needed = component.parts, component.required
    rate, phases = np.array([phases_of(part.life) or (0.0, 1) for part in parts]).T
    rates = rate * paces * (1 - component.beta)
    ends = np.cumsum(counts * phases, axis=1)
    last = (ends[:, -1] - needed)[:, None]
    state = np.arange(int(last.max()) + 1)
    part = np.minimum((state[:, None] >= ends[:, None, :]).sum(axis=2), len(parts) - 1)
    own_rate = np.take_along_axis(rates, part, axis=1) * (state <= last)
    in_service = needed * own_rate * np.array([one.service_pace for one in parts])[part]
    dormancy = np.array([one.dormancy if scheme == "warm" else 0.0 for one in parts])[part]
    unit_ends = (np.take_along_axis(ends, part, axis=1) - 1 - state) % phases[part] == 0

    def chances(switch: float) -> Floats:
        goes_on = np.where(state < last, np.where(unit_ends, switch, 1.0), 0.0)
        advance = in_service * goes_on + (last - state) * dormancy * own_rate
        return line_chain(advance, in_service * (1 - goes_on), times)

    if component.switch_model == "once" and component.switch < 1:
        return component.switch * chances(1.0) + (1 - component.switch) * chances(0.0)
    return chances(component.switch)


def _filling_chances(name: str, filling: Filling, times: Floats, ledger: Ledger) -> Floats:
    if chain := chain_of(filling):
        try:
            chances = chain(times)
        except LimitError:
            pass
        else:
            ledger.note(_METHOD)
            return chances
    if convolution.applies(filling):
        failed, error = convolution.failure(filling, times)
        if error <= WORST_ERROR:
            ledger.note("numerical convolution", name, error)
            return np.stack([failed, 1 - failed])
    ends = np.sort(filling.sample(np.random.default_rng(0), SAMPLES))
    failed = np.searchsorted(ends, times, side="right") / SAMPLES
    ledger.note_simulation(name, failed, SAMPLES)
    return np.stack([failed, 1 - failed])
