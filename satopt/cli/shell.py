"""What every command does before and after its own work."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from typer import Exit

import satopt
from satopt.cli.flags import pairs
from satopt.model.errors import InputError

if TYPE_CHECKING:
    from satopt.analysis.results import Result
    from satopt.model.study import Study
    from satopt.report.blocks import Block

BAD_INPUT, NO_DESIGN, INTERRUPTED = 2, 3, 130


def tell(kind: str, lines: Iterable[str]) -> None:
    from satopt.report.blocks import printable

    for line in lines:
        print(printable(f"{kind}{line}"), file=sys.stderr)


@contextmanager
def plain_errors(on_interrupt: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        tell("error: ", str(error).split("\n"))
        raise Exit(BAD_INPUT) from None
    except MemoryError:
        tell("error: ", ["out of memory; lower the counts, or split the model"])
        raise Exit(BAD_INPUT) from None
    except KeyboardInterrupt:
        tell("", [f"interrupted{on_interrupt}"])
        raise Exit(INTERRUPTED) from None


def opened(source: str, sheet: str | None, columns: list[str] | None, top: str | None) -> "Study":
    """Several Open-PSA files are joined by semicolons."""
    paths = [source] if ";" not in source or Path(source).exists() else source.split(";")
    study = satopt.load(
        *paths, sheet=sheet, columns=pairs("--column", columns, "Lambda=failure_rate"), top=top
    )
    tell("warning: ", study.warnings)
    return study


def print_blocks(blocks: "Sequence[Block]") -> None:
    from rich.console import Console

    from satopt.report.blocks import as_text, show

    if sys.stdout.isatty():
        show(blocks, Console())
    else:
        print(as_text(blocks))


def answer(
    study: "Study",
    work: "Callable[[], Result]",
    as_json: bool,
    out: str | None,
    images: str | None,
    table: str = "",
) -> None:
    """`table` is the CSV file that this command writes beside the usual ones."""
    from satopt.formats.folder import Folder
    from satopt.formats.results import json_text
    from satopt.report.wording.summaries import summary

    if images is not None and (out is None or images not in ("png", "svg")):
        raise InputError("--images takes png or svg, and needs --out")
    if out is not None:
        Folder(Path(out)).check(["result.json", "report.html", table or "design.csv"])
    result = work()
    document = result.to_dict()
    tell("warning: ", [one for one in document["warnings"] if one not in study.warnings])
    if as_json:
        print(json_text(document), end="", flush=True)
    else:
        print_blocks(summary(result))
    if out is not None:
        written = satopt.save(result, out, images=images, progress=True)
        tell("", [f"wrote {', '.join(path.name for path in written)} to {out}"])
    if not result.has_design:
        raise Exit(NO_DESIGN)
