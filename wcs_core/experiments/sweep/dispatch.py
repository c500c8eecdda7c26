"""Keeping every worker busy with one chunk, while workers come and go.

The driver names the worker of each task itself. That way only workers whose code has been
checked get trials, and when one disappears it is known which trials it had.
"""

import concurrent.futures
import pickle
import queue
import time
import uuid
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from distributed import Future, KilledWorker

from wcs_core.experiments.cluster.connect import Cluster
from wcs_core.experiments.processes.faults import RESUME_HINT, SweepError
from wcs_core.experiments.sweep.backlog import CHUNK_SECONDS, LOSSES_TO_BLAME, Backlog, Pending
from wcs_core.experiments.sweep.trial_process import SAME_CODE, Assignment, Outcome
from wcs_core.experiments.sweep.worker import enrol, run_chunk

_CENSUS_SECONDS = 1.0
_FETCH_SECONDS = 30.0
_ENROL_ATTEMPTS = 5
# Failures that say a process or connection went away, not that the worker is unfit.
_ACCIDENTS = (ConnectionError, TimeoutError, KilledWorker)
_ONE_WAY = (
    "it reaches the scheduler, but the scheduler cannot connect back to it. A firewall may close "
    "the node's ports: name open ones with `--worker-port`, or choose another interface"
)


class Finished(NamedTuple):
    """Trials with their outcomes, and the environment of the worker that ran them."""

    trials: list[Pending]
    outcomes: list[Outcome]
    environment: dict[str, Any]


@dataclass
class _Call:
    """A call that is made when it is unpickled, and that travels as bytes until then.

    So the scheduler needs no copy of this package, a worker without one fails in an ordinary
    task that can be reported, and no bytecode goes to a worker with another version of Python.
    """

    function: Callable[..., Any]
    arguments: tuple[object, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


@dataclass
class _Worker:
    threads: int
    lease: Future
    call_back: concurrent.futures.Future[Any]
    enrolled: bool = False
    chunks: dict[Future, list[Pending]] = field(default_factory=dict)

    @property
    def ready(self) -> bool:
        return self.enrolled and self.call_back.done() and not self.call_back.exception()


class Dispatcher:
    """Runs a backlog on a cluster."""

    def __init__(
        self,
        cluster: Cluster,
        assignment: Assignment,
        backlog: Backlog,
        say: Callable[[str], None],
    ) -> None:
        self._cluster = cluster
        self._assignment = pickle.dumps(assignment)
        self._backlog = backlog
        self._say = say
        self._sweep = uuid.uuid4().hex
        self._workers: dict[str, _Worker] = {}
        self._refused: dict[str, str] = {}
        self._enrolments: Counter[str] = Counter()
        self._events: queue.SimpleQueue[tuple[str, Future]] = queue.SimpleQueue()
        self._finished: list[Finished] = []
        self._last_staffed = time.monotonic()
        self._was_staffed = False

    @property
    def slots(self) -> int:
        """The number of trials that can run at once just now."""
        return sum(worker.threads for worker in self._workers.values() if worker.ready)

    def run(self) -> Iterator[list[Finished]]:
        """Yield whatever has finished, at least once a second, until the backlog is done."""
        next_census = 0.0
        while self._backlog.waiting or any(worker.chunks for worker in self._workers.values()):
            with suppress(queue.Empty):
                self._handle(*self._events.get(timeout=max(next_census - time.monotonic(), 0)))
            # Workers get their next chunk before the caller spends time on saving the last.
            self._hand_out()
            finished, self._finished = self._finished, []
            yield finished
            if time.monotonic() >= next_census:
                self._take_census()
                next_census = time.monotonic() + _CENSUS_SECONDS
        yield self._finished

    def _submit(self, address: str, function: Callable[..., Any], *arguments: object) -> Future:
        call = pickle.dumps(_Call(function, (self._sweep, *arguments)))
        with warnings.catch_warnings():
            # Image sets do travel in the task: workers need no shared file system.
            warnings.filterwarnings("ignore", "Sending large graph")
            future: Future = self._cluster.client.submit(
                pickle.loads,
                call,
                key=f"{function.__name__}-{uuid.uuid4().hex}",
                workers=[address],
            )
        future.add_done_callback(lambda done: self._events.put((address, done)))
        return future

    def _hand_out(self) -> None:
        for address, worker in self._workers.items():
            while worker.ready and len(worker.chunks) < worker.threads and self._backlog.waiting:
                chunk = self._backlog.take(self.slots)
                specs = pickle.dumps([trial.spec for trial in chunk])
                future = self._submit(address, run_chunk, specs, len(chunk), CHUNK_SECONDS)
                worker.chunks[future] = chunk

    def _handle(self, address: str, future: Future) -> None:
        worker = self._workers.get(address)
        if worker is None or (future.key != worker.lease.key and future not in worker.chunks):
            return
        if future.status not in ("finished", "error"):
            self._drop(address)
            return
        try:
            if future in worker.chunks:
                outcomes, environment = future.result(timeout=_FETCH_SECONDS)
                chunk = worker.chunks.pop(future)
                self._backlog.settle(chunk, len(outcomes))
                self._finished.append(Finished(chunk[: len(outcomes)], outcomes, environment))
            elif future.status == "error":
                future.result(timeout=_FETCH_SECONDS)
            else:
                worker.enrolled = True
                del self._enrolments[address]
        except Exception as error:
            accident = isinstance(error, _ACCIDENTS) or future.cancelled()
            if accident and self._enrolments[address] < _ENROL_ATTEMPTS:
                self._drop(address)
            elif type(error) is RuntimeError:
                self._refuse(address, str(error))
            else:
                self._refuse(address, f"it cannot run trials ({error!r}). {SAME_CODE}")

    def _refuse(self, address: str, reason: str) -> None:
        self._refused[address] = reason
        self._say(f"Refused worker {address}: {reason}.")
        for chunk in self._dismiss(address):
            self._backlog.give_back(chunk)

    def _drop(self, address: str) -> None:
        limit = self._cluster.limit_reached(address)
        for chunk in self._dismiss(address):
            self._say(f"Lost worker {address}. Its unfinished trials go to other workers.")
            if culprit := self._backlog.lose(chunk):
                # The trial has a process of its own, so this is no crash of the method's.
                reason = f"its worker was lost each of the {LOSSES_TO_BLAME} times that it ran"
                reason += f": the job {limit}" if limit else ""
                self._finished.append(Finished([culprit], [Outcome("killed", reason, None, 0)], {}))

    def _dismiss(self, address: str) -> list[list[Pending]]:
        """Forget a worker and its tasks. Return the chunks that it had."""
        worker = self._workers.pop(address)
        for future in (worker.lease, *worker.chunks):
            future.release()
        return list(worker.chunks.values())

    def _take_census(self) -> None:
        # Asked first, so that a worker that has merely died is gone from the census.
        silent = {
            address
            for address, worker in self._workers.items()
            if worker.call_back.done() and worker.call_back.exception()
        }
        present = self._cluster.workers()
        for address in self._workers.keys() - present.keys():
            self._drop(address)
        for address in silent & present.keys():
            self._refuse(address, _ONE_WAY)
        for address in present.keys() - self._workers.keys() - self._refused.keys():
            self._enrolments[address] += 1
            lease = self._submit(address, enrol, self._assignment)
            self._workers[address] = _Worker(
                present[address], lease, self._cluster.call_back(address)
            )
        if self.slots:
            self._last_staffed, self._was_staffed = time.monotonic(), True
        if not self._workers:
            self._stop_if_hopeless([self._refused[address] for address in present])

    def _stop_if_hopeless(self, refusals: list[str]) -> None:
        jobs, timeout = self._cluster.jobs, self._cluster.settings.worker_timeout
        # One bad node must not end a sweep whose other jobs are only being replaced.
        if refusals and not (self._was_staffed and jobs and jobs.is_expecting):
            raise SweepError(f"Every worker was refused: {refusals[0]}. {RESUME_HINT}")
        if time.monotonic() - self._last_staffed > timeout:
            raise SweepError(
                f"No worker came for {timeout:g} s (cluster.worker_timeout). "
                f"{self._cluster.advice()} {RESUME_HINT}"
            )
