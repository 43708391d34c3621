"""YAML as plain data that remembers its lines. Scalars stay text until a key says what they are."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from satopt.model.errors import InputError, LimitError, located, unknown
from satopt.model.units import parse_amount

MAX_BYTES = 4 * 2**20
MAX_DEPTH = 50
MAX_VALUES = 1_000_000
Value = TypeVar("Value")


@dataclass(frozen=True)
class Entry:
    """A value and its place. In a file, the items of a list or mapping are entries too."""

    value: Any
    file: str = ""
    line: int = 0
    key: str = ""

    @property
    def where(self) -> str:
        places = [self.file, f"line {self.line}" if self.line else "", f"'{self.key}'" if self.key else ""]
        return ", ".join(filter(None, places))

    def fault(self, text: str) -> InputError:
        return InputError(f"{self.where}: {text}" if self.where else text)

    def _child(self, value: Any, key: str) -> "Entry":
        child = value if isinstance(value, Entry) else Entry(value, self.file, self.line)
        return Entry(child.value, child.file, child.line, f"{self.key}.{key}".strip("."))

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.value, Mapping)

    @property
    def is_list(self) -> bool:
        return isinstance(self.value, list | tuple)

    def mapping(self, allowed: Collection[str] | None = None) -> dict[str, "Entry"]:
        """With `allowed` keys, any other is an error and blank ones are left out."""
        if not self.is_mapping:
            raise self.fault("expected keys with values here, as in {key: value}")
        found = {str(key): self._child(value, str(key)) for key, value in self.value.items()}
        if allowed is None:
            return found
        if strays := [
            f"{child.where}: {unknown('key', key, allowed)}"
            for key, child in found.items()
            if key not in allowed
        ]:
            raise InputError(*strays)
        return {key: child for key, child in found.items() if child.value is not None}

    def items(self) -> list["Entry"]:
        """A list's items. A lone value is a list of one."""
        if self.is_mapping or self.value is None:
            raise self.fault("expected a list here, as in [a, b]")
        return [self._child(value, "") for value in (self.value if self.is_list else [self.value])]

    def text(self) -> str:
        if (
            self.is_mapping
            or self.is_list
            or self.value is None
            or callable(self.value)
            or "\0" in str(self.value)
        ):
            raise self.fault("expected a single name or value here")
        return str(self.value)

    def read(self, parse: Callable[[Any], Value]) -> Value:
        self.text()
        with located(self.where):
            return parse(self.value)

    def number(self) -> float:
        return self.read(lambda value: parse_amount(value, ""))

    def whole(self, least: int = 0, most: int = 10**9) -> int:
        if not (number := self.number()).is_integer() or not least <= number <= most:
            raise self.fault(f"expected a whole number from {least} to {most:,}, not {self.value}")
        return int(number)

    def plain(self) -> Any:
        """The value with no entries left in it."""
        if self.is_mapping:
            return {key: child.plain() for key, child in self.mapping().items()}
        return [child.plain() for child in self.items()] if isinstance(self.value, list) else self.value


@dataclass
class _Open:
    entry: Entry
    anchor: str | None
    size_before: int
    key: Entry | None = None
    depth: int = 1


def parse_yaml(text: str, file: str) -> Entry:
    from ruamel.yaml import YAML
    from ruamel.yaml.error import YAMLError

    # The parser slows down quadratically on brackets nested without end.
    if re.search(rf"(?:[\[{{]\s*){{{MAX_DEPTH + 1}}}", text):
        raise LimitError(f"{file}: it is nested past the limit of {MAX_DEPTH} levels")
    try:
        return _composed(YAML(typ="safe", pure=True).parse(text), file)
    except (YAMLError, AssertionError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or str(error).split("\n")[0]
        line = f", line {mark.line + 1}" if mark else ""
        raise InputError(
            f"{file}{line}: this is not valid YAML: {problem}; check brackets, quotes and indents (no tabs)"
        ) from None


@dataclass(frozen=True)
class _Finished:
    entry: Entry
    size: int = 0  # the values inside it, which an alias repeats
    depth: int = 0


class _Composer:
    """Builds entries from the parser's events, and counts what aliases would expand to without expanding them."""

    def __init__(self, file: str) -> None:
        self.documents: list[Entry] = []
        self._file, self._size = file, 0
        self._stack = [_Open(Entry(self.documents), None, 0)]
        self._anchors: dict[str, _Finished] = {}

    def take(self, event: Any) -> None:
        kind = type(event).__name__.removesuffix("Event")
        here = Entry(None, self._file, event.start_mark.line + 1)
        if getattr(event, "tag", None) not in (None, "tag:yaml.org,2002:str"):
            raise here.fault(f"the tag {event.tag} is not supported: a study is plain data; remove it")
        if kind in ("MappingStart", "SequenceStart"):
            empty = Entry({} if kind == "MappingStart" else [], here.file, here.line)
            self._stack.append(_Open(empty, event.anchor, self._size))
            self._count(here, depth=0)
        elif kind in ("MappingEnd", "SequenceEnd"):
            done = self._stack.pop()
            self._finish(_Finished(done.entry, self._size - done.size_before, done.depth), here, done.anchor)
        elif kind == "Scalar":
            blank = not event.style and event.value in ("", "~", "null")
            self._finish(
                _Finished(here if blank else Entry(event.value, here.file, here.line)), here, event.anchor
            )
        elif kind == "Alias":
            if event.anchor not in self._anchors:
                raise here.fault(f"*{event.anchor} names no anchor above it; quote it if it is a name")
            self._size += self._anchors[event.anchor].size
            self._finish(self._anchors[event.anchor], here, anchor=None)

    def _finish(self, value: _Finished, here: Entry, anchor: str | None) -> None:
        if anchor:
            self._anchors[anchor] = value
        self._count(here, value.depth)
        parent = self._stack[-1]
        parent.depth = max(parent.depth, value.depth + 1)
        _put(parent, value.entry)

    def _count(self, here: Entry, depth: int) -> None:
        self._size += 1
        if self._size > MAX_VALUES or len(self._stack) + depth > MAX_DEPTH:
            raise LimitError(
                f"{here.where}: with aliases expanded, "
                f"it is past the limit of {MAX_VALUES:,} values or {MAX_DEPTH} levels"
            )


def _composed(events: Any, file: str) -> Entry:
    composer = _Composer(file)
    for event in events:
        composer.take(event)
    documents = [document for document in composer.documents if document.value is not None]
    if len(documents) != 1:
        raise InputError(
            f"{file}: a study is one YAML document, and this holds {len(documents)}; start with 'satopt: 1'"
        )
    return documents[0]


def _put(parent: _Open, entry: Entry) -> None:
    container = parent.entry.value
    if isinstance(container, list):
        container.append(entry)
    elif parent.key is None:
        parent.key = entry
    else:
        key, parent.key = parent.key, None
        if key.value == "<<":
            for other in [entry] if entry.is_mapping else entry.items():
                container |= {
                    name: replace(merged, key="<<")
                    for name, merged in other.mapping().items()
                    if name not in container
                }
        elif key.text() in container and container[key.value].key != "<<":
            raise key.fault(
                f"the key '{key.value}' is a duplicate of line {container[key.value].line}; keep one"
            )
        else:
            container[key.value] = Entry(entry.value, key.file, key.line)
