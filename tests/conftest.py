"""Fixtures that start real processes. Their helpers, in support/, are imported on first use."""

import pytest

_SLOW = ("tests/workflow/", "tests/experiments/sweep/", "tests/experiments/cluster/")


def pytest_collection_modifyitems(items):
    """Start with the slow files, so that no core is left waiting for one at the end."""
    items.sort(key=lambda item: not item.nodeid.startswith(_SLOW))


@pytest.fixture
def box(tmp_path):
    from sandbox import Sandbox

    with Sandbox(tmp_path / "driver") as sandbox:
        yield sandbox


@pytest.fixture(scope="session")
def clean_run(tmp_path_factory):
    """The folder of a sweep of the scripted trials that met no fault, on one core."""
    from sandbox import Sandbox

    with Sandbox(tmp_path_factory.mktemp("clean")) as sandbox:
        sandbox.sweep().finish()
    return sandbox


@pytest.fixture
def clean_table(clean_run):
    return clean_run.table()


@pytest.fixture
def outside(tmp_path):
    from sandbox import OutsideCluster, Sandbox

    with Sandbox(tmp_path / "scheduler") as sandbox:
        yield OutsideCluster(sandbox)


@pytest.fixture(scope="session")
def slurm():
    from slurm_site import running_slurm

    with running_slurm() as running:
        yield running


@pytest.fixture
def slurm_box(slurm, tmp_path):
    with slurm.sandbox(tmp_path / "login node") as sandbox:
        yield sandbox
    for job in slurm.jobs():
        slurm.run(f"scancel {job}")
    slurm.assert_queue_empties()
