"""From a function's arguments to the study and the design that it works on."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from satopt.analysis.updating import updated
from satopt.formats.designs import read_design
from satopt.formats.files import Reading
from satopt.inference.batch import Options
from satopt.model.design import Design
from satopt.model.errors import InputError, unknown
from satopt.model.study import Quantity, Study

Place = str | PathLike[str]
# A name in the study, a file, or component: part: count.
DesignLike = Place | Mapping[str, Any]
Budgets = Mapping[str, Quantity]


def prepared(
    study: Study,
    options: Options | None = None,
    time: Quantity | None = None,
    min_reliability: Quantity | None = None,
    budgets: Budgets | None = None,
    objective: str | None = None,
) -> Study:
    if not isinstance(study, Study):
        raise InputError("give a study first; satopt.load reads one from a file, and satopt.build makes one")
    study = study.overridden(time=time, min_reliability=min_reliability, budgets=budgets, objective=objective)
    # The copy of the sources lets design files add their hashes to this result alone.
    return updated(replace(study, sources=dict(study.sources)), options or Options())


def design_in(study: Study, design: DesignLike | None) -> tuple[str, Design]:
    """A design and a name to show it under."""
    if design is None:
        return "baseline" if "baseline" in study.designs else "the design", study.design()
    if isinstance(design, Mapping) or design in study.designs:
        return design if isinstance(design, str) else "the design", study.design(design)  # type: ignore[arg-type]
    if not isinstance(design, str | PathLike):
        raise InputError("a design is a name, a file or a mapping of counts; for a result, give its .design")
    if not (Path(design).suffix or Path(design).exists()):
        raise InputError(unknown("design", design, study.designs))
    return str(design), read_design(Path(design), study.components, Reading(study.sources))
