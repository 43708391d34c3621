"""Random small problems."""

from random import Random

from hypothesis import strategies as st

randoms = st.integers(0, 10**9).map(Random)
TIME = 1000.0


def catalog(draw, components, options=False):
    rows = []
    for at in range(components):
        scheme = draw.choice(["active", "active", "cold", "series", *["warm", "active|cold"] * options])
        shared = {"component": f"c{at}", "redundancy": scheme}
        if options:
            choices = {
                "required": 2,
                "switch": 0.9,
                "beta": 0.1,
                "mixing": "no",
                "max_units": 2,
                "min_units": 0,
            }
            shared |= {key: value for key, value in choices.items() if draw.random() < 0.25}
            shared |= {"switch_model": "once"} if draw.random() < 0.3 else {}
            shared |= {"duty_cycle": 0.4, "dormancy": 0.3} if draw.random() < 0.3 else {}
        parts = draw.choice([1, 2, 2])
        for part in range(parts):
            life = {
                "failure_rate": draw.choice(
                    [0, 2e-4, 2e-4, 2e-4 * (1 + 1e-9), *(draw.uniform(2e-5, 9e-4) for _ in range(9))]
                )
            }
            if scheme in ("active", "series") and draw.random() < 0.3:
                weibull = {
                    "distribution": "weibull",
                    "shape": draw.choice([0.7, 2.5]),
                    "scale": draw.uniform(2e3, 9e3),
                }
                life = draw.choice([weibull, {"reliability": round(draw.uniform(0.7, 0.99), 3)}])
            uses = {
                name: round(draw.uniform(0.5, 6), draw.choice([0, 2])) for name in ("mass", "power", "cost")
            }
            uses |= {"standby_power": 0.2} if options and draw.random() < 0.3 else {}
            rows.append(shared | life | uses | {"part": f"p{part}", "min": 0, "max": 4 - parts})
    return rows


def nested(draw):
    """Five components in three levels, under a top that is neither series nor parallel."""
    inner, outer = draw.sample(["series", "parallel"], 2)
    lower = {"pair": {inner: ["c0", "c1"]}, "three": {outer: ["pair", "c2"]}}
    return lower | {"system": {"at_least": 2, "of": ["three", "c3", "c4"]}}


def structure(draw, components, monotone=True):
    """Gates that may share inputs."""
    names, nodes = [f"c{at}" for at in range(components)], {}
    shape = draw.choice(["series", "groups", "network", "network"])
    if shape == "series" or components < 3:
        return {"system": {"series": names}}
    if shape == "groups":
        return {"pair": {"parallel": names[:2]}, "system": {"series": ["pair", *names[2:]]}}
    for name in ["g0", "g1", "system"]:
        inputs = draw.sample(names, draw.randint(2, 3))
        inputs = list(dict.fromkeys([*inputs, *nodes])) if name == "system" else inputs
        paths = [draw.sample(inputs, 2) for _ in range(3)]
        kinds = [{"series": inputs}, {"parallel": inputs}, {"at_least": 2, "of": inputs}, {"paths": paths}]
        nodes[name] = draw.choice(kinds if monotone else [*kinds, {"xor": inputs}, {"not": inputs[-1]}])
        names = [*names, name]
    return nodes
