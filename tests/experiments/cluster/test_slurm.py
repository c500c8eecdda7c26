"""Sweeps through a real slurmctld and slurmd. Run them with `make test-cluster`."""

import pytest
from hosts import INTERFACE, LOGIN_ADDRESS
from pandas.testing import assert_frame_equal
from sandbox import PAUSE_HALF_WAY, assert_single_threaded, wait_for
from slurm_site import NODES, OWN_PORTS

pytestmark = pytest.mark.cluster

SLURM = {"kind": "slurm", "queue": "debug", "memory": "1G", "walltime": "00:20:00", "jobs": 1}


WIDE = SLURM | {"queue": "wide", "interface": INTERFACE, "jobs": 2}


def listeners(host):
    ends = (line.split()[3].rpartition(":") for line in host.run("ss -Htln").splitlines())
    return [(address, port) for address, _, port in ends if port not in OWN_PORTS]


def listening_on(host):
    return {address for address, _ in listeners(host)}


def test_jobs_cancelled_or_out_of_time_are_replaced(slurm, slurm_box, clean_table):
    slurm_box.script(PAUSE_HALF_WAY)
    sweep = slurm_box.sweep(cluster=SLURM | {"account": "physics"})
    assert_single_threaded(slurm_box.at_gate(sweep))
    assert listening_on(slurm) == {"127.0.0.1"}
    assert slurm.run("squeue -h -o %P,%a,%l,%C").strip() == "debug,physics,20:00,1"

    slurm.run(f"scancel {slurm.jobs()[0]}")
    slurm_box.at_gate(sweep, visit=2)
    (replacement,) = slurm.jobs("running")
    slurm.run(f"scontrol update JobId={replacement} EndTime=now+2")
    slurm_box.at_gate(sweep, visit=3)
    assert "JobState=TIMEOUT" in slurm.run(f"scontrol show job {replacement}")

    slurm_box.open_gate()
    assert f"Job {replacement} ran out of walltime (cluster.walltime is 00:20:00)" in sweep.finish()
    assert_frame_equal(slurm_box.table(), clean_table)
    slurm.assert_queue_empties()
    slurm_box.assert_no_process_stays()


def test_no_job_outlives_the_driver_and_a_named_interface_uses_tls(slurm, slurm_box, clean_table):
    # The node has room for one of these jobs, so the other waits in the queue.
    cluster = SLURM | {"jobs": 2, "cores_per_job": 2, "interface": INTERFACE, "memory": "2G"}
    cluster |= {"directives": ["--job-name=renamed"]}
    slurm_box.script(PAUSE_HALF_WAY)
    for visit, stop in enumerate(["press_ctrl_c", "kill"], start=1):
        sweep = slurm_box.sweep(cluster=cluster)
        slurm_box.at_gate(sweep, visit)
        (waiting,) = slurm.jobs("pending")
        assert listening_on(slurm) == {"127.0.0.1", LOGIN_ADDRESS}
        assert f" tls://{LOGIN_ADDRESS}:" in slurm.run(f"scontrol write batch_script {waiting} -")
        (key,) = slurm_box.folder.glob("results/.*-tls/tls-key.pem")
        assert key.stat().st_mode & 0o077 == 0

        getattr(sweep, stop)()
        slurm.assert_queue_empties()
        assert "JobState=CANCELLED" in slurm.run(f"scontrol show job {waiting}")
        slurm_box.assert_no_process_stays()
        assert not key.parent.exists()


def test_two_nodes_share_a_sweep_with_the_sites_own_jobqueue_yaml(slurm, slurm_box, clean_table):
    site = f"{{interface: {INTERFACE}, job-script-prologue: [touch ran-$SLURMD_NODENAME]}}"
    (slurm_box.folder / "jobqueue.yaml").write_text(f"jobqueue: {{slurm: {site}}}")
    slurm_box.environment["DASK_CONFIG"] = str(slurm_box.folder / "jobqueue.yaml")
    slurm_box.script(dict.fromkeys(range(40), "wait_at_gate"))
    sweep = slurm_box.sweep(cluster=WIDE | {"interface": None, "walltime": "1-00:00:00"})
    sweep.until(lambda: len(slurm_box.numbers("gate.log")) == 2, "a trial on each node")
    assert slurm.run("squeue -h -o %l,%m").split() == ["1-00:00:00,1G"] * 2
    for name, address in NODES.items():
        assert address in listening_on(slurm.nodes[name])
        assert (slurm_box.folder / f"ran-{name}").exists()
    slurm_box.open_gate()
    sweep.finish()
    assert_frame_equal(slurm_box.table(), clean_table)


def test_a_one_way_firewall_is_named_and_costs_no_trial(slurm, slurm_box, clean_table):
    with slurm.firewall("n1"):
        on_n1 = WIDE | {"jobs": 1, "directives": ["-w n1"]}
        log = slurm_box.sweep(cluster=on_n1).finish(1)
        assert "Every worker was refused" in log
        assert "cannot connect back to it. A firewall" in log
        assert not slurm_box.numbers("started.log")
        slurm.assert_queue_empties()

        # Beside a sound node, it is only left out.
        slurm_box.script(PAUSE_HALF_WAY)
        sweep = slurm_box.sweep(cluster=WIDE)
        sweep.until(lambda: f"Refused worker tls://{NODES['n1']}" in sweep.log, "the refusal")
        slurm_box.open_gate()
        sweep.finish()
        assert_frame_equal(slurm_box.table(), clean_table)

        # The way out that the message names.
        slurm.assert_queue_empties()
        ports = {"job_options": {"worker_extra_args": ["--worker-port=5000:5100"]}}
        assert "1 trials computed" in slurm_box.sweep(cluster=on_n1 | ports, runs=41).finish()


def test_a_job_killed_for_memory_says_so_and_is_no_crash(slurm, slurm_box):
    slurm_box.script({1: "fill_memory"})
    log = slurm_box.sweep(cluster=WIDE, runs=2).finish()
    assert "ran out of memory (cluster.memory is 1GiB)" in log
    table = slurm_box.table()
    assert list(table.status) == ["ok", "killed"]
    assert "memory" in table.reason[1]


def test_a_site_with_memory_per_cpu_a_fixed_port_and_two_networks(slurm, slurm_box, clean_table):
    site = {
        "job_options": {"interface": "lo", "job_extra_directives": ["--mem-per-cpu=700M"]},
        "scheduler_options": {"interface": INTERFACE, "port": 8790},
    }
    slurm_box.script(PAUSE_HALF_WAY)
    sweep = slurm_box.sweep(cluster=SLURM | site)
    slurm_box.at_gate(sweep)
    assert "MinMemoryCPU=700M" in slurm.run(f"scontrol show job {slurm.jobs()[0]}")
    # The scheduler alone is on the outer network: the worker listens on its own.
    assert [port for address, port in listeners(slurm) if address == LOGIN_ADDRESS] == ["8790"]
    slurm.run(f"scancel {slurm.jobs()[0]}")
    slurm_box.at_gate(sweep, visit=2)
    slurm_box.open_gate()
    assert "ran out of" not in sweep.finish()
    assert_frame_equal(slurm_box.table(), clean_table)


def test_sweep_stops_when_no_worker_comes_and_spares_jobs_that_a_listing_omits(slurm, slurm_box):
    slurm_box.environment |= {"SQUEUE_PARTITION": "debug", "SCANCEL_PARTITION": "debug"}
    sweep = slurm_box.sweep(cluster=SLURM | {"queue": "closed", "worker_timeout": 20, "jobs": 2})
    first, healthy = sweep.until(lambda: len(slurm.jobs()) == 2 and slurm.jobs(), "the jobs")
    slurm.run(f"scancel {first}")
    wait_for(lambda: set(slurm.jobs()) - {first, healthy}, "a replacement for the waiting job")
    assert healthy in slurm.jobs()
    assert "No worker came for 20 s" in sweep.finish(1)
    assert not slurm.jobs()


def test_the_sites_variables_fill_in_only_what_the_profile_leaves_open(slurm, slurm_box):
    site = {"ACCOUNT": "site", "PARTITION": "wide", "TIMELIMIT": "5", "MEM_PER_CPU": "9M"}
    slurm_box.environment |= {f"SBATCH_{name}": value for name, value in site.items()}
    quoted = ["--comment='two words' # and a remark"]
    for more, account in (({"account": "physics"}, "physics"), ({}, "site")):
        sweep = slurm_box.sweep(cluster=SLURM | {"queue": "closed", "directives": quoted} | more)
        sweep.until(slurm.jobs, "the job")
        listed = slurm.run("squeue -h -o %P,%a,%l,%m,%k").strip()
        assert listed == f"closed,{account},20:00,1G,two words"
        sweep.kill()
        slurm.assert_queue_empties()


def test_rejected_job_is_reported_in_slurms_words(slurm_box):
    log = slurm_box.sweep(cluster=SLURM | {"queue": "nonesuch"}).finish(1)
    assert "Cannot submit a slurm job" in log
    assert "invalid partition" in log.lower()
    assert "Traceback" not in log
