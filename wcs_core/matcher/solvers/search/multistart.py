"""The one loop over starts, and its stopping rule."""

import itertools
import logging
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from wcs_core.matcher.model.stop_reasons import CONFIRMED, EFFORT_SPENT, OPTIMAL, TIME_LIMIT
from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.search.partners import Scored, count_pairs
from wcs_core.matcher.solvers.search.plan import Kept, Schedule, Start, StartSource
from wcs_core.matcher.solvers.search.threads import in_parallel
from wcs_core.support.arrays import IntArray

logger = logging.getLogger(__name__)

KEPT_FRESH, KEPT_RUNNERS_UP = 48, 8


class Task(NamedTuple):
    """One start. Each of its sources comes with how often it was used before, to vary it by."""

    sources: list[tuple[StartSource, int]]
    keeps: Kept
    number: int
    rng: np.random.Generator
    control: Control
    epochs: int | None = None


class Objective(Protocol):
    """What is searched for. Higher scores are better."""

    batch: int  # how many starts are made from one best matching
    uses_threads: bool

    def attempt(self, task: Task, best: Scored) -> Scored:
        """Make a start, and improve it."""

    def combine(self, best: Scored, others: list[Scored], task: Task) -> Scored:
        """Make what can be made of the best matching and those that it has just beaten."""

    def confirms(self, found: Scored, best: Scored) -> bool:
        """Whether a fresh start's result is a sign that `best` is the answer."""

    def has_gained(self, before: Scored, best: Scored) -> bool: ...

    def is_unbeatable(self, best: Scored) -> bool: ...


class Multistart:
    """The results of the starts so far. `fresh` holds those that owe nothing to the others."""

    def __init__(self, objective: Objective, fixed: IntArray, rng: np.random.Generator) -> None:
        self._objective, self._rng = objective, rng
        self.best = Scored(fixed, -np.inf)
        self.runners_up: list[Scored] = []
        self.fresh: list[Scored] = []
        self.steps = self._count = self._stalled = 0
        self._uses: Counter[StartSource] = Counter()

    def run(self, schedule: Schedule, control: Control) -> str:
        """Go through the starts, and return the reason for stopping."""
        starts, batch = schedule.starts, self._objective.batch
        for first in range(0, len(starts), batch):
            if reason := self._reason_to_stop(schedule, control):
                return reason
            stage = control.stage(first / len(starts), (first + batch) / len(starts))
            self._make(starts[first : first + batch], stage)
        return self._reason_to_stop(schedule, control) or EFFORT_SPENT

    def run_out_the_clock(self, starts: Sequence[Start], control: Control) -> None:
        """With a time limit, repeat these starts until then."""
        endless, never = itertools.cycle(starts), Schedule(())
        while math.isfinite(control.remaining()) and not self._reason_to_stop(never, control):
            done = control.elapsed_share()
            batch = list(itertools.islice(endless, self._objective.batch))
            self._make(batch, control.stage(done, done))

    def offer(self, found: Scored, control: Control) -> None:
        """Take in a matching from elsewhere."""
        self._absorb([found], Task([], "everything", self._count, self._rng, control))

    def _absorb(self, results: list[Scored], task: Task) -> None:
        before = self.best
        self.steps += sum(found.steps for found in results)
        self.best, *others = sorted([before, *results], key=lambda found: -found.score)
        others = [found for found in others if found.score > -np.inf]
        self.runners_up = [*others, *self.runners_up][:KEPT_RUNNERS_UP]
        self.best = self._objective.combine(self.best._replace(steps=0), others, task)
        self.steps += self.best.steps
        has_gained = self._objective.has_gained(before, self.best)
        self._stalled = 0 if has_gained else self._stalled + len(results)

    def _reason_to_stop(self, schedule: Schedule, control: Control) -> str | None:
        if not self._count:
            return None
        if self._objective.is_unbeatable(self.best):
            return OPTIMAL
        if control.expired():
            return TIME_LIMIT
        confirming = (self._objective.confirms(found, self.best) for found in self.fresh)
        if math.isfinite(schedule.confirmations) and sum(confirming) >= schedule.confirmations:
            return CONFIRMED
        return EFFORT_SPENT if self._stalled >= schedule.patience else None

    def _make(self, starts: Sequence[Start], control: Control) -> None:
        objective, best = self._objective, self.best
        tasks = list(self._tasks(starts, control))
        results = in_parallel(lambda t: objective.attempt(t, best), tasks, objective.uses_threads)
        self.fresh += [found for found, task in zip(results, tasks, strict=True) if not task.keeps]
        del self.fresh[KEPT_FRESH:]
        self._absorb(results, tasks[-1])
        self._count += len(tasks)
        for start, found in zip(starts, results, strict=True):
            logger.debug("%s: %d pairs, score %.6g", start, count_pairs(found.partner), found.score)
        control.report(1)

    def _tasks(self, starts: Sequence[Start], control: Control) -> Iterator[Task]:
        rngs = self._rng.spawn(len(starts))
        for number, (start, rng) in enumerate(zip(starts, rngs, strict=True), self._count):
            sources = []
            for source in start.sources:
                sources.append((source, self._uses[source]))
                self._uses[source] += 1
            yield Task(sources, start.keeps, number, rng, control, start.epochs)

    def __str__(self) -> str:
        return f"{count_pairs(self.best.partner)} pairs after {self._count} starts"
