"""Let Ctrl-C end a solve with the best result so far."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from wcs_core.matcher.solvers.base import INTERRUPTION

STATUS = 128 + signal.SIGINT
_SHOW_CURSOR = b"\x1b[?25h"


@contextmanager
def stopping_at_ctrl_c() -> Iterator[None]:
    """The first Ctrl-C ends any solve as its time limit would, and the second quits at once.

    After the first, the block runs to its end, and the command exits with the status 130.
    """
    before = signal.getsignal(signal.SIGINT)
    # A job that a shell runs in the background is meant to ignore it.
    listens = threading.current_thread() is threading.main_thread() and before != signal.SIG_IGN
    if listens:
        signal.signal(signal.SIGINT, _interrupt)
    try:
        yield
        if INTERRUPTION.is_set():
            sys.exit(STATUS)
    finally:
        if listens:
            signal.signal(signal.SIGINT, before)
        INTERRUPTION.clear()


def _interrupt(*_: object) -> None:
    """It writes past Python's buffers, which the interrupted code may hold."""
    if INTERRUPTION.is_set():
        os.write(2, _SHOW_CURSOR * os.isatty(2) + b"\n")
        os._exit(STATUS)
    INTERRUPTION.set()
    os.write(2, b"\nStopping with the best result so far. Ctrl-C again quits at once.\n")
