"""How often exact matches are found, how soon the search gives up, and how often chance passes.

Run it as `python benchmarks/exact.py`. Times are CPU seconds.
"""

import time
from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.matcher.solvers.search.exact import ExactProblem, find_core, find_embedding
from wcs_core.matcher.solvers.search.partners import Earlier
from wcs_core.matcher.solvers.search.plan import Switches

FIRST_SEED = 2014
Maker = Callable[[int], nx.Graph]
Family = Callable[[int, int], nx.Graph]

# The large graph, the share of its nodes in the small one, whether they are one lump, and the runs.
PLANTED: dict[str, tuple[Maker, float, bool, int]] = {
    "half of G(100, 0.07)": (lambda s: nx.gnp_random_graph(100, 0.07, s), 0.5, False, 30),
    "half of G(100, 0.2)": (lambda s: nx.gnp_random_graph(100, 0.2, s), 0.5, False, 30),
    "half of G(100, 0.5)": (lambda s: nx.gnp_random_graph(100, 0.5, s), 0.5, False, 30),
    "third of a tree of 3,000": (lambda s: nx.random_labeled_tree(3000, seed=s), 1 / 3, True, 10),
    "third of a 40×40 grid": (lambda s: nx.grid_2d_graph(40, 40), 1 / 3, True, 10),
    "third of a clustered graph of 3,000": (
        lambda s: nx.powerlaw_cluster_graph(3000, 3, 0.5, s),
        1 / 3,
        True,
        10,
    ),
    "90% of a power law of 20,000": (
        lambda s: nx.barabasi_albert_graph(20000, 3, s),
        0.9,
        False,
        1,
    ),
    "copy, heavy-tailed tree of 10,000": (
        lambda s: nx.barabasi_albert_graph(10**4, 1, s),
        1,
        False,
        1,
    ),
    "copy, heavy-tailed tree of 100,000": (
        lambda s: nx.barabasi_albert_graph(10**5, 1, s),
        1,
        False,
        1,
    ),
    "copy, 3-regular of 10,000": (lambda s: nx.random_regular_graph(3, 10**4, s), 1, False, 1),
    "copy, 3-regular of 100,000": (lambda s: nx.random_regular_graph(3, 10**5, s), 1, False, 1),
}
UNRELATED: dict[str, Family] = {
    "trees": lambda n, s: nx.random_labeled_tree(n, seed=s),
    "sparse random": lambda n, s: nx.gnp_random_graph(n, 3 / n, s),
    "heavy-tailed": lambda n, s: nx.barabasi_albert_graph(n, 1 + s // 2 % 2, s),
    "clustered": lambda n, s: nx.powerlaw_cluster_graph(n, 2, 0.6, s),
    "small world": lambda n, s: nx.watts_strogatz_graph(n, 4, 0.2, s),
}
UNRELATED_RUNS = 60


def matrix(graph: nx.Graph) -> sparse.csr_array:
    return nx.to_scipy_sparse_array(graph, dtype=float).sorted_indices()


def embedding(problem: ExactProblem) -> Any:
    return find_embedding(problem, Earlier.none(problem.a.shape[0]))


def timed(
    find: Callable[..., Any], a: sparse.csr_array, b: sparse.csr_array, seed: int, labels: int = 1
) -> tuple[bool, float]:
    rng = np.random.default_rng(seed)
    classes_a, classes_b = (rng.integers(labels, size=graph.shape[0]) for graph in (a, b))
    compatible = PairCost(classes_a, classes_b, 1 - np.eye(labels))
    started = time.process_time()
    fixed = np.zeros((0, 2), np.int64)
    found = find(ExactProblem(a, b, compatible, fixed, rng, lambda: False, 1.0, Switches()))
    return found is not None, time.process_time() - started


def part(b: sparse.csr_array, share: float, lump: bool, seed: int) -> sparse.csr_array:
    rng = np.random.default_rng(seed)
    rows = rng.permutation(b.shape[0])
    if lump:
        rows = breadth_first_order(b, rows[0], return_predecessors=False)
    rows = rng.permutation(rows[: round(share * b.shape[0])])
    return b[rows][:, rows].sorted_indices()


def show(name: str, runs: list[tuple[bool, float]]) -> None:
    found, seconds = zip(*runs, strict=True)
    print(
        f"| {name} | {sum(found)} of {len(runs)} | {np.median(seconds):.3f} | {max(seconds):.3f} |"
    )


def warm_up() -> None:
    tree, ring = matrix(nx.random_labeled_tree(3000, seed=0)), matrix(nx.frucht_graph())
    timed(embedding, part(tree, 1 / 3, True, 0), tree, 0)
    timed(embedding, ring, ring, 0)
    timed(find_core, ring, ring, 0)


def main() -> None:
    warm_up()
    print("| Case | Found | Median | Longest |\n|---|---|---|---|")
    for name, (make, share, lump, count) in PLANTED.items():
        graphs = ((s, matrix(make(s))) for s in range(FIRST_SEED, FIRST_SEED + count))
        show(name, [timed(embedding, part(b, share, lump, s), b, s) for s, b in graphs])
    for share in (1.0, 0.8, 0.3):
        runs = []
        for seed in range(FIRST_SEED, FIRST_SEED + 5):
            graph = nx.powerlaw_cluster_graph(1000, 4, 0.5, seed)
            thinned = nx.restricted_view(graph, [], list(graph.edges)[::20])
            a = part(matrix(thinned), share, False, seed)
            runs.append(timed(embedding, a, matrix(graph), seed))
        show(f"{share:.0%} of 1,000 nodes, 5% of edges lost", runs)
    for name, family in UNRELATED.items():
        for labels in (1, 3):
            runs = []
            for seed in range(FIRST_SEED, FIRST_SEED + UNRELATED_RUNS):
                m, n = sorted(np.random.default_rng(seed).integers(10, 61, 2).tolist())
                a, b = matrix(family(m, 2 * seed)), matrix(family(n, 2 * seed + 1))
                runs.append(timed(find_core, a, b, seed, labels))
            show(f"core of unrelated {name}, {labels} label(s)", runs)


if __name__ == "__main__":
    main()
