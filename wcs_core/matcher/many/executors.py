"""Where the couples are solved: on the caller's executor, or else on every core.

Threads start at once but share Python's lock, so a long run moves on to processes. Those are
loky's, which do not run the caller's script again.
"""

import logging
import signal
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from typing import Any, TypeVar

import loky
import numba

from wcs_core.matcher.solvers.base import CLOCK, INTERRUPTION
from wcs_core.support.errors import InputError
from wcs_core.support.signal_mask import children_deaf_to_ctrl_c, hear_ctrl_c

logger = logging.getLogger(__name__)

Key = TypeVar("Key")
Work = Mapping[Key, Callable[[], Any]]

# In seconds. A process takes about two to start, so only this much work left repays it.
WORTH_PROCESSES = 5.0
# A process whose parent was killed ends after this long.
IDLE_SECONDS = 60
# How often Ctrl-C is looked for.
POLL_SECONDS = 0.1


def checked_executor(executor: Any) -> Executor | None:
    if hasattr(executor, "get_executor"):  # a Dask client
        executor = executor.get_executor(pure=False)
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}."
        )
    return executor


def usable_cores() -> int:
    """Loky heeds a container's CPU quota, and Numba its NUMBA_NUM_THREADS."""
    return int(min(loky.cpu_count(), numba.config.NUMBA_NUM_THREADS))  # type: ignore[attr-defined]


def finished(
    work: Work[Key], executor: Executor | None, may_use_processes: bool
) -> Generator[tuple[Key, Future[Any]], None, None]:
    """Each piece of work as it ends. Closing it drops the rest, and leaves `executor` open."""
    cores, began, count = usable_cores(), CLOCK.now(), 0
    may_move = may_use_processes and executor is None and cores > 1
    with ExitStack() as cleanup:
        if executor is None:
            executor = ThreadPoolExecutor(cores)
            cleanup.callback(executor.shutdown, wait=False)
        here = {executor.submit(call): key for key, call in work.items()}
        away: dict[Future[Any], Key] = {}
        cleanup.callback(lambda: [future.cancel() for future in here])
        while here or (away and not INTERRUPTION.is_set()):
            for future in wait([*here, *away], POLL_SECONDS, FIRST_COMPLETED).done:
                if future in here:
                    count += 1
                    yield here.pop(future), future
                elif error := future.exception():  # A fault of the work's own will show again.
                    logger.info("back to threads, after %r", error)
                    key = away.pop(future)
                    here[executor.submit(work[key])] = key
                else:
                    yield away.pop(future), future
            waiting = len(here) - cores
            left = (CLOCK.now() - began) / count * waiting if count else 0
            if may_move and left > WORTH_PROCESSES and not INTERRUPTION.is_set():
                logger.info("about %.0f s of work are left: starting processes", left)
                may_move, processes = False, _processes(min(cores, waiting))
                cleanup.callback(processes.shutdown, kill_workers=True)
                for key in [here.pop(future) for future in list(here) if future.cancel()]:
                    away[_submitted(processes, work[key])] = key


def _processes(count: int) -> Any:
    return loky.ProcessPoolExecutor(
        count,
        timeout=IDLE_SECONDS,
        initializer=_end_quietly_at_ctrl_c,
        env={"NUMBA_NUM_THREADS": "1"},
    )


def _submitted(processes: Executor, call: Callable[[], Any]) -> Future[Any]:
    """A pool that is broken, or cannot start, gives a future that has failed."""
    try:
        with children_deaf_to_ctrl_c():  # until their imports are done
            return processes.submit(call)
    except (OSError, RuntimeError) as error:
        failed: Future[Any] = Future()
        failed.set_exception(error)
        return failed


def _end_quietly_at_ctrl_c() -> None:
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    hear_ctrl_c()
