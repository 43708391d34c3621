"""Variable elimination, for a block of nodes with shared ancestors."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from satopt.inference.variables import MEMORY_LIMIT, Observation, Step, Variable, hidden, shown
from satopt.model.arrays import Floats
from satopt.model.errors import LimitError

_MAX_CELLS = MEMORY_LIMIT // 16  # a table and, on the way back, its derivative
_SMALL_TABLE = 4096

Scope = tuple[str, ...]


class EliminationStep(Step):
    """Multiplies tables two at a time in an order found once. Every array ends in an axis of rows."""

    method = "variable elimination"

    def __init__(
        self, block: Sequence[Variable], inputs: Mapping[str, int], *, full_tables: bool = False
    ) -> None:
        """`block` ends with its root; `inputs` gives each input's number of states."""
        self._root = block[-1]
        self._observing = isinstance(self._root.rule, Observation)
        self._sizes = dict(inputs) | {variable.name: len(variable.states) for variable in block}
        self._scopes: list[Scope] = [self._wide((name,)) for name in inputs]
        self._tables: list[Floats] = []
        self._table_of: dict[str, int] = {}
        self.cells = 0
        for variable in block:
            self._add_variable(variable, full_tables)
        self._plan = self._order()

    def _wide(self, scope: Scope) -> Scope:
        return tuple(name for name in scope if self._sizes[name] > 1)

    def _reserve(self, cells: int, name: str, advice: str) -> None:
        self.cells += cells
        if self.cells > _MAX_CELLS:
            size = f"{self.cells * 8 / 2**30:.3g}" if self.cells < 1e100 else "over 1e90"
            raise LimitError(
                f"node '{shown(name)}' needs {size} GB of tables, past the limit of "
                f"{_MAX_CELLS * 8 / 2**30:g} GB; {advice}"
            )

    def _add(self, scope: Scope, table: Floats) -> None:
        distinct = tuple(dict.fromkeys(scope))
        if distinct != scope:  # an input named twice keeps only the cases where it agrees with itself
            table = np.einsum(table, [distinct.index(name) for name in scope], range(len(distinct)))
        self._scopes.append(self._wide(distinct))
        self._tables.append(table.reshape(*(self._sizes[name] for name in self._scopes[-1]), 1))

    def _add_variable(self, variable: Variable, full_table: bool) -> None:
        name = variable.name
        if isinstance(variable.rule, Observation):
            for parent, mask in zip(variable.parents, variable.rule.masks, strict=True):
                self._add((parent,), np.array(mask, float))
            return
        cells = math.prod(variable.parent_sizes) * len(variable.states)
        if full_table or cells <= _SMALL_TABLE:
            self._reserve(cells, name, "use the method ugf-bn or compressed, which need no full table")
            self._add((*variable.parents, name), variable.layers.table())
        else:  # a wide node becomes a chain of its fold's terms
            term = hidden(name, "term 0")
            self._sizes[term] = 1
            for at, (parent, move) in enumerate(zip(variable.parents, variable.layers.moves, strict=True), 1):
                before, term = term, hidden(name, f"term {at}")
                self._sizes[term] = int(move.max()) + 1
                self._reserve(move.size * self._sizes[term], name, "split it into smaller nodes")
                self._add((before, parent, term), np.eye(self._sizes[term])[move])
            self._add((term, name), variable.layers.final)
        self._table_of[name] = len(self._scopes) - 1

    def _order(self) -> list[tuple[int, int]]:
        """Plan the products, adding each one's scope to the list."""
        kept = () if self._observing else self._wide((self._root.name,))
        self._add((), np.ones(()))  # so that there is always a product to make
        plan, scopes, cells = plan_products(self._scopes, kept, self._sizes)
        self._reserve(cells, self._root.name, "share fewer nodes beneath it, or use the method simulate")
        self._scopes += scopes
        return plan

    def _products(self, inputs: Sequence[Floats]) -> list[Floats]:
        arrays = [chances if len(chances) > 1 else chances[0] for chances in inputs] + self._tables
        for first, second in self._plan:
            scopes = self._scopes[first], self._scopes[second], self._scopes[len(arrays)]
            arrays.append(contract(arrays[first], arrays[second], *scopes))
        return arrays

    def forward(self, inputs: Sequence[Floats]) -> Floats:
        result = self._products(inputs)[-1]
        result = np.array([np.maximum(1 - result, 0), result]) if self._observing else result
        return result.reshape(len(self._root.states), -1)

    def backward(self, inputs: Sequence[Floats], message: Floats) -> tuple[list[Floats], dict[str, Floats]]:
        arrays, scopes = self._products(inputs), self._scopes
        slopes = {len(arrays) - 1: message[-1] if self._observing or len(message) == 1 else message}
        for made in reversed(range(len(arrays) - len(self._plan), len(arrays))):
            pair, slope = self._plan[made - len(arrays)], slopes.pop(made)
            for one, other in (pair, pair[::-1]):
                seen = tuple(name for name in scopes[one] if name in scopes[made] + scopes[other])
                partial = contract(slope, arrays[other], scopes[made], scopes[other], seen)
                partial = partial.reshape(*(self._sizes[n] if n in seen else 1 for n in scopes[one]), -1)
                slopes[one] = np.broadcast_to(partial, (*arrays[one].shape[:-1], partial.shape[-1]))
        inner = {
            name: np.atleast_2d(contract(slopes[at], arrays[at], scopes[at], scopes[at], self._wide((name,))))
            for name, at in self._table_of.items()
        }
        return [np.atleast_2d(slopes[at]) for at in range(len(inputs))], inner


def contract(first: Floats, second: Floats, first_scope: Scope, second_scope: Scope, result: Scope) -> Floats:
    """Multiply two tables and sum out what is not in the result."""
    axis = {name: at for at, name in enumerate(dict.fromkeys(first_scope + second_scope))}
    axes = [[*(axis[name] for name in scope), ...] for scope in (first_scope, second_scope, result)]
    heavy = max(first.size, second.size) > 50_000
    return np.asarray(np.einsum(first, axes[0], second, axes[1], axes[2], optimize=heavy))  # type: ignore[arg-type]


def plan_products(
    scopes: Sequence[Scope], kept: Scope, sizes: Mapping[str, int]
) -> tuple[list[tuple[int, int]], list[Scope], int]:
    """Pairs of tables to multiply, where each product is a new table; the products' scopes; their cells."""
    from opt_einsum.path_random import RandomGreedy
    from opt_einsum.paths import linear_to_ssa, ssa_greedy_optimize

    number = {name: chr(0x100 + at) for at, name in enumerate(sizes)}
    problem = (
        [frozenset(number[name] for name in scope) for scope in scopes],
        frozenset(number[name] for name in kept),
        {number[name]: size for name, size in sizes.items()},
    )
    best = _in_pairs(ssa_greedy_optimize(*problem), scopes, kept, sizes)
    if best[2] > 1e6 and len(scopes) < 3000:
        other = _in_pairs(
            linear_to_ssa(RandomGreedy(max_repeats=16, minimize="size")(*problem)), scopes, kept, sizes
        )
        best = min(best, other, key=lambda plan: plan[2])
    return best


def _in_pairs(
    path: Sequence[Sequence[int]], given: Sequence[Scope], kept: Scope, sizes: Mapping[str, int]
) -> tuple[list[tuple[int, int]], list[Scope], int]:
    scopes, slots, pairs = list(given), list(range(len(given))), []
    uses = Counter(name for scope in [*given, kept] for name in scope)
    for group in path:
        made = slots[group[0]]
        for other in (slots[member] for member in group[1:]):
            both = scopes[made] + scopes[other]
            uses.subtract(both)
            scopes.append(tuple(name for name in dict.fromkeys(both) if uses[name]))
            uses.update(scopes[-1])
            pairs.append((made, other))
            made = len(scopes) - 1
        slots.append(made)
    scopes[-1] = kept
    made_scopes = scopes[len(given) :]
    return pairs, made_scopes, sum(math.prod(sizes[name] for name in scope) for scope in made_scopes)
