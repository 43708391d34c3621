"""Other people's data. Everything here is skipped where SATOPT_REFERENCE_DATA holds none."""

import json

import pytest

import satopt
from benchmarks.reference_sets import GALILEO_EXCEPTIONS, ROOT, allocation, models

pytestmark = pytest.mark.skipif(not ROOT.is_dir(), reason="the public reference sets are absent")
EXACT_SETS = ("fyffe", "coit_standby", "coit_liu_kofn", "large_series", "multistate")


def by_name(instances):
    return pytest.mark.parametrize("instance", instances, ids=[one.name for one in instances])


def by_file(name, skipped=()):
    rows = [(row, files) for row, files in models(name) if row["file"] not in skipped]
    return pytest.mark.parametrize(("row", "files"), rows, ids=[row["file"] for row, _ in rows])


@by_name([*(one for name in EXACT_SETS for one in allocation(name)), *allocation("network_mixed")[::16]])
def test_a_proved_optimum(instance):
    best = satopt.optimize(instance.build())
    assert (best.status, best.value) == ("optimal", pytest.approx(instance.expected, abs=1e-9))


@by_name(allocation("rrap"))
def test_a_best_known_value_with_continuous_settings(instance):
    assert satopt.optimize(instance.build()).reliability == pytest.approx(instance.expected, abs=1e-9)


@by_file("openpsa", skipped=["aralia/das9701.xml"])  # it takes most of a minute, so the benchmarks have it
def test_an_open_psa_tree(row, files):
    result = satopt.evaluate(
        satopt.load(*files, top=row["top"] or None), time=row["mission_time"] or None, mttf=False
    )
    assert result.unreliability == pytest.approx(float(row["expected"]), rel=1e-5, abs=0)


@by_file("galileo", skipped=GALILEO_EXCEPTIONS)
def test_a_galileo_tree(row, files):
    if row["status"] == "invalid":
        with pytest.raises(satopt.InputError):
            satopt.load(*files)
    else:
        result, expected = (
            satopt.evaluate(satopt.load(*files), time=row["time"], mttf=False),
            float(row["expected"]),
        )
        assert abs(result.unreliability - expected) <= 1e-5 * expected + 1e-9


@by_file("bif")
def test_a_posterior(row, files):
    result = satopt.evaluate(satopt.load(*files), given=json.loads(row["evidence"]))
    assert result.posteriors[row["query"]] == pytest.approx(json.loads(row["expected"]), abs=1e-9)
