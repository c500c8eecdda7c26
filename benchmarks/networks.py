"""The time and memory of `search` on networks: beside SciPy's FAQ, and up to 100,000 nodes.

python benchmarks/networks.py DATA_FOLDER [--largest 100000]

The folder is the workflow's `data_dir`, once its benchmark has fetched the networks. A solve is the
call with no options. `snakemake benchmark` measures the accuracy on the real pairs.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import networkx as nx
import numba
import numpy as np
from scipy import sparse
from scipy.optimize import quadratic_assignment
from threadpoolctl import threadpool_limits

from wcs_core import match
from wcs_core.experiments.instances.datasets import load_network
from wcs_core.experiments.instances.network_set import NetworkSet, network_instance
from wcs_core.matcher.model.problem import objective_terms

SEED = 2014
KEPT = 0.9
REAL_PAIRS = (
    ("worm_hemispheres", 1.0),
    ("larva_hemispheres", 1.0),
    ("larva_hemispheres", 0.8),
    ("mouse_brains", 1.0),
    ("high_school_80", 1.0),
    ("yeast_5", 1.0),
    ("yeast_5", 0.8),
    ("yeast_25", 1.0),
    ("arenas_90", 1.0),
)

Result = TypeVar("Result")


class Large(NamedTuple):
    accuracy: float
    cpu_seconds: float
    wall_seconds: float
    gigabytes: float
    answer: bytes


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def warm_up() -> None:
    graph = nx.barabasi_albert_graph(300, 3, seed=0)
    calls: dict[Any, str] = {"auto": "fitted", 250: "squared"}
    for size, loss in calls.items():
        match(graph, nx.Graph(list(graph.edges)[:-40]), size, options={"effort": 0.1, "loss": loss})


def real_pairs(folder: Path) -> None:
    print(f"{'CPU seconds':26}{'no size':>9}{'with size':>11}{'FAQ':>7}{'F / true F':>12}")
    for name, kept in REAL_PAIRS:
        network = load_network(name, folder)
        assert isinstance(network, NetworkSet)
        instance = network_instance(network, kept, np.random.default_rng(SEED))
        g, h, truth = instance.g, instance.h, instance.truth
        _, unsized = timed(partial(match, g, h))
        found, sized = timed(partial(match, g, h, len(truth), options={"loss": "squared"}))
        with threadpool_limits(1):
            _, faq = timed(partial(quadratic_assignment, g, h, options={"maximize": True}))
        ratio = found.objective / sum(objective_terms(g, h, None, 1.0, truth))
        print(f"{name:21}{kept:5.0%}{unsized:9.1f}{sized:11.1f}{faq:7.1f}{ratio:12.3f}", flush=True)


def power_law(nodes: int, threads: int) -> Large:
    """Match two samples of a graph of five edges a node. Each keeps 90% of its edges and nodes."""
    numba.config.NUMBA_NUM_THREADS = threads  # type: ignore[attr-defined]
    warm_up()
    rng = np.random.default_rng(SEED)
    edges = np.array(nx.barabasi_albert_graph(nodes, 5, seed=SEED).edges)
    graphs, origins = [], []
    for _ in "gh":
        sampled = edges[rng.random(len(edges)) < KEPT]
        graph = sparse.csr_array((np.ones(len(sampled)), sampled.T), shape=(nodes, nodes))
        origins.append(rng.permutation(nodes)[: round(KEPT * nodes)])
        graphs.append((graph + graph.T)[origins[-1]][:, origins[-1]])
    started = time.perf_counter()
    found, cpu_seconds = timed(partial(match, *graphs))
    wall_seconds = time.perf_counter() - started
    right = (origins[0][found.pairs[:, 0]] == origins[1][found.pairs[:, 1]]).sum()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak / 1e9 * (1 if sys.platform == "darwin" else 1024)
    accuracy = right / len(np.intersect1d(origins[0], origins[1]))
    return Large(accuracy, cpu_seconds, wall_seconds, gigabytes, found.pairs.tobytes())


def large_graphs(largest: int) -> None:
    cores, results = multiprocessing.cpu_count(), []
    print(f"{'Nodes':>8}{'threads':>9}{'accuracy':>10}{'CPU s':>8}{'wall s':>8}{'GB':>6}")
    for nodes, threads in ((largest // 10, 1), (largest // 10, cores), (largest, cores)):
        # A process of its own, so that the peak memory is this size's.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            results.append(pool.submit(power_law, nodes, threads).result())
        figures = "{:10.3f}{:8.1f}{:8.1f}{:6.2f}".format(*results[-1][:4])
        print(f"{nodes:8,}{threads:9}{figures}", flush=True)
    print(f"The same answer on 1 and {cores} threads: {results[0].answer == results[1].answer}")
    print(
        f"Ten times the nodes: {results[2].cpu_seconds / results[1].cpu_seconds:.1f} times the CPU"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--largest", type=int, default=100_000)
    arguments = parser.parse_args()
    warm_up()
    real_pairs(arguments.folder)
    large_graphs(arguments.largest)


if __name__ == "__main__":
    main()
