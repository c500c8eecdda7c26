"""Keeping a set number of worker jobs in a batch system's queue.

dask-jobqueue writes and submits the jobs. Its own clusters do not replace a job that ended,
and cannot cancel anything after `kill -9`, so that part is done here.
"""

import asyncio
import os
import re
import shlex
import subprocess
import sys
import time
import uuid
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from distributed import Security

from wcs_core.experiments.cluster import janitor
from wcs_core.experiments.cluster.batch_script import make_job
from wcs_core.experiments.cluster.settings import ClusterSettings
from wcs_core.experiments.processes.faults import RESUME_HINT, SweepError, say, write_failure

_QUEUE_POLL_SECONDS = 10.0
# Long enough for a job's nanny to restart a worker that died.
_ABSENCE_SECONDS = 30.0
_STILLBORN_ROUNDS = 3
_SUBMISSIONS_AT_ONCE = 10
_SLURM_ENDINGS = {
    *("BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED"),
    *("NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"),
}
# What Slurm, LSF, PBS and HTCondor write in the log of a job that they end, by the setting to
# raise. Dask and users' methods speak of memory there too.
_LIMITS = {
    "memory": re.compile(
        r"error: .*([Ee]xceeded (job |step |virtual )?memory limit|Detected \d+ oom[-_]kill event)"
        r"|TERM_MEMLIMIT|PBS: job killed: p?v?mem|has gone over (cgroup )?memory limit"
    ),
    "walltime": re.compile(
        r"DUE TO TIME LIMIT"
        r"|TERM_RUNLIMIT|PBS: job killed: walltime|exceeded allowed execute duration"
    ),
}


@dataclass
class _Submitted:
    job: Any
    last_seen: float | None = None
    limit: str = ""


class JobPool:
    """The batch jobs of one sweep. Leaving the context cancels them."""

    def __init__(
        self, settings: ClusterSettings, scheduler: str, security: Security | None, folder: Path
    ) -> None:
        self._settings = settings
        self._scheduler = scheduler
        self._security = security
        self._name = f"wcs-{uuid.uuid4().hex[:8]}"
        self._logs = folder / "cluster-logs"
        self._secrets = folder / f".{self._name}-tls"
        self._credentials: dict[str, Path] = {}
        self._jobs: dict[str, _Submitted] = {}
        self._submitted = 0
        self._stillborn = 0
        self._next_poll = time.monotonic() + _QUEUE_POLL_SECONDS
        self._next_submission = 0.0
        self._rejection = ""
        self._last_limit = ""
        self.is_expecting = True  # Whether some job has no worker just now, and may bring one.

    def __enter__(self) -> Self:
        try:
            self._cancel_command = shlex.split(self._make_job("").cancel_command)
            self._janitor = subprocess.Popen(
                [sys.executable, "-I", janitor.__file__, str(self._secrets), *self._cancel_command],
                stdin=subprocess.PIPE,
                text=True,
                env=_unfiltered_environment(),
                start_new_session=True,
            )
            if self._settings.kind == "slurm":
                # This catches a submission that was cut short before it gave the job's id.
                self._tell_janitor("+", [f"--name={self._name}"])
            if self._security:
                self._write_credentials(self._security)
        except OSError as error:
            raise write_failure(self._logs.parent, error) from error
        return self

    def __exit__(self, *_exception: object) -> None:
        self._janitor.communicate()

    def maintain(self, worker_names: Iterable[str]) -> None:
        """Given the connected workers, replace the jobs that have ended."""
        now = time.monotonic()
        for name in {worker.partition("_")[0] for worker in worker_names} & self._jobs.keys():
            self._jobs[name].last_seen = now
            self._stillborn = 0
        for name in self._ended(now):
            self.limit_reached(name)
            ended = self._jobs.pop(name)
            self._stillborn += ended.last_seen is None
            self._cancel(ended.job)
        if self._stillborn >= _STILLBORN_ROUNDS * self._settings.jobs:
            raise SweepError(
                f"{self._stillborn} jobs in a row ended before their worker connected. "
                f"{self.advice()} {RESUME_HINT}"
            )
        for _ in range(min(self._settings.jobs - len(self._jobs), _SUBMISSIONS_AT_ONCE)):
            if now >= self._next_submission:
                self._submit()
        self.is_expecting = any(submitted.last_seen != now for submitted in self._jobs.values())

    def limit_reached(self, worker_name: str) -> str:
        """Name the limit at which a worker's job was ended, if its log does, and say so once."""
        submitted = self._jobs.get(name := worker_name.partition("_")[0])
        if submitted and not submitted.limit:
            log = self._log_of(name)
            for key in (key for key, sign in _LIMITS.items() if sign.search(log)):
                limit = f"ran out of {key} (cluster.{key} is {getattr(self._settings, key)})"
                self._last_limit = submitted.limit = limit
                say(f"Job {submitted.job.job_id} {limit}.")
        return submitted.limit if submitted else ""

    def advice(self) -> str:
        """Say what could keep the workers away."""
        advice = f"Check the queue, and the job logs in {self._logs}."
        if not self._settings.leaves_loopback:
            advice += " Workers on other machines cannot connect until cluster.interface is set."
        else:
            advice += " A firewall may keep the nodes from the scheduler's port."
        if self._last_limit:
            advice += f" A job {self._last_limit}."
        if self._rejection:
            advice += f" The last submission failed: {self._rejection}."
        return advice

    def _log_of(self, name: str) -> str:
        """Each batch system names its logs in its own way, so each job has a folder."""
        text = ""
        for path in self._logs.glob(f"{name}/*"):
            with suppress(OSError):
                text += path.read_text(errors="replace")
        return text

    def _ended(self, now: float) -> list[str]:
        absent = {name: job for name, job in self._jobs.items() if job.last_seen != now}
        over: set[tuple[str, str]] = set()
        if self._settings.kind == "slurm" and now >= self._next_poll:
            self._next_poll = now + _QUEUE_POLL_SECONDS
            for cluster in {submitted.job.cluster for submitted in absent.values()}:
                over |= {(cluster, job_id) for job_id in self._ended_on_slurm(cluster)}
        return [
            name
            for name, submitted in absent.items()
            if (over and (submitted.job.cluster, submitted.job.job_id) in over)
            or (submitted.last_seen is not None and now - submitted.last_seen > _ABSENCE_SECONDS)
        ]

    def _ended_on_slurm(self, cluster: str) -> list[str]:
        """List the jobs that Slurm says have ended. A job that it leaves out may be healthy."""
        command = ["squeue", "--noheader", "--all", "--states=all", "--format=%i %T"]
        listing = _ask([*command, f"--user={os.getuid()}", *_on_cluster(cluster)])
        rows = (line.partition(" ") for line in listing.splitlines())
        return [job_id for job_id, _, state in rows if state in _SLURM_ENDINGS]

    def _cancel(self, job: Any) -> None:
        _ask([*self._cancel_command, *_selection(job)])
        self._tell_janitor("-", _selection(job))

    def _make_job(self, name: str) -> Any:
        return make_job(
            self._settings,
            self._scheduler,
            pool=self._name,
            name=f"{name}_worker",
            logs=self._logs / name,
            credentials=self._credentials,
        )

    def _submit(self) -> None:
        name = f"{self._name}-{self._submitted}"
        job = self._make_job(name)
        try:
            asyncio.run(job.start())
        except (OSError, RuntimeError, ValueError) as error:
            self._rejection = _in_its_own_words(error)
            if not self._submitted:
                raise SweepError(
                    f"Cannot submit a {self._settings.kind} job: {self._rejection}. "
                    "Check the cluster settings in the profile."
                ) from error
            # The settings worked before, so this is a busy controller or a per-user limit.
            self._next_submission = time.monotonic() + _QUEUE_POLL_SECONDS
            return
        finally:
            if job.job_id:
                self._tell_janitor("+", _selection(job))
        self._jobs[name] = _Submitted(job)
        self._submitted += 1
        self._rejection = ""

    def _tell_janitor(self, sign: str, arguments: list[str]) -> None:
        print(sign + shlex.join(arguments), file=self._janitor.stdin, flush=True)

    def _write_credentials(self, security: Security) -> None:
        self._secrets.mkdir(mode=0o700)
        contents = security.get_tls_config_for_role("worker")
        for name in ("ca-file", "cert", "key"):
            path = self._credentials[f"--tls-{name}"] = self._secrets / f"tls-{name}.pem"
            path.touch(mode=0o600)
            path.write_text(contents[name.replace("-", "_")])


def _selection(job: Any) -> list[str]:
    """Choose a job by its id, since a directive or the site may have renamed it."""
    return [job.job_id, *_on_cluster(getattr(job, "cluster", ""))]


def _on_cluster(cluster: str) -> list[str]:
    return [f"--clusters={cluster}"] if cluster else []


def _unfiltered_environment() -> dict[str, str]:
    """The environment without the user's defaults for which jobs Slurm lists and cancels."""
    filters = ("SQUEUE_", "SCANCEL_")
    return {name: value for name, value in os.environ.items() if not name.startswith(filters)}


def _ask(command: list[str]) -> str:
    """Run a command of the batch system. One that fails has said nothing."""
    try:
        return subprocess.check_output(
            command, text=True, timeout=30, env=_unfiltered_environment(), stderr=subprocess.DEVNULL
        )
    except (OSError, subprocess.SubprocessError):
        return ""


def _in_its_own_words(error: Exception) -> str:
    """What the submit command printed, on either stream, out of dask-jobqueue's account."""
    printed = str(error).rpartition("stdout:")[2].replace("stderr:", "")
    return " ".join(printed.split()) or "it gave no reason"
