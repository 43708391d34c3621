"""The joint distribution of two parts that share a cause, and what a failed system says about it."""

from itertools import product

import pandas as pd
from common import HERE, headline, keep, keep_table

import satopt

study = satopt.load(HERE / "pitch_axis.yaml")
cases = [{"shaft": shaft, "reducer": reducer} for shaft, reducer in product(("failed", "working"), repeat=2)]
rows = [case | {"probability": satopt.evaluate(study, query=case).query_probability} for case in cases]
keep_table(pd.DataFrame(rows), "joint")
keep(diagnosis := satopt.evaluate(study, given={"system": "failed"}))
headline(
    {"both failed": rows[0]["probability"], "cause, given failure": diagnosis.posteriors["cause"]["present"]}
)
