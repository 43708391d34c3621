"""Errors that a user can act on."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

FAULTS_SHOWN = 50


class InputError(ValueError):
    """Bad input. It is a `ValueError`.

    Parameters
    ----------
    *faults : str
        One message for each fault.

    Attributes
    ----------
    faults : tuple of str
        Every fault found. Each says where, what is wrong and how to mend it.
    """

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        lines = list(self.faults[:FAULTS_SHOWN])
        if len(self.faults) > FAULTS_SHOWN:
            lines.append(f"... and {len(self.faults) - FAULTS_SHOWN} more")
        return "\n".join(lines)


class LimitError(InputError):
    """Valid input that is past a stated size limit."""


@contextmanager
def located(where: str) -> Iterator[None]:
    """Put a place in front of every fault raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(*(f"{where}: {fault}" for fault in error.faults)) from None


class Faults:
    """Collects faults, so that a user sees them all in one go."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, fault: str) -> None:
        self.found.append(fault)

    @contextmanager
    def at(self, where: str = "") -> Iterator[None]:
        """Record an InputError raised inside, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.found.extend(f"{where}: {fault}" if where else fault for fault in error.faults)

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*dict.fromkeys(self.found))


def listing(names: Iterable[object], most: int = 12) -> str:
    """Names joined for a message, cut short where there are many."""
    texts = [str(name) for name in names]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that does not exist, with the nearest one that does."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    if close := get_close_matches(str(name).casefold()[:200], by_folded, n=1):
        return f"unknown {kind} '{name}'; did you mean '{by_folded[close[0]]}'?"
    if not by_folded:
        return f"unknown {kind} '{name}'; there are none"
    return f"unknown {kind} '{name}'; choose from {listing(by_folded.values())}"
