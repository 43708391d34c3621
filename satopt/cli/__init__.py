"""Arguments in, tables out."""

import os
import sys


def main() -> None:
    # The arrays here are small, so more BLAS threads would only fight the jobs for the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    from satopt.cli.commands import app

    app(prog_name="satopt")
