"""Where the couples are solved: on the caller's executor, or else on every core."""

import logging
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from threading import Lock
from typing import Any

import numba

from wcs_core.matcher.solvers.base import CLOCK, INTERRUPTION
from wcs_core.matcher.solvers.search.threads import one_blas_thread
from wcs_core.support.errors import InputError
from wcs_core.support.signal_mask import children_deaf_to_ctrl_c, hear_ctrl_c

logger = logging.getLogger(__name__)

# In seconds. A process takes about two to start, so only this much work left repays it.
WORTH_PROCESSES = 5.0
# A process whose parent was killed ends after this long.
IDLE_SECONDS = 60


@contextmanager
def running_on(executor: Any, may_use_processes: bool) -> Iterator[Executor]:
    """The caller's executor or Dask client, which is left open; or else `AllCores`."""
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}."
        )
    own = AllCores(numba.config.NUMBA_NUM_THREADS, may_use_processes)  # type: ignore[attr-defined]
    try:
        with one_blas_thread():
            yield own if executor is None else executor
    finally:
        own.close()


class AllCores(Executor):
    """A thread for each core. Threads share Python's lock, so in a long run each feeds a process.

    The processes are loky's, which do not run the caller's script again.
    """

    def __init__(self, cores: int, may_use_processes: bool) -> None:
        self._cores, self._may_use_processes = cores, may_use_processes and cores > 1
        self._threads, self._lock = ThreadPoolExecutor(cores), Lock()
        self._processes: Any = None
        self._is_closed = False
        self._began, self._waiting, self._done = CLOCK.now(), 0, 0

    def submit(self, work: Callable[..., Any], /, *given: Any, **named: Any) -> Future[Any]:
        with self._lock:
            self._waiting += 1
        return self._threads.submit(self._run, work, *given, **named)

    def close(self) -> None:
        """Drop the work that is left."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        with self._lock:
            self._may_use_processes, self._is_closed = False, True
            if self._processes:
                self._processes.shutdown(kill_workers=True)

    def _run(self, work: Callable[..., Any], /, *given: Any, **named: Any) -> Any:
        try:
            if remote := self._handed_on(work, *given, **named):
                while not (wait([remote], 0.1).done or INTERRUPTION.is_set()):
                    continue
                if remote.done():
                    return remote.result()
        except Exception as error:  # If the fault is the work's own, it will show again below.
            if self._is_closed:
                raise
            logger.info("back to threads, after %r", error)
            self._may_use_processes = False
        result = work(*given, **named)
        self._done += 1
        return result

    def _handed_on(self, *call: Any, **named: Any) -> Future[Any] | None:
        with self._lock:
            self._waiting -= 1
            if not (self._may_use_processes and self._done) or INTERRUPTION.is_set():
                return None
            left = (CLOCK.now() - self._began) / self._done * self._waiting
            if not self._processes and left > WORTH_PROCESSES:
                from loky import ProcessPoolExecutor

                logger.info("about %.0f s of work are left: starting processes", left)
                self._processes = ProcessPoolExecutor(
                    self._cores,
                    timeout=IDLE_SECONDS,
                    initializer=_end_quietly_at_ctrl_c,
                    env={"NUMBA_NUM_THREADS": "1"},
                )
            if not self._processes:
                return None
            with children_deaf_to_ctrl_c():  # until their imports are done
                return self._processes.submit(*call, **named)


def _end_quietly_at_ctrl_c() -> None:
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    hear_ctrl_c()
