"""The satellite's best lifetime against its mass budget, its power budget, and both."""

from common import HERE, QUICK, headline, keep, lifetimes

import satopt

study = satopt.load(HERE / "satellite.yaml")
masses, powers = range(2200, 3001, 800 if QUICK else 100), range(1400, 1801, 400 if QUICK else 50)
sweeps = {
    "mass": satopt.sweep(study, {"mass": masses}),
    "power": satopt.sweep(study, {"power": powers}),
    "grid": satopt.sweep(study, {"mass": masses[::2], "power": powers[::2]}),
}
for name, sweep in sweeps.items():
    keep(sweep, name)
headline({point: years for sweep in sweeps.values() for point, years in lifetimes(sweep).items()})
