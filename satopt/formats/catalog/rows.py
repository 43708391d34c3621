"""Finds the table in a grid, and reads its rows into values."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from satopt.formats.catalog.additions import MarginColumn, OnceColumn, resource_of, resource_with_column
from satopt.formats.catalog.columns import TEXT_COLUMNS, CatalogColumn
from satopt.formats.catalog.headers import (
    ADDITIONS,
    LIFE_COLUMNS,
    MEANINGS,
    NAMES,
    Header,
    header_score,
    is_unit,
    near_miss,
    read_headers,
    resource_name,
    squeezed,
)
from satopt.formats.numbers import decimal_marks, is_error, looks_numeric
from satopt.formats.tables import Grid, as_text
from satopt.model.catalog import ColumnReading
from satopt.model.errors import Faults, InputError, listing, unknown

_TOTAL_WORD = r"(?:grand |sub-? ?)?totals?|sum|summe|gesamt"
_RELIABILITY_WORDS = re.compile(
    r"redundan|standby|spare|quantit|qty|duty|dorman|mtbf|mttf|failure ?rate", re.IGNORECASE
)


@dataclass(frozen=True)
class Row:
    number: int
    values: dict[str, Any]  # by the column's meaning; blanks are left out
    resources: dict[str, Any]
    sound: bool  # every cell could be read


class Sheet:
    def __init__(self, grid: Grid, mapping: Mapping[str, str], faults: Faults) -> None:
        self.name, self._grid, self._faults = grid.name, grid, faults
        self.warnings: list[str] = []
        score, at = grid.header_row(partial(header_score, mapping=mapping))
        if not any(cell is not None for row in grid.rows for cell in row):
            raise InputError(
                f"{self.name}: it is empty; a catalog needs a component column and a life column"
            )
        at = (
            at
            if score
            else next(n for n, row in enumerate(grid.rows) if any(cell is not None for cell in row))
        )
        self._header_row = at + 1
        self._headers = read_headers(grid.rows[at], mapping)
        self._body = [(n, row) for n, row in enumerate(grid.rows[at + 1 :], at + 2) if row != grid.rows[at]]
        self._check_mapping(mapping)
        self._take_units_row()
        self._choose_name_columns()
        self._body = self._data_rows()
        self._tell_place_from_age()
        self.columns: dict[int, CatalogColumn] = {}
        self.readings: list[ColumnReading] = []
        self._read_columns()

    def where(self, row: int, meaning: str | None = None) -> str:
        header = next((one.header.text for one in self.columns.values() if one.meaning == meaning), meaning)
        return f"{self.name}, row {row}" + (f", column '{header}'" if header else "")

    def has(self, *meanings: str) -> bool:
        return any(header.meaning in meanings for header in self._headers)

    def _check_mapping(self, mapping: Mapping[str, str]) -> None:
        present = {
            squeezed(text)
            for header in self._headers
            for text in (header.text, re.split(r"[\[(]", header.text)[0])
        }
        for header, target in mapping.items():
            if squeezed(header) not in present and squeezed(target) not in present:
                texts = [one.text for one in self._headers if one.text]
                self._faults.add(f"{self.name}: in the column mapping, {unknown('header', header, texts)}")

    def _take_units_row(self) -> None:
        """Units may stand in a row of their own under the header."""
        cells = [as_text(cell).strip("[]()") for cell in (self._body[0][1] if self._body else [])]
        given = [
            (h, cell)
            for h, cell in zip(self._headers, cells, strict=False)
            if cell not in ("", "-") and cell != h.text
        ]
        named = any(
            header.meaning in NAMES or looks_numeric(cell)
            for header, cell in given
            if not is_unit(cell) or header.meaning in NAMES
        )
        if not named and any(is_unit(cell) and not looks_numeric(cell) for _, cell in given):
            units = dict(given)
            self._headers = [replace(one, unit=one.unit or units.get(one, "")) for one in self._headers]
            del self._body[0]

    def _choose_name_columns(self) -> None:
        headers = self._headers
        if self.has("part") and all(
            one.text.casefold() in ("item", "unit", "description")
            for one in headers
            if one.meaning == "component"
        ):
            numbered = [
                at
                for at, one in enumerate(headers)
                if one.meaning == "component" and all(map(looks_numeric, self._cells(at)))
            ]
            for at in numbered:
                headers[at] = replace(headers[at], meaning="ignore", note="row numbers")
        if not self.has("component"):
            headers[:] = [
                replace(one, meaning="component") if one.meaning == "part" else one for one in headers
            ]
        for meaning in NAMES:
            best = min((one.rank for one in headers if one.meaning == meaning), default=0)
            headers[:] = [
                replace(one, meaning="ignore") if one.meaning == meaning and one.rank > best else one
                for one in headers
            ]

    def _tell_place_from_age(self) -> None:
        """`Location` is an age only beside a distribution, and if it holds numbers. Else it says where a unit sits."""
        for at, header in enumerate(self._headers):
            if squeezed(header.name) == header.meaning == "location" and not header.note:
                is_age = self.has("distribution") and any(map(looks_numeric, self._cells(at)))
                self._headers[at] = header if is_age else replace(header, meaning=None)

    def _cells(self, at: int) -> list[Any]:
        return [row[at] for _, row in self._body if at < len(row) and row[at] is not None]

    def _data_rows(self) -> list[tuple[int, list[Any]]]:
        """Leave out blank rows, totals, comments and the notes under the table."""
        width = max((at + 1 for at, header in enumerate(self._headers) if header.text), default=0)
        lives = [at for at, header in enumerate(self._headers) if header.meaning in LIFE_COLUMNS]
        names = [at for at, header in enumerate(self._headers) if header.meaning in (*NAMES, "ignore")]
        rows = [(n, row + [None] * (len(self._headers) - len(row))) for n, row in self._body]
        last = max((n for n, row in rows if any(row[at] is not None for at in lives)), default=0)
        kept: list[tuple[int, list[Any]]] = []
        for number, row in rows:
            filled = [as_text(cell) for cell in row if cell is not None]
            alive, labels = any(row[at] is not None for at in lives), [as_text(row[at]) for at in names]
            total = rf"({_TOTAL_WORD})\W*" if alive else rf"({_TOTAL_WORD})\b.*|.* ({_TOTAL_WORD})\W*"
            if not filled or (
                filled[0].startswith("#") and not alive and not is_error(filled[0]) and len(filled) < 3
            ):
                continue
            if any(re.fullmatch(total, label[:200], re.IGNORECASE) for label in labels):
                self.warnings.append(f"{self.name}, row {number}: skipped as a totals row")
            elif (
                number > last
                and len(filled) == 1
                and kept
                and (number > kept[-1][0] + 1 or re.search(r"[:*]|( \S+){3}", filled[0]))
            ):
                self.warnings.append(f"{self.name}, row {number}: skipped as a note")
            else:
                if self._grid.delimiter and any(cell is not None for cell in row[width:]):
                    self._faults.add(
                        f"{self.name}, row {number}: it has more cells than the header; "
                        f"put quotes round any cell that holds a '{self._grid.delimiter}', and name every column"
                    )
                kept.append((number, row))
        return kept

    def _meaning(self, header: Header, cells: list[Any]) -> tuple[str | None, str]:
        """What a column is read as, if anything, and a note."""
        if header.meaning in MEANINGS or header.meaning == "ignore":
            return (None if header.meaning == "ignore" else header.meaning), header.note
        numeric = [looks_numeric(cell) or is_error(cell) or cell in ("-", "–") for cell in cells]
        if header.meaning is None:
            near = near_miss(header)
            if near and not self.has(near):
                raise InputError(
                    f"is this meant to be '{near}'? Rename it, or map it: --column \"{header.name}={near}\" "
                    "(or =resource, or =ignore)"
                )
            if _RELIABILITY_WORDS.search(header.name) and cells:
                self.warnings.append(
                    f"{self.name}: column '{header.text}' has no effect on reliability; map it if it should"
                )
                return None, "not a known column"
            if 2 * sum(numeric) <= len(cells):
                return None, "text" if cells else "empty"
        return resource_name(header.name), header.note or "a resource"

    def _addition_meaning(
        self, header: Header, cells: list[Any], resources: list[tuple[str, Header]]
    ) -> tuple[str | None, str]:
        """As `_meaning`, for a `once` or `margin` column."""
        has_numbers = any(re.match(r"\W*\d", as_text(cell)) or is_error(cell) for cell in cells)
        if not (header.note or has_numbers or resource_with_column(header, resources)):
            return None, "text" if cells else "empty"  # as under `Flown once`
        resource = resource_of(header, resources)
        if header.meaning == "once":
            return f"{resource}_once", f"{resource} paid once if the part is flown"
        return f"{resource}_margin", f"a share added to each unit's {resource}"

    def _column(self, at: int, meaning: str, marks: set[str]) -> CatalogColumn:
        header, cells, delimiter = self._headers[at], self._cells(at), self._grid.delimiter
        if header.meaning not in ADDITIONS:
            return CatalogColumn(header, meaning, cells, marks, delimiter)
        resource = meaning.removesuffix(f"_{header.meaning}")
        if header.meaning == "margin":
            return MarginColumn(header, resource, cells, marks, delimiter)
        per_unit = next((column for column in self.columns.values() if column.meaning == resource), None)
        return OnceColumn(header, resource, cells, marks, delimiter, per_unit)

    def _read_columns(self) -> None:
        meanings: dict[int, str] = {}
        notes: dict[int, str] = {}
        resources: list[tuple[str, Header]] = []
        # A column that adds to a resource needs that resource's name and unit, so it comes last.
        in_order = sorted(enumerate(self._headers), key=lambda pair: pair[1].meaning in ADDITIONS)
        for at, header in in_order:
            with self._faults.at(f"{self.name}, row {self._header_row}, column '{header.text}'"):
                if header.meaning in ADDITIONS:
                    meaning, notes[at] = self._addition_meaning(header, self._cells(at), resources)
                else:
                    meaning, notes[at] = self._meaning(header, self._cells(at))
                same = {"quantity": "baseline", "baseline": "quantity"}.get(meaning or "")
                if twin := [other for other, taken in meanings.items() if taken in (meaning, same)]:
                    raise InputError(
                        f"it and '{self._headers[twin[0]].text}' both mean {meaning}; remove or ignore one"
                    )
                if meaning:
                    meanings[at] = meaning
                if meaning and header.is_resource:
                    resources.append((meaning, header))
        marks = decimal_marks(
            cell for at, one in meanings.items() if one not in TEXT_COLUMNS for cell in self._cells(at)
        )
        for at, header in in_order:
            if at in meanings:
                with self._faults.at(f"{self.name}, row {self._header_row}, column '{header.text}'"):
                    self.columns[at] = self._column(at, meanings[at], marks)
        for at, header in enumerate(self._headers):
            if header.text:
                unit = header.unit or (self.columns[at].unit if at in self.columns else "")
                self.readings.append(ColumnReading(header.text, meanings.get(at), unit, notes.get(at, "")))
        texts = listing(f"'{one.text}'" for one in self._headers if one.text)
        if not self.has("component"):
            self._faults.add(
                f"{self.where(self._header_row)}: no component column among {texts}; rename one, or use --column"
            )
        if not self.has(*LIFE_COLUMNS):
            self._faults.add(
                f"{self.where(self._header_row)}: no life column among {texts}; "
                "add failure_rate, mtbf, reliability or distribution, or map one with --column"
            )

    @property
    def readable(self) -> bool:
        meanings = {column.meaning for column in self.columns.values()}
        return (
            "component" in meanings
            and all(one.meaning in meanings for one in self._headers if one.meaning in LIFE_COLUMNS)
            and self.has(*LIFE_COLUMNS)
        )

    def rows(self) -> list[Row]:
        rows = []
        for number, cells in self._body:
            values: dict[str, Any] = {}
            resources: dict[str, Any] = {}
            before = len(self._faults.found)
            for at, column in self.columns.items():
                try:
                    if (value := column.read(cells[at])) is not None:
                        (resources if column.is_resource else values)[column.meaning] = value
                except InputError as error:
                    self._faults.add(f"{self.name}, row {number}, column '{column.header.text}': {error}")
            rows.append(Row(number, values, resources, len(self._faults.found) == before))
        return rows
