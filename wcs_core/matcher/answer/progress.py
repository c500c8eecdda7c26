"""Show the progress of a solve on standard error, once it has proved to be a long one."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress, TimeElapsedColumn

from wcs_core.matcher.solvers.base import reporting_progress

DELAY_SECONDS = 3.0
LOG_INTERVAL_SECONDS = 10.0


class _Display(threading.Thread):
    """Runs beside the solver, so that time visibly passes while kernels compile too."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.fraction: float | None = None
        self.finished = threading.Event()
        self.started = time.monotonic()

    def report(self, fraction: float) -> None:
        self.fraction = fraction

    def run(self) -> None:
        if self.finished.wait(DELAY_SECONDS):
            return
        if sys.stderr.isatty():
            self._draw_bar()
        else:
            self._write_lines()

    def _activity(self) -> str:
        return "Working" if self.fraction is None else "Matching"

    def _draw_bar(self) -> None:
        columns = [*Progress.get_default_columns()[:3], TimeElapsedColumn()]
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(self._activity(), total=None)
            while not self.finished.wait(0.1):
                total = None if self.fraction is None else 1.0
                bar.update(task, description=self._activity(), completed=self.fraction, total=total)

    def _write_lines(self) -> None:
        while True:
            done = "" if self.fraction is None else f" {self.fraction:.0%},"
            seconds = time.monotonic() - self.started
            print(f"{self._activity()}:{done} {seconds:.0f} s", file=sys.stderr, flush=True)
            if self.finished.wait(LOG_INTERVAL_SECONDS):
                return


@contextmanager
def showing_share_done() -> Iterator[None]:
    display = _Display()
    display.start()
    try:
        with reporting_progress(display.report):
            yield
    finally:
        display.finished.set()
        display.join()
