"""Sites that the tests' Slurm cannot stand for, played by shell scripts."""

import os
import re
from pathlib import Path

import pytest

from wcs_core.experiments.cluster import batch_jobs
from wcs_core.experiments.cluster.batch_jobs import JobPool
from wcs_core.experiments.cluster.settings import ClusterSettings
from wcs_core.experiments.processes.faults import SweepError

pytest.importorskip("dask_jobqueue")


@pytest.fixture
def commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(batch_jobs, "_QUEUE_POLL_SECONDS", 0.0)

    def commands(**scripts):
        for name, script in scripts.items():
            (tmp_path / name).write_text(f'#!/bin/sh\necho "$*" >> {name}.log\n{script}\n')
            (tmp_path / name).chmod(0o755)

    return commands


def test_a_job_on_another_cluster_is_replaced_only_once_slurm_says_it_ended(commands, tmp_path):
    def calls(name):
        return (tmp_path / f"{name}.log").read_text().splitlines()

    submitted = 'echo "Submitted batch job $(wc -l < sbatch.log) on cluster far"'
    commands(sbatch=f"echo Welcome to Stampede3; {submitted}", scancel="")
    with JobPool(ClusterSettings(kind="slurm", jobs=1), "node:1", None, tmp_path) as pool:
        for listing in ("", "", "exit 1", "echo CLUSTER: far; echo 1 PENDING"):
            commands(squeue=listing)
            pool.maintain([])
        assert len(calls("sbatch")) == 1
        assert not (tmp_path / "scancel.log").exists()
        commands(squeue='case "$*" in *--clusters=far*) echo 1 CANCELLED;; esac')
        pool.maintain([])
        assert len(calls("sbatch")) == 2
    assert {"1 --clusters=far", "2 --clusters=far"} <= set(calls("scancel"))


@pytest.mark.parametrize(
    ("kind", "submit", "cancel", "answer"),
    [
        ("slurm", "sbatch", "scancel", "Submitted batch job 42"),
        ("slurm", "sbatch", "scancel", "42"),
        ("pbs", "qsub", "qdel", "42.server1"),
        ("sge", "qsub", "qdel", "Your job 42 (wcs-1) has been submitted"),
        ("lsf", "bsub", "bkill", "Job <42> is submitted to queue <q1>."),
    ],
)
def test_a_banner_does_not_hide_the_jobs_id(commands, tmp_path, kind, submit, cancel, answer):
    commands(**{submit: f"echo Stampede3; echo '{answer}'; echo 7 hours left", cancel: ""})
    with JobPool(ClusterSettings(kind=kind, jobs=1), "node:1", None, tmp_path) as pool:
        pool.maintain([])
    assert "42" in (tmp_path / f"{cancel}.log").read_text().splitlines()


@pytest.mark.parametrize("stream", [1, 2], ids=["stdout", "stderr"])
def test_a_rejected_lsf_job_is_reported_in_lsfs_words(commands, tmp_path, stream):
    commands(bsub=f"echo No such queue >&{stream}; exit 255")
    with (
        JobPool(ClusterSettings(kind="lsf"), "node:1", None, tmp_path) as pool,
        pytest.raises(SweepError, match="lsf job: No such queue"),
    ):
        pool.maintain([])


DASKS_WARNING = "distributed.nanny.memory - WARNING - Ignoring provided memory limit 4GB due to"


@pytest.mark.parametrize(
    ("kind", "line", "limit"),
    [
        ("slurm", "slurmstepd: error: Detected 1 oom_kill event in StepId=42.batch.", "memory"),
        ("slurm", "slurmstepd-n1: error: Job 42 exceeded memory limit (9 > 8)", "memory"),
        ("slurm", "slurmstepd: error: *** JOB 42 ON n1 CANCELLED AT 12:00 ***", None),
        ("slurm", "RuntimeError: CUDA error: out of memory", None),
        ("lsf", "TERM_MEMLIMIT: job killed after reaching LSF memory usage limit.", "memory"),
        ("lsf", "TERM_RUNLIMIT: job killed after reaching LSF run time limit.", "walltime"),
        ("pbs", "=>> PBS: job killed: walltime 152 exceeded limit 120", "walltime"),
    ],
)
def test_only_the_batch_systems_own_words_name_a_limit(commands, tmp_path, kind, line, limit):
    submit = {"slurm": "sbatch", "lsf": "bsub", "pbs": "qsub"}[kind]
    keep_script = "for last; do :; done; cat ${last:-} > job.sh; echo 42"
    commands(**{submit: keep_script}, scancel="", bkill="", qdel="", squeue="")
    with JobPool(ClusterSettings(kind=kind, jobs=1), "node:1", None, tmp_path) as pool:
        pool.maintain([])
        script = (tmp_path / "job.sh").read_text()
        log = re.search(r" -o (\S+)", script)[1].replace("%J", "42")
        Path(log + "42.server.OU" * log.endswith("/")).write_text(f"{DASKS_WARNING}\n{line}\n")
        said = pool.limit_reached(re.search(r"--name (\S+)", script)[1])
    assert said.startswith(f"ran out of {limit}") if limit else not said
