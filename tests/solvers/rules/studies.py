"""Small random studies and queries on them, with the evaluator's measures of every design.

Unlike a user's problem, a query here may limit several nodes at their own times, and tie counts together.
"""

import math
from dataclasses import replace
from itertools import product
from random import Random

import numpy as np

import satopt
from satopt.solvers.clock import Clock
from satopt.solvers.exact.plan import Plan
from satopt.solvers.exact.query import LinearRow, LossRow, Query
from satopt.solvers.problem import Problem

TIME = 1000.0
NAMES = list("abcdef")


def part(draw, component, name, most, **columns):
    strain = 10 ** draw.uniform(-1.7, -0.2)
    life = {"reliability": draw.choice([0, 1])} if draw.random() < 0.06 else {"failure_rate": strain / TIME}
    if draw.random() < 0.25:  # one that does not age, so that the order of two parts depends on the time
        life = {"reliability": round(math.exp(-strain), 3)}
    amounts = {"cost": round(draw.uniform(0.5, 1.5) / strain**0.5, 2), "power": draw.randint(-1, 4)}
    return {"component": component, "part": name, "max": most} | life | amounts | columns


def _catalog(draw):
    rows = []
    for name in NAMES:
        columns = {"min_units": 0 if draw.random() < 0.3 else 1}
        if draw.random() < 0.5:
            rows += [part(draw, name, own, 1, **columns) for own in "xy"]
        else:
            rows.append(part(draw, name, "x", 3, **columns))
    return rows


def _series(a, b, c, d, e, f):
    return {"inner": {"series": [a, b, c]}, "top": {"series": ["inner", d, e, f]}}


def _groups(a, b, c, d, e, f):
    return {
        "inner": {"parallel": [a, b]},
        "other": {"parallel": [c, d, e]},
        "top": {"series": ["inner", "other", f]},
    }


def _vote(a, b, c, d, e, f):
    return {"inner": {"at_least": 3, "of": [a, b, c, d, e]}, "top": {"series": ["inner", f]}}


def _wide_vote(a, b, c, d, e, f):
    return {"inner": {"parallel": [a, f]}, "top": {"at_least": 3, "of": [a, b, c, d, e, f]}}


def _buses(a, b, c, d, e, f):
    return {
        "inner": {"paths": [[a, c], [b, d]]},
        "other": {"paths": [[a, e], [b, f]]},
        "top": {"series": ["inner", "other"]},
    }


def _nested(a, b, c, d, e, f):
    return {
        "inner": {"at_least": 2, "of": [a, b, c]},
        "other": {"series": [d, e]},
        "top": {"at_least": 2, "of": ["inner", "other", f]},
    }


def _storm(a, b, c, d, e, f):
    """The fixed node's last state is the one that hurts."""
    rule = f"working if any of {a}, {b} work and storm is calm or all of {a}, {b}, {c} work"
    return {
        "storm": {"states": ["calm", "stormy"], "probabilities": {"calm": 0.7, "stormy": 0.3}},
        "inner": {"rules": [rule, "otherwise failed"]},
        "other": {"parallel": [d, e]},
        "top": {"series": ["inner", "other", f]},
    }


def _graded(a, b, c, d, e, f):
    grades = ["good if all work", "failed if all fail", "otherwise poor"]
    rules = [f"working if inner is good or any of inner work and all of {c}, {d} work", "otherwise failed"]
    return {
        "inner": {
            "of": [a, b],
            "rules": grades,
            "states": ["failed", "poor", "good"],
            "working": ["poor", "good"],
        },
        "other": {"rules": rules},
        "top": {"at_least": 2, "of": ["other", e, f]},
    }


def _not_monotone(a, b, c, d, e, f):
    return {"inner": {"xor": [a, b]}, "top": {"at_least": 3, "of": ["inner", c, d, e, f]}}


SHAPES = [_series, _groups, _vote, _wide_vote, _buses, _nested, _storm, _graded, _not_monotone]


def fillings(rows):
    """Every vector of counts that one component's rows allow."""
    least, most = rows[0].get("min_units", rows[0].get("required", 1)), rows[0].get("max_units", math.inf)
    kinds = 1 if rows[0].get("mixing") == "no" else len(rows)
    every = product(*(range(row.get("min", 0), row["max"] + 1) for row in rows))
    return np.array([own for own in every if least <= sum(own) <= most and np.count_nonzero(own) <= kinds])


class Instance:
    def __init__(self, rows, nodes):
        study = satopt.build(rows, nodes=nodes, top="top", mission_time=TIME, objective="reliability")
        self.problem = Problem(study)
        layout = self.problem.layout
        lists = {
            name: fillings([row for row in rows if row["component"] == name]) for name in layout.components
        }
        picks = np.indices([len(own) for own in lists.values()]).reshape(len(lists), -1)
        self.designs = np.zeros((picks.shape[1], layout.size))
        for (name, own), chosen in zip(lists.items(), picks, strict=True):
            self.designs[:, layout.columns(name)] = own[chosen]

    @classmethod
    def drawn(cls, seed):
        """Besides the top and a node within it, there is one of another shape over the same components."""
        draw = Random(seed)
        nodes = SHAPES[seed % len(SHAPES)](*draw.sample(NAMES, 6))
        nodes["aside"] = draw.choice([{"at_least": 2, "of": draw.sample(NAMES, 4)}, {"parallel": NAMES[:3]}])
        return cls(_catalog(draw), nodes)

    def usage(self, row):
        totals = self.problem.totals.amounts(self.designs)
        return sum(weight * totals.of(name) for name, weight in row.resources.items()) + sum(
            weight * self.designs[:, column] for column, weight in row.counts.items()
        )

    def loss(self, row):
        return self.problem.model.at(row.node).loss(self.designs, row.time)

    def _ties(self, draw):
        """Two components with equally many units, and a cap on some parts together."""
        layout, rows = self.problem.layout, []
        if draw.random() < 0.4:
            one, other = map(layout.columns, draw.sample(NAMES, 2))
            for sign in (1, -1):
                rows.append(LinearRow(0, counts=dict.fromkeys(one, sign) | dict.fromkeys(other, -sign)))
        if draw.random() < 0.4:
            rows.append(LinearRow(4, counts=dict.fromkeys(draw.sample(range(layout.size), 3), 1)))
        return rows

    def nodes(self, draw):
        return draw.choice([["top"], ["top"], ["top", "inner"], ["top", "aside"], ["aside", "top", "top"]])

    def plan(self, nodes):
        return Plan(self.problem, nodes)

    def query(self, draw, nodes):
        """A query, and an array (design, measure). Its limits lie around a good design, and some shut out all."""
        losses = [LossRow(node, TIME * draw.choice([0.05, 0.5, 1, 2])) for node in nodes]
        linear = [LinearRow(0, {name: 1.0}) for name in ("cost", "power") if draw.random() < 0.8]
        resource, ties = draw.choice([None, None, "cost", "power"]), self._ties(draw)
        columns = [self.usage(row) for row in [*ties, *linear]]
        columns += [self.usage(LinearRow(0, {resource: 1.0}))] if resource else []
        measures = np.column_stack([*columns, *map(self.loss, losses)])
        allowed = (measures[:, : len(ties)] <= [row.most for row in ties]).all(axis=1)
        worst = np.where(allowed, measures[:, -len(nodes) :].sum(axis=1), np.inf)
        anchor = measures[draw.choice(np.argsort(worst, kind="stable")[: 1 + allowed.sum() // 2].tolist())]
        linear = [
            replace(row, most=most + 0.005) for row, most in zip(linear, anchor[len(ties) :], strict=False)
        ]
        losses = [
            replace(row, most=min(most, 20) * draw.choice([0.8, 1.001, 1.001, 1.5]) + 1e-6)
            for row, most in zip(losses, anchor[-len(nodes) :], strict=True)
        ]
        query = Query.of(self.problem, Clock(20), linear=ties + linear, losses=losses, resource=resource)
        return replace(query, gap=1e-8, resolution=1e-11), measures
