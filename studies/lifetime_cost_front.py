"""What each extra million buys."""

from common import HERE, QUICK, YEAR, headline, keep

import satopt

front = satopt.pareto(satopt.load(HERE / "satellite.yaml"), ["lifetime", "cost"], steps=1 if QUICK else 30)
keep(front)
headline({"least cost": front.points[0].totals["cost"], "longest life": front.points[-1].lifetime_h / YEAR})
