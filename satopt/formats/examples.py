"""The studies that ship with satopt."""

import re
from pathlib import Path

from satopt.formats.folder import write_atomically
from satopt.model.errors import InputError, unknown

_PACKAGE = Path(__file__).parents[1]
_ROOT = (
    _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent
)  # a wheel, or a checkout
_FILE = re.compile(r"(?<=: )(\S*/)?([\w-]+\.csv)")


def examples() -> dict[str, str]:
    """Each one's name and the first sentence of its heading."""
    found = {}
    for path in sorted((_ROOT / "studies").glob("*.yaml"), key=lambda path: path.stem):
        heading = " ".join(
            re.findall(r"^# (.*)", path.read_text("utf-8").partition("satopt:")[0], re.MULTILINE)
        )
        found[path.stem] = heading.partition(". ")[0].rstrip(".")
    return found


def copy_example(name: str, folder: Path) -> list[Path]:
    """The study comes first. It and its files land side by side."""
    if name not in examples():
        raise InputError(unknown("example", name, examples()))
    text = (_ROOT / "studies" / f"{name}.yaml").read_text("utf-8")
    files = {folder / f"{name}.yaml": _FILE.sub(r"\2", text).encode()}
    files |= {
        folder / found[2]: (_ROOT / "studies" / found[0]).read_bytes() for found in _FILE.finditer(text)
    }
    if taken := [
        path for path, data in files.items() if path.exists() and (path.is_dir() or path.read_bytes() != data)
    ]:
        raise InputError(*(f"{path}: it exists already; move it, or choose another folder" for path in taken))
    for path, data in files.items():
        write_atomically(path, data)
    return list(files)
