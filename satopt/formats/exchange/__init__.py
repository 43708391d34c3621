"""Models in the formats of other tools."""

from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from satopt.formats.files import Reading
from satopt.model.errors import InputError, listing, located
from satopt.model.structure import check_structure
from satopt.model.study import Study

# Each module has `read(paths, reading, top)`.
READERS = {".xml": "openpsa", ".opsa": "openpsa", ".dft": "galileo", ".bif": "bif"}


def read_model(paths: Sequence[Path], reading: Reading, top: str | None) -> Study:
    kind = READERS.get(paths[0].suffix.lower()) if paths else None
    if kind is None or (len(paths) > 1 and kind != "openpsa"):
        raise InputError(f"name one file that ends in {listing(READERS)}, or several Open-PSA files")
    study: Study = import_module(f"{__name__}.{kind}").read(paths, reading, top)
    with located(str(paths[0])):
        check_structure((), study.nodes, study.top)
    return study
