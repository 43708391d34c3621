"""A sweep's finished points on disk, filed under a fingerprint of everything that decides them."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, fields, is_dataclass
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from xml.etree.ElementTree import Element, tostring

import numpy as np

from satopt._version import FORMAT_VERSION, __version__
from satopt.formats.folder import write_atomically
from satopt.inference.batch import Layout
from satopt.inference.queries.totals import Totals
from satopt.model.arrays import Floats
from satopt.model.laws import Custom
from satopt.model.life_limits import FunctionLimit
from satopt.model.nodes import Event, Function, Multistate
from satopt.model.study import Study
from satopt.solvers.judge import Solution

_FOLDER = ".satopt-points"


def fingerprint(*things: object) -> str:
    digest = hashlib.sha256(__version__.encode())
    for token in _tokens(things, set()):
        digest.update(token.encode(errors="replace") + b"\0")
    return digest.hexdigest()[:24]


def _tokens(thing: object, open_ids: set[int]) -> Iterator[str]:
    """A function counts by its code and what it refers to. What cannot be seen into never matches again."""
    if isinstance(thing, str | bytes | int | float | type | ModuleType | None) or id(thing) in open_ids:
        yield "again" if id(thing) in open_ids else repr(thing)
        return
    open_ids.add(id(thing))
    yield type(thing).__name__
    for part in _parts(thing):
        yield from _tokens(part, open_ids)
    yield "end"
    open_ids.discard(id(thing))


def _parts(thing: object) -> list[object]:
    if is_dataclass(thing):
        return [getattr(thing, one.name) for one in fields(thing) if one.name not in ("warnings", "sources")]
    if isinstance(thing, Mapping):
        return [*thing.items(), getattr(thing, "__dict__", None)]
    if isinstance(thing, list | tuple):
        return list(thing)
    if isinstance(thing, set | frozenset):
        return [sorted(map(repr, thing))]
    if isinstance(thing, np.ndarray) and thing.dtype != object:
        return [thing.shape, thing.tobytes()]
    if isinstance(thing, partial):
        return [thing.func, thing.args, thing.keywords]
    if isinstance(thing, Element):
        return [tostring(thing)]
    if isinstance(thing, CodeType):
        return [thing.co_code, thing.co_consts, thing.co_names]
    if isinstance(thing, FunctionType) and not str(thing.__module__).startswith("satopt."):
        used = {name: thing.__globals__[name] for name in _names(thing.__code__) if name in thing.__globals__}
        cells = [cell.cell_contents for cell in thing.__closure__ or ()]
        return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, cells, used]
    if isinstance(thing, FunctionType):
        return [thing.__qualname__]
    from joblib import hash as pickled_hash

    try:
        return [pickled_hash(thing)]
    except Exception:  # pickling can fail in any way
        return [np.random.default_rng().random()]


def _names(code: CodeType) -> list[str]:
    return [
        *code.co_names,
        *(name for one in code.co_consts if isinstance(one, CodeType) for name in _names(one)),
    ]


def _formula_values(study: Study, most: Floats) -> list[Floats]:
    layout = Layout.of(study)
    totals = Totals(study, layout)
    return [
        totals.by_formula(part, np.arange(layout.parts[part].min, most[part] + 1.0)[:, None])
        for part in totals.formulas
        if part not in layout.settings
    ]


def _calls_functions(study: Study) -> bool:
    """Whether the study has a function of the user's, other than a formula of one part's count."""
    lives = [part.life for component in study.components for part in component.parts]
    lives += [node.life for node in study.nodes.values() if isinstance(node, Event)]
    return (
        bool(study.formulas)
        or any(isinstance(life, Custom) for life in lives)
        or any(isinstance(limit, FunctionLimit) for limit in study.life_limits.values())
        or any(isinstance(node, Function) for node in study.nodes.values())
        or any(isinstance(node, Multistate) and callable(node.probabilities) for node in study.nodes.values())
    )


class Checkpoints:
    def __init__(self, out: Path, study: Study, most: Floats, asked: object) -> None:
        """`most` are the largest counts at any point, and `asked` is all else that decides the points."""
        # A function can read anything, so its code does not say what it returns. A formula's values do.
        self.keeps_proofs = not _calls_functions(study)
        self._folder = out / _FOLDER / fingerprint(study, _formula_values(study, most), asked)
        self.inputs_changed = not self._folder.exists() and any((out / _FOLDER).glob("*/*.json"))

    def saved(self, point: int) -> Solution | None:
        """None if the point is missing or damaged; it is then solved again."""
        try:
            data = json.loads((self._folder / f"{point}.json").read_bytes())
            if data.pop("format") != FORMAT_VERSION or data.pop("checksum") != fingerprint(point, data):
                return None
        except (OSError, ValueError, TypeError, KeyError, AttributeError):
            return None
        data |= {key: float(data[key]) for key in ("value", "bound")}
        data |= {key: tuple(data[key]) for key in ("notes", "conflict")}
        return Solution(**data | {"design": None if data["design"] is None else np.array(data["design"])})

    def save(self, point: int, solution: Solution) -> None:
        # Infinity is no JSON number, so the value and bound go as text.
        data = asdict(solution) | {key: repr(float(getattr(solution, key))) for key in ("value", "bound")}
        data |= {
            "design": None if solution.design is None else solution.design.tolist(),
            "notes": list(solution.notes),
            "conflict": list(solution.conflict),
        }
        document = {"format": FORMAT_VERSION, "checksum": fingerprint(point, data), **data}
        write_atomically(self._folder / f"{point}.json", json.dumps(document).encode())
