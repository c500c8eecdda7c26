"""The default executor: threads, and in a long run processes."""

import os
import signal
import threading
import time

import psutil
import pytest

from wcs_core.matcher.many import executors
from wcs_core.matcher.solvers.base import INTERRUPTION


@pytest.fixture(autouse=True)
def eager(monkeypatch):
    """Two cores, and any work that is left is worth processes."""
    monkeypatch.setattr(executors, "WORTH_PROCESSES", 0)
    monkeypatch.setattr(executors.numba.config, "NUMBA_NUM_THREADS", 2)
    monkeypatch.setattr(executors.loky, "cpu_count", lambda: 2)


def results(call, count=8):
    done = executors.finished(dict.fromkeys(range(count), call), None, may_use_processes=True)
    return {key: future.result() for key, future in done}


def workers():
    return [one for one in psutil.Process().children() if "LokyProcess" in str(one.cmdline())]


def test_a_long_run_moves_to_processes_and_leaves_none():
    places = results(lambda: time.sleep(0.05) or os.getpid())
    assert len(places) == 8 and places[0] == os.getpid() != places[7]
    assert not workers()


def test_work_that_fails_in_a_process_is_done_here():
    here = os.getpid()
    places = results(lambda: time.sleep(0.05) or (here if os.getpid() == here else os._exit(1)))
    assert list(places.values()) == [here] * 8


def test_an_interruption_does_not_wait_for_the_processes():
    here = os.getpid()
    timer = threading.Timer(1, INTERRUPTION.set)
    timer.start()
    try:
        assert len(results(lambda: time.sleep(0.05 if os.getpid() == here else 3600))) < 8
    finally:
        timer.join()
        INTERRUPTION.clear()
    assert not workers()


def test_ctrl_c_ends_a_starting_process_quietly(monkeypatch, tmp_path, capfd):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, signal, sys\n"
        "if 'LokyProcess' in str(sys.orig_argv):\n"
        f"    open({str(tmp_path / 'pressed')!r}, 'w').close()\n"
        "    os.kill(os.getpid(), signal.SIGINT)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    # A suite that runs in the background would hand on its deafness to Ctrl-C.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert set(results(lambda: time.sleep(0.05) or os.getpid()).values()) == {os.getpid()}
    finally:
        signal.signal(signal.SIGINT, before)
    assert (tmp_path / "pressed").exists() and "KeyboardInterrupt" not in capfd.readouterr().err


def test_a_cpu_quota_limits_the_workers(monkeypatch):
    """Loky takes the least of its own variable, the affinity and the container's quota."""
    monkeypatch.undo()
    monkeypatch.setattr(executors, "WORTH_PROCESSES", 0)
    monkeypatch.setattr(executors.numba.config, "NUMBA_NUM_THREADS", 64)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    places = results(lambda: time.sleep(0.01) or (os.getpid(), threading.get_ident()))
    assert len(set(places.values())) == 1
