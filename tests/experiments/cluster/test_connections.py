"""Outside schedulers, and who may connect to a cluster that the sweep starts."""

import json
import shutil
import socket
from pathlib import Path

import psutil
import pytest
from distributed import Client
from pandas.testing import assert_frame_equal
from sandbox import PAUSE_HALF_WAY, Sandbox, assert_single_threaded, wait_for

import wcs_core
from wcs_core.experiments.cluster.connect import open_cluster
from wcs_core.experiments.cluster.settings import ClusterSettings
from wcs_core.experiments.processes.faults import SweepError


def test_outside_scheduler_serves_only_matching_workers_and_is_left_running(
    box, tmp_path, clean_table, outside
):
    by_address = {"kind": "external", "address": outside.address}
    assert "No worker came for 3 s" in box.sweep(cluster=by_address | {"worker_timeout": 3}).finish(
        1
    )

    with Sandbox(tmp_path / "stale") as stale, Sandbox(tmp_path / "node") as node:
        copy = shutil.copytree(
            Path(wcs_core.__file__).parent,
            stale.folder / "wcs_core",
            ignore=shutil.ignore_patterns("__pycache__"),
        )
        with (copy / "matcher/solvers/baselines/sm.py").open("a") as source:
            source.write("EDITED = True\n")
        outside.add_worker(stale)
        log = box.sweep(cluster=by_address).finish(1)
        assert "Every worker was refused: it runs a different version of the trial code" in log

        node.script(PAUSE_HALF_WAY)
        worker = outside.add_worker(node, threads=2)
        sweep = box.sweep(cluster=by_address)
        sweep.until(lambda: node.numbers("gate.log") and box.chunks(), "the gate")
        assert_single_threaded(psutil.Process(node.numbers("gate.log")[0]))
        sweep.kill()
        wait_for(lambda: [p.pid for p in node.processes()] == [worker.pid], "trials to stop")

        node.open_gate()
        box.sweep(cluster={"kind": "external", "scheduler_file": str(outside.file)}).finish()
        assert_frame_equal(box.table(), clean_table)
        assert not stale.numbers("started.log")
        assert not (node.folder / "results").exists()
        with Client(outside.address) as client:
            assert len(client.nthreads()) == 2

        node.script({45: "wait_at_gate"})
        (node.folder / "gate.open").unlink()
        sweep = box.sweep(cluster=by_address, runs=50)
        sweep.until(lambda: 45 in node.numbers("started.log"), "the gate")
        outside.scheduler.kill()
        assert "Lost the Dask scheduler" in sweep.finish(1)


def test_named_interface_admits_only_holders_of_the_certificate(tmp_path):
    settings = ClusterSettings(interface=socket.if_indextoname(1))
    with open_cluster(settings, 1, tmp_path) as cluster:
        address = cluster.client.scheduler.address
        assert address.startswith("tls://127.0.0.1:")
        assert [worker[:6] for worker in cluster.workers()] == ["tls://"]
        assert cluster.client.submit(json.dumps, 1).result() == "1"
        with pytest.raises(OSError):
            Client(address.replace("tls", "tcp"), timeout=1)


def test_a_fixed_port_that_is_taken_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        settings = ClusterSettings(scheduler_options={"port": taken.getsockname()[1]})
        with pytest.raises(SweepError, match="already in use"), open_cluster(settings, 1, tmp_path):
            pass


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"interface": "nonesuch0"}, "no such interface"),
        ({"scheduler_options": {"prot": 1}}, "'prot'.*Check cluster.scheduler_options"),
        ({"kind": "external", "scheduler_file": "absent.json"}, "absent.json does not exist"),
    ],
)
def test_unusable_settings_are_explained(tmp_path, section, message):
    settings = ClusterSettings.from_config(section)
    with pytest.raises(SweepError, match=message), open_cluster(settings, 1, tmp_path):
        pass
