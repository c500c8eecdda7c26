"""The rules of an alignment task: what a method is given, and what is ranked."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, find

from wcs_core.experiments.instances.instance import Instance
from wcs_core.support.arrays import FloatArray, IntArray, Matrix


@dataclass(frozen=True, eq=False)
class Protocol:
    """Each node of G with a known partner that is no seed is scored by the rank of that partner.

    Attributes:
        seeds: How many of the known pairs a method is given.
        has_own_seeds: Whether those are the first ones. If not, each run draws them.
        labels: For each graph, a text or a vector a node.
        typed_edges: For each graph, rows of source, target and kind.
        is_directed: Whether `typed_edges` have a direction.
        ranks_scored_only: Whether only the scored pairs' nodes of H are ranked, and not all.
        edge_numbers: For each graph, the weight and further numbers of each of its `typed_edges`.
        similarity: The M x N prior.
    """

    seeds: int = 0
    has_own_seeds: bool = False
    labels: tuple[NDArray[Any], ...] = ()
    typed_edges: tuple[IntArray, ...] = ()
    is_directed: bool = False
    ranks_scored_only: bool = False
    edge_numbers: tuple[FloatArray, ...] = ()
    similarity: Matrix | None = None

    def content(self) -> Iterator[bytes]:
        """Everything that it adds to a trial's input, for a hash."""
        rules = self.seeds, self.has_own_seeds, self.is_directed, self.ranks_scored_only
        yield repr(rules).encode()
        for part in (*self.labels, *self.typed_edges, *self.edge_numbers):
            yield repr(part.tolist()).encode()
        if self.similarity is not None:
            yield from (part.astype("<f8").tobytes() for part in find(self.similarity))

    def instance(
        self, g: csr_array, h: csr_array, known: IntArray, rng: np.random.Generator
    ) -> Instance:
        """Shuffle the nodes of both graphs, and set the seeds apart."""
        orders = [rng.permutation(graph.shape[0]) for graph in (g, h)]
        places = [np.argsort(order) for order in orders]
        known = known if self.has_own_seeds else rng.permutation(known)
        known = np.column_stack(
            [place[nodes] for place, nodes in zip(places, known.T, strict=True)]
        )
        seeds, truth = (part[np.argsort(part[:, 0])] for part in np.split(known, [self.seeds]))
        given: dict[str, Any] = {"fixed": seeds} if self.seeds else {}
        if self.labels:
            given["label"] = self.labels[0][orders[0]], self.labels[1][orders[1]]
        if self.typed_edges:
            given["g"], given["h"] = map(self._multigraph, (0, 1), places)
            given["edge_label"] = ["kind", *self._number_names()[1:]]
        if self.similarity is not None:
            prior = self.similarity[orders[0]][:, orders[1]]
            given["similarity"] = prior if isinstance(prior, np.ndarray) else prior.sorted_indices()
        g, h = (
            graph[order][:, order].sorted_indices()
            for graph, order in zip((g, h), orders, strict=True)
        )
        ranked = np.sort(truth[:, 1]) if self.ranks_scored_only else np.arange(h.shape[0])
        return Instance(g, h, len(truth), None, 1.0, truth, given=given, ranked=ranked)

    def _number_names(self) -> list[str]:
        count = self.edge_numbers[0].shape[1] if self.edge_numbers else 0
        return [f"number_{column}" if column else "weight" for column in range(count)]

    def _multigraph(self, side: int, place: IntArray) -> Any:
        import networkx as nx

        graph = nx.MultiDiGraph() if self.is_directed else nx.MultiGraph()
        graph.add_nodes_from(range(len(place)))
        edges, names = self.typed_edges[side], self._number_names()
        ends = place[edges[:, :2]]
        rows = np.column_stack([ends if self.is_directed else np.sort(ends), edges[:, 2]]).tolist()
        numbers = self.edge_numbers[side].tolist() if names else [[]] * len(rows)
        # Sorted, since the order of the edges would give the old numbers away.
        graph.add_edges_from(
            (i, j, {"kind": str(kind), **dict(zip(names, values, strict=True))})
            for (i, j, kind), values in sorted(zip(rows, numbers, strict=True))
        )
        return graph
