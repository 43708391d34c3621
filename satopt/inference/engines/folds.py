"""The generating-function fold: a node over independent inputs, one input at a time.

Problem: P(y) = sum over x of P(y | x_1 .. x_n) p_1(x_1) .. p_n(x_n), with the table given as `Layers`.

Method: the universal generating function (Ushakov, 1986; Levitin, 2005), with like terms collected after each
input: u_i(t') is the sum of u_(i-1)(t) p_i(x) over the (t, x) that move to t'.

Invariant: u_i(t) is the chance that the first i inputs lead to term t. On the way back, v_i(t) is the expectation
of the message from term t on, so that the sum of u_i(t) v_i(t) over t is the same at every i.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from satopt.inference.numerics import Scatter
from satopt.inference.tables.layers import Layers
from satopt.inference.variables import Step
from satopt.model.arrays import Floats


class FoldStep(Step):
    def __init__(self, layers: Layers, method: str = "generating function") -> None:
        self.layers, self.method = layers, method
        self.cells = 2 * max((move.size for move in layers.moves), default=1)

    @cached_property
    def _collectors(self) -> list[Scatter]:
        return [Scatter(move.ravel(), int(move.max()) + 1) for move in self.layers.moves]

    def _advance(self, terms: Floats, at: int, chances: Floats) -> Floats:
        return self._collectors[at]((terms[:, None] * chances).reshape(-1, chances.shape[1]))

    def forward(self, inputs: Sequence[Floats]) -> Floats:
        terms = np.ones((1, 1))
        for at, chances in enumerate(inputs):
            terms = self._advance(terms, at, chances)
        return np.asarray(self.layers.final.T @ terms)

    def backward(self, inputs: Sequence[Floats], message: Floats) -> tuple[list[Floats], dict[str, Floats]]:
        before = [np.ones((1, message.shape[1]))]
        for at, chances in enumerate(inputs[:-1]):
            before.append(self._advance(before[-1], at, chances))
        values, messages = self.layers.final @ message, []
        for at in reversed(range(len(inputs))):
            ahead = values[self.layers.moves[at]]  # (term, state, row)
            messages.append(np.einsum("tn,tsn->sn", before[at], ahead))
            values = (ahead * inputs[at]).sum(axis=1)
        return messages[::-1], {}
