"""Pairs of graphs with known partners, and how an answer on one is scored."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from wcs_core import Matching
from wcs_core.experiments.instances.datasets import load_network
from wcs_core.experiments.instances.network_set import NetworkSet, network_instance
from wcs_core.experiments.instances.overlap.cuts import Cell, overlap_instance
from wcs_core.experiments.instances.synthetic import synthetic_instance
from wcs_core.matcher.model.problem import SURE
from wcs_core.support.arrays import IntArray


@dataclass(frozen=True)
class Case:
    """The arguments of a call. With no true pairs, the right answer is an empty one."""

    g: Any
    h: Any
    truth: IntArray
    size: Any = "auto"
    options: dict[str, Any] = field(default_factory=dict)
    is_exact: bool = False  # any answer of the true size with F = 0 is right
    fixed: IntArray | None = None  # not among the true pairs that are scored


class Score(NamedTuple):
    accuracy: float
    objective: float
    pairs: int
    right: int
    expected: float  # the sum of the confidences
    sure: int
    sure_right: int
    seconds: float


Maker = Callable[[int], Case]


def scored(case: Case, solve: Callable[[Case], Matching]) -> Score:
    started = time.process_time()
    found = solve(case)
    seconds = time.process_time() - started
    truth = set(map(tuple, case.truth.tolist()))
    right = np.array([tuple(pair) in truth for pair in found.pairs.tolist()], dtype=bool)
    accuracy = right.sum() / len(truth) if truth else found.size == 0
    if case.is_exact:
        accuracy = found.size >= len(truth) and found.objective == 0
    chances = np.zeros(found.size) if found.confidence is None else found.confidence
    sure = chances >= SURE
    counts = found.size, int(right.sum()), float(chances.sum()), int(sure.sum())
    return Score(float(accuracy), found.objective, *counts, int(right[sure].sum()), seconds)


def sized(make: Maker, loss: str = "squared") -> Maker:
    """The same case with its true size given, at which it minimises F by default."""

    def with_size(seed: int) -> Case:
        case = make(seed)
        return Case(case.g, case.h, case.truth, len(case.truth), {"loss": loss}, case.is_exact)

    return with_size


def real(name: str, folder: Path, kept: float = 1.0) -> Maker:
    def make(seed: int) -> Case:
        network = cache(load_network)(name, folder)
        assert isinstance(network, NetworkSet)
        instance = network_instance(network, kept, _rng(seed))
        return Case(instance.g, instance.h, instance.truth)

    return make


def cut(cell: Cell) -> Maker:
    def make(seed: int) -> Case:
        instance = overlap_instance(cell, _rng(seed))
        return Case(instance.g, instance.h, instance.truth)

    return make


def paper(
    m: int = 30, n: int = 35, size: int = 25, noise: float = 0.05, density: float = 0.5
) -> Maker:
    def make(seed: int) -> Case:
        instance = synthetic_instance(m, n, size, noise, density, _rng(seed))
        return Case(instance.g, instance.h, instance.truth)

    return make


def samples(
    family: Callable[..., nx.Graph], edges: float, nodes: float = 1.0, thinned: float = 1.0
) -> Maker:
    """Two shuffled samples of one graph, with these shares of its edges and nodes.

    The second keeps only the share `thinned` of those edges.
    """

    def make(seed: int) -> Case:
        rng, whole = _rng(seed), sparse.triu(_matrix(family(seed=seed))).tocoo()
        count = whole.shape[0]
        graphs, origins = [], []
        for share in (edges, edges * thinned):
            kept = rng.random(whole.nnz) < share
            ends = whole.row[kept], whole.col[kept]
            graph = sparse.csr_array((whole.data[kept], ends), whole.shape)
            origins.append(rng.permutation(count)[: round(nodes * count)])
            graphs.append(_among(graph + graph.T, origins[-1]))
        truth = np.intersect1d(origins[0], origins[1], return_indices=True)[1:]
        return Case(graphs[0], graphs[1], np.column_stack(truth))

    return make


def piece(family: Callable[..., nx.Graph], count: int, noise: float = 0.0) -> Maker:
    """A connected piece of a graph. With noise, both have random weights."""

    def make(seed: int) -> Case:
        rng, h = _rng(seed), _matrix(family(seed=seed))
        if noise:
            h = _reweighted(h, lambda weights: rng.random(len(weights)))
        root = rng.choice(np.argsort(np.diff(h.indptr))[h.shape[0] // 2 :])
        rows = rng.permutation(breadth_first_order(h, root, return_predecessors=False)[:count])
        g = _reweighted(_among(h, rows), lambda w: w * rng.normal(1, noise, len(w)))
        return Case(g, h, np.column_stack([np.arange(len(rows)), rows]), is_exact=not noise)

    return make


def shared_branch(nodes: int, shared: int) -> Maker:
    """Two molecule-like graphs: trees with a few rings, that have their first nodes in common."""

    def make(seed: int) -> Case:
        rng, common = _rng(seed), nx.random_labeled_tree(shared, seed=seed)
        common.add_edges_from(rng.permutation(shared)[:6].reshape(3, 2).tolist())
        graphs = [common.copy() for _ in "gh"]
        for graph in graphs:
            graph.add_edges_from((node, int(rng.integers(node))) for node in range(shared, nodes))
        order = rng.permutation(nodes)
        g, h = (_matrix(graph) for graph in graphs)
        truth = np.column_stack([np.arange(shared), np.argsort(order)[:shared]])
        return Case(g, _among(h, order), truth, is_exact=True)

    return make


def unrelated(family: Callable[..., Any]) -> Maker:
    nothing = np.empty((0, 2), dtype=np.int64)
    return lambda seed: Case(family(seed=2 * seed), family(seed=2 * seed + 1), nothing)


def regular(nodes: int) -> Callable[..., nx.Graph]:
    return partial(nx.random_regular_graph, 6, nodes)


def clustered(nodes: int) -> Callable[..., nx.Graph]:
    return partial(nx.powerlaw_cluster_graph, nodes, 4, 0.5)


def heavy_tailed(nodes: int) -> Callable[..., nx.Graph]:
    return partial(nx.barabasi_albert_graph, nodes, 5)


def uniform(nodes: int, degree: int = 10) -> Callable[..., nx.Graph]:
    return partial(nx.gnm_random_graph, nodes, nodes * degree // 2)


def grid(side: int, seed: int, closed: float = 0.0) -> nx.Graph:
    """With some of its streets closed, it is like a road network."""
    graph = nx.grid_2d_graph(side, side)
    graph.remove_edges_from(
        edge
        for edge, lot in zip(list(graph.edges), _rng(seed).random(2 * side**2), strict=False)
        if lot < closed
    )
    return graph


def _rng(seed: int) -> np.random.Generator:
    return np.random.default_rng(seed)


def _matrix(graph: nx.Graph) -> sparse.csr_array:
    return nx.to_scipy_sparse_array(graph, dtype=float)


def _among(graph: sparse.csr_array, rows: IntArray) -> sparse.csr_array:
    return graph[rows][:, rows].sorted_indices()


def _reweighted(graph: sparse.csr_array, change: Callable[[Any], Any]) -> sparse.csr_array:
    upper = sparse.triu(graph, format="csr")
    upper.data = change(upper.data)
    return sparse.csr_array(upper + upper.T)
