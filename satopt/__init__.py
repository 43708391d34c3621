"""Reliability-based design of satellites: from a parts catalog to the proved best design.

Everything that is not exported here is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from satopt._version import __version__

if TYPE_CHECKING:
    from satopt.analysis.results import Comparison, Evaluation, Front, Optimization, Sweep
    from satopt.api.files import build, convert, figures, load, save
    from satopt.api.questions import compare, curve, evaluate, optimize, pareto, sweep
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
_HOMES = ("api.files", "api.questions", "analysis.results", "inference.ugf", "model.design")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Names are imported on first use, so that `satopt --help` does not wait for NumPy."""
        for module in (import_module(f"satopt.{home}") for home in _HOMES if name in __all__):
            if hasattr(module, name):
                return getattr(module, name)
        raise AttributeError(f"module 'satopt' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return __all__
