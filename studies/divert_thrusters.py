"""The thrusters by the expert's weighted sum, beside the same items in plain series."""

from common import HERE, headline, keep

import satopt

results = {
    top: satopt.evaluate(satopt.load(HERE / "divert_thrusters.yaml", top=top))
    for top in ("system", "block_diagram")
}
for top, result in results.items():
    keep(result, top)
headline({top: result.reliability for top, result in results.items()})
