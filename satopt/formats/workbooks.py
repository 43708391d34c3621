"""Workbooks: xlsx and ods through calamine, xls through xlrd.

Calamine shows an error cell as empty and holds a sheet as one dense block. So each sheet's XML is scanned
first, for its errors and for a size that could not be held.
"""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from defusedxml.ElementTree import fromstring, iterparse

from satopt.formats.cells import check_size, tidy
from satopt.model.errors import InputError, LimitError

MAX_UNPACKED_BYTES = 128 * 2**20
UNCALCULATED = "#N/A (a formula with no saved value)"

SheetCells = list[list[Any]]


@dataclass
class _Scan:
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    merges: list[tuple[int, int, int]] = field(default_factory=list)  # first row, last row, column
    rows: int = 0
    columns: int = 0

    def reach(self, row: int, column: int) -> None:
        if row >= self.rows or column >= self.columns:
            self.rows, self.columns = max(self.rows, row + 1), max(self.columns, column + 1)
            check_size(self.rows, self.columns)

    def applied(self, rows: SheetCells) -> SheetCells:
        rows = [[tidy(cell) for cell in row] + [None] * (self.columns - len(row)) for row in rows]
        rows += [[None] * self.columns for _ in range(self.rows - len(rows))]
        for (row, column), text in self.errors.items():
            rows[row][column] = text
        filled = 0
        for first, last, column in self.merges:
            for cells in rows[first + 1 : last + 1]:
                if column < len(cells) and any(cell is not None for cell in cells):
                    cells[column] = rows[first][column]
            filled += max(min(last, len(rows)) - first, 0)
            check_size(filled // 50, 50)
        return rows


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # each reader has errors of its own, and a panic in Rust is no Exception
        raise InputError(
            f"it cannot be read as a workbook ({type(error).__name__}); it may be damaged or have a password, "
            "so save it again as xlsx or CSV"
        ) from None


def open_workbook(data: bytes) -> dict[str, Callable[[], SheetCells]]:
    """For each sheet, a function that reads its rows."""
    with _readable():
        if not data.startswith(b"PK"):
            import xlrd

            book = xlrd.open_workbook(
                file_contents=data, formatting_info=True, logfile=io.StringIO(), ragged_rows=True
            )
            return {sheet.name: partial(_xls_rows, sheet) for sheet in book.sheets()}
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise LimitError(
                f"it unpacks to over the limit of {MAX_UNPACKED_BYTES // 2**20} MB; save the one sheet"
            )
        if archive.testzip():  # the sizes that an archive declares are only its word
            raise zipfile.BadZipFile
        if "content.xml" in archive.namelist():
            return {
                name: partial(_rows, data, name, partial(replace, scan))
                for name, scan in _scan_ods(archive).items()
            }
        return {
            name: partial(_rows, data, name, partial(_scan_xlsx, archive, part))
            for name, part in _xlsx_parts(archive)
        }


def _rows(data: bytes, name: str, scanned: Callable[[], _Scan]) -> SheetCells:
    from python_calamine import CalamineWorkbook

    with _readable():
        scan = scanned()
        sheet = CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_name(name)
        return scan.applied(sheet.to_python(skip_empty_area=False) if scan.rows else [])


def _xls_rows(sheet: Any) -> SheetCells:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        return f"the date {cell.value:g}" if cell.ctype == xlrd.XL_CELL_DATE else cell.value

    scan = _Scan(merges=[(first, end - 1, column) for first, end, column, _ in sheet.merged_cells])
    scan.reach(sheet.nrows - 1, sheet.ncols - 1)
    return scan.applied([[value(cell) for cell in sheet.row(at)] for at in range(sheet.nrows)])


def _plain(element: Any) -> tuple[str, dict[str, str]]:
    """An element's name and attributes without their namespaces. An error's type wins over its stand-in's."""
    attributes = sorted(element.attrib.items(), key=lambda item: item[1] == "error")
    return element.tag.rpartition("}")[2], {key.rpartition("}")[2]: value for key, value in attributes}


def _xlsx_parts(archive: zipfile.ZipFile) -> list[tuple[str, str]]:
    targets = {
        one.get("Id"): one.get("Target") for one in fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    }
    sheets = [
        own for tag, own in map(_plain, fromstring(archive.read("xl/workbook.xml")).iter()) if tag == "sheet"
    ]
    paths = [(own["name"], targets[own["id"]]) for own in sheets]
    return [
        (name, path[1:] if path[0] == "/" else f"xl/{path}")
        for name, path in paths
        if "chartsheet" not in path
    ]


def _position(reference: str) -> tuple[int, int]:
    letters, digits = re.findall(r"([A-Z]+)(\d+)", reference.upper())[0]
    return int(digits) - 1, sum(
        (ord(letter) - 64) * 26**at for at, letter in enumerate(reversed(letters))
    ) - 1


def _scan_xlsx(archive: zipfile.ZipFile, part: str) -> _Scan:
    scan, row, column = _Scan(), 0, -1
    for _, element in iterparse(archive.open(part)):
        tag = element.tag.rpartition("}")[2]
        if tag == "c":
            row, column = _position(element.get("r")) if element.get("r") else (row, column + 1)
            if children := {child.tag.rpartition("}")[2]: child.text for child in element}:
                scan.reach(row, column)
                if element.get("t") == "e":
                    scan.errors[row, column] = children.get("v") or "#N/A"
                elif "f" in children and not children.get("v") and element.get("t") != "str":
                    scan.errors[row, column] = UNCALCULATED
        elif tag == "row":
            row, column = int(element.get("r", row + 1)), -1
            element.clear()
        elif tag == "mergeCell":
            first, _, last = element.get("ref").partition(":")
            scan.merges.append((_position(first)[0], _position(last or first)[0], _position(first)[1]))
    return scan


def _scan_ods(archive: zipfile.ZipFile) -> dict[str, _Scan]:
    scans, scan, row = {}, _Scan(), 0
    for _, element in iterparse(archive.open("content.xml")):
        tag, attributes = _plain(element)
        if tag == "table":
            scans[attributes["name"]], scan, row = scan, _Scan(), 0
        elif tag == "table-row":
            column, height = 0, int(attributes.get("number-rows-repeated", 1))
            for cell in element:
                own = _plain(cell)[1]
                width = int(own.get("number-columns-repeated", 1))
                if "value-type" in own or "formula" in own:
                    scan.reach(row + height - 1, column + width - 1)
                    if own.get("value-type", "error") == "error":
                        text = "".join(cell.itertext())
                        cells = (
                            (row + down, column + right) for down in range(height) for right in range(width)
                        )
                        scan.errors |= dict.fromkeys(cells, text if text.startswith("#") else "#N/A")
                if "number-rows-spanned" in own:
                    scan.merges.append((row, row + int(own["number-rows-spanned"]) - 1, column))
                column += width
            row += height
            element.clear()
    return scans
