"""Records a release's surface and saves files with it, into a folder here that is named after its version.

Run it as a script, with a checkout of the release first on the path:

    PYTHONPATH=CHECKOUT python tests/release/record.py
"""

import json
import re
import shutil
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from surface import SWEEP, figures_of, surface

import satopt
from tests.conftest import cli

HERE = Path(__file__).resolve().parent
SAVING = (
    "example cubesat",
    "optimize study.yaml --out optimum",
    SWEEP,
    *(f"convert study.yaml doubled.{suffix} --design doubled" for suffix in ("xlsx", "xml", "dft", "bif")),
)
MODELS = ("cubesat.yaml", "cubesat.csv", "study.yaml", "doubled.xml", "doubled.dft", "doubled.bif")


def compact(document):
    """JSON with each list of names on one line."""
    text = json.dumps(document, indent=1)
    return re.sub(r"\[\n[^{}]*?\n *\]", lambda found: json.dumps(json.loads(found[0])), text) + "\n"


def record(folder):
    with TemporaryDirectory() as scratch, chdir(scratch):
        shutil.copytree(HERE / "inputs", ".", dirs_exist_ok=True)
        described = surface()
    shutil.copytree(HERE / "inputs", folder / "saved")
    (folder / "surface.json").write_text(compact(described))
    with chdir(folder / "saved"):
        for line in SAVING:
            run = cli(*line.split())
            assert run.code == 0, run.err
        for report in Path().glob("*/report.html"):  # bulky, and never read back
            report.unlink()
        figures = {name: figures_of(name) for name in MODELS}
    (folder / "figures.json").write_text(compact(figures))


if __name__ == "__main__":
    record(HERE / satopt.__version__)
