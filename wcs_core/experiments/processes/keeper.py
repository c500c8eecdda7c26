"""A small process that runs a program, and leaves none of the program's processes behind.

    python keeper.py PARENT_PID REPORT_DESCRIPTOR PROGRAM ARGUMENT...

They are all killed when the program ends, when the keeper is signalled, and when its parent has
gone. It then reports the program's exit code, their CPU seconds, and the largest one's peak bytes.
It imports little, since a child's peak memory starts from that of the process that forked it.
"""

import ctypes
import os
import resource
import signal
import sys

CANNOT_START = 127
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36
_STOPS = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
_POLL_SECONDS = 0.25


def adopt_orphans() -> None:
    """Become the parent of any descendant whose own parent ends, so that none gets out of sight."""
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(option, value, 0, 0, 0)


def _start(command: list[str]) -> int:
    if child := os.fork():
        return child
    try:
        os.setpgid(0, 0)
        _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
            signal.signal(ignored_by_python, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_SETMASK, ())
        os.execvp(command[0], command)
    except OSError as error:
        print(f"cannot start {command[0]}: {error.strerror}", file=sys.stderr, flush=True)
    finally:
        os._exit(CANNOT_START)


def _kill(pid: int) -> None:
    try:  # noqa: SIM105
        os.kill(pid, signal.SIGKILL)
    except OSError:
        pass


def _children() -> list[int]:
    found = []
    for name in filter(str.isdigit, os.listdir("/proc")):  # noqa: PTH208
        try:
            with open(f"/proc/{name}/stat", "rb") as file:  # noqa: PTH123
                if int(file.read().rpartition(b")")[2].split()[1]) == os.getpid():
                    found.append(int(name))
        except (OSError, IndexError):
            continue  # It has just ended.
    return found


def _kill_descendants() -> None:
    """Those that left the process group too: each death hands its children over to the keeper."""
    try:
        while True:
            if not os.waitpid(-1, os.WNOHANG)[0]:
                for child in _children():
                    _kill(child)
                os.wait()
    except ChildProcessError:
        pass


def _keep(parent: int, report: int, command: list[str]) -> None:
    def stop(number: int, _frame: object) -> None:
        if number != signal.SIGALRM or os.getppid() != parent:
            _kill(child)

    os.set_inheritable(report, False)
    adopt_orphans()
    signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
    child = _start(command)
    for number in (*_STOPS, signal.SIGALRM):
        signal.signal(number, stop)
    signal.pthread_sigmask(signal.SIG_SETMASK, ())
    signal.setitimer(signal.ITIMER_REAL, _POLL_SECONDS, _POLL_SECONDS)
    while (ended := os.wait())[0] != child:
        pass
    signal.setitimer(signal.ITIMER_REAL, 0)
    _kill(-child)
    _kill_descendants()
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    peak = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    code = os.waitstatus_to_exitcode(ended[1])
    try:  # noqa: SIM105
        os.write(report, f"{code} {used.ru_utime + used.ru_stime} {peak}".encode())
    except BrokenPipeError:
        pass  # The parent has gone.


if __name__ == "__main__":
    _keep(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3:])
