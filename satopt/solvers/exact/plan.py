"""Cuts the catalog into cells: the smallest sets of components such that every lump lies within one.

A plan holds what does not change from one query to the next: it depends on the nodes asked about, not on the
times or the limits.
"""

from collections.abc import Sequence

from satopt.inference.batch import Ledger
from satopt.inference.compiled import Model
from satopt.inference.variables import hidden
from satopt.solvers.exact.listing.cells import Cell, Lump
from satopt.solvers.exact.listing.fillings import Fillings
from satopt.solvers.exact.outline import ROOT, Outline, Slot
from satopt.solvers.problem import Problem

PROBE = hidden("", "probe")  # stands for the top of the single-point rule's network


def _model_of(problem: Problem, node: str) -> Model:
    if node != PROBE:
        return problem.model.at(node)
    assert problem.rule and problem.rule.probe
    return problem.rule.probe


class Plan:
    def __init__(self, problem: Problem, nodes: Sequence[str] = (), ledger: Ledger | None = None) -> None:
        """`nodes` are those of a query's losses. With none, reliability plays no part, so any model will do."""
        self.problem, self.ledger = problem, ledger or Ledger()
        self.outlines = [Outline(at, _model_of(problem, node)) for at, node in enumerate(nodes)]
        self.tangents: dict[Slot, list[float]] = {}  # the cuts that past queries needed
        self.automata: dict[object, object] = {}  # and the chain engine's blocks
        lumps = [Lump(outline, name) for outline in self.outlines for name in outline.lumps]
        members = {name: [name] for name in problem.layout.components}
        for lump in lumps:
            together = list(dict.fromkeys(name for own in lump.components for name in members[own]))
            members |= dict.fromkeys(together, together)
        self.cells: list[Cell] = []
        cell_of: dict[str, Cell] = {}
        for name, together in members.items():
            if name not in cell_of:
                self.cells.append(Cell([Fillings(problem, member) for member in together], self.ledger))
                cell_of |= dict.fromkeys(together, self.cells[-1])
        for lump in lumps:
            cell_of[lump.components[0]].lumps.append(lump)

    @property
    def has_blocks(self) -> bool:
        """Whether any gate is more than a series, or a parallel group within one."""
        return any(
            gate.joins is None or (gate.joins == "series" and outline.slots[gate.name].node != ROOT)
            for outline in self.outlines
            for gate in outline.gates.values()
        )
