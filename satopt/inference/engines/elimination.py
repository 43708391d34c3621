"""Variable elimination, for a block of nodes with shared ancestors.

Problem: P(root) = the sum, over all other variables, of the product of every node's table P(x | parents) and
every input's distribution.

Method: multiply tables two at a time, and sum a variable out as soon as no other table mentions it (Zhang and
Poole, 1994). opt_einsum picks the order. The result is linear in each table, so its derivative by an input's
distribution is the expectation given that input's state (Darwiche, 2003). One pass back through the same products
gives all of those.

Invariant: the product of the tables not yet used, summed over all but the root, is P(root).
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from satopt.inference import tolerances
from satopt.inference.variables import Observation, Step, Variable, hidden, shown
from satopt.model.arrays import Floats
from satopt.model.errors import LimitError

Scope = tuple[str, ...]  # the variables along a table's axes


class _Plan(NamedTuple):
    """Pairs of tables to multiply. Each product is a new table, numbered after those before it."""

    pairs: list[tuple[int, int]]
    scopes: list[Scope]  # of the products
    cells: int  # in all the products


class EliminationStep(Step):
    """Multiplies tables two at a time in an order found once. Every array ends in an axis of rows."""

    method = "variable elimination"

    def __init__(
        self, block: Sequence[Variable], inputs: Mapping[str, int], *, full_tables: bool = False
    ) -> None:
        """`block` ends with its root; `inputs` gives each input's letter of states."""
        self._root = block[-1]
        self._observing = isinstance(self._root.rule, Observation)
        self._sizes = dict(inputs) | {variable.name: len(variable.states) for variable in block}
        self._scopes: list[Scope] = [self._wide((name,)) for name in inputs]
        self._tables: list[Floats] = []
        self._table_of: dict[str, int] = {}
        self.cells = 0
        for variable in block:
            self._add_variable(variable, full_table=full_tables)
        self._plan = self._order()

    def _wide(self, scope: Scope) -> Scope:
        """A variable with a single state needs no axis."""
        return tuple(name for name in scope if self._sizes[name] > 1)

    def _reserve(self, cells: int, name: str, advice: str) -> None:
        self.cells += cells
        if self.cells > tolerances.MAX_TABLE_CELLS:
            size = f"{self.cells * 8 / 2**30:.3g}" if self.cells < 1e100 else "over 1e90"
            raise LimitError(
                f"node '{shown(name)}' needs {size} GB of tables, past the limit of "
                f"{tolerances.MAX_TABLE_CELLS * 8 / 2**30:g} GB; {advice}"
            )

    def _add(self, scope: Scope, table: Floats) -> None:
        distinct = tuple(dict.fromkeys(scope))
        if distinct != scope:  # an input named twice keeps only the cases where it agrees with itself
            table = np.einsum(table, [distinct.index(name) for name in scope], range(len(distinct)))
        self._scopes.append(self._wide(distinct))
        self._tables.append(table.reshape(*(self._sizes[name] for name in self._scopes[-1]), 1))

    def _add_variable(self, variable: Variable, *, full_table: bool) -> None:
        name = variable.name
        if isinstance(variable.rule, Observation):
            for parent, mask in zip(variable.parents, variable.rule.masks, strict=True):
                self._add((parent,), np.array(mask, float))
            return
        cells = math.prod(variable.parent_sizes) * len(variable.states)
        if full_table or cells <= tolerances.SMALL_TABLE:
            self._reserve(cells, name, "use the method ugf-bn or compressed, which need no full table")
            self._add((*variable.parents, name), variable.layers.table())
        else:
            self._add_as_chain(variable)
        self._table_of[name] = len(self._scopes) - 1

    def _add_as_chain(self, variable: Variable) -> None:
        """A wide node becomes a chain of small tables, with its fold's terms as the variables between them."""
        name = variable.name
        term = hidden(name, "term 0")
        self._sizes[term] = 1
        for at, (parent, move) in enumerate(zip(variable.parents, variable.layers.moves, strict=True), 1):
            before, term = term, hidden(name, f"term {at}")
            self._sizes[term] = int(move.max()) + 1
            self._reserve(move.size * self._sizes[term], name, "split it into smaller nodes")
            self._add((before, parent, term), np.eye(self._sizes[term])[move])
        self._add((term, name), variable.layers.final)

    def _order(self) -> list[tuple[int, int]]:
        """Plan the products, adding each one's scope to the list."""
        kept = () if self._observing else self._wide((self._root.name,))
        self._add((), np.ones(()))  # so that there is always a product to make
        plan = _plan_products(self._scopes, kept, self._sizes)
        self._reserve(plan.cells, self._root.name, "share fewer nodes beneath it, or use the method simulate")
        self._scopes += plan.scopes
        return plan.pairs

    def _products(self, inputs: Sequence[Floats]) -> list[Floats]:
        arrays = [chances if len(chances) > 1 else chances[0] for chances in inputs] + self._tables
        for first, second in self._plan:
            scopes = self._scopes[first], self._scopes[second], self._scopes[len(arrays)]
            arrays.append(contract(arrays[first], arrays[second], *scopes))
        return arrays

    def forward(self, inputs: Sequence[Floats]) -> Floats:
        result = self._products(inputs)[-1]
        if self._observing:
            result = np.array([np.maximum(1 - result, 0), result])
        return result.reshape(len(self._root.states), -1)

    def backward(self, inputs: Sequence[Floats], message: Floats) -> tuple[list[Floats], dict[str, Floats]]:
        arrays, scopes = self._products(inputs), self._scopes
        slopes = self._slopes(arrays, message[-1] if self._observing or len(message) == 1 else message)
        inner = {
            name: np.atleast_2d(contract(slopes[at], arrays[at], scopes[at], scopes[at], self._wide((name,))))
            for name, at in self._table_of.items()
        }
        return [np.atleast_2d(slopes[at]) for at in range(len(inputs))], inner

    def _slopes(self, arrays: Sequence[Floats], last_slope: Floats) -> dict[int, Floats]:
        """The derivative of the message's expectation by each given table, by the chain rule."""
        scopes = self._scopes
        slopes = {len(arrays) - 1: last_slope}
        for product, pair in reversed(list(enumerate(self._plan, len(arrays) - len(self._plan)))):
            slope = slopes.pop(product)
            for factor, other in (pair, pair[::-1]):
                # The slope is constant along an axis that only this factor has.
                varying = tuple(name for name in scopes[factor] if name in scopes[product] + scopes[other])
                partial = contract(slope, arrays[other], scopes[product], scopes[other], varying)
                shape = [self._sizes[name] if name in varying else 1 for name in scopes[factor]]
                partial = partial.reshape(*shape, -1)
                slopes[factor] = np.broadcast_to(partial, (*arrays[factor].shape[:-1], partial.shape[-1]))
        return slopes


def contract(first: Floats, second: Floats, first_scope: Scope, second_scope: Scope, result: Scope) -> Floats:
    """Multiply two tables and sum out what is not in the result."""
    axis = {name: at for at, name in enumerate(dict.fromkeys(first_scope + second_scope))}
    axes = [[*(axis[name] for name in scope), ...] for scope in (first_scope, second_scope, result)]
    heavy = max(first.size, second.size) > tolerances.HEAVY_PRODUCT
    return np.asarray(np.einsum(first, axes[0], second, axes[1], axes[2], optimize=heavy))  # type: ignore[arg-type]


def _plan_products(scopes: Sequence[Scope], kept: Scope, sizes: Mapping[str, int]) -> _Plan:
    """A cheap order in which to multiply all the tables, keeping some variables."""
    from opt_einsum.path_random import RandomGreedy
    from opt_einsum.paths import linear_to_ssa, ssa_greedy_optimize

    letter = {name: chr(0x100 + at) for at, name in enumerate(sizes)}
    problem = (
        [frozenset(letter[name] for name in scope) for scope in scopes],
        frozenset(letter[name] for name in kept),
        {letter[name]: size for name, size in sizes.items()},
    )
    best = _in_pairs(ssa_greedy_optimize(*problem), scopes, kept, sizes)
    if best.cells > tolerances.REPLAN_FROM and len(scopes) < tolerances.REPLAN_BELOW:
        path = linear_to_ssa(RandomGreedy(max_repeats=16, minimize="size")(*problem))
        best = min(best, _in_pairs(path, scopes, kept, sizes), key=lambda plan: plan.cells)
    return best


def _in_pairs(
    path: Sequence[Sequence[int]], given: Sequence[Scope], kept: Scope, sizes: Mapping[str, int]
) -> _Plan:
    """opt_einsum's path, whose groups may hold any number of tables, as products of two."""
    scopes, pairs = list(given), []
    slots = list(range(len(given)))  # our number for each of the path's tables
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
    cells = sum(math.prod(sizes[name] for name in scope) for scope in made_scopes)
    return _Plan(pairs, made_scopes, cells)
