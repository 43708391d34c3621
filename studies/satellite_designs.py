"""The satellite's baseline, the published design and the proved optimum."""

from common import HERE, YEAR, headline, keep

import satopt

comparison = satopt.compare(satopt.load(HERE / "satellite.yaml"))
keep(comparison)
headline({name: one.lifetime_h / YEAR for name, one in comparison.designs.items()})
