"""Pairs on which a matcher can be sure and wrong: near symmetries, and weak matches with seeds."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

import networkx as nx
import numpy as np
from graph_cases import Case, Maker

from wcs_core.experiments.instances.datasets import load_network
from wcs_core.experiments.instances.network_set import GraphSet, NetworkSet

_loaded = cache(load_network)


def published(name: str, folder: Path) -> Maker:
    """A set of the benchmark, with its published seeds. Runs take its pairs in turn."""

    def make(seed: int) -> Case:
        loaded, rng = _loaded(name, folder), np.random.default_rng(seed)
        pairs: list[NetworkSet] = (
            [*loaded.pairs.values()] if isinstance(loaded, GraphSet) else [loaded]
        )
        pair = pairs[seed % len(pairs)]
        graphs, known = [], []
        for graph, nodes in zip((pair.g, pair.h), pair.truth.T, strict=True):
            order = rng.permutation(graph.shape[0])
            graphs.append(graph[order][:, order].sorted_indices())
            known.append(np.argsort(order)[nodes])
        fixed, truth = np.split(np.column_stack(known), [len(pair.truth) - pair.sizes.L])
        return Case(graphs[0], graphs[1], truth, fixed=fixed if len(fixed) else None)

    return make


def seeded(make: Maker, count: float) -> Maker:
    """With this many true pairs fixed, or this share of them."""

    def with_seeds(seed: int) -> Case:
        case = make(seed)
        pairs = np.random.default_rng(seed).permutation(case.truth)
        fixed, rest = np.split(pairs, [round(count * len(pairs) if count < 1 else count)])
        return replace(case, truth=rest, fixed=fixed)

    return with_seeds


def ring_of_modules(count: int, nodes: int, body: int = 0) -> Callable[..., nx.Graph]:
    """Equal modules, each joined alike to the next, and to a body that has no symmetry."""

    def make(seed: int) -> nx.Graph:
        rng, module = np.random.default_rng(seed), nx.powerlaw_cluster_graph(nodes, 4, 0.3, seed)
        graph = nx.disjoint_union_all([module] * count)
        firsts, links = nodes * np.arange(count), rng.integers(nodes, size=(nodes // 2, 2))
        for first, after in zip(firsts, np.roll(firsts, -1), strict=True):
            graph.add_edges_from((links + np.array([first, after])).tolist())
        if body:
            graph = nx.disjoint_union(graph, nx.powerlaw_cluster_graph(body, 4, 0.3, seed + 1))
            links = rng.integers([nodes, body], size=(nodes // 4, 2))
            for first in firsts:
                graph.add_edges_from((links + np.array([first, count * nodes])).tolist())
        return graph

    return make
