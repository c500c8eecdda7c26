"""Pairs on which a matcher can be sure and wrong: near symmetries, and weak matches with seeds."""

from collections.abc import Callable
from dataclasses import replace

import networkx as nx
import numpy as np
from graph_cases import Case, Maker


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
