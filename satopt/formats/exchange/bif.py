"""Reads Bayesian networks in the BIF format."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path

from satopt.formats.files import Reading
from satopt.model.errors import Faults, InputError, LimitError, listing, located, unknown
from satopt.model.nodes import Multistate, Node, Table, distribution
from satopt.model.states import States
from satopt.model.study import Study
from satopt.model.units import parse_amount

MAX_TABLE_ROWS = 20_000
NOTE = "// satopt "  # BIF cannot say which node is the system or which states work, so a comment does
_COMMENT = re.compile(r'("[^"\n]*")|(?<!\S)//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)


def _words(text: str) -> list[str]:
    return [word.strip('"') for word in re.findall(r'"[^"]*"|[^\s,]+', text)]


def _blocks(text: str) -> Iterator[tuple[int, str, str, list[str]]]:
    """Each block's line, kind, heading and statements."""
    depth, start, opened, line = 0, 0, 0, 1
    for brace in re.finditer(r'"[^"\n]*"|[{}]', text):
        if brace[0] == "{":
            opened, depth = opened if depth else brace.start(), depth + 1
        elif brace[0] == "}" and not (depth := depth - 1):
            head = text[start:opened].lstrip("; \t\n")
            kind = re.split(r"\W", head, maxsplit=1)[0]
            statements = [one.strip() for one in text[opened + 1 : brace.start()].split(";")]
            yield (
                line + text.count("\n", start, opened),
                kind,
                head[len(kind) :].strip(),
                [one for one in statements if one and not one.startswith("property")],
            )
            line, start = line + text.count("\n", start, brace.end()), brace.end()
    if text[start:].strip("; \t\n"):
        raise InputError(f"after line {line}: a block is not closed; check its braces")


def read(paths: Sequence[Path], reading: Reading, top: str | None) -> Study:
    path, text, faults = paths[0], reading.text(paths[0]), Faults()
    noted_top, working = _note(text)
    with located(str(path)):
        blocks = list(_blocks(_COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text)))
    states: dict[str, States] = {}
    nodes: dict[str, Node] = {}
    for line, kind, heading, statements in sorted(blocks, key=lambda block: block[1] != "variable"):
        with faults.at(f"{path}, line {line}"):
            name, *parents = _words(re.sub(r"[()|]", " ", heading)) or [""]
            if kind not in ("network", "variable", "probability"):
                raise InputError(f"'{kind}' blocks are not supported")
            if kind != "network" and name in (states if kind == "variable" else nodes):
                raise InputError(f"'{name}' has two {kind} blocks; keep one")
            with located(f"'{name}'"):
                if kind == "variable":
                    states[name] = _states(statements, working.get(name))
                elif kind == "probability":
                    nodes[name] = _node(name, parents, statements, states)
    if not faults.found and (bare := [name for name in states if name not in nodes] or not nodes):
        faults.add(
            f"{path}: "
            + ("it has no variables" if bare is True else f"no probability block for {listing(bare)}")
        )
    faults.raise_any()
    read_by_others = {name for node in nodes.values() for name in node.inputs}
    last = [name for name in states if name not in read_by_others] or list(states)
    return Study(name=path.stem, nodes=nodes, top=top or noted_top or last[-1])


def _note(text: str) -> tuple[str | None, dict[str, list[str]]]:
    with suppress(ValueError, TypeError, LookupError, AttributeError, RecursionError):
        note = json.loads(re.findall(f"^{NOTE}(.*)", text, re.MULTILINE)[0])
        return str(note["top"]), {name: list(map(str, own)) for name, own in note["working"].items()}
    return None, {}


def _states(statements: list[str], working: list[str] | None) -> States:
    match = (
        re.fullmatch(r"type\s+discrete\s*\[\s*(\d{1,9})\s*\]\s*\{(.*)\}", statements[0], re.DOTALL)
        if len(statements) == 1
        else None
    )
    if not match:
        raise InputError("only variables like 'type discrete [ 2 ] { yes, no };' are supported")
    names = [name.strip().strip('"') for name in match[2].split(",")] if "," in match[2] else _words(match[2])
    if len(names) != int(match[1]):
        raise InputError(f"it declares {match[1]} states and lists {len(names)}")
    return States.named(names, working or ["working"] * (sorted(names) == ["failed", "working"]))


def _node(name: str, parents: list[str], statements: list[str], states: dict[str, States]) -> Node:
    for one in (name, *parents):
        if one not in states:
            raise InputError(unknown("variable", one, states))
    if math.prod(len(states[one]) for one in parents) > MAX_TABLE_ROWS:
        raise LimitError(f"its table is past the limit of {MAX_TABLE_ROWS:,} rows")
    own, cases = states[name], list(product(*(states[one].names for one in parents)))
    known, rows = set(cases), dict[tuple[str, ...] | None, list[float]]()
    for statement in statements:
        match = re.fullmatch(r"(?:\((.*)\)|(table|default))(.*)", statement, re.DOTALL)
        if not match:
            raise InputError(f"cannot read '{statement[:40]}'; write a row like '(yes, no) 0.1, 0.9;'")
        numbers = [parse_amount(word, "") for word in _words(match[3])]
        given: dict[tuple[str, ...] | None, list[float]]
        if match[2] == "table":  # the node's own state varies slowest
            given = {case: numbers[at :: len(cases)] for at, case in enumerate(cases)}
        else:
            labels = [label.strip().strip('"') for label in (match[1] or "").split(",")]
            given = {
                None
                if match[2]
                else tuple(labels if len(labels) == len(parents) else _words(match[1])): numbers
            }
        for case in given:
            if case in rows or (case is not None and case not in known):
                raise InputError(
                    f"the row ({listing(case or ['default'])}) is given twice, or names unknown states"
                )
        rows |= given
    table = []
    for case in cases:
        with located(f"row ({listing(case)})" if case else "table"):
            if len(row := rows.get(case, rows.get(None, []))) != len(own):
                raise InputError(f"it has {len(row)} probabilities for {len(own)} states")
            table.append((case, distribution(dict(zip(own.names, row, strict=True)), own)))
    if not parents:
        return Multistate(states=own, probabilities=table[0][1])
    return Table(inputs=tuple(parents), states=own, rows=tuple(table))
