"""The paper's cost sweep, over which almost nothing changes, and the range in which money matters."""

from common import HERE, QUICK, headline, keep, lifetimes

import satopt

study = satopt.load(HERE / "satellite.yaml")
paper = satopt.sweep(study, {"cost": range(55, 156, 100 if QUICK else 2)})
tight = satopt.sweep(study, {"cost": range(44, 56, 11 if QUICK else 1)})
keep(paper, "paper")
keep(tight, "tight")
headline(lifetimes(tight) | lifetimes(paper))
