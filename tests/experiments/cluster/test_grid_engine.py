"""Sweeps through a real sge_qmaster and sge_execd. Run them with `make test-cluster`."""

import pytest
from grid_engine_site import running_grid_engine
from hosts import INTERFACE
from pandas.testing import assert_frame_equal
from sandbox import PAUSE_HALF_WAY, Sandbox, wait_for

pytestmark = pytest.mark.cluster


def test_a_deleted_job_is_replaced_and_none_outlives_the_sweep(tmp_path, clean_table):
    cluster = {"kind": "sge", "queue": "main", "memory": "8G", "jobs": 2, "interface": INTERFACE}
    with running_grid_engine() as host, Sandbox(tmp_path / "login", host.prefix) as box:

        def jobs(states="prs"):
            return [line.split()[0] for line in host.run(f"qstat -s {states}").splitlines()[2:]]

        box.script(PAUSE_HALF_WAY)
        # Grid Engine passes on none of the environment, where the scripted trials are found.
        sweep = box.sweep(cluster=cluster | {"directives": ["-v PYTHONPATH"]})
        box.at_gate(sweep)
        (running,), (waiting,) = jobs("r"), jobs("p")  # The queue has one slot.
        assert "h_vmem=8192M" in host.run(f"qstat -j {waiting}")
        host.run(f"qdel {running}")
        box.at_gate(sweep, visit=2)
        wait_for(lambda: set(jobs()) - {running, waiting}, "a replacement")

        box.open_gate()
        sweep.finish()
        assert_frame_equal(box.table(), clean_table)
        wait_for(lambda: not jobs(), "the queue to empty")
        box.assert_no_process_stays()
