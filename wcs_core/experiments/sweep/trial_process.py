"""A child process that runs trials, and its supervisor.

A trial that is stuck in compiled code cannot be interrupted, and one that crashes takes its
process with it. Running trials in a child lets the Dask worker kill or outlive them, and know
which trial it was.
"""

import os
import pickle
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from wcs_core.experiments.processes.faults import one_line
from wcs_core.experiments.processes.keeper import adopt_orphans
from wcs_core.experiments.processes.process_tree import Ending, ProcessTree
from wcs_core.experiments.processes.threads import SINGLE_THREADED
from wcs_core.experiments.trials.custom.command import check_present
from wcs_core.experiments.trials.fingerprint import code_fingerprint, runner_fingerprint
from wcs_core.experiments.trials.spec import CustomCommand
from wcs_core.support.errors import InputError

# Imports and compilation are not the trial's doing, so they get this limit and not the trial's.
_PREPARATION_SECONDS = 1800.0
_MAX_REASON_LENGTH = 500
SAME_CODE = "Workers need this version of the package, left unedited during the sweep"
# The path goes in the arguments: as PYTHONPATH, it would reach any Python that a method starts.
_START = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import main; main()"


@dataclass(frozen=True)
class Assignment:
    """What a worker needs for a sweep, and the code that it must have."""

    work: bytes  # The runner and the image sets, pickled: only the child opens them.
    runner_fingerprint: str
    code_fingerprints: Mapping[tuple[str, str], str]  # By method and maker of instances.
    trial_timeout: float
    commands: Sequence[CustomCommand] = ()


class Outcome(NamedTuple):
    """How one trial ended. `elapsed` is its wall time, instance included and compilation not."""

    status: str
    reason: str
    result: dict[str, Any] | None
    elapsed: float


class ProcessDiedError(ConnectionError):
    """The child ended without being asked to."""

    def __init__(self, ending: Ending) -> None:
        super().__init__(ending)
        self.ending = ending


class TrialProcess:
    """The worker's handle on one child. After any exception, `kill` it and start another."""

    def __init__(self) -> None:
        self._connection, theirs = Pipe()
        environment = {**os.environ, **SINGLE_THREADED}
        # Dask sets this for its workers. It slows allocation, which would distort the timings.
        environment.pop("MALLOC_TRIM_THRESHOLD_", None)
        with theirs:
            command = [sys.executable, "-P", "-c", _START, str(theirs.fileno()), *sys.path]
            self._tree = ProcessTree(command, [theirs.fileno()], env=environment)

    def prepare(self, assignment: Assignment) -> None:
        """Load the trial code in the child, or raise `RuntimeError` if it is not the driver's."""
        self._send(assignment)
        if objection := self._receive(_PREPARATION_SECONDS):
            raise RuntimeError(objection)

    def run(self, specs: bytes, start: int, budget: float, limit: float) -> Iterator[Outcome]:
        """Run the pickled specs from index `start`, beginning none after `budget` seconds.

        Raises `TimeoutError` if one takes over `limit` seconds, and `ProcessDiedError`.
        """
        self._send((specs, start, budget))
        began, compiling = time.monotonic(), 0.0
        while message := self._receive(began + compiling + limit - time.monotonic()):
            if message == "compiling":
                compiling += self._receive(_PREPARATION_SECONDS)
            else:
                status, reason, result, elapsed = message
                yield Outcome(status, reason, result, elapsed - compiling)
                began, compiling = time.monotonic(), 0.0

    def is_alive(self) -> bool:
        """Say whether the child is still there."""
        return self._tree.keeper.poll() is None

    def kill(self) -> None:
        """End the child and all that it started. Safe from any thread."""
        self._tree.kill()

    def _send(self, message: object) -> None:
        try:
            self._connection.send(message)
        except OSError:
            raise self._death() from None

    def _receive(self, seconds: float) -> Any:
        if not self._connection.poll(max(seconds, 0.0)):
            raise TimeoutError
        try:
            return self._connection.recv()
        except (EOFError, OSError):
            raise self._death() from None

    def _death(self) -> ProcessDiedError:
        return ProcessDiedError(self._tree.wait())


def _announce_compilation(connection: Connection) -> None:
    """Tell the supervisor whenever Numba compiles, so that it can stop the trial's clock."""
    from numba.core import event  # Only the child pays for this import.

    pid = os.getpid()  # A method's forked pool inherits the listener, and must keep quiet.

    class Announcer(event.Listener):
        depth = 0
        began = 0.0

        def on_start(self, _event: object) -> None:
            self.depth += 1
            if self.depth == 1 and os.getpid() == pid:
                self.began = time.perf_counter()
                connection.send("compiling")

        def on_end(self, _event: object) -> None:
            self.depth -= 1
            if self.depth == 0 and os.getpid() == pid:
                connection.send(time.perf_counter() - self.began)

    event.register("numba:compiler_lock", Announcer())


def _describe(error: Exception) -> str:
    return one_line(error)[:_MAX_REASON_LENGTH]


def _has_same_code(assignment: Assignment, runner: Any) -> bool:
    return runner_fingerprint(runner) == assignment.runner_fingerprint and all(
        code_fingerprint(*kind) == expected
        for kind, expected in assignment.code_fingerprints.items()
    )


def _serve(connection: Connection) -> None:
    assignment, objection = connection.recv(), None
    try:
        runner, image_sets = pickle.loads(assignment.work)
        for command in assignment.commands:
            check_present(command)
        if not _has_same_code(assignment, runner):
            objection = f"it runs a different version of the trial code. {SAME_CODE}"
    except InputError as error:
        objection = str(error)
    except Exception as error:
        objection = f"it cannot load the trial code ({_describe(error)}). {SAME_CODE}"
    connection.send(objection)
    if objection:
        return
    _announce_compilation(connection)
    while True:
        specs, start, budget = connection.recv()
        deadline = time.perf_counter() + budget
        for spec in pickle.loads(specs)[start:]:
            began = time.perf_counter()
            try:
                ending = ("ok", "", runner(spec, image_sets))
            except Exception as error:
                ending = ("error", _describe(error), None)
            ended = time.perf_counter()
            connection.send((*ending, ended - began))
            if ended > deadline:
                break
        connection.send(None)


def main() -> None:
    """Be the child."""
    adopt_orphans()  # So that a method's are timed.
    os.set_inheritable(descriptor := int(sys.argv[1]), False)
    with suppress(EOFError, ConnectionError):  # The worker has gone.
        _serve(Connection(descriptor))
