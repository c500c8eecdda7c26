"""What every method is handed beside its problem, and what it hands back."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wcs_core.support.arrays import BoolArray, FloatArray, IntArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_progress: ContextVar[Callable[[float], None] | None] = ContextVar("progress", default=None)


# Once it is set, every solve in the process ends as if its time had run out.
INTERRUPTION = threading.Event()


class Doubts(NamedTuple):
    """What speaks against a solution.

    Attributes:
        settling: If a rival fits about as well, the pair that best tells the two apart.
        disputed: How many of the solution's pairs such rivals lack.
        contradicted: The fixed pairs that the other pairs speak against, the worst first.
    """

    settling: tuple[int, int] | None = None
    disputed: int = 0
    contradicted: tuple[tuple[int, int], ...] = ()


class Solution(NamedTuple):
    pairs: IntArray  # L×2, in any order
    iterations: int
    stop_reason: str
    confidence: FloatArray | None = None  # the chance that each pair is right
    is_proved: bool = False  # optimal by exhaustion, which its F alone does not show
    candidates: "csr_array | None" = None  # M×N chances, with `confidence` among them
    doubts: Doubts = Doubts()

    def transposed(self) -> "Solution":
        """The same with G and H exchanged."""
        settling, disputed, contradicted = self.doubts
        turned = tuple((u, i) for i, u in contradicted)
        return self._replace(
            pairs=self.pairs[:, ::-1],
            candidates=None if self.candidates is None else self.candidates.T.tocsr(),
            doubts=Doubts(settling and (settling[1], settling[0]), disputed, turned),
        )


class _Clock:
    """Wall time, less the time that any thread has held it paused."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._pauses = 0
        self._paused_at = self._skipped = 0.0

    def now(self) -> float:
        with self._lock:
            return (self._paused_at if self._pauses else time.monotonic()) - self._skipped

    def pause(self) -> None:
        with self._lock:
            if not self._pauses:
                self._paused_at = time.monotonic()
            self._pauses += 1

    def resume(self) -> None:
        with self._lock:
            if self._pauses == 1:
                self._skipped += time.monotonic() - self._paused_at
            self._pauses = max(self._pauses - 1, 0)

    @contextmanager
    def paused(self) -> Iterator[None]:
        self.pause()
        try:
            yield
        finally:
            self.resume()


CLOCK = _Clock()


@dataclass(frozen=True)
class Control:
    """A solve's seed, clock and progress channel. The clock starts when it is made."""

    seed: int = 0
    time_limit: float | None = None
    started: float = field(default_factory=CLOCK.now)
    span: tuple[float, float] = (0.0, 1.0)  # the part of the whole solve that this one is

    def remaining(self) -> float:
        """Seconds left; infinite without a time limit."""
        if INTERRUPTION.is_set():
            return 0.0
        if self.time_limit is None:
            return math.inf
        return self.started + self.time_limit - CLOCK.now()

    def elapsed_share(self) -> float:
        """How much of the time limit is used up; 0 without one."""
        return 0.0 if self.time_limit is None else 1 - self.remaining() / max(self.time_limit, 1e-9)

    def expired(self) -> bool:
        return self.remaining() <= 0

    def share(self, fraction: float) -> "Control":
        """A control for a sub-task that may use this fraction of the time that is left."""
        limit = None if self.time_limit is None else fraction * self.remaining()
        return Control(self.seed, limit, span=self.span)

    def stage(self, start: float, end: float) -> "Control":
        """The same clock, for the part of the work between two fractions of it."""
        return replace(self, span=(self._overall(start), self._overall(end)))

    def _overall(self, fraction: float) -> float:
        return self.span[0] + min(max(fraction, 0.0), 1.0) * (self.span[1] - self.span[0])

    def report(self, fraction: float) -> None:
        """Say what fraction of the work is done."""
        if (callback := _progress.get()) is not None:
            callback(self._overall(fraction))


@contextmanager
def reporting_progress(callback: Callable[[float], None]) -> Iterator[None]:
    """Send the progress of solves inside this block to ``callback``. It never goes back."""
    furthest = 0.0

    def report(fraction: float) -> None:
        nonlocal furthest
        furthest = max(furthest, fraction)
        callback(furthest)

    token = _progress.set(report)
    try:
        yield
    finally:
        _progress.reset(token)


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def free_nodes(shape: tuple[int, ...], fixed: IntArray) -> tuple[IntArray, IntArray]:
    """The rows and the columns that no fixed pair uses."""
    rows, columns = (np.delete(np.arange(shape[side]), fixed[:, side]) for side in (0, 1))
    return rows, columns


def largest_size(allowed: BoolArray, fixed: IntArray) -> int:
    """The most pairs that a matching can have, given the fixed and the forbidden ones."""
    if allowed.all():
        return min(allowed.shape)
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    free = allowed[np.ix_(*free_nodes(allowed.shape, fixed))]
    if not free.any():
        return len(fixed)
    return len(fixed) + int((maximum_bipartite_matching(csr_array(free)) >= 0).sum())
