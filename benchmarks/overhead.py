"""What a sweep costs besides its trials: `python benchmarks/overhead.py`.

Every figure comes from a whole sweep on a local cluster: planning, hashing, Dask, the store and
the table. Only the starting and stopping of the cluster is set aside.
"""

import argparse
import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

METHODS = ("rlx1", "rlx2", "rlx1f", "rlx2f", "sm", "ga", "pgm", "search")
SEED = 2014


@dataclass(frozen=True)
class Cost:
    trials: int
    cores: int
    wall: float  # Without the cluster's start and stop.
    startup: float
    in_trials: float  # CPU time, so a core that the driver takes from a trial does not count.
    driver_cpu: float  # The scheduler lives in the driver's process, so this includes it.
    driver_bytes: int

    @property
    def share(self) -> float:
        return self.in_trials / (self.cores * self.wall)

    @property
    def overhead(self) -> float:
        """Wall seconds per trial that the trials themselves do not explain."""
        return (self.wall - self.in_trials / self.cores) / self.trials


def sweep(trials: int, cores: int, real: bool, one_per_chunk: bool) -> Cost:
    """Run one sweep into an empty store."""
    # Dask's workers import this file again, and need none of these.
    from overhead_trials import empty_trial, real_trial

    from wcs_core.experiments.cluster.settings import ClusterSettings
    from wcs_core.experiments.instances.spec import InstanceSpec
    from wcs_core.experiments.results.table_format import read_table
    from wcs_core.experiments.sweep import dispatch
    from wcs_core.experiments.sweep.driver import run_sweep
    from wcs_core.experiments.trials.spec import TrialSpec

    def specs() -> Iterator[TrialSpec]:
        for index in range(trials):
            run, method = divmod(index, len(METHODS))
            yield TrialSpec(InstanceSpec(run=run, seed=SEED), METHODS[method])

    if one_per_chunk:
        dispatch.CHUNK_SECONDS = 0.0
    with TemporaryDirectory() as folder:
        table = Path(folder, "overhead.parquet")
        wall, cpu = time.perf_counter(), time.process_time()
        outcome = run_sweep(
            specs,
            {},
            store=Path(folder, "store"),
            output=table,
            cluster=ClusterSettings(),
            cores=cores,
            config={},
            runner=real_trial if real else empty_trial,
        )
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        unit = 1 if sys.platform == "darwin" else 1024
        peak = unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        in_trials = float(read_table(table)[0]["seconds"].sum())
    if outcome.failed:
        raise RuntimeError(f"{outcome.failed} trials failed, so the figures would mean nothing")
    startup = outcome.startup_seconds
    return Cost(trials, cores, wall - startup, startup, in_trials, cpu, peak)


def measure(trials: int, cores: int, *, real: bool = False, one_per_chunk: bool = False) -> Cost:
    """Run a sweep in a fresh driver, whose peak memory is then that sweep's."""
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        return fresh.submit(sweep, trials, cores, real, one_per_chunk).result()


def main() -> None:
    from wcs_core.experiments.sweep.backlog import CHUNK_SECONDS

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--real", type=int, default=1200, help="base-case trials, for the share")
    parser.add_argument("--empty", type=int, default=500_000, help="trials in the largest sweep")
    parser.add_argument("--chunks", type=int, default=1000, help="chunks, for the cost of one")
    arguments = parser.parse_args()
    cores = arguments.cores

    measure(len(METHODS), 1, real=True)  # Fills Numba's disk cache.
    real = measure(arguments.real, cores, real=True)
    small, large = (measure(n, cores) for n in (arguments.empty // 10, arguments.empty))
    chunked = measure(arguments.chunks, cores, one_per_chunk=True)

    print(f"\n{real.trials:,} base-case trials of {len(METHODS)} methods on {cores} cores")
    print(f"  {real.wall:.1f} s, and {real.startup:.1f} s to start and stop the cluster")
    print(f"  core time in trials: {real.share:.1%}")
    print("\nNear-empty trials   overhead per trial   driver CPU per trial   driver peak")
    for cost in (small, large):
        print(
            f"{cost.trials:>17,}{1e6 * cost.overhead:>18.0f} µs"
            f"{1e6 * cost.driver_cpu / cost.trials:>20.0f} µs{cost.driver_bytes / 1e6:>11.0f} MB"
        )
    ratio = large.overhead / small.overhead
    print(f"  overhead per trial, large over small: {ratio:.2f}")

    per_trial, per_chunk = large.driver_cpu / large.trials, chunked.driver_cpu / chunked.trials
    print(f"\nDriver CPU per chunk: {1e3 * per_chunk:.1f} ms. Extrapolated, it saturates at:")
    for seconds in (0.001, 0.01, 0.1, 1.0, 10.0):
        load = per_trial / seconds + per_chunk / max(seconds, CHUNK_SECONDS)
        print(f"  {1 / load:>7,.0f} workers with trials of {seconds:g} s")


if __name__ == "__main__":
    main()
