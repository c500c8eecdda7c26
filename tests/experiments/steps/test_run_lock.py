import errno
import fcntl
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from wcs_core.experiments.steps import run_lock
from wcs_core.experiments.steps.run_lock import holding
from wcs_core.support.errors import InputError

HOLDER = """
import fcntl, socket, sys
from wcs_core.experiments.steps import run_lock
run_lock.BEAT_SECONDS = 0.05
if sys.argv[1] == "far":  # Another node, whose kernel locks this one cannot see.
    socket.gethostname = lambda: "far"
    fcntl.flock = lambda *_: None
with run_lock.holding("paper"):
    print(flush=True)
    input()
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(run_lock, "BEAT_SECONDS", 0.05)


@contextmanager
def live_run(where):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDER, where], **pipes) as run:
        try:
            run.stdout.readline()
            yield run
        finally:
            run.kill()


def no_locks(*_):
    raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))


@pytest.mark.parametrize(
    ("where", "flock"), [("here", fcntl.flock), ("far", fcntl.flock), ("here", no_locks)]
)
def test_a_lock_is_free_only_once_its_run_is_dead(where, flock, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", flock)
    with live_run(where) as run:
        with holding("quick"):
            pass
        with pytest.raises(InputError, match=f"process {run.pid}"), holding("paper"):
            pass
    monkeypatch.setattr(run_lock, "SILENCE_SECONDS", 0.2)
    with holding("paper"):
        pass


def test_a_suspended_run_that_was_taken_over_stops_when_it_wakes(monkeypatch):
    monkeypatch.setattr(run_lock, "SILENCE_SECONDS", 0.3)
    monkeypatch.setattr(run_lock, "BEAT_SECONDS", 1.0)
    with live_run("far") as run:
        run.send_signal(signal.SIGSTOP)
        with holding("paper"):
            run.send_signal(signal.SIGCONT)
            assert run.wait(60) == -signal.SIGKILL
