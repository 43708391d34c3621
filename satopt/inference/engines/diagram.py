"""Decision diagrams, for a block of deterministic nodes with shared ancestors."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from operator import and_, or_
from typing import Any

import numpy as np

from satopt.inference.variables import Step, Threshold, Variable, shown
from satopt.model.arrays import Floats, Ints
from satopt.model.errors import LimitError
from satopt.model.structure import inputs_first

MAX_NODES = 2**25
_CAPACITIES = (2**14, 2**18, 2**21, 2**23, MAX_NODES)

Diagram = Any  # an oxidd Boolean function


class DiagramStep(Step):
    """Nodes 0 and 1 are false and true. Each level holds the nodes that ask about one input."""

    method = "decision diagram"

    def __init__(self, block: Sequence[Variable], inputs: Mapping[str, int]) -> None:
        order, roots = _build_any(block, inputs)
        position = {name: at for at, name in enumerate(inputs)}
        self.roots, children = _flatten(roots, [inputs[name] for name in order])
        self.levels: list[tuple[int, slice, Ints]] = []  # from the bottom up: input, nodes, (state, node)
        self.size = 2
        for name, table in zip(reversed(order), reversed(children), strict=True):
            if table.size:
                self.levels.append((position[name], slice(self.size, self.size + table.shape[1]), table))
                self.size += table.shape[1]
        self.cells = 3 * self.size

    def _values(self, inputs: Sequence[Floats], ends: Floats) -> Floats:
        """Each node's expectation of `ends`, which values false and true."""
        values = np.empty((self.size, *ends.shape[1:-1], inputs[0].shape[1]))
        values[:2] = ends
        for at, nodes, children in self.levels:
            total = values[children[0]] * inputs[at][0]
            for state in range(1, len(children)):
                total += values[children[state]] * inputs[at][state]
            values[nodes] = total
        return values

    def forward(self, inputs: Sequence[Floats]) -> Floats:
        if len(self.roots) == 1:
            return np.asarray(self._values(inputs, np.eye(2)[:, :, None])[self.roots[0]])
        return np.asarray(self._values(inputs, np.array([[0.0], [1.0]]))[self.roots])

    def backward(self, inputs: Sequence[Floats], message: Floats) -> tuple[list[Floats], dict[str, Floats]]:
        reach = np.zeros((self.size, message.shape[1]))
        if len(self.roots) == 1:
            values = self._values(inputs, message)
            reach[self.roots[0]] = 1
        else:
            values = self._values(inputs, np.array([[0.0], [1.0]]))
            np.add.at(reach, self.roots, message)
        total = (reach * values).sum(axis=0)
        messages = [np.broadcast_to(total, chances.shape) for chances in inputs]
        for at, nodes, children in reversed(self.levels):
            np.add.at(reach, children, reach[nodes] * inputs[at][:, None])
            skipping = total - (reach[nodes] * values[nodes]).sum(axis=0)
            skipping = np.where(np.abs(skipping) <= 1e-15 * np.abs(total), 0.0, skipping)
            messages[at] = skipping + (reach[nodes] * values[children]).sum(axis=1)
        return messages, {}


def _orders(block: Sequence[Variable], inputs: Mapping[str, int]) -> Iterator[list[str]]:
    """Depth-first orders of the inputs. No one rule suits every tree, so several compete."""
    parents = {variable.name: variable.parents for variable in block}
    weight: dict[str, float] = dict.fromkeys(inputs, 1.0)
    for variable in block:
        weight[variable.name] = min(sum(weight[name] for name in variable.parents), 1e300)
    readers = dict.fromkeys(weight, 0)
    for variable in block:
        for name in variable.parents:
            readers[name] += 1
    rankings: list[Mapping[str, Any]] = [
        {name: -value for name, value in weight.items()},
        {name: (-readers[name], weight[name]) for name in weight},
        dict.fromkeys(weight, 0),
        {name: (name not in inputs, -value) for name, value in weight.items()},
        weight,
    ]
    for ranking in rankings:
        ranked = {name: sorted(names, key=ranking.__getitem__) for name, names in parents.items()}
        ranked |= {name: [] for name in inputs}
        yield [name for name in inputs_first([block[-1].name], ranked.__getitem__) if name in inputs]


def _build_any(block: Sequence[Variable], inputs: Mapping[str, int]) -> tuple[list[str], list[Diagram]]:
    from oxidd.util import DDMemoryError

    orders = list(_orders(block, inputs))
    for capacity in _CAPACITIES:
        progress = []
        for order in orders:
            built: dict[str, list[Diagram]] = {}
            try:
                return order, _build(block, {name: inputs[name] for name in order}, capacity, built)
            except DDMemoryError:
                progress.append(-len(built))
        orders = [orders[at] for at in np.argsort(progress, kind="stable")][
            : 2 if capacity >= 2**21 else None
        ]
    raise LimitError(
        f"the block under '{shown(block[-1].name)}' needs a decision diagram of over {MAX_NODES:,} nodes; "
        "share fewer nodes beneath it, or use the method simulate"
    )


def _build(
    block: Sequence[Variable], inputs: Mapping[str, int], capacity: int, is_in: dict[str, list[Diagram]]
) -> list[Diagram]:
    """The root's functions: one for each state, or only the better one's where it has two.

    An input of m states takes m - 1 Booleans, and its state is the first of them that is false.
    """
    from oxidd.bdd import BDDManager
    from oxidd.util import DDMemoryError

    # A cache much smaller than the diagram can make one operation take exponential time.
    manager = BDDManager(capacity, min(8 * capacity, max(capacity // 4, 2**22)), 1)
    for name, size in inputs.items():
        so_far, is_in[name] = manager.true(), []
        for number in manager.add_vars(size - 1):
            is_in[name].append(so_far & manager.not_var(number))
            so_far &= manager.var(number)
        is_in[name].append(so_far)
    last_use = {name: variable.name for variable in block for name in variable.parents}
    for variable in block:
        try:
            is_in[variable.name] = _state_functions(manager, variable, is_in)
        except DDMemoryError:
            if manager.gc() < capacity // 4:
                raise
            is_in[variable.name] = _state_functions(manager, variable, is_in)
        for name in variable.parents:
            if last_use[name] == variable.name:
                is_in[name] = []
    states = is_in[block[-1].name]
    return states[1:] if len(states) <= 2 else states


def _state_functions(manager: Any, variable: Variable, is_in: Mapping[str, list[Diagram]]) -> list[Diagram]:
    """A two-state variable leaves its first function as None until something asks for it."""

    def among(name: str, mask: Sequence[bool]) -> Diagram:
        functions = is_in[name]
        if functions[0] is None and mask[0]:
            functions[0] = ~functions[1]
        return reduce(or_, (f for f, marked in zip(functions, mask, strict=True) if marked), manager.false())

    if isinstance(gate := variable.rule, Threshold):
        terms = [among(name, mask) for name, mask in zip(variable.parents, gate.masks, strict=True)]
        # From the bottom of the order up, so that each operand adds to the top of what is built.
        terms.sort(key=lambda term: -(term.node_level() or 0))
        if gate.needed in (1, len(terms)):
            return [None, reduce(or_ if gate.needed == 1 else and_, terms)]
        at_least = [manager.true()] + [manager.false()] * gate.needed
        for seen, term in enumerate(terms, 1):
            for count in range(min(seen, gate.needed), max(gate.needed - len(terms) + seen, 1) - 1, -1):
                at_least[count] = term.ite(at_least[count - 1], at_least[count])
        return [None, at_least[-1]]
    reached = [manager.true()]
    for name, move in zip(variable.parents, variable.layers.moves, strict=True):
        following = [manager.false()] * (int(move.max()) + 1)
        for state, column in enumerate(move.T.tolist()):
            condition = among(name, [other == state for other in range(move.shape[1])])
            for function, term in zip(reached, column, strict=True):
                following[term] |= function & condition
        reached = following
    return [
        reduce(or_, (reached[term] for term in np.flatnonzero(column)), manager.false())
        for column in variable.layers.final.T
    ] * (2 if len(variable.states) == 1 else 1)


def _flatten(roots: list[Diagram], sizes: Sequence[int]) -> tuple[Ints, list[Ints]]:
    """Number the nodes from the bottom level up. Returns the roots and each input's array (state, node)."""
    manager = roots[0].manager
    input_at = [at for at, size in enumerate(sizes) for _ in range(size - 1)]
    first_boolean = np.cumsum([0, *(size - 1 for size in sizes)]).tolist()
    found = {manager.false(): 0, manager.true(): 1}
    waiting: list[list[Diagram]] = [[] for _ in sizes]

    def number(function: Diagram) -> int:
        index = found.get(function)
        if index is None:
            index = found[function] = len(found)
            waiting[input_at[function.node_var()]].append(function)
        return index

    numbered_roots = [number(root) for root in roots]
    members, tables = [], []
    for at, size in enumerate(sizes):
        table = []
        for function in waiting[at]:
            for boolean in range(first_boolean[at], first_boolean[at + 1]):
                asks = size == 2 or function.node_var() == boolean
                high, low = function.cofactors() if asks else (function, function)
                while size > 2 and low.node_var() in range(boolean, first_boolean[at + 1]):
                    low = low.cofactor_false()
                table.append(number(low))
                function = high
            table.append(number(function))
        members.append([found[function] for function in waiting[at]])
        tables.append(np.array(table, int).reshape(-1, size).T)
    renumbered = np.argsort([0, 1, *(index for level in reversed(members) for index in level)])
    return renumbered[numbered_roots], [renumbered[table] for table in tables]
