"""A pair of real networks with known partners, and the instances drawn from it."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from wcs_core.experiments.instances.instance import Instance, dense_if_small
from wcs_core.experiments.instances.protocol import Protocol
from wcs_core.support.arrays import IntArray


class Sizes(NamedTuple):
    """The nodes of each side, and the known pairs among them that are not given as seeds."""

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
    protocol: Protocol | None = None

    @property
    def sizes(self) -> Sizes:
        seeds = self.protocol.seeds if self.protocol else 0
        return Sizes(self.g.shape[0], self.h.shape[0], len(self.truth) - seeds)

    @cached_property
    def digest(self) -> str:
        """A hash of the content, which changes whenever a trial's input would."""
        digest = hashlib.sha256(repr((*self.sizes, self.deleted)).encode())
        for graph in (self.g, self.h):
            for part in (graph.indptr, graph.indices, graph.data):
                digest.update(part.astype("<f8").tobytes())
        digest.update(self.truth.astype("<i8").tobytes())
        for part in self.protocol.content() if self.protocol else ():
            digest.update(part)
        return digest.hexdigest()


@dataclass(frozen=True, eq=False)
class GraphSet:
    """Several pairs of graphs, by name."""

    pairs: Mapping[str, NetworkSet]

    def instance(self, name: str, kept: float, rng: np.random.Generator) -> Instance:
        """Draw from one pair. A lone pair goes unnamed, so that intervals are over its runs."""
        instance = network_instance(self.pairs[name], kept, rng)
        return replace(instance, pair=name) if len(self.pairs) > 1 else instance


def drawn_name(x: float, run: int) -> str:
    """The name of a generator's pair."""
    return f"x = {x:.12g}, run {run}"


def network_instance(network: NetworkSet, kept: float, rng: np.random.Generator) -> Instance:
    """Keep a random share of each side's nodes, in a random order. A protocol keeps all."""
    if network.protocol:
        whole = network.protocol.instance(network.g, _drawn_h(network, rng), network.truth, rng)
        if whole.given:  # A built-in method that takes more than two matrices takes sparse ones.
            return whole
        g, h = dense_if_small(whole.g, whole.h)
        return replace(whole, g=g, h=h)
    m, n, size = network.sizes.keeping(kept)
    lone = round(kept * len(network.truth)) - size
    common, only_g, only_h, _ = np.split(
        rng.permutation(network.truth), [size, size + lone, size + 2 * lone]
    )
    whole_h = _drawn_h(network, rng)
    graphs, places = [], []
    for side, (graph, own, count) in enumerate(((network.g, only_g, m), (whole_h, only_h, n))):
        unpaired = np.setdiff1d(np.arange(graph.shape[0]), network.truth[:, side])
        nodes = np.concatenate([common[:, side], own[:, side], rng.permutation(unpaired)])[:count]
        order = rng.permutation(count)
        # Sorted, since the order in which neighbours are stored would give the old numbers away.
        graphs.append(graph[nodes[order]][:, nodes[order]].sorted_indices())
        places.append(np.argsort(order)[:size])
    g, h = dense_if_small(*graphs)
    truth = np.column_stack(places)[np.argsort(places[0])]
    return Instance(g, h, size, cost=None, alpha=1.0, truth=truth)


def _drawn_h(network: NetworkSet, rng: np.random.Generator) -> sparse.csr_array:
    if not network.deleted:
        return network.h
    upper = sparse.triu(network.h, format="csr")
    upper.data[rng.choice(upper.nnz, round(network.deleted * upper.nnz), replace=False)] = 0
    upper.eliminate_zeros()
    return upper.maximum(upper.T).tocsr()
