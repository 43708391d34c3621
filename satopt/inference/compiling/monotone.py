"""Shows, where it can, that a better input never makes a module worse."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise

import numpy as np

from satopt.inference.compiling.program import Module, Program
from satopt.inference.variables import Threshold, Variable

_RISES, _FALLS = 1, 2


def _signs(variable: Variable, only_working: bool) -> list[int]:
    """For each parent, the ways in which the variable can move when that parent improves."""
    if isinstance(variable.rule, Threshold):
        steps = ({after - before for before, after in pairwise(mask)} for mask in variable.rule.masks)
        return [_RISES * (1 in step) | _FALLS * (-1 in step) for step in steps]
    grades = np.array([variable.states.working]) if only_working else None
    return [_RISES if rises else _RISES | _FALLS for rises in variable.layers.rises_with(grades)]


def rises(program: Program, module: Module, inputs: Collection[str]) -> bool:
    """Whether the module's root, or for the top its chance of working, rises with each of some inputs."""
    effects: dict[str, int] = defaultdict(int, {module.root: _RISES})
    for variable in reversed(module.block):
        effect = effects[variable.name]
        reversed_effect = _FALLS * (effect & _RISES) | (effect & _FALLS) // _FALLS
        for parent, sign in zip(
            variable.parents, _signs(variable, variable.name == program.top), strict=True
        ):
            effects[parent] |= (effect if sign & _RISES else 0) | (reversed_effect if sign & _FALLS else 0)
    ordered = all(program.sources[name].ordered for name in inputs if name in program.sources)
    return ordered and not any(effects[name] & _FALLS for name in inputs)


def only_worsens(program: Program) -> bool:
    """Whether reliability is known never to rise with time."""
    top = program.variables[program.top].states.working
    ageing = {name for name, source in program.sources.items() if source.ages}
    for module in program.modules.values():
        if inputs := ageing.intersection(module.inputs):
            ageing.add(module.root)
            if not (rises(program, module, inputs) or _latches(program, module)):
                return False
    worsening = all(source.only_worsens for source in program.sources.values())
    return worsening and (program.top in program.modules or list(top) == sorted(top))


def _latches(program: Program, module: Module) -> bool:
    """Whether all that hides its monotony is an unordered leaf, each view of which only worsens in time."""
    views = {}
    for variable in module.block:
        if variable.parents[0] in program.sources and not program.sources[variable.parents[0]].ordered:
            views[variable.name] = variable
    if not views or not all(view.worsens for view in views.values()):
        return False
    block = [variable for variable in module.block if variable.name not in views]
    if any(set(one.parents) & {view.parents[0] for view in views.values()} for one in block):
        return False
    inputs = [n for n in module.inputs if n not in program.sources or program.sources[n].ordered]
    return not block or rises(program, replace(module, block=block), [*inputs, *views])
