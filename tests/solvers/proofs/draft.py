"""A problem while it is being drawn, and the numbers that go into it."""

from decimal import Decimal
from random import Random


def decimal(number):
    """A number as it is written, not as binary holds it."""
    return Decimal(str(number))


def rounded(number, digits=3):
    return float(f"{number:.{digits}g}")


def complement(chance):
    return float(1 - decimal(chance))


class Draft:
    """A case draws its styles once, so that its numbers are alike enough to compete."""

    def __init__(self, seed):
        self.draw = Random(seed)
        self.rows, self.nodes, self.keys = [], {}, {}  # for satopt.build
        self.options = {}  # for satopt.optimize
        self.follow_up = None
        self.states = {}  # of the nodes that are not just failed or working
        self.reusable = []  # what a later node may share
        self.sides = []  # nodes that are there for requirements to name
        self.refused = []  # constraints that a study must refuse
        self.most_designs = self.pick({60: 1, 400: 4, 2500: 4})
        self.time = self.pick({1000: 3, 8760: 2, 17520: 1, 2.5: 0.3, 131400: 0.5})
        # Short decimal chances give reliabilities that a requirement can meet exactly.
        self.lives = self.pick({"ageing": 7, "fixed": 1, "decimal": 2})
        self.powers = self.pick(
            {(-2, -0.3): 6, (-0.7, -0.02): 1, (-5, -2): 1.5, (-12, -9): 0.7, (-12, 0): 1.5}
        )
        self.variety = self.pick({0: 2, 0.1: 3, 0.3: 2})  # how often a component has each unusual column
        resources = ["cost", *(name for name in ("mass", "power", "volume") if self.sometimes(0.5))]
        self.amount_styles = {name: self._amount_style(name) for name in resources}

    def sometimes(self, share):
        return self.draw.random() < share

    def pick(self, weights):
        return self.draw.choices(list(weights), list(weights.values()))[0]

    def keep_within(self, designs):
        self.most_designs = min(self.most_designs, designs)

    @property
    def components(self):
        groups = {}
        for row in self.rows:
            groups.setdefault(row["component"], []).append(row)
        return groups

    def add(self, entry, states=None, reusable=True):
        """Add a node, and return its name."""
        name = f"n{len(self.nodes)}"
        self.nodes[name] = entry
        if states:
            self.states[name] = states
        if reusable:
            self.reusable.append(name)
        return name

    def failure_chance(self):
        if self.lives == "decimal":
            return self.draw.choice([0.1, 0.1, 0.2, 0.3, 0.5, 0.05, 0.01, 0.01, 0.001, 1e-4])
        return min(rounded(10 ** self.draw.uniform(*self.powers)), 0.999)

    def rate(self):
        return rounded(self.failure_chance() / self.time)

    def _amount_style(self, resource):
        spread = self.pick({"whole": 4, "tenths": 3, "fine": 4, "wide": 1.2, "close": 0.6})
        power = self.draw.randint(-6, 6) if spread != "wide" and self.sometimes(0.25) else 0
        negative_share = 0 if resource == "mass" else self.pick({0: 7, 0.15: 1, 0.5: 1})
        return spread, power, negative_share

    def amount(self, resource):
        """What one unit uses."""
        draw, (spread, power, negative_share) = self.draw, self.amount_styles[resource]
        size = {
            "whole": draw.randint(1, 6),
            "tenths": draw.randint(1, 9) / 10,
            "fine": rounded(draw.uniform(0.5, 6)),
            "wide": rounded(10 ** draw.uniform(-6, 6)),
            "close": 10**9 + draw.randint(0, 9),
        }[spread]
        sign = 0 if self.sometimes(0.06) else -1 if self.sometimes(negative_share) else 1
        return float(decimal(sign * size).scaleb(power))
