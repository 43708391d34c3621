"""Whole copies in standby, against closed forms, a matrix exponential and a plain simulation."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm
from scipy.stats import binom, poisson

import satopt
from satopt.inference.assemblies.standby import Spares, spare_copies_chances
from satopt.inference.batch import Options
from satopt.inference.compiled import Model
from satopt.model.errors import InputError, LimitError

TIME = 1000.0
COLD = Spares(scheme="cold", required=1, switch=1.0, switch_model="per_demand", beta=0.0, event_dormancy={})
POLICIES = [
    replace(COLD, scheme=scheme, required=required, switch=switch, switch_model=model, beta=beta)
    for scheme, required, (switch, model), beta in itertools.product(
        ["cold", "warm"], [1, 3], [(1.0, "per_demand"), (0.9, "per_demand"), (0.8, "once")], [0.0, 0.2]
    )
]


def part(name, **cells):
    return {"component": name, **{key.replace("rate", "failure_rate [1/h]"): v for key, v in cells.items()}}


def string(*rows, nodes=None, options=None):
    nodes = nodes or {"string": {"series": [row["component"] for row in rows]}}
    return Model(satopt.build(list(rows), nodes=nodes, top="string", mission_time="1000 h"), options)


def solve(model, spares, copies, counts, times=TIME, **more):
    batch = replace(model.layout.batch(np.array(counts, float), times), **more)
    copies = np.broadcast_to(np.array(copies, float), len(batch))
    return spare_copies_chances("strings", spares, model.program, copies, batch), batch.ledger


def by_matrix(spares, copies, serving, waiting, sound=1.0):
    """The chain over the number of live spares, started from every pattern of dead copies."""
    needed, keep = spares.required, 1 - spares.beta
    waiting, alive = keep * waiting * (spares.scheme == "warm"), sound**keep

    def working(switch):
        size = copies - needed + 1
        rates = np.diag(-needed * keep * serving - waiting * np.arange(size))
        rates += np.diag(switch * needed * keep * serving + waiting * np.arange(1, size), -1)
        from_each, total = expm(rates * TIME).sum(axis=1), 0.0
        for pattern in itertools.product([0, 1], repeat=copies):
            if sum(pattern) >= needed:
                chance = alive ** sum(pattern) * (1 - alive) ** (copies - sum(pattern))
                total += (
                    chance * switch ** (needed - sum(pattern[:needed])) * from_each[sum(pattern) - needed]
                )
        return total

    once = spares.switch * working(1) + (1 - spares.switch) * working(0)
    spared = (sound * math.exp(-serving * TIME)) ** spares.beta
    return spared * (once if spares.switch_model == "once" else working(spares.switch))


@pytest.mark.parametrize("spares", POLICIES)
@pytest.mark.parametrize("sound", [1.0, 0.85])
def test_a_series_of_constant_rates_is_exact(spares, sound):
    model = string(
        part("A", rate=4e-4, dormancy=0.3, duty_cycle=0.5),
        part("B", rate=9e-4, dormancy=0.8, redundancy="series"),
        part("C", reliability=sound),
    )
    copies = spares.required + np.array([1, 2, 4])
    (failed, working), ledger = solve(model, spares, copies, [[1, 1, 1], [1, 2, 1], [1, 3, 1]])
    expected = [
        by_matrix(spares, int(n), 4e-4 * 0.65 + 9e-4 * b, 4e-4 * 0.3 + 9e-4 * 0.8 * b, sound)
        for b, n in enumerate(copies, 1)
    ]
    assert working == pytest.approx(expected, rel=1e-11)
    assert failed + working == pytest.approx(1, abs=1e-14)
    assert ledger.accuracy == "exact"


def test_thousands_of_cold_copies_and_tiny_chances_keep_their_digits():
    model = string(part("A", rate=1e-4), part("B", rate=1e-4))
    (failed, _), _ = solve(model, replace(COLD, required=5000), [6000, 6500], [[1, 1]] * 2)
    assert failed == pytest.approx(poisson.sf([1000, 1500], 1000), rel=1e-10, abs=0)
    (failed, _), _ = solve(model, replace(COLD, scheme="warm"), 2, [1, 1], 1e-9)
    assert failed == pytest.approx(2e-13 * 2.2e-13 / 2, rel=1e-9, abs=0)


def test_paces_of_parts_and_events_are_honoured():
    nodes = {"E": {"failure_rate": "2e-4 /h"}, "string": {"series": ["A", "E"]}}
    model = string(part("A", rate=3e-4), nodes=nodes)
    spares = replace(COLD, scheme="warm", event_dormancy={"E": 0.1})
    more = {"paces": np.array([[2.0], [2.0], [1.0]]), "event_paces": {"E": np.array([3.0, 3.0, 1.0])}}
    (_, working), _ = solve(model, spares, 3, [[1], [2], [2]], **more)
    assert working[0] == pytest.approx(by_matrix(spares, 3, 12e-4, 12e-5), rel=1e-12)
    doubled = string(part("A", rate=6e-4), nodes=nodes | {"E": {"failure_rate": "6e-4 /h"}})
    assert working[1] == pytest.approx(solve(doubled, spares, 3, [2])[0][1, 0], abs=1e-9)
    assert working[2] == pytest.approx(solve(model, spares, 3, [2])[0][1, 0], abs=1e-9)


@pytest.mark.parametrize("spares", POLICIES[::5] + POLICIES[14:16])
def test_copies_of_one_unit_are_a_component_in_standby(spares):
    life = {"distribution": "weibull", "shape": 1.7, "scale": "1500 h", "dormancy": 0.3, "duty_cycle": 0.8}
    cells = {key: getattr(spares, key) for key in ("required", "switch", "switch_model", "beta")}
    units = string(part("A", redundancy=spares.scheme, **life, **cells))
    times = np.array([0.0, 100.0, TIME, 4000.0])
    batch = units.layout.batch(np.array([spares.required + 2.0]), times)
    found, ledger = solve(string(part("A", **life)), spares, spares.required + 2, [1], times)
    assert found == pytest.approx(units.chances(batch), abs=ledger.error + batch.ledger.error)
    assert ledger.accuracy == batch.ledger.accuracy
    assert ledger.simulated or ledger.error < 1e-9


def test_a_cold_copy_with_spares_inside_matches_an_integral():
    model = string(part("A", rate=1e-3), part("B", rate=2e-4), part("C", reliability=0.9))

    def lasts(t):
        return 0.9 * (2 * math.exp(-1.2e-3 * t) - math.exp(-2.2e-3 * t))

    def density(t):
        return 0.9 * (2.4e-3 * math.exp(-1.2e-3 * t) - 2.2e-3 * math.exp(-2.2e-3 * t))

    second = 0.1 * lasts(TIME) + quad(lambda t: density(t) * lasts(TIME - t), 0, TIME)[0]
    (_, working), ledger = solve(model, replace(COLD, switch=0.9), 2, [[2, 1, 1], [0, 1, 1], [2, 0, 1]])
    assert working == pytest.approx([lasts(TIME) + 0.9 * second, 0, 0], abs=ledger.error)
    assert ledger.accuracy == "numerical"
    assert ledger.error < 1e-9


@pytest.mark.parametrize("dormancy", [0.2, 0.6])
def test_warm_copies_lie_within_their_error_of_a_simulation(dormancy):
    model = string(part("A", rate=1e-3, dormancy=0.2), part("B", rate=5e-4, dormancy=dormancy))
    random, samples = np.random.default_rng(1), 400_000
    called = np.zeros(samples)
    for _ in range(3):
        pair = random.exponential(1e3, (2, samples)).max(axis=0) - 0.2 * called
        called += np.maximum(np.minimum(pair, random.exponential(2e3, samples) - dormancy * called), 0)
    (_, working), ledger = solve(model, replace(COLD, scheme="warm"), 3, [2, 1])
    assert working[0] == pytest.approx((called > TIME).mean(), abs=ledger.error + 0.002)
    assert (ledger.error < 1e-9) == (dormancy == 0.2)


def test_what_cannot_be_solved_is_refused_by_name():
    rows = part("A", rate=1e-3), part("B", rate=1e-3)
    with pytest.raises(LimitError, match="'strings' has over 500 copies"):
        solve(string(*rows), COLD, 501, [2, 1])
    rising = {"lost": {"not": "B"}, "string": {"series": ["A", "lost"]}}
    with pytest.raises(InputError, match="'strings' may rise with time"):
        solve(string(*rows, nodes=rising), COLD, 2, [1, 1])
    stepped = string(*rows, nodes={"string": {"priority_and": ["A", "B"]}}, options=Options(intervals=4))
    with pytest.raises(InputError, match=r"'strings'.*leave out the intervals"):
        solve(stepped, COLD, 2, [1, 1])


def evaluated(nodes, design, dormancy, **options):
    rows = [part("A", rate=1e-3, dormancy=0.2), part("B", rate=5e-4, dormancy=dormancy)]
    study = satopt.build(rows, nodes=nodes, top="top", mission_time="1000 h")
    return satopt.evaluate(study, design, **options)


WARM = {"series": ["A", "B"], "copies": 2, "redundancy": "warm"}


def test_a_wide_error_does_not_cut_off_the_mean_life():
    found = evaluated({"top": WARM}, {"A": 2, "B": 1, "top": 2}, 0.9, mttf=True)
    one_copy = 2 / 1.5e-3 - 1 / 2.5e-3
    assert found.error > 0.1
    assert one_copy < found.mttf_h < 2 * one_copy


def test_the_error_of_one_copy_grows_in_a_fleet():
    nodes = {"one": WARM, "top": {"series": ["one"], "copies": 100, "required": 65}}
    design = {"A": 2, "B": 1, "one": 2, "top": 100}
    one = evaluated({"top": WARM}, {"A": 2, "B": 1, "top": 2}, 0.25)
    fleet = evaluated(nodes, design, 0.25)
    assert (
        fleet.error >= fleet.reliability - binom.sf(64, 100, one.reliability - one.error) - 1e-12 > one.error
    )


def test_an_assembly_inside_a_warm_copy_waits_at_its_units_pace():
    nodes = {"pair": {"series": ["A"], "copies": 2}, "top": WARM | {"series": ["pair", "B"]}}
    nested = evaluated(nodes, {"A": 1, "B": 1, "pair": 2, "top": 2}, 0.2)
    plain = evaluated({"top": WARM}, {"A": 2, "B": 1, "top": 2}, 0.2)
    assert nested.reliability == pytest.approx(plain.reliability, abs=1e-10)
    assert nested.error < 1e-9
