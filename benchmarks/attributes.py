"""`search` with kinds of edge and features on nodes: accuracy, time and peak memory.

python benchmarks/attributes.py DATA_FOLDER [CASE ...] [--seed 2014] [--bare]

The folder is the workflow's `data_dir`. Only the real pairs need it, and they run when named. Each
case is the call with no options, in a process of its own. `--bare` also solves it with none of
its attributes.
"""

import argparse
import multiprocessing
import resource
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
from scipy import sparse

from wcs_core import Matching, match
from wcs_core.experiments.instances.datasets import load_network
from wcs_core.experiments.instances.instance import Instance
from wcs_core.experiments.instances.network_set import NetworkSet, network_instance
from wcs_core.experiments.trials.hits import hits
from wcs_core.matcher.model.problem import SURE

REAL_PAIRS = ("douban", "douban_kinds", "acm_dblp_venues", "dbp15k_zh_en")
KEPT = 0.9


class Side(NamedTuple):
    """A graph. Each row of `edges` has a source and a target, and any labels."""

    nodes: int
    edges: pd.DataFrame
    features: Any = None


class Case(NamedTuple):
    """Two graphs whose nodes of equal number correspond."""

    g: Side
    h: Side
    similarity: Any = None


def table(ends: np.ndarray, **labels: Any) -> pd.DataFrame:
    return pd.DataFrame({"source": ends[:, 0], "target": ends[:, 1], **labels})


def samples(
    graph: nx.Graph,
    rng: np.random.Generator,
    labels: Callable[[int], dict[str, Any]] = lambda side: {},
    features: Callable[[], Any] = lambda: None,
) -> Case:
    """Two samples of a graph, which each keep 90% of its edges and get their own noisy labels."""
    ends, nodes = np.array(graph.edges), len(graph)
    g, h = (
        Side(nodes, table(ends, **labels(side))[rng.random(len(ends)) < KEPT], features())
        for side in (0, 1)
    )
    return Case(g, h)


def network(shape: str, nodes: int, rng: np.random.Generator) -> nx.Graph:
    seed = int(rng.integers(2**31))
    if shape == "hubs":
        return nx.barabasi_albert_graph(nodes, 3, seed=seed)
    if shape == "complete":
        return nx.complete_graph(nodes)
    return nx.random_regular_graph(6, nodes, seed=seed)


def typed(shape: str, nodes: int, kinds: int, renamed: bool, rng: np.random.Generator) -> Case:
    """Kinds by Zipf's law, of which each sample draws a tenth anew."""
    graph, odds = network(shape, nodes, rng), 1 / np.arange(1, kinds + 1)

    def draw() -> np.ndarray:
        return rng.choice(kinds, graph.number_of_edges(), p=odds / odds.sum())

    true, names = draw(), [np.arange(kinds), renamed * kinds + np.arange(kinds)]
    if renamed:
        rng.shuffle(names[1])

    def labels(side: int) -> dict[str, Any]:
        noisy = np.where(rng.random(len(true)) < KEPT, true, draw())
        return {"kind": names[side][noisy].astype(str)}

    return samples(graph, rng, labels)


def angled(shape: str, nodes: int, rng: np.random.Generator) -> Case:
    """A further number on each edge, with noise of a tenth of its spread."""
    graph = network(shape, nodes, rng)
    true = rng.normal(size=graph.number_of_edges())
    return samples(graph, rng, lambda side: {"angle": rng.normal(true, 0.1)})


def featured(shape: str, nodes: int, rng: np.random.Generator) -> Case:
    """32 normal features, with noise of 0.7 times their spread in each sample."""
    true = rng.normal(size=(nodes, 32))
    return samples(network(shape, nodes, rng), rng, features=lambda: rng.normal(true, 0.7))


def worded(shape: str, nodes: int, rng: np.random.Generator) -> Case:
    """Sparse features: 12 of 20,000 words by Zipf's law, of which each sample keeps 70%."""
    odds = 1 / np.arange(10, 20_010)
    words = rng.choice(len(odds), (nodes, 12), p=odds / odds.sum())

    def features() -> sparse.csr_array:
        rows, places = np.nonzero(rng.random(words.shape) < 0.7)
        return sparse.csr_array(
            (np.ones(len(rows)), (rows, words[rows, places])), (nodes, len(odds))
        )

    return samples(network(shape, nodes, rng), rng, features=features)


def listed(shape: str, nodes: int, rng: np.random.Generator) -> Case:
    """A sparse similarity with ten partners a node. For half of the nodes the true one is there."""
    columns = rng.integers(nodes, size=(nodes, 10))
    columns[::2, 0] = np.arange(nodes)[::2]
    entries = rng.random(columns.size), (np.repeat(np.arange(nodes), 10), columns.ravel())
    case = samples(network(shape, nodes, rng), rng)
    return case._replace(similarity=sparse.csr_array(entries, (nodes, nodes)))


CASES: dict[str, Callable[[np.random.Generator], Case]] = {
    "kinds-complete-60": partial(typed, "complete", 60, 3, False),
    "kinds-regular-500": partial(typed, "regular", 500, 5, False),
    "renamed-regular-500": partial(typed, "regular", 500, 5, True),
    "renamed-hubs-5000": partial(typed, "hubs", 5_000, 300, True),
    "angles-regular-500": partial(angled, "regular", 500),
    "features-hubs-100000": partial(featured, "hubs", 100_000),
    "features-regular-100000": partial(featured, "regular", 100_000),
    "words-regular-100000": partial(worded, "regular", 100_000),
    "similarity-regular-100000": partial(listed, "regular", 100_000),
}


def posed(case: Case, rng: np.random.Generator) -> Instance:
    """The case with each graph's nodes shuffled. Its `given` has all the arguments of `match`."""
    orders = [rng.permutation(side.nodes) for side in (case.g, case.h)]
    places, graphs = [np.argsort(order) for order in orders], []
    names = list(case.g.edges.columns[2:])
    for side, place in zip((case.g, case.h), places, strict=True):
        graphs.append(nx.MultiGraph() if names else nx.Graph())
        graphs[-1].add_nodes_from(range(side.nodes))
        ends = place[side.edges[["source", "target"]].to_numpy()].T.tolist()
        labels = side.edges[names].to_dict("records") if names else [{}] * len(side.edges)
        graphs[-1].add_edges_from(zip(*ends, labels, strict=True))
    given = {"g": graphs[0], "h": graphs[1]}
    if names:
        given["edge_label"] = names
    if case.g.features is not None:
        given["label"] = case.g.features[orders[0]], case.h.features[orders[1]]
    if case.similarity is not None:
        given["similarity"] = case.similarity[orders[0]][:, orders[1]]
    g, h = map(nx.to_scipy_sparse_array, graphs)
    truth = np.column_stack(places)
    return Instance(g, h, len(truth), None, 1.0, truth, given=given, ranked=np.arange(case.h.nodes))


def instance_of(name: str, folder: Path, rng: np.random.Generator) -> Instance:
    if name in CASES:
        return posed(CASES[name](rng), rng)
    network = load_network(name, folder)
    assert isinstance(network, NetworkSet)
    return network_instance(network, 1, rng)


def arguments_of(instance: Instance, bare: bool) -> dict[str, Any]:
    given = {"fixed": instance.given.get("fixed")} if bare else instance.given
    return {"g": instance.g, "h": instance.h, **given}


def scores(found: Matching, instance: Instance) -> tuple[Any, ...]:
    """On the true pairs' nodes: accuracy, Hits@10, and the share of sure pairs that is right."""
    assert found.confidence is not None
    sure = found.pairs[instance.is_scored(found.pairs) & (found.confidence >= SURE)]
    right = instance.is_right(sure).mean() if len(sure) else np.nan
    among_ten = hits(instance, found.pairs, found.candidates)["hits_at_10"]
    return instance.accuracy(found.pairs), among_ten, right


def measure(name: str, folder: Path, seed: int, bare: bool) -> str:
    rng = np.random.default_rng(seed)
    with warnings.catch_warnings(action="ignore"):
        match(**arguments_of(posed(typed("hubs", 100, 3, True, rng), rng), bare))  # loads kernels
    instance = instance_of(name, folder, np.random.default_rng(seed))
    started = time.process_time()
    found = match(**arguments_of(instance, bare))
    seconds, peak = (
        time.process_time() - started,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss,
    )
    gigabytes = peak / 1e9 * (1 if sys.platform == "darwin" else 1024)
    figures = *scores(found, instance), seconds, gigabytes
    return "{:32}{:8.3f}{:8.3f}{:8.3f}{:8.1f}{:6.2f}".format(name + ", bare" * bare, *figures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="*", metavar="case", help=", ".join([*CASES, *REAL_PAIRS]))
    parser.add_argument("--seed", type=int, default=2014)
    parser.add_argument("--bare", action="store_true")
    arguments = parser.parse_args()
    print(f"{'':32}{'right':>8}{'Hits@10':>8}{'sure':>8}{'CPU s':>8}{'GB':>6}")
    for name in arguments.cases or CASES:
        for bare in (False, True)[: 1 + arguments.bare]:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                task = pool.submit(measure, name, arguments.folder, arguments.seed, bare)
                print(task.result(), flush=True)


if __name__ == "__main__":
    main()
