"""The satellite paper's three instances with larger budgets, which are the study's scenarios."""

from common import HERE, headline, keep, lifetimes

import satopt

sweep = satopt.sweep(satopt.load(HERE / "satellite.yaml"))
keep(sweep)
headline(lifetimes(sweep))
