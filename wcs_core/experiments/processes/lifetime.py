"""Tying each process of a run to the one above it, so that `kill -9` leaves no orphan."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType

import psutil

OWNER_VARIABLE = "WCS_OWNER_PID"
_POLL_SECONDS = 0.5
_STEP_SCRIPT = ".step.py"  # How Snakemake names its copy of workflow/scripts/step.py.


def own_steps() -> None:
    """Make this Snakemake process the owner of its steps, which stop when it has gone."""
    os.environ[OWNER_VARIABLE] = str(os.getpid())


def stop_steps() -> None:
    """Stop the owner's steps, and any that it is just starting."""

    def keep_stopping() -> None:
        while True:
            for process in psutil.Process().children(recursive=True):
                with suppress(psutil.Error):
                    program, *arguments = process.cmdline() or [""]
                    # Not the shell around it, which Snakemake would take for the step's end.
                    if "python" in program and arguments and arguments[-1].endswith(_STEP_SCRIPT):
                        process.terminate()
            time.sleep(_POLL_SECONDS)

    threading.Thread(target=keep_stopping, daemon=True).start()


@contextmanager
def interruptible() -> Iterator[threading.Event]:
    """Turn Ctrl-C, SIGTERM and the owner's death into one `KeyboardInterrupt`.

    Later signals are ignored until the block ends, so that they cannot cut the clean-up short.
    Python drops an exception that falls in a finalizer, so a long loop must also heed the event.
    """
    stopping = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stopping
        return

    def interrupt(_number: int, _frame: FrameType | None) -> None:
        if not stopping.is_set():
            stopping.set()
            raise KeyboardInterrupt

    previous = {n: signal.signal(n, interrupt) for n in (signal.SIGINT, signal.SIGTERM)}
    try:
        if owner := os.environ.get(OWNER_VARIABLE):
            threading.Thread(target=_watch_owner, args=(int(owner), stopping), daemon=True).start()
        yield stopping
    finally:
        stopping.set()
        for number, handler in previous.items():
            signal.signal(number, handler)


def _watch_owner(pid: int, stopping: threading.Event) -> None:
    with suppress(psutil.NoSuchProcess):
        owner = psutil.Process(pid)
        while owner.is_running() and owner.status() != psutil.STATUS_ZOMBIE:
            if stopping.wait(_POLL_SECONDS):
                return
    os.kill(os.getpid(), signal.SIGTERM)
