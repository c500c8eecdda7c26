"""The rules of a published alignment task: what a method is given, and what is ranked."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from wcs_core.experiments.instances.instance import Instance
from wcs_core.support.arrays import IntArray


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
    """

    seeds: int = 0
    has_own_seeds: bool = False
    labels: tuple[NDArray[Any], ...] = ()
    typed_edges: tuple[IntArray, ...] = ()
    is_directed: bool = False
    ranks_scored_only: bool = False

    def content(self) -> Iterator[bytes]:
        """Everything that it adds to a trial's input, for a hash."""
        rules = self.seeds, self.has_own_seeds, self.is_directed, self.ranks_scored_only
        yield repr(rules).encode()
        for part in (*self.labels, *self.typed_edges):
            yield repr(part.tolist()).encode()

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
            given["g"], given["h"] = map(self._multigraph, self.typed_edges, places)
            given["edge_label"] = "kind"
        g, h = (
            graph[order][:, order].sorted_indices()
            for graph, order in zip((g, h), orders, strict=True)
        )
        ranked = np.sort(truth[:, 1]) if self.ranks_scored_only else np.arange(h.shape[0])
        return Instance(g, h, len(truth), None, 1.0, truth, given=given, ranked=ranked)

    def _multigraph(self, edges: IntArray, place: IntArray) -> Any:
        import networkx as nx

        graph = nx.MultiDiGraph() if self.is_directed else nx.MultiGraph()
        graph.add_nodes_from(range(len(place)))
        ends = place[edges[:, :2]]
        # Sorted, since the order of the edges would give the old numbers away.
        rows = np.column_stack([ends if self.is_directed else np.sort(ends), edges[:, 2]])
        graph.add_edges_from((i, j, {"kind": str(kind)}) for i, j, kind in sorted(rows.tolist()))
        return graph
