"""One command at a time for each run name, with nothing to unlock after `kill -9`.

A kernel lock settles it on one machine. Some shared file systems have no such locks, or only
within a node, so the holder also rewrites a small file, which other machines can watch.
"""

import json
import os
import signal
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from wcs_core.experiments.processes.faults import say
from wcs_core.support.atomic import replacing
from wcs_core.support.errors import InputError

BEAT_SECONDS = 2.0
SILENCE_SECONDS = 30.0
_FOLDER = Path(".snakemake/runs")


@contextmanager
def holding(name: str) -> Iterator[None]:
    """Hold the lock of a run, or raise `InputError` if a live command has it."""
    import fcntl  # Windows has none, and no runs either.

    _FOLDER.mkdir(parents=True, exist_ok=True)
    record = _FOLDER / f"{name}.json"
    with (_FOLDER / f"{name}.lock").open("ab") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            known_dead = _read(record).get("host") == socket.gethostname()
        except BlockingIOError:
            raise _in_use(name, record) from None
        except OSError:
            known_dead = False
        if not known_dead and _is_beating(record):
            raise _in_use(name, record)
        with _beating(record):
            yield


@contextmanager
def holding_all() -> Iterator[None]:
    """Hold the lock of every run in the working directory."""
    with ExitStack() as stack:
        for path in sorted(_FOLDER.glob("*.lock")):
            stack.enter_context(holding(path.stem))
        yield


def _read(record: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(record.read_bytes()))
    except (OSError, ValueError):
        return {}


def _is_beating(record: Path) -> bool:
    """Watch for a change, which needs no agreement between two machines' clocks."""
    if not (first := _read(record)):
        return False
    say(f"Waiting up to {SILENCE_SECONDS:g} s to see if the run on {first['host']} is alive.")
    deadline = time.monotonic() + SILENCE_SECONDS
    while (latest := _read(record)) == first and time.monotonic() < deadline:
        time.sleep(BEAT_SECONDS / 4)
    return bool(latest) and latest != first


@contextmanager
def _beating(record: Path) -> Iterator[None]:
    holder = {"host": socket.gethostname(), "pid": os.getpid(), "id": uuid.uuid4().hex}
    beats, done = count(), threading.Event()

    def beat() -> None:
        with replacing(record) as file:
            file.write(json.dumps({**holder, "beat": next(beats)}).encode())

    def keep_beating() -> None:
        while not done.wait(BEAT_SECONDS):
            if (latest := _read(record)) and latest["id"] != holder["id"]:
                say(f"Stopping, since a command on {latest['host']} has taken this run over.")
                os.kill(os.getpid(), signal.SIGKILL)  # A gentler end would delete its outputs.
            with suppress(OSError):  # The steps report a full disk.
                beat()

    beat()
    thread = threading.Thread(target=keep_beating, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        record.unlink(missing_ok=True)


def _in_use(name: str, record: Path) -> InputError:
    holder = _read(record)
    where = f" (process {holder['pid']} on {holder['host']})" if holder else ""
    return InputError(
        f"The run {name!r} is locked by another command in this folder{where}. Wait for it to "
        "end, or stop it. Runs with other names can go on beside it."
    )
