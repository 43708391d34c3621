"""Reliability-based design of satellites: from a parts catalog to the proved best design.

`load` or `build` makes a study. `evaluate`, `curve`, `optimize`, `compare`, `sweep` and `pareto` answer questions
about it. `save`, `figures` and `convert` write and draw. Bad input raises `InputError`.

Everything that is not exported here is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from satopt._version import __version__

if TYPE_CHECKING:
    from satopt.analysis.result_sets import Comparison, Front, Sweep
    from satopt.analysis.results import Evaluation, Optimization
    from satopt.api.comparing import compare
    from satopt.api.evaluating import curve, evaluate
    from satopt.api.files import convert, figures, save
    from satopt.api.optimizing import optimize
    from satopt.api.studies import build, load
    from satopt.api.trading import pareto, sweep
    from satopt.inference.ugf import UGF
    from satopt.model.design import Design
    from satopt.model.errors import InputError
    from satopt.model.study import Study

__all__ = [
    "UGF",
    "Comparison",
    "Design",
    "Evaluation",
    "Front",
    "InputError",
    "Optimization",
    "Study",
    "Sweep",
    "__version__",
    "build",
    "compare",
    "convert",
    "curve",
    "evaluate",
    "figures",
    "load",
    "optimize",
    "pareto",
    "save",
    "sweep",
]
_HOMES = {
    "analysis.result_sets": ("Comparison", "Front", "Sweep"),
    "analysis.results": ("Evaluation", "Optimization"),
    "api.comparing": ("compare",),
    "api.evaluating": ("curve", "evaluate"),
    "api.files": ("convert", "figures", "save"),
    "api.optimizing": ("optimize",),
    "api.studies": ("build", "load"),
    "api.trading": ("pareto", "sweep"),
    "inference.ugf": ("UGF",),
    "model.design": ("Design",),
    "model.errors": ("InputError",),
    "model.study": ("Study",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Names are imported on first use, so that `satopt --help` does not wait for NumPy."""
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"satopt.{home}"), name)
        raise AttributeError(f"module 'satopt' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return __all__
