"""Progress with time remaining: a live bar on a terminal, plain lines in a log."""

import sys
import time
from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import timedelta
from typing import NamedTuple, Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from wcs_core.experiments.processes.faults import say

_FIRST_LINE_SECONDS = 5.0
_LONGEST_SILENCE_SECONDS = 60.0
_REDRAW_SECONDS = 0.5
_FURTHEST_GROWTH = 3.0


class Group(NamedTuple):
    """Trials that are expected to cost about the same."""

    method: str
    dataset: str
    nodes: int


class Forecast:
    """Estimates the work left, group by group, since costs differ by orders of magnitude."""

    def __init__(self, planned: Mapping[Group, int]) -> None:
        self._planned = planned
        self._done: Counter[Group] = Counter()
        self._spent: defaultdict[Group, float] = defaultdict(float)

    def record(self, group: Group, seconds: float) -> None:
        """Count one finished trial."""
        self._done[group] += 1
        self._spent[group] += seconds

    def core_seconds_left(self) -> float | None:
        """Return the estimate, or None before any trial has finished."""
        if not self._done:
            return None
        return sum(
            (count - self._done[group]) * self._cost(group)
            for group, count in self._planned.items()
        )

    def _cost(self, group: Group) -> float:
        if group in self._done:
            return self._spent[group] / self._done[group]
        peers = [other for other in self._done if other.method == group.method]
        if not peers:
            return sum(self._spent.values()) / self._done.total()
        nearest = min(peers, key=lambda p: (p.dataset != group.dataset, abs(p.nodes - group.nodes)))
        # Most methods multiply matrices, but far larger graphs are sparse and take other routes.
        return self._cost(nearest) * min(group.nodes / nearest.nodes, _FURTHEST_GROWTH) ** 3


class ProgressDisplay:
    """Shows how far a sweep is."""

    def __init__(self, title: str, planned: Mapping[Group, int]) -> None:
        self._title = title
        self._forecast = Forecast(planned)
        self._total = sum(planned.values())
        self._done = self._failed = 0
        self._started = time.monotonic()
        self._bar = None
        if sys.stderr.isatty():
            columns = BarColumn(bar_width=12), TextColumn("{task.description}", markup=False)
            self._bar = Progress(*columns, console=Console(stderr=True), auto_refresh=False)
            self._task = self._bar.add_task(title, total=self._total)
        self._next_shown = self._started + (0 if self._bar else _FIRST_LINE_SECONDS)

    def __enter__(self) -> Self:
        if self._bar:
            self._bar.start()
        return self

    def __exit__(self, *_exception: object) -> None:
        if self._bar:
            self._bar.stop()

    def record(self, group: Group, seconds: float, failed: bool) -> None:
        """Count one finished trial."""
        self._forecast.record(group, seconds)
        self._done += 1
        self._failed += failed

    def show(self, workers: int) -> None:
        """Update the display if that is due."""
        now = time.monotonic()
        if self._bar and (now >= self._next_shown or self._done == self._total):
            line = self._line(workers)
            self._bar.update(self._task, completed=self._done, description=line, refresh=True)
            self._next_shown = now + _REDRAW_SECONDS
        elif now >= self._next_shown:
            say(self._line(workers))
            # Often at first, to show that the sweep is alive, and then once a minute.
            self._next_shown = now + min(now - self._started, _LONGEST_SILENCE_SECONDS)

    def _line(self, workers: int) -> str:
        parts = [f"{self._title}: {self._done:,}/{self._total:,}"]
        if self._failed:
            parts.append(f"{self._failed:,} failed")
        parts.append(f"{_clock(time.monotonic() - self._started)} elapsed")
        left = self._forecast.core_seconds_left()
        if workers and left is not None:
            parts.append(f"about {_clock(left / workers)} left")
        parts.append(
            f"{workers} worker{'s' * (workers != 1)}" if workers else "waiting for workers"
        )
        return ", ".join(parts)


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))
