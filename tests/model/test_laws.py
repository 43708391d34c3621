"""What every life law must do. A law named in `SHAPED_LAWS` is tested here without further ado."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

import satopt
from satopt.model.laws import SHAPED_LAWS, Custom, Law, ShapedLaw, law_from, stressed

AGES = np.array([1e-2, 1.0, 30.0, 100.0, 400.0])


@pytest.mark.parametrize("name", SHAPED_LAWS)
def test_a_shaped_law_keeps_its_contract(name):
    law = law_from({"distribution": name, "shape": 2, "scale": 100})
    hazards = law.hazard(AGES)
    assert law.hazard(np.zeros(1)) == 0
    assert np.all(np.diff(hazards) > 0)
    assert law.age_at(hazards) == pytest.approx(AGES, rel=1e-9)
    assert Law.age_at(law, hazards) == pytest.approx(AGES, rel=1e-12)
    for share in (1.0, 0.3):
        assert stressed(law, 2.0, share).hazard(AGES) == pytest.approx(share * law.hazard(2 * AGES))
    assert f"`{name}`" in (Path(__file__).parents[2] / "docs" / "catalog.md").read_text(encoding="utf-8")


def test_the_least_age_is_found_across_jumps_and_flat_stretches():
    law = Custom(lambda age: 0.9 if age < 10 else 0.5 if age < 20 else 0.25)
    hazards = np.array([[0.0, 0.05, 0.3], [-math.log(0.5), 1.0, 2.0]])
    assert law.age_at(hazards) == pytest.approx(np.array([[0, 0, 10], [10, 20, math.inf]]), rel=1e-13)
    ends = Custom(lambda age: max(1 - age / 8, 0))
    assert ends.age_at(np.array([0.0, math.log(2), 700.0, math.inf])) == pytest.approx([0, 4, 8, 8])


class LogLogistic(ShapedLaw):
    def hazard(self, age):
        return np.log1p((age / self.scale) ** self.shape)


def test_a_new_law_needs_only_its_hazard_and_its_name(monkeypatch):
    monkeypatch.setitem(SHAPED_LAWS, "log-logistic", LogLogistic)
    life = stats.fisk(3, scale=100)
    row = {"component": "a", "distribution": "Log-logistic", "shape": 3, "scale": 100}

    alone = satopt.evaluate(satopt.build([row | {"baseline": 1}], mission_time=150))
    assert (alone.reliability, alone.mttf_h) == pytest.approx((life.sf(150), life.mean()))

    spared = satopt.build([row | {"baseline": 2, "redundancy": "cold"}], mission_time=150)
    failed, _ = integrate.quad(lambda age: life.pdf(age) * life.cdf(150 - age), 0, 150)
    assert satopt.evaluate(spared, mttf=False).unreliability == pytest.approx(failed)
    simulated = satopt.evaluate(spared, method="simulate", samples=5000, mttf=False)
    assert abs(simulated.unreliability - failed) < 2 * simulated.error

    with pytest.raises(satopt.InputError, match="log-logistic"):
        law_from({"shape": 3, "scale": 100})
