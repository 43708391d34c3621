"""An assembly as one copy beside all the others, so that a question can reach inside that copy.

Let M of the other n - 1 copies work, and k be needed. The assembly works if M >= k - 1, and also either M >= k or this
copy works. Two independent leaves stand for the others: one works with P(M >= k - 1), and one with
P(M >= k | M >= k - 1). Neither costs more as n grows.

Invariant: the joint distribution of the assembly and everything in the one copy is that of n copies written out.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from satopt.inference.assemblies.sources import AssemblySource
from satopt.inference.assemblies.variables import Variables, assembly_variables, gate
from satopt.inference.assemblies.voting import voting_chances
from satopt.inference.batch import Batch
from satopt.inference.numerics import log_chance
from satopt.inference.variables import Source, hidden
from satopt.model.architecture import Assembly
from satopt.model.arrays import Floats
from satopt.model.states import BINARY


class _Others(Source):
    """All copies but one."""

    def __init__(self, whole: AssemblySource, copies: int) -> None:
        self._whole, self._others = whole, copies - 1
        self._needed = copies if whole.assembly.scheme == "series" else whole.assembly.required
        self.components, self.decisions = whole.components, whole.decisions
        self.ages, self.costly = whole.ages, whole.costly

    def _at_least(self, needed: int, failed: Floats, working: Floats) -> Floats:
        if not needed:
            return np.array([np.zeros_like(failed), np.ones_like(failed)])
        vote = replace(self._whole.assembly, scheme="active", required=needed)
        return voting_chances(vote, np.full(len(failed), self._others), 0.0 - log_chance(working, failed))


class _AtMostOneShort(_Others):
    def chances(self, batch: Batch) -> Floats:
        return self._at_least(self._needed - 1, *self._whole.copy_chances(batch))


class _Enough(_Others):
    """Given that they are at most one short."""

    def chances(self, batch: Batch) -> Floats:
        from scipy.special import betaln

        failed, working = self._whole.copy_chances(batch)
        alive, lost = self._needed - 1, self._others - self._needed + 1
        log_ways = -np.log(self._others + 1) - betaln(alive + 1, lost + 1)
        one_short = np.exp(
            log_ways + alive * log_chance(working, failed) + lost * log_chance(failed, working)
        )
        enough = self._at_least(self._needed, failed, working)[1]
        either = one_short + enough
        return np.where(either > 0, [one_short, enough] / np.where(either > 0, either, 1), [[1.0], [0.0]])


def one_copy_variables(
    name: str,
    assembly: Assembly,
    copies: int,
    copy: Variables,
    source_of: Callable[[Variables], AssemblySource],
) -> Variables:
    """Like `assembly_variables`, but they read the top of one copy."""
    close, enough, either = (hidden(name, tag) for tag in ("one short", "enough", "either"))
    top = assembly.inputs[0]
    return {
        **assembly_variables(close, assembly, copy, lambda held: _AtMostOneShort(source_of(held), copies)),
        **assembly_variables(enough, assembly, copy, lambda held: _Enough(source_of(held), copies)),
        either: gate(either, {enough: BINARY.working, top: copy[top].states.working}, 1),
        name: gate(name, {close: BINARY.working, either: BINARY.working}, 2),
    }
