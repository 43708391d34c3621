"""Draws a small system of gates, assemblies and alternatives."""

from itertools import islice

from tests.solvers.architectures.system import STANDBY, Choice, Component, Copies, Gate, System

MOST_DESIGNS = 500
MOST_CONVOLVED = 4  # ways to fill a standby copy with spares inside; each takes a tenth of a second


def draw_system(random):
    while True:
        draft = _Draft(random)
        system = draft.finished()
        few = len(system.of_kind(Choice | Copies)) in range(1, 6) and len(system.of_kind(Component)) <= 7
        if few and 4 <= len(list(islice(system.designs(), MOST_DESIGNS + 1))) <= MOST_DESIGNS:
            return system


class _Draft:
    """`pool` holds what another alternative uses, and this one may use once too."""

    def __init__(self, random):
        self._random, self._system = random, System(dormancy=random.choice([0.1, 0.4, 1.0]))
        self._convolved = set()

    def _chance(self, chance):
        return self._random.random() < chance

    def _add(self, letter, node):
        name = f"{letter}{len(self._system.nodes)}"
        self._system.nodes[name] = node
        return name

    def finished(self):
        system = self._system
        top = self._random.choice([self._assembly, self._choice, self._gate])(self._random.randint(1, 3), [])
        private = {one for name in system.of_kind(Copies) for one in system.private_to(name)}
        common = [name for name in system.of_kind(Component) if name not in private]
        if common and self._chance(0.2):  # a second use, of what may be shared or in one alternative only
            bypass = Gate(self._random.randint(1, 2), [self._random.choice(common), self._component()])
            top = self._add("g", Gate(3 - bypass.needed, [top, self._add("g", bypass)]))
        system.top = top
        return system

    def _node(self, depth, pool):
        if pool and self._chance(0.5 if depth else 0.8):
            taken = self._random.choice(pool)
            used = set(self._system.beneath(taken))
            pool[:] = [name for name in pool if used.isdisjoint(self._system.beneath(name))]
            return taken
        if not depth or self._chance(0.3):
            return self._component()
        return self._random.choice([self._assembly, self._assembly, self._choice, self._gate])(depth, pool)

    def _component(self, *, spares=True):
        random = self._random
        scheme = random.choice(
            ["active"] * 4 + ["cold", "warm", "series"] if spares else ["active", "series"]
        )
        most = random.choice([1, 2, 2, 3]) if spares or scheme == "series" else 1
        parts = [
            self._part(name, most) for name in ("ab" if scheme not in STANDBY and self._chance(0.3) else "a")
        ]
        parts[0]["min"] = int(self._chance(0.2))
        return self._add("C", Component(parts, scheme, most))

    def _part(self, name, most):
        random = self._random
        amounts = {"mass": random.randint(1, 9), "power": random.randint(2, 9), "cost": random.randint(1, 20)}
        extras = {"standby_power": random.randint(0, 2), "cost_once": random.choice([0, 0, 7, 30])}
        rate = random.randint(2, 50) / 1e5
        return {"part": name, "failure_rate": rate, "min": 0, "max": most, **amounts, **extras}

    def _joined(self, depth, pool):
        inputs = [self._node(depth - 1, pool) for _ in range(self._random.choice([1, 2, 2, 2, 3]))]
        return Gate(len(inputs) if self._chance(0.6) else self._random.randint(1, len(inputs)), inputs)

    def _gate(self, depth, pool):
        return self._add("g", self._joined(depth, pool))

    def _choice(self, depth, pool):
        system, inputs, offered = self._system, [], list(pool)
        for _ in range(self._random.choice([2, 2, 3])):
            make = self._random.choice([self._assembly, self._gate, self._node])
            if (name := make(max(depth - 1, 1), list(offered))) not in inputs:
                inputs.append(name)
            beneath = [one for one in system.beneath(name) if "." not in one and one not in offered]
            offered += beneath if self._chance(0.25) else system.of_kind(Component, beneath)
        if len(inputs) == 1:
            inputs.append(self._component())
        name = self._add("o", Choice(inputs))
        used = set(system.beneath(name))
        pool[:] = [one for one in pool if used.isdisjoint(system.beneath(one))]
        return name

    def _assembly(self, depth, pool):
        random, system = self._random, self._system
        plain = not pool and self._chance(0.3)
        if plain:
            units = [self._component(spares=False) for _ in range(random.randint(1, 3))]
            gate = Gate(len(units), units)
        else:
            gate = self._joined(depth, pool)
        node = Copies([], least=0, most=0)
        name = self._add("a", node)
        node.inputs.append(f"{name}.copy")
        system.nodes[f"{name}.copy"] = gate
        node.redundancy = (
            random.choice(["cold", "warm", "cold", "warm", "active"]) if plain else self._scheme(name)
        )
        node.required = random.choice([1, 1, 2]) if plain or node.redundancy not in STANDBY else 1
        node.most = node.required + random.choice([0, 1, 1, 2, 2, 4 if plain or depth == 1 else 2])
        node.least = random.choice([0, node.required, node.required, node.required, 1, node.most])
        node.beta = random.choice([0, 0, 0, 0.1])
        if node.redundancy in STANDBY:
            node.switch, node.switch_model = random.choice([1, 0.9]), random.choice(["per_demand", "once"])
        if self._chance(0.3) and len(sharable := self._sharable(name)) > 1:
            node.shared = random.sample(sharable, 2 if len(sharable) > 2 and self._chance(0.3) else 1)
        return name

    def _scheme(self, name):
        """For a copy of any kind. A warm one with warm spares inside is only bounded, so is left out."""
        system = self._system
        copy, *beneath = system.beneath(f"{name}.copy")
        if self._chance(0.25) and self._convolved.isdisjoint(beneath) and len(beneath) < 6:
            warm_inside = any(getattr(system.nodes[one], "redundancy", "") == "warm" for one in beneath)
            if len(list(islice(system.designs(copy), MOST_CONVOLVED + 1))) <= MOST_CONVOLVED:
                self._convolved.add(name)
                return "cold" if warm_inside else self._random.choice(STANDBY)
        return "series" if self._chance(0.1) else "active"

    def _sharable(self, name):
        """The components that are in series with every standby copy, here or beneath, that holds them."""
        system = self._system

        def in_series(one):
            node = system.nodes[one]
            return node.inputs if isinstance(node, Gate) and node.needed == len(node.inputs) else []

        beneath, barred = system.beneath(name), set()
        for inner in system.of_kind(Copies, beneath):
            if system.nodes[inner].redundancy in STANDBY:
                barred |= set(system.beneath(inner)) - set(system.beneath(f"{inner}.copy", in_series))
        return [one for one in system.of_kind(Component, beneath) if one not in barred]
