"""A seeded question about a system, and its answer by brute force."""

from itertools import pairwise
from random import Random

from tests.solvers.architectures import curves
from tests.solvers.architectures.oracle import Oracle
from tests.solvers.architectures.structures import draw_system
from tests.solvers.architectures.system import MISSION, RESOURCES, Component

_TOO_GOOD = 1 - 1e-5  # nearer to 1, the oracle has too few digits of the chance of failure
_CLEAR = 1e-6  # no design's reliability is as near to a limit as half of this


class Case:
    """`asked` are the keys of the study beyond its system. Limits are set near a few designs, so that they bind."""

    def __init__(self, seed):
        self._random = random = Random(f"architecture {seed}")
        best = 1.0
        while best > _TOO_GOOD:
            self.system = system = draw_system(random)
            self.oracle, self.designs = Oracle(system), list(system.designs())
            best = max(map(self.reliability, self.designs))
        self._anchor = max(random.choices(self.designs, k=3), key=self.reliability)
        self.objective = random.choice(["reliability", "lifetime", self._label()])
        self.asked = {"objective": self.objective, "budgets": {}, "requirements": {}, "constraints": []}
        for label in [self._label() for _ in range(random.choice([0, 1, 1, 2, 3]))]:
            self.asked["budgets"][label] = max(self.oracle.total(label, self._near()), 1) + random.choice(
                [0, 0, 2]
            )
        if self.objective == "lifetime":  # which then ends within the mission
            self.asked["min_reliability"] = best + (1 - best) * random.uniform(0.05, 0.8)
        elif self.objective != "reliability":
            self.asked["min_reliability"] = self._level(system.top, MISSION)
        for at in range(random.choice([0, 0, 0, 1, 1, 2])):
            self.asked["requirements"][f"need{at}"] = self._requirement()
        components = system.of_kind(Component)
        if random.random() < 0.25:
            allowed = self.oracle.single_points(self._near()) or set()
            self.asked["allowed_single_points"] = [
                name for name in components if name in allowed or random.random() < 0.2
            ]
        if random.random() < 0.3 and len(components) > 1:
            self._constrain(*random.sample(components, 2))

    def _near(self):
        return self._anchor if self._random.random() < 0.85 else self._random.choice(self.designs)

    def _label(self):
        scope = f"{self._random.choice(list(self.system.nodes))}." if self._random.random() < 0.35 else ""
        return scope + self._random.choice(RESOURCES)

    def _level(self, node, time):
        reached = sorted({0.0, *(self.reliability(design, node, time) for design in self.designs)})
        levels = [(low + high) / 2 for low, high in pairwise(reached) if high - low > _CLEAR] or [0.5]
        met = [level for level in levels if level < self.reliability(self._near(), node, time)]
        return self._random.choice(met[-3:] or levels)

    def _requirement(self):
        node, time = self._random.choice(list(self.system.nodes)), self._random.choice([None, 400.0])
        requirement = {"node": node, "min_reliability": self._level(node, time or MISSION)}
        return requirement | ({"time": time} if time else {})

    def _constrain(self, first, second):
        pair = [first, second]
        rules = [{"same_count": pair}, {"if": first, "needs": [second]}, {"never_together": pair}]
        if possible := [rule for rule in rules if any(_holds(rule, design) for design in self.designs)]:
            self.asked["constraints"].append(self._random.choice(possible))

    def keys(self):
        return self.system.keys() | {key: value for key, value in self.asked.items() if value != {}}

    def reliability(self, design, node=None, time=MISSION):
        return curves.at(self.oracle.curve(node or self.system.top, design), time)

    def value(self, design):
        """Of the objective, or None if the design breaks a limit."""
        asked, oracle = self.asked, self.oracle
        if any(oracle.total(label, design) > most for label, most in asked["budgets"].items()):
            return None
        if not all(_holds(rule, design) for rule in asked["constraints"]):
            return None
        if "allowed_single_points" in asked:
            found = oracle.single_points(design)
            if found is None or found.difference(asked["allowed_single_points"]):
                return None
        needs, ends = list(asked["requirements"].values()), []
        if "min_reliability" in asked:
            needs.append({"node": self.system.top, "min_reliability": asked["min_reliability"]})
        for need in needs:
            curve, level = oracle.curve(need["node"], design), need["min_reliability"]
            if self.objective == "lifetime" and "time" not in need:
                ends.append(curves.crossing(curve, level))
            elif curves.at(curve, need.get("time", MISSION)) < level:
                return None
        if self.objective == "lifetime":
            return min(ends)
        return (
            self.reliability(design)
            if self.objective == "reliability"
            else oracle.total(self.objective, design)
        )

    def best(self):
        values = [value for value in map(self.value, self.designs) if value is not None]
        return (max if self.objective in ("reliability", "lifetime") else min)(values, default=None)


def _holds(rule, design):
    if "if" in rule:
        return not sum(design[rule["if"]]) or sum(design[rule["needs"][0]]) > 0
    first, second = (sum(design[name]) for name in next(iter(rule.values())))
    return first == second if "same_count" in rule else not (first and second)
