"""Studies in; results, figures and models out."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from satopt.analysis.importance import with_importance
from satopt.analysis.results import Optimization, Result
from satopt.api.inputs import DesignLike, Place, design_in, prepared
from satopt.api.questions import evaluate
from satopt.formats.folder import Folder, write_atomically
from satopt.formats.load import load_study
from satopt.formats.results import result_files, workbook_bytes
from satopt.formats.study.document import Entry
from satopt.formats.study.reader import StudyReader
from satopt.inference.compiled import Model
from satopt.model.errors import InputError, listing, unknown
from satopt.model.study import Quantity, Study
from satopt.report.progress import progress as progress_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def load(
    path: Place,
    *more: Place,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    top: str | None = None,
) -> Study:
    """Read a study, a catalog, or an Open-PSA, Galileo or BIF model. Only Open-PSA can span `more` files.

    `columns` maps a catalog's headers to what they mean, and `top` names the node to report on.
    """
    return load_study([Path(one) for one in (path, *more)], sheet, columns or {}, top)


def build(catalog: Any = None, **keys: Any) -> Study:
    """A study from Python. The keywords are the keys of a study file, and some may hold functions.

    `catalog` is a DataFrame, a list of rows as dicts, or a path.
    """
    return StudyReader("study").read(Entry({"catalog": catalog, **keys}))


def figures(result: Result) -> "dict[str, Figure]":
    """The report's charts as matplotlib figures, by name."""
    from satopt.analysis.review import reviewed
    from satopt.report.figures import charts

    return charts(reviewed(result, explain=False))


def save(
    result: Result, folder: Place, *, report: bool = True, images: str | None = None, progress: bool = False
) -> list[Path]:
    """Write `result.json`, the CSV tables and `report.html`; with `images` png or svg, each chart too.

    A file in the folder that satopt did not write is never replaced.
    """
    if images not in (None, "png", "svg"):
        raise InputError(unknown("image format", images, ["png", "svg"]))
    out, files = Folder(Path(folder)), result_files(result)
    no_design = isinstance(result, Optimization) and result.design is None
    # The numbers go first, so that they survive whatever happens to the report.
    written = out.write(files, stale=["report.html", *["design.csv"] * no_design])
    if not (report or images):
        return written
    from satopt.analysis.review import reviewed
    from satopt.report.figures import charts
    from satopt.report.page import page
    from satopt.report.style import image_bytes

    with progress_line(progress) as update:
        review = reviewed(result, update, explain=report)
        drawn = charts(review)
        files = (
            {f"{name}.{images}": image_bytes(one, images) for name, one in drawn.items()} if images else {}
        )
        return written + out.write(files | ({"report.html": page(review, drawn).encode()} if report else {}))


def convert(
    study: Study,
    path: Place,
    *,
    design: DesignLike | None = None,
    time: Quantity | None = None,
    overwrite: bool = False,
) -> Sequence[str]:
    """Write a design's model as .xml (Open-PSA), .dft (Galileo), .bif or .dot, or its results as .xlsx.

    Returns warnings about what the format could not hold.
    """
    from satopt.formats.exchange.fault_trees import galileo_text, openpsa_text
    from satopt.formats.exchange.networks import bif_text, dot_text

    path, study = Path(path), prepared(study, time=time)
    writers = {".xml": openpsa_text, ".dft": galileo_text, ".bif": bif_text, ".dot": dot_text}
    if (suffix := path.suffix.lower()) not in (*writers, ".xlsx"):
        raise InputError(f"{path}: name a file that ends in {listing([*writers, '.xlsx'])}")
    if path.exists() and not overwrite:
        raise InputError(f"{path}: it exists already; choose another name, or give --overwrite")
    if suffix == ".xlsx":
        result = evaluate(study, design)
        if result.design is not None and result.reliability is not None:
            result = with_importance(Model.for_designs(study, [result.design]), result)
        write_atomically(path, workbook_bytes(result))
        return result.warnings
    if suffix == ".dot" and design is None and "baseline" not in study.designs:
        text, warnings = dot_text(study, None)
    else:
        text, warnings = writers[suffix](study, design_in(study, design)[1])
    write_atomically(path, text.encode())
    return warnings
