"""Progress on stderr: a live line on a terminal, else a plain line now and then."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from satopt.report.blocks import printable

_QUIET_SECONDS = 5.0


@contextmanager
def progress(shown: bool, total: int | None = None) -> Iterator[Callable[[str | int], None]]:
    """Yields a function that takes what is going on, or how many of `total` points are done."""
    if not shown:
        yield lambda _: None
    elif sys.stderr.isatty():
        with _live(total) as update:
            yield update
    else:
        yield _lines(total)


def _lines(total: int | None) -> Callable[[str | int], None]:
    started = last = time.monotonic()

    def update(news: str | int) -> None:
        nonlocal last
        if time.monotonic() - last > _QUIET_SECONDS:
            last = time.monotonic()
            if isinstance(news, int) and total:
                news = (
                    f"{news} of {total} points, about {(last - started) / news * (total - news):.0f} s left"
                )
            print(printable(str(news)), file=sys.stderr, flush=True)

    return update


@contextmanager
def _live(total: int | None) -> Iterator[Callable[[str | int], None]]:
    from rich import progress as bars
    from rich.console import Console

    text = bars.TextColumn("{task.description}", markup=False)
    counting = (
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(),
        bars.TextColumn("left"),
    )
    columns = (text, *counting) if total else (bars.SpinnerColumn(), bars.TimeElapsedColumn(), text)
    with bars.Progress(
        *columns, console=Console(stderr=True), transient=True, speed_estimate_period=3600
    ) as bar:
        task = bar.add_task("solving", total=total)

        def update(news: str | int) -> None:
            if isinstance(news, int):
                bar.update(task, completed=news)
            else:
                bar.update(task, description=printable(news))

        yield update
