"""The attitude control system's four states over time, without and with common causes."""

from common import HERE, OUT, headline, keep_table
from matplotlib.figure import Figure

import satopt

figure, figures = Figure(figsize=(8, 3.6), layout="constrained"), {}
axes = figure.subplots()
colours = {"normal": "#0072B2", "degraded": "#E69F00", "poor": "#009E73", "failed": "#CC79A7"}
for name, label, dashes in (
    ("attitude_control", "", "-"),
    ("attitude_control_causes", ", with causes", "--"),
):
    study = satopt.load(HERE / f"{name}.yaml")
    curve = satopt.curve(study, range(0, 105_001, 1000))
    keep_table(curve, name)
    for state, colour in colours.items():
        axes.plot(curve["time_h"], curve[f"state {state}"], dashes, color=colour, label=state + label)
    result = satopt.evaluate(study)
    figures |= {
        f"normal at 20,000 h{label}": result.states["normal"],
        f"hours to 0.5{label}": result.lifetime_h,
    }
axes.set(xlabel="time [hours]", ylabel="probability of the state")
figure.legend(loc="outside right upper", frameon=False)
figure.savefig(OUT / "states.png")
headline(figures)
