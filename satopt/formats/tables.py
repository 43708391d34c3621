"""Delimited text and workbooks as grids of cells."""

import csv
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from satopt.formats.cells import MAX_ROWS, TITLE_ROWS, check_size, tidy
from satopt.formats.files import Reading
from satopt.model.errors import InputError, listing, located, unknown

COMPLETE = 1000  # the least score of a header that has every column needed

# How much a row looks like the header that is wanted; zero if not at all.
HeaderScore = Callable[[Sequence[Any]], int]


@dataclass(frozen=True)
class Grid:
    """Cells are text, numbers or None. A DataFrame's may be any object."""

    name: str
    rows: list[list[Any]]
    delimiter: str = ""

    def header_row(self, score: HeaderScore) -> tuple[int, int]:
        """The best score and the index of the first row that has it."""
        scores = [score(row) for row in self.rows[:TITLE_ROWS]] or [0]
        return max(scores), scores.index(max(scores))


def as_text(cell: Any) -> str:
    """A workbook holds the name `16` as 16.0."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def read_table(path: Path, reading: Reading, score: HeaderScore, sheet: str | None = None) -> Grid:
    data = reading.data(path)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from satopt.formats.workbooks import open_workbook

        with located(str(path)):
            return _chosen_sheet(str(path), open_workbook(data), score, sheet)
    if sheet is not None:
        raise InputError(f"{path}: this is not a workbook, so it has no sheet '{sheet}'")
    text = reading.decoded(data, path)
    with located(str(path)):
        return _delimited(str(path), text, score)


def _chosen_sheet(
    name: str, sheets: dict[str, Callable[[], list[list[Any]]]], score: HeaderScore, sheet: str | None
) -> Grid:
    if sheet is not None and sheet not in sheets:
        raise InputError(unknown("sheet", sheet, sheets))
    grids = {
        one: Grid(f"{name}, sheet '{one}'", rows()) for one, rows in sheets.items() if sheet in (None, one)
    }
    scores = {one: grid.header_row(score)[0] for one, grid in grids.items()}
    if len(complete := [one for one in grids if scores[one] >= COMPLETE]) > 1:
        raise InputError(f"several sheets hold a table ({listing(complete)}); choose one with --sheet")
    if not grids:
        raise InputError("the workbook has no sheets")
    return grids[max(grids, key=scores.__getitem__)]


def _delimited(name: str, text: str, score: HeaderScore) -> Grid:
    def rows(delimiter: str, most: int, *, strict: bool) -> list[list[Any]]:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
        try:
            found = [[tidy(cell) for cell in row] for row in islice(reader, most) if _fits(row)]
        except csv.Error as error:
            if not strict:
                return []
            raise InputError(
                f"line {reader.line_num}: {error}; look for a quote that is not closed"
            ) from None
        return found

    hint = re.match(r'"?sep=(.)"?\n', text)
    delimiters = hint[1] if hint and hint[1] != '"' else ",;\t|"
    delimiter = max(
        delimiters, key=lambda one: Grid(name, rows(one, TITLE_ROWS, strict=False)).header_row(score)[0]
    )
    check_size(text.count("\n"), 0)
    grid = Grid(name, rows(delimiter, MAX_ROWS + TITLE_ROWS + 1, strict=True), delimiter)
    check_size(len(grid.rows), max(map(len, grid.rows), default=0))
    for number, row in enumerate(grid.rows, 1):
        # A stray quote swallows the rows after it into one cell.
        if any(
            cell and "\n" in cell and cell.split("\n")[1].count(delimiter) >= max(len(row) - 1, 2)
            for cell in row
        ):
            raise InputError(
                f"row {number}: a quote is not closed, so the rows after it would be lost; close it"
            )
    return grid


def _fits(row: list[str]) -> bool:
    check_size(1, len(row))
    return True


def frame_grid(frame: Any) -> Grid:
    """A DataFrame, or a list of rows as mappings. Row numbers count the header as 1."""
    if isinstance(frame, list):
        headers = list(dict.fromkeys(key for row in frame for key in row))
        check_size(len(frame), len(headers))
        return Grid("catalog", [headers, *([tidy(row.get(key)) for key in headers] for row in frame)])
    if any(frame.index.names):
        frame = frame.reset_index()
    check_size(*frame.shape)
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return Grid(
        "catalog", [[str(name) for name in frame.columns], *([tidy(c) for c in row] for row in cells)]
    )
