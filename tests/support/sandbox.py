"""A folder in which a test starts real processes, watches them and cleans up after them."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

from wcs_core.experiments.results.table_format import read_table

# Only ever waited out by a failing test, so it can be generous to a loaded machine.
PATIENCE = 300
# A sweep that meets these has saved its first runs, and stands still in run 20.
PAUSE_HALF_WAY = {10: "outlast_the_chunk", 20: "wait_at_gate"}


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.1)
    return value


def assert_single_threaded(trial_process):
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        assert trial_process.environ()[f"{library}_NUM_THREADS"] == "1"


def without_timings(path):
    return read_table(path)[0].drop(columns=["seconds", "peak_bytes"])


class Command(subprocess.Popen):
    """A process in its own session, as if started from a terminal, with its output so far."""

    def __init__(self, arguments, folder, environment):
        super().__init__(
            arguments,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )
        self.log = ""
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def _read(self):
        with self.stdout:
            for line in self.stdout:
                self.log += line
                print(line, end="")

    def until(self, condition, what):
        def check():
            alive = self.poll() is None
            value = condition()
            assert value or alive, f"ended before {what}:\n{self.log}"
            return value

        return wait_for(check, what)

    def press_ctrl_c(self):
        os.killpg(self.pid, signal.SIGINT)

    def finish(self, code=0):
        self.wait(PATIENCE)
        self._reader.join(PATIENCE)
        assert code is None or self.returncode == code, self.log
        return self.log


class Sandbox:
    def __init__(self, folder, prefix=(), environment=None):
        self.folder = folder.resolve()
        self.folder.mkdir(exist_ok=True)
        self.prefix = list(prefix)
        self.environment = {
            **os.environ,
            # A sweep has to lower these for its trials, whoever started the workers.
            **dict.fromkeys(("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"), "2"),
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": os.pathsep.join(str(Path(__file__).parents[up]) for up in (0, 2)),
            **(environment or {}),
        }

    def __enter__(self):
        return self

    def __exit__(self, *_exception):
        for process in self.processes():
            with suppress(psutil.NoSuchProcess):
                process.kill()

    def python(self, *arguments):
        command = [*self.prefix, sys.executable, *map(str, arguments)]
        return Command(command, self.folder, self.environment)

    def sweep(self, **settings):
        return self.python("-c", f"import scripted_trials; scripted_trials.drive(**{settings!r})")

    def script(self, faults):
        (self.folder / "faults.json").write_text(json.dumps(faults))

    def numbers(self, name):
        path = self.folder / name
        return [int(line) for line in path.read_text().split()] if path.exists() else []

    def at_gate(self, sweep, visit=1):
        """Wait until a trial stands at the gate, with earlier work saved. Return its process."""
        sweep.until(lambda: len(self.numbers("gate.log")) >= visit and self.chunks(), "the gate")
        return psutil.Process(self.numbers("gate.log")[visit - 1])

    def open_gate(self):
        (self.folder / "gate.open").touch()

    def chunks(self):
        return sorted(self.folder.glob("results/store/*.arrow"))

    def table(self):
        return without_timings(self.folder / "results/trials.parquet")

    def processes(self):
        """Everything started here, orphans included: they all inherit the folder as their own."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if Path(process.cwd()) == self.folder and process.pid != os.getpid():
                    found.append(process)
        return found

    def running(self, name):
        found = []
        for process in self.processes():
            with suppress(psutil.NoSuchProcess):
                found += [process] * (process.name() == name)
        return found

    def listeners(self):
        found = []
        for process in self.processes():
            with suppress(psutil.NoSuchProcess):
                found += [c.laddr for c in process.net_connections() if c.status == "LISTEN"]
        return found

    def assert_no_process_stays(self):
        wait_for(lambda: not self.processes(), "every process to end")


class OutsideCluster:
    """A Dask scheduler, started by hand on loopback as a user would."""

    LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")

    def __init__(self, sandbox):
        self.file = sandbox.folder / "scheduler.json"
        self.scheduler = sandbox.python(
            "-m", "dask", "scheduler", *self.LOOPBACK, "--port", 0, "--scheduler-file", self.file
        )
        self.scheduler.until(
            lambda: self.file.exists() and self.file.read_text().endswith("}"), "the scheduler"
        )
        self.address = json.loads(self.file.read_text())["address"]

    def add_worker(self, sandbox, threads=1):
        options = [*self.LOOPBACK, "--no-nanny", "--nthreads", threads]
        worker = sandbox.python("-m", "dask", "worker", self.address, *options)
        worker.until(lambda: "Registered to" in worker.log, "the worker")
        return worker
