"""The trials that still have to run, and how they are cut into chunks."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from wcs_core.experiments.trials.spec import TrialSpec

CHUNK_SECONDS = 2.0
LOSSES_TO_BLAME = 3
_SMALLEST_CHUNK = 8
_LARGEST_CHUNK = 4096
_GROWTH = 4
_SUSPECT_PARTS = 8


@dataclass(slots=True)
class Pending:
    """A trial to run. `losses` counts the workers that died with this trial alone in hand."""

    key: bytes
    spec: TrialSpec
    losses: int = 0


class Backlog:
    """Hands out chunks, drawing specs from the plan only as they are needed.

    Trials last from a millisecond to minutes, and their cost is not known beforehand. So a
    chunk is an offer: the worker returns after `CHUNK_SECONDS` and the rest comes back here.
    The size only has to be generous, and follows what workers last got through.
    """

    def __init__(self, trials: Iterator[Pending], count: int) -> None:
        self.waiting = count
        self._fresh = trials
        self._returned: deque[Pending] = deque()
        self._suspects: deque[list[Pending]] = deque()
        self._size = _SMALLEST_CHUNK

    def take(self, slots: int) -> list[Pending]:
        """Return the next chunk, leaving a share of the last trials for each of `slots`."""
        if self._suspects:
            chunk = self._suspects.popleft()
        else:
            size = min(self._size, math.ceil(self.waiting / slots))
            chunk = [self._returned.popleft() for _ in range(min(size, len(self._returned)))]
            chunk.extend(islice(self._fresh, size - len(chunk)))
        self.waiting -= len(chunk)
        return chunk

    def settle(self, chunk: list[Pending], finished: int) -> None:
        """Note that the first `finished` trials of a chunk ran, and take back the others."""
        if finished == len(chunk):
            self._size = min(max(self._size, _GROWTH * finished), _LARGEST_CHUNK)
        else:
            self._size = min(max(_GROWTH * finished, _SMALLEST_CHUNK), _LARGEST_CHUNK)
            self.give_back(chunk[finished:])

    def give_back(self, trials: list[Pending]) -> None:
        """Put trials that did not run at the front."""
        self._returned.extendleft(reversed(trials))
        self.waiting += len(trials)

    def lose(self, chunk: list[Pending]) -> Pending | None:
        """Take back the chunk of a dead worker, in parts, to corner a trial that kills workers.

        Returns such a trial once it is beyond doubt. It is not handed out again.
        """
        if len(chunk) == 1:
            chunk[0].losses += 1
            if chunk[0].losses == LOSSES_TO_BLAME:
                return chunk[0]
        step = math.ceil(len(chunk) / _SUSPECT_PARTS)
        self._suspects.extend(chunk[start : start + step] for start in range(0, len(chunk), step))
        self.waiting += len(chunk)
        return None
