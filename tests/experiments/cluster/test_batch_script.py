"""The scripts for all five batch systems. Those of Slurm and Grid Engine are also run."""

import dask
import pytest

from wcs_core.experiments.cluster.batch_script import make_job
from wcs_core.experiments.cluster.settings import ClusterSettings
from wcs_core.experiments.cluster.site import with_site_defaults
from wcs_core.experiments.processes.faults import SweepError

pytest.importorskip("dask_jobqueue")

HEADERS = {
    "slurm": ["#SBATCH -p long", "-A physics", "-t 02:30:00", "--mem=6G", "--cpus-per-task=2"],
    "pbs": ["#PBS -q long", "-A physics", "walltime=02:30:00", "ncpus=2:mem=6144MB"],
    "sge": ["#$ -q long", "-P physics", "h_rt=02:30:00", "h_vmem=3072M"],
    "lsf": ["#BSUB -q long", '-P "physics"', "-W 2:30\n", "-n 2", "#BSUB -M "],
    "htcondor": [
        "accounting_group = physics",
        "allowed_execute_duration = 9000",
        "MY.DaskWorkerCores = 2",
        f"MY.DaskWorkerMemory = {6 * 2**30}",
    ],
}


def script(kind, folder, credentials, **section):
    section |= {"kind": kind, "account": "physics", "walltime": "02:30:00", "memory": "6GiB"}
    section |= {"cores_per_job": 2, "queue": None if kind == "htcondor" else "long"}
    settings = with_site_defaults(ClusterSettings.from_config(section))
    job = make_job(settings, "node:1", pool="p", name="w", logs=folder, credentials=credentials)
    return job.job_script()


@pytest.mark.parametrize("kind", HEADERS)
def test_resources_reach_the_header_and_workers_stay_on_loopback(kind, tmp_path):
    text = script(kind, tmp_path, {}, prologue=["module load python"], directives=["site = yes"])
    for expected in [*HEADERS[kind], "site = yes", "--nthreads 1", "--nworkers 2"]:
        assert expected in text
    assert text.index("module load") < text.index("OMP_NUM_THREADS=1") < text.index("dask_worker")
    assert "NUMBA_NUM_THREADS=1" in text
    assert "--host 127.0.0.1" in text


@pytest.mark.parametrize("kind", HEADERS)
def test_named_interface_and_credentials_reach_the_worker(kind, tmp_path):
    text = script(kind, tmp_path, {"--tls-key": tmp_path / "key.pem"}, interface="ib0")
    for expected in ("--interface ib0", "--protocol tls", f"--tls-key {tmp_path}/key.pem"):
        assert expected in text
    assert "--dashboard-address 127.0.0.1:0" in text
    assert "--host" not in text


@pytest.mark.parametrize(
    ("kind", "options", "wanted", "unwanted"),
    [
        ("slurm", {"job_extra_directives": "--mem-per-cpu=3G"}, "--mem-per-cpu=3G", "--mem="),
        ("slurm", {"job-directives-skip": "-n 1", "job_cpu": "4"}, "per-task=4", "-n 1"),
        ("slurm", {"interface": "ib1", "account": "007"}, "-A 007", "--host"),
        ("slurm", {"worker_extra_args": ["--worker-port", "9000"]}, "0.1 --worker-port 9000", "["),
        ("pbs", {"resource_spec": "nodes=1:ppn=2"}, "-l nodes=1:ppn=2", "select="),
        ("sge", {"resource_spec": "m_mem_free=3G"}, "-l m_mem_free=3G", "h_vmem"),
        ("htcondor", {"job_extra_directives": {"gpus": "0"}}, "allowed_execute", "{"),
    ],
)
def test_a_sites_own_options_pass_through(kind, options, wanted, unwanted, tmp_path):
    text = script(kind, tmp_path, {}, job_options=options)
    assert wanted in text
    assert unwanted not in text


@pytest.mark.parametrize("kind", HEADERS)
def test_the_sites_jobqueue_yaml_lies_under_the_profile(kind, tmp_path):
    site = {
        "job-script-prologue": ["module load site"],
        "job-extra-directives": {"qos": "site"} if kind == "htcondor" else ["qos = site"],
        "worker-extra-args": ["--worker-port", "9000"],
        "interface": "ib0",
    }
    with dask.config.set({f"jobqueue.{kind}.{key}": value for key, value in site.items()}):
        text = script(kind, tmp_path, {}, prologue=["module load own"], directives=["own = yes"])
        elsewhere = script(kind, tmp_path, {}, interface="eth1")
    assert text.index("module load site") < text.index("module load own")
    assert text.index("qos = site") < text.index("own = yes")
    assert "--worker-port 9000" in text
    assert "--interface ib0" in text and "--host" not in text
    assert "--interface eth1" in elsewhere and "ib0" not in elsewhere


def test_an_option_that_dask_jobqueue_lacks_is_named(tmp_path):
    with pytest.raises(SweepError, match=r"cluster\.job_options.*'job_memory'"):
        script("slurm", tmp_path, {}, job_options={"job_memory": "1G"})
