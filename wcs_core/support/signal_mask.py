"""Keeping Ctrl-C from worker processes, to which a terminal sends it too."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing import resource_tracker

_HAS_MASK = hasattr(signal, "pthread_sigmask")  # Windows has none.


@contextmanager
def children_deaf_to_ctrl_c() -> Iterator[None]:
    """Keep Ctrl-C from threads and processes started in the block, and from theirs in turn.

    Their parent can then stop them in order, without tracebacks.
    """
    if not _HAS_MASK:
        yield
        return
    resource_tracker.ensure_running()  # Starting it later would unblock the signal.
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def hear_ctrl_c() -> None:
    """End a child's deafness. A Ctrl-C that came meanwhile arrives now."""
    if _HAS_MASK:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
