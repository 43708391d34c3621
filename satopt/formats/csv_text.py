"""CSV that a spreadsheet opens as text, never as formulas."""

import csv
import io
from collections.abc import Mapping, Sequence

from satopt._version import FORMAT_VERSION

_ACTIVE = ("=", "+", "-", "@", "\t", "\r", "'")


def escaped(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_ACTIVE) else cell


def unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and text[1:].startswith(_ACTIVE) else text


def csv_bytes(rows: Sequence[Mapping[str, object]]) -> bytes:
    """The last column gives the format version, so that the file stays a plain table."""
    headers = list(dict.fromkeys(key for row in rows for key in row))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*map(escaped, headers), "format"])
    writer.writerows([*(escaped(row.get(key)) for key in headers), FORMAT_VERSION] for row in rows)
    # Without the mark, a spreadsheet reads anything beyond ASCII in the local code page.
    return text.getvalue().encode("ascii" if text.getvalue().isascii() else "utf-8-sig")
