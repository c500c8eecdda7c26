"""One set of settings, put in the words of each batch system through dask-jobqueue."""

import math
import os
import re
import shlex
import sys
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from dask.utils import parse_bytes

from wcs_core.experiments.cluster.settings import ClusterSettings
from wcs_core.experiments.cluster.site import site_lines, site_option
from wcs_core.experiments.processes.faults import SweepError
from wcs_core.experiments.processes.threads import SINGLE_THREADED

LOOPBACK = "127.0.0.1"
# A worker that finds no scheduler for this long exits, which frees its allocation.
_ORPHAN_SECONDS = 60
# How each submit command names the job. A site's banner may hold any other number.
_JOB_ID = {
    "slurm": r"Submitted batch job (\d+)",
    "sge": r"Your job (\d+)",
    "lsf": r"Job <(\d+)>",
}
_BARE_JOB_ID = r"(?m)^(\d+)(?:[.;]\S+)?\s*$"  # PBS, `sbatch --parsable` and `qsub -terse`.
_LIST_OPTIONS = (
    "job_directives_skip",
    "job_extra_directives",
    "job_script_prologue",
    "worker_extra_args",
)


def make_job(
    settings: ClusterSettings,
    scheduler: str,
    *,
    pool: str,
    name: str,
    logs: Path,
    credentials: Mapping[str, Path],
) -> Any:
    """Return an unsubmitted dask-jobqueue job of single-threaded workers.

    `pool` is its name in the queue, and `name` starts the names of its workers. `credentials`
    maps the TLS flags of `dask worker` to files.
    """
    arguments = ["--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
    if not settings.leaves_loopback:
        arguments += ["--host", LOOPBACK]
    for flag, path in credentials.items():
        arguments += [flag, shlex.quote(str(path.resolve()))]
    threads = " ".join(f"{variable}={n}" for variable, n in SINGLE_THREADED.items())
    options = {
        "cores": settings.cores_per_job,
        "processes": settings.cores_per_job,
        "memory": settings.memory,
        "interface": settings.worker_interface,
        "protocol": "tls" if credentials else "tcp",
        "death_timeout": _ORPHAN_SECONDS,
        "job_name": pool,
        "log_directory": os.path.relpath(logs),  # Directives cannot quote a space in a parent.
        "python": shlex.quote(sys.executable),
        "worker_extra_args": [*site_lines(settings.kind, "worker_extra_args"), *arguments],
        "job_directives_skip": site_lines(settings.kind, "job_directives_skip"),
        "job_script_prologue": [*settings.prologue, f"export {threads}"],
        "job_extra_directives": list(settings.directives),
    }
    try:
        options = _with_site_options(options | _dialect(settings), settings.job_options)
        job_class = _job_class(settings.kind)
        job = job_class(scheduler, name=name, **options)
        # Slurm refuses a job that asks for memory in two ways.
        if settings.kind == "slurm" and "--mem-per-" in job.job_header:
            options["job_directives_skip"] = [*job.job_directives_skip, "--mem="]
            job = job_class(scheduler, name=name, **options)
    except (TypeError, ValueError) as error:
        raise SweepError(f"dask-jobqueue refuses cluster.job_options: {error}.") from error
    return job


def _with_site_options(ours: Mapping[str, Any], site: Mapping[str, Any]) -> dict[str, Any]:
    """The site's options win, except that lists of lines and arguments are joined."""
    options = dict(ours)
    for key, value in site.items():
        if key in _LIST_OPTIONS and isinstance(value, str):
            value = [value]
        if isinstance(ours.get(key), list):
            value = [*ours[key], *value]
        elif isinstance(ours.get(key), dict):
            value = ours[key] | value
        options[key] = value
    return options


@cache
def _job_class(kind: str) -> Any:
    try:
        from dask_jobqueue import htcondor, lsf, pbs, sge, slurm
    except ImportError as error:
        raise SweepError(
            f"cluster.kind {kind} needs dask-jobqueue: pip install dask-jobqueue"
        ) from error

    class Identified:
        cluster = ""

        def _job_id_from_submit_output(self, out: str) -> str:
            """Note too which cluster took the job, if it is one of several."""
            found = re.findall(_JOB_ID.get(kind, _BARE_JOB_ID), out) or re.findall(
                _BARE_JOB_ID, out
            )
            if not found:
                raise ValueError(f"its answer names no job: {out}")
            place = re.search(rf"\b{found[-1]}(?: on cluster |;)(\S+)", out)
            self.cluster = place[1] if place else ""
            return str(found[-1])

    class SlurmJob(Identified, slurm.SLURMJob):
        async def _submit_job(self, script_filename: str) -> str:
            """Repeat the header as arguments: a site's SBATCH_* variables overrule a header."""
            header = self.job_header.replace("#SBATCH ", "")
            command = [*shlex.split(self.submit_command), *shlex.split(header, comments=True)]
            return str(await self._call([*command, script_filename]))

    class PbsJob(Identified, pbs.PBSJob): ...

    class SgeJob(Identified, sge.SGEJob): ...

    class LsfJob(Identified, lsf.LSFJob):
        async def _submit_job(self, script_filename: str) -> str:
            """Keep what bsub says of a rejected job, which dask-jobqueue throws away."""
            redirect = "<" if self.use_stdin else ""
            command = f"{self.submit_command} {redirect} {shlex.quote(script_filename)}"
            return str(await self._call([command], shell=True))

    return {
        "slurm": SlurmJob,
        "pbs": PbsJob,
        "sge": SgeJob,
        "lsf": LsfJob,
        "htcondor": htcondor.HTCondorJob,
    }[kind]


def _dialect(settings: ClusterSettings) -> dict[str, Any]:
    hours, minutes, seconds = map(int, settings.walltime.split(":"))
    queued = {"queue": settings.queue, "walltime": settings.walltime}
    match settings.kind:
        case "slurm" | "pbs":
            return queued | {"account": settings.account}
        case "sge":
            # SGE counts memory per slot, and dask-jobqueue requests none by itself.
            megabytes = math.ceil(parse_bytes(settings.memory) / settings.cores_per_job / 2**20)
            resources = site_option("sge", "resource_spec") or f"h_vmem={megabytes}M"
            return queued | {"project": settings.account, "resource_spec": resources}
        case "lsf":
            # LSF reads hours and minutes only.
            walltime = f"{hours}:{minutes + (seconds > 0):02}"
            return queued | {"project": settings.account, "walltime": walltime}
        case _:
            directives = {"allowed_execute_duration": str(3600 * hours + 60 * minutes + seconds)}
            if settings.account:
                directives["accounting_group"] = settings.account
            for line in settings.directives:
                key, _, value = line.partition("=")
                directives[key.strip()] = value.strip()
            return {"disk": "1GB", "job_extra_directives": directives}
