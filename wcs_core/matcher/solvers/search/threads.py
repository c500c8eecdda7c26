"""Independent tasks on all cores. Each has its own random stream, so the count changes nothing."""

import functools
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from threading import Event, Lock
from typing import Any, TypeVar

import numba
from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")

_abandoned: ContextVar[Event | None] = ContextVar("abandoned", default=None)
_blas_lock = Lock()
_blas_limits: list[Any] = []


def in_parallel(work: Callable[[T], R], tasks: Sequence[T], worthwhile: bool = True) -> list[R]:
    """The results in the tasks' order, on up to NUMBA_NUM_THREADS threads.

    After Ctrl-C, a task that is still running ends when it next calls this function.
    """
    abandoned = _abandoned.get() or Event()
    if abandoned.is_set():
        raise CancelledError
    threads = min(numba.config.NUMBA_NUM_THREADS, len(tasks))  # type: ignore[attr-defined]
    if threads < 2 or not worthwhile:
        return [work(task) for task in tasks]

    def run(task: T) -> R:
        _abandoned.set(abandoned)
        return work(task)

    pool = ThreadPoolExecutor(threads)
    try:
        futures = [pool.submit(copy_context().run, run, task) for task in tasks]
        return [future.result() for future in futures]
    except BaseException:
        abandoned.set()
        raise
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS rounds differently on different numbers of threads, which a sampler would amplify.

    The limit is the whole process's, so it is lifted only when the last solve ends.
    """
    with _blas_lock:
        _blas_limits.append(_libraries().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _blas_lock:
            _blas_limits.pop().restore_original_limits()


@functools.cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()
