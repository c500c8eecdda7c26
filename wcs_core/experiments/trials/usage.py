"""What a solve uses in all its threads and child processes."""

import resource
import threading
import time
from contextlib import suppress
from typing import Self

import psutil

SAMPLE_SECONDS = 0.01


class CpuClock:
    """CPU time since construction, of this process and the children that it has waited for.

    `with_running` adds those that are still there, such as a pool's. Finding them takes
    milliseconds, which are not counted.
    """

    def __init__(self, with_running: bool) -> None:
        self._with_running = with_running
        self._start = self._of_running() + self._of_own()

    def seconds(self) -> float:
        return self._of_own() + self._of_running() - self._start

    def _of_own(self) -> float:
        ended = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + ended.ru_utime + ended.ru_stime

    def _of_running(self) -> float:
        seconds = 0.0
        for process in psutil.Process().children(recursive=True) if self._with_running else ():
            with suppress(psutil.Error):
                used = process.cpu_times()
                seconds += used.user + used.system + used.children_user + used.children_system
        return seconds


class DescendantMemory:
    """The most memory that a process's descendants hold at once during a block, by sampling.

    `seconds` is the CPU time that the sampling itself took.
    """

    def __init__(self, pid: int | None = None, *, wanted: bool) -> None:
        self.peak, self.seconds = 0, 0.0
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._watch, args=(pid,)) if wanted else None

    def __enter__(self) -> Self:
        if self._thread:
            self._thread.start()
        return self

    def __exit__(self, *_exception: object) -> None:
        if self._thread:
            self._done.set()
            self._thread.join()

    def _watch(self, pid: int | None) -> None:
        while not self._done.wait(SAMPLE_SECONDS):
            with suppress(psutil.Error):
                descendants = psutil.Process(pid).children(recursive=True)
                self.peak = max(self.peak, sum(map(_own_bytes, descendants)))
        self.seconds = time.thread_time()


def _own_bytes(process: psutil.Process) -> int:
    """Leave out the pages that it shares: a forked child has all its parent's."""
    with suppress(psutil.Error):
        # Between vfork and exec, even the parent's private pages pass for the child's.
        if process.memory_info() != psutil.Process(process.ppid()).memory_info():
            return int(process.memory_full_info().uss)
    return 0
