"""Where cross-strapping stops paying: against the switch's failure rate, and against the mass budget."""

import pandas as pd
from common import HERE, OUT, QUICK, headline, keep, keep_table
from matplotlib.figure import Figure
from ruamel.yaml import YAML
from scipy.optimize import brentq

import satopt

keys = YAML(typ="safe").load(HERE / "cross_strapping.yaml")
parts = pd.read_csv(HERE / keys.pop("catalog"), dtype={"failure_rate [FIT]": float})


def risks(rate: float) -> dict[str, float]:
    """The unreliability of the best design under each alternative, with this switch."""
    parts.loc[parts["component"] == "Switch", "failure_rate [FIT]"] = rate
    best = satopt.optimize(satopt.build(parts, **keys), explain=True)
    lost = {name: 1 - trial.value for name, trial in best.explanation.alternatives["downlink"].items()}
    return {best.design.choices["downlink"]: best.unreliability} | lost


def saved_by_crossing(rate: float) -> float:
    found = risks(rate)
    return found["strings"] - found["crossed"]


rates = range(0, 1001, 500 if QUICK else 50)
table = pd.DataFrame([{"switch [FIT]": rate, **risks(rate)} for rate in rates])
keep_table(table, "switch")
even = brentq(saved_by_crossing, rates[0], rates[-1], xtol=1e-5)

figure = Figure(figsize=(8, 3.6), layout="constrained")
axes = figure.subplots()
axes.plot(table["switch [FIT]"], table["crossed"], color="#0072B2", label="cross-strapped units")
axes.plot(table["switch [FIT]"], table["strings"], "--", color="#E69F00", label="whole strings")
axes.axvline(even, color="#555555", linestyle=":", label=f"even at {even:.0f} FIT")
axes.set(xlabel="the switch's failure rate [FIT]", ylabel="least unreliability at 7 y, within 10 kg")
axes.margins(x=0)
figure.legend(loc="outside right upper", frameon=False)
figure.savefig(OUT / "switch.png")

masses = [5.5 + step / 2 for step in range(0, 17, 8 if QUICK else 1)]
sweep = satopt.sweep(satopt.load(HERE / "cross_strapping.yaml"), {"mass": masses})
keep(sweep, "mass")
by_mass = {f"reliability within {point.budgets['mass']:g} kg": point.reliability for point in sweep.points}
headline({"the switch's break-even rate, FIT": even, **by_mass})
