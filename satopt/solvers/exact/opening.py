"""Opens a program's settled assemblies, so that an outline can cut them up like any other monotone gate.

With all copies in service and nothing shared, an assembly's chances are a function of one copy's, and a better copy
never makes them worse. So dominance and best cases hold through it. But that function is not linear, so no bound
that needs a backward pass or a chain of matrices may be used while such a gate is open.
"""

from collections.abc import Sequence

import numpy as np

from satopt.inference.assemblies.sources import AssemblySource
from satopt.inference.assemblies.voting import voting_chances
from satopt.inference.compiling.program import Module, Program
from satopt.inference.numerics import log_chance
from satopt.inference.variables import Step, Variable
from satopt.model.architecture import Assembly
from satopt.model.arrays import Floats
from satopt.model.nodes import Fold
from satopt.model.states import BINARY, States


class CopiesStep(Step):
    method, cells = "binomial", 8

    def __init__(self, assembly: Assembly, copies: int, states: States) -> None:
        self._assembly, self._copies = assembly, copies
        self._classes = np.array([states.failed, states.working], float)

    def forward(self, inputs: Sequence[Floats]) -> Floats:
        failed, working = np.minimum(self._classes @ inputs[0], 1.0)
        copies = np.full(failed.shape, float(self._copies))
        return voting_chances(self._assembly, copies, 0.0 - log_chance(working, failed))

    def backward(self, inputs: Sequence[Floats], message: Floats) -> tuple[list[Floats], dict[str, Floats]]:
        raise AssertionError("an assembly is not linear in its copy")


def opened(program: Program) -> Program:
    assemblies = {
        name: (source, source.pinned)
        for name, source in program.sources.items()
        if isinstance(source, AssemblySource)
        and source.pinned
        and source.assembly.follows_one_copy(source.pinned)
    }
    if not assemblies:
        return program
    variables, modules = dict(program.variables), []
    for name, (source, copies) in assemblies.items():
        copy = opened(source.copy)
        states = copy.variables[copy.top].states
        variables |= copy.variables
        variables[name] = _in_order_of(name, copy.top, states)
        step = CopiesStep(source.assembly, copies, states)
        modules += [*copy.modules.values(), Module([variables[name]], [copy.top], step)]
    return Program(variables, [*modules, *program.modules.values()], program.top, program.layout)


def _in_order_of(name: str, copy: str, states: States) -> Variable:
    """Its rule only tells the analysis of signs that it rises with its copy's working. The step has the chances."""
    rule = Fold(None, lambda _, __, state: int(states.working[state]), int, BINARY)
    return Variable(name, BINARY, rule, (copy,), (len(states),))
