"""A program and all the processes that it starts, ended and accounted for as one."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from typing import Any, NamedTuple

from wcs_core.experiments.processes import keeper


class Ending(NamedTuple):
    """The program's exit code, the CPU time of all the processes, and the largest one's memory."""

    code: int
    seconds: float = 0.0
    peak_bytes: int = 0

    @property
    def was_killed(self) -> bool:
        """Whether the end came from outside, as from a batch system or for want of memory."""
        return -self.code in (signal.SIGKILL, signal.SIGTERM)

    def __str__(self) -> str:
        if self.code >= 0:
            return f"exited with code {self.code}"
        hint = ", as happens at a memory limit" if -self.code == signal.SIGKILL else ""
        return f"died of signal {-self.code} ({signal.strsignal(-self.code)}){hint}"


class ProcessTree:
    """A program under a keeper. It does not outlive this process, even after `kill -9`."""

    def __init__(self, command: Sequence[str], pass_fds: Sequence[int] = (), **options: Any):
        self._report, theirs = os.pipe()
        self._ending: Ending | None = None
        self._lock = threading.Lock()
        keep = [sys.executable, "-I", "-S", keeper.__file__, str(os.getpid()), str(theirs)]
        try:
            self.keeper = subprocess.Popen(
                [*keep, *command],
                pass_fds=[theirs, *pass_fds],
                stdin=subprocess.DEVNULL,
                process_group=0,  # Ctrl-C is for the driver to handle.
                **options,
            )
        finally:
            os.close(theirs)

    def wait(self) -> Ending:
        """Wait until the program and all that it started have ended."""
        with self._lock:
            if self._ending is None:
                code = self.keeper.wait()
                with os.fdopen(self._report, "rb") as report:
                    told = report.read().split()
                self._ending = (
                    Ending(int(told[0]), float(told[1]), int(told[2])) if told else Ending(code)
                )
            return self._ending

    def kill(self) -> None:
        """End them all, whatever they are doing. Safe from any thread."""
        self.keeper.terminate()
        self.wait()
