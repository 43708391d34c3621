"""The PX4 autopilot: the baseline and the published design against SQP, as in the paper, and the optimum."""

from common import HERE, headline, keep

import satopt

study = satopt.load(HERE / "px4.yaml")
by_sqp = satopt.optimize(study, solver="sqp").design
comparison = satopt.compare(
    study, {"baseline": "baseline", "published": "published", "sqp": by_sqp, "optimum": "optimum"}
)
keep(comparison)
headline({name: one.unreliability for name, one in comparison.designs.items()})
