"""The tasks that run on Dask workers: join a sweep, then run chunks of its trials."""

import pickle
import threading
import time
import weakref
from dataclasses import dataclass
from typing import Any

from wcs_core.experiments.results.provenance import environment
from wcs_core.experiments.sweep.trial_process import (
    Assignment,
    Outcome,
    ProcessDiedError,
    TrialProcess,
)

# One death may be an accident, such as the end of a batch job. Two in a row are the trial's.
_DEATHS_TO_BLAME = 2


@dataclass
class Lease:
    """Keeps a worker's trial processes alive.

    Dask holds it as the result of a task, and drops it when the driver disconnects. So even a
    driver that is killed leaves nothing behind on workers that belong to someone else.
    """

    sweep: str


class _Session:
    """One sweep's trial processes on this worker, one per busy thread."""

    def __init__(self, assignment: Assignment) -> None:
        self.assignment = assignment
        self._processes: dict[int, TrialProcess] = {}
        self._lock = threading.Lock()
        self._closed = False

    def process(self) -> TrialProcess:
        """Return the calling thread's process, starting one if the last has ended."""
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                raise ConnectionError("the sweep has left this worker")
            if thread in self._processes and self._processes[thread].is_alive():
                return self._processes[thread]
            process = self._processes[thread] = TrialProcess()
        try:
            process.prepare(self.assignment)
        except BaseException:
            process.kill()
            raise
        return process

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for process in self._processes.values():
            process.kill()


_sessions: weakref.WeakValueDictionary[str, _Session] = weakref.WeakValueDictionary()


def enrol(sweep: str, assignment: bytes) -> Lease:
    """Get ready for a sweep. Raises `RuntimeError` if this worker has other code."""
    session = _sessions[sweep] = _Session(pickle.loads(assignment))
    session.process()
    environment()  # Cached, and slow enough to belong to the start-up.
    lease = Lease(sweep)
    weakref.finalize(lease, session.close)
    return lease


def run_chunk(
    sweep: str, specs: bytes, count: int, budget: float
) -> tuple[list[Outcome], dict[str, Any]]:
    """Run the first of `count` pickled specs, and further ones while `budget` seconds last.

    Returns their outcomes and this worker's environment. The driver hands out the rest again.
    """
    session = _sessions.get(sweep)
    if session is None:
        raise ConnectionError("this worker has restarted since it joined the sweep")
    limit = session.assignment.trial_timeout
    deadline = time.monotonic() + budget
    outcomes: list[Outcome] = []
    deaths = 0
    while deaths or not outcomes or (len(outcomes) < count and time.monotonic() < deadline):
        process = session.process()
        try:
            for outcome in process.run(specs, len(outcomes), deadline - time.monotonic(), limit):
                outcomes.append(outcome)
                deaths = 0
            break
        except TimeoutError:
            process.kill()
            outcomes.append(Outcome("timeout", f"no result within {limit:g} s", None, limit))
            deaths = 0
        except ProcessDiedError as death:
            if len(outcomes) == count:
                break
            deaths += 1
            if deaths == _DEATHS_TO_BLAME:
                status = "killed" if death.ending.was_killed else "crashed"
                outcomes.append(Outcome(status, f"its process {death}", None, 0.0))
                deaths = 0
    return outcomes, environment()
