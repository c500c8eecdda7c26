"""A pair of real networks with known partners, and the instances drawn from it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wcs_core.arrays import IntArray
from wcs_core.experiments.instances.instance import Instance

# Larger networks stay sparse, which of the built-in methods only `search` can work with.
MAX_DENSE_NODES = 5000


class Sizes(NamedTuple):
    """The nodes of each side, and the known pairs among them."""

    M: int
    N: int
    L: int

    def keeping(self, share: float) -> "Sizes":
        """What is left when each side keeps its own random `share` of the nodes.

        The overlap is held at its expected value, so that all runs have the same L.
        """
        paired = round(share * self.L)
        m, n = (paired + round(share * (nodes - self.L)) for nodes in (self.M, self.N))
        return Sizes(m, n, max(round(share * paired), 2 * paired - self.L))


@dataclass(frozen=True, eq=False)
class NetworkSet:
    """Two networks as published. `h`, if undirected, loses the share `deleted` of its edges."""

    g: sparse.csr_array
    h: sparse.csr_array
    truth: IntArray
    deleted: float = 0.0

    @property
    def sizes(self) -> Sizes:
        return Sizes(self.g.shape[0], self.h.shape[0], len(self.truth))

    @cached_property
    def digest(self) -> str:
        """A hash of the content, which changes whenever a trial's input would."""
        digest = hashlib.sha256(repr((*self.sizes, self.deleted)).encode())
        for graph in (self.g, self.h):
            for part in (graph.indptr, graph.indices, graph.data):
                digest.update(part.astype("<f8").tobytes())
        digest.update(self.truth.astype("<i8").tobytes())
        return digest.hexdigest()


@dataclass(frozen=True, eq=False)
class GraphSet:
    """A user's own pairs of graphs, by name."""

    pairs: Mapping[str, NetworkSet]

    def instance(self, name: str, kept: float, rng: np.random.Generator) -> Instance:
        """Draw from one pair. A lone pair goes unnamed, so that intervals are over its runs."""
        instance = network_instance(self.pairs[name], kept, rng)
        return replace(instance, pair=name) if len(self.pairs) > 1 else instance


def drawn_name(x: float, run: int) -> str:
    """The name of a generator's pair."""
    return f"x = {x:.12g}, run {run}"


def network_instance(network: NetworkSet, kept: float, rng: np.random.Generator) -> Instance:
    """Keep a random share of each side's nodes, in a random order."""
    m, n, size = network.sizes.keeping(kept)
    lone = round(kept * len(network.truth)) - size
    common, only_g, only_h, _ = np.split(
        rng.permutation(network.truth), [size, size + lone, size + 2 * lone]
    )
    whole_h = _without_edges(network.h, network.deleted, rng) if network.deleted else network.h
    graphs, places = [], []
    for side, (graph, own, count) in enumerate(((network.g, only_g, m), (whole_h, only_h, n))):
        unpaired = np.setdiff1d(np.arange(graph.shape[0]), network.truth[:, side])
        nodes = np.concatenate([common[:, side], own[:, side], rng.permutation(unpaired)])[:count]
        order = rng.permutation(count)
        # Sorted, since the order in which neighbours are stored would give the old numbers away.
        graphs.append(graph[nodes[order]][:, nodes[order]].sorted_indices())
        places.append(np.argsort(order)[:size])
    g, h = graphs if max(m, n) > MAX_DENSE_NODES else (graph.toarray() for graph in graphs)
    truth = np.column_stack(places)[np.argsort(places[0])]
    return Instance(g, h, size, cost=None, alpha=1.0, truth=truth)


def _without_edges(
    graph: sparse.csr_array, share: float, rng: np.random.Generator
) -> sparse.csr_array:
    upper = sparse.triu(graph, format="csr")
    upper.data[rng.choice(upper.nnz, round(share * upper.nnz), replace=False)] = 0
    upper.eliminate_zeros()
    return upper.maximum(upper.T).tocsr()
