import pytest

from wcs_core.experiments.cluster.settings import ClusterSettings
from wcs_core.support.errors import InputError


def test_values_may_arrive_as_text():
    section = {
        "kind": "slurm",
        "jobs": "3",
        "trial_timeout": "1e2",
        "tls": "False",
        "queue": "None",
    }
    expected = ClusterSettings(kind="slurm", jobs=3, trial_timeout=100.0, tls=False)
    assert ClusterSettings.from_config(section) == expected


@pytest.mark.parametrize(
    ("key", "given", "read"),
    [
        ("memory", "4G", "4GiB"),
        ("memory", "500m", "500miB"),
        ("memory", "4GB", "4GB"),
        ("walltime", "1-00:00:00", "24:00:00"),
        ("walltime", "2-6", "54:00:00"),
        ("walltime", "0-1:30", "01:30:00"),
    ],
)
def test_slurms_own_spellings(key, given, read):
    assert getattr(ClusterSettings.from_config({"kind": "slurm", key: given}), key) == read


def test_tls_comes_with_a_named_interface():
    assert not ClusterSettings.from_config({}).uses_tls
    assert ClusterSettings.from_config({"interface": "ib0"}).uses_tls
    assert ClusterSettings.from_config({"scheduler_options": {"host": "login1"}}).uses_tls
    assert ClusterSettings(kind="slurm", job_options={"interface": "ib0"}).uses_tls
    assert not ClusterSettings.from_config({"interface": "ib0", "tls": False}).uses_tls


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ("slurm", "must be a mapping"),
        ({"kind": "slurn"}, "cluster.kind must be local or"),
        ({"kind": "slurm", "wall_time": "1:00:00"}, "did you mean 'walltime'"),
        ({"kind": "slurm", "walltime": 3600}, "in quotes"),  # What YAML makes of 1:00:00.
        ({"kind": "slurm", "memory": 4}, "with its unit"),
        ({"kind": "slurm", "jobs": 0}, "cluster.jobs"),
        ({"kind": "slurm", "jobs": 1.5}, "cluster.jobs"),
        ({"kind": "slurm", "prologue": 3}, "list of lines"),
        ({"kind": "slurm", "job_options": ["nanny"]}, "a mapping of options"),
        ({"kind": "slurm", "job_options": {"cores": 2}}, "set by cluster.cores_per_job"),
        ({"scheduler_options": {"protocol": "tcp"}}, "set by cluster.tls"),
        ({"trial_timeout": "nan"}, "cluster.trial_timeout"),
        ({"queue": "long"}, "does not apply to cluster.kind local"),
        ({"kind": "external"}, "one of address and scheduler_file"),
        ({"kind": "external", "address": "a:1", "scheduler_file": "f"}, "one of address"),
        ({"kind": "htcondor", "directives": ["gpus"]}, "name = value"),
    ],
)
def test_a_bad_setting_is_named(section, message):
    with pytest.raises(InputError, match=message):
        ClusterSettings.from_config(section)
