"""Cheap trials that misbehave on request, and a sweep driver for them.

Faults are read from `faults.json` in the worker's folder. They are no part of the specs, so a
faulty sweep's table can be compared with a clean one's.
"""

import ctypes
import json
import os
import random
import resource
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from wcs_core.experiments.instances.spec import InstanceSpec
from wcs_core.experiments.trials.spec import TrialSpec

RUNS = 40
IMAGE_SETS = {"photos": {"brightness": 3.0}}


def specs(runs=RUNS, methods=("sm",)):
    return [
        TrialSpec(InstanceSpec(dataset="photos" if run % 2 else "synthetic", run=run), method)
        for run in range(runs)
        for method in methods
    ]


def scripted_trial(spec, image_sets):
    run = spec.instance.run
    with Path("started.log").open("a") as log:
        log.write(f"{run}\n")
    script = Path("faults.json")
    if script.exists() and (fault := json.loads(script.read_text()).get(str(run))):
        globals()[fault]()
    return {
        "pair": "",
        "accuracy": random.Random(spec.key()).random(),
        "objective": 1.0 if spec.dataset == "synthetic" else image_sets["photos"]["brightness"],
        "true_objective": 0.0,
        "seconds": time.process_time(),
        "iterations": run,
        "peak_bytes": None,
    }


def outlast_the_chunk():
    time.sleep(2.1)


def wait_at_gate():
    with Path("gate.log").open("a") as log:
        log.write(f"{os.getpid()}\n")
    while not Path("gate.open").exists():
        time.sleep(0.05)


def raise_error():
    raise ZeroDivisionError("scripted")


def hang_holding_the_gil():
    ctypes.PyDLL(None).sleep(3600)


def hang_in_a_kernel():
    import numba

    @numba.njit(nogil=True)
    def spin(x):
        while x >= 0.0:
            x = (x + 1.0) % 7.0
        return x

    spin(0.0)


def compile_slowly():
    import numba.extending

    def stub():
        pass

    @numba.extending.overload(stub)
    def _typed_slowly():
        time.sleep(9)
        return lambda: 1

    numba.njit(lambda: stub())()


def fill_memory():
    held = b"x" * 1_200_000_000
    time.sleep(len(held))


def hang_with_children():
    subprocess.Popen(["sleep", "3600"], start_new_session=True)
    subprocess.run(["sh", "-c", "sleep 3600 & sleep 3600"])


def crash():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.abort()


def kill_own_process():
    os.kill(os.getpid(), signal.SIGKILL)


def kill_the_worker():
    psutil.Process().parents()[1].kill()  # Its keeper is in between.
    time.sleep(3600)


def drive(cores=1, cluster=None, swallows_sigterm=False, **plan):
    from wcs_core.experiments.cluster.settings import ClusterSettings
    from wcs_core.experiments.processes.faults import SweepError
    from wcs_core.experiments.sweep.driver import run_sweep

    def planned():
        with suppress(KeyboardInterrupt):  # as a finalizer would
            if swallows_sigterm:
                signal.raise_signal(signal.SIGTERM)
        return specs(**plan)

    try:
        run_sweep(
            planned,
            IMAGE_SETS,
            store=Path("results/store"),
            output=Path("results/trials.parquet"),
            cluster=ClusterSettings.from_config(cluster),
            cores=cores,
            config={"name": "scripted"},
            runner=scripted_trial,
        )
    except SweepError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit(130)
