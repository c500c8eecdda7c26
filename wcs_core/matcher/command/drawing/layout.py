"""Which nodes are drawn, and where."""

from collections.abc import Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wcs_core.matcher.answer.edges import is_directed
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.support.arrays import ByteArray, FloatArray, IntArray

_MAX_LAID_OUT = 80
_EXCERPT_NODES = 24
# So that an excerpt is more than one hub and its neighbours.
_EXCERPT_BRANCHES = 3
_MAX_EDGES = 3_000
_GAP = 0.08


@dataclass(frozen=True)
class Panel:
    """One side of the picture, in a frame one unit high."""

    nodes: Nodes
    places: FloatArray
    left: float
    width: float
    image: ByteArray | None = None


def is_too_large(sides: Sequence[Nodes]) -> bool:
    """Whether these are graphs that any layout would turn into a tangle."""
    placed = all(nodes.points is not None for nodes in sides)
    return not placed and max(len(nodes.names) for nodes in sides) > _MAX_LAID_OUT


def excerpt(sides: Sequence[Nodes], pairs: IntArray) -> tuple[list[Nodes], IntArray, IntArray]:
    """A neighbourhood of each graph, the pairs within them, and those pairs' rows in `pairs`."""
    graphs = [sparse.csr_array(nodes.weights) for nodes in sides]
    rows = _neighbourhood(graphs[0], pairs[:, 0] if len(pairs) else np.arange(graphs[0].shape[0]))
    shown = np.flatnonzero(np.isin(pairs[:, 0], rows))
    if len(shown):
        columns = np.sort(pairs[shown, 1])
    else:
        columns = _neighbourhood(graphs[1], np.arange(graphs[1].shape[0]))
    parts = [
        Nodes(nodes.kind, [nodes.names[row] for row in kept], graph[kept][:, kept])
        for nodes, graph, kept in zip(sides, graphs, (rows, columns), strict=True)
    ]
    within = np.searchsorted(rows, pairs[shown, 0]), np.searchsorted(columns, pairs[shown, 1])
    return parts, np.column_stack(within), shown


def _neighbourhood(graph: sparse.csr_array, among: IntArray) -> IntArray:
    """Some of these nodes, around one of median degree in their largest component."""
    links = (graph != 0)[among][:, among]
    links = sparse.csr_array(links + links.T)
    component = connected_components(links, directed=False)[1]
    largest = np.flatnonzero(component == np.bincount(component).argmax())
    found = [int(largest[np.argsort(np.diff(links.indptr)[largest])[len(largest) // 2]])]
    for node in found:
        around = links.indices[links.indptr[node] : links.indptr[node + 1]]
        room = min(_EXCERPT_BRANCHES, _EXCERPT_NODES - len(found))
        found += around[~np.isin(around, found)][:room].tolist()
    return np.sort(among[found])


def make_panels(
    sides: Sequence[Nodes], pairs: IntArray, images: Sequence[ByteArray]
) -> list[Panel]:
    panels: list[Panel] = []
    for side, (nodes, places) in enumerate(zip(sides, _positions(sides, pairs), strict=True)):
        left = panels[0].width + _GAP if panels else 0.0
        if images:
            height, width = images[side].shape[:2]
            places = np.column_stack([places[:, 0] + 0.5, height - places[:, 1] - 0.5]) / height
            panels.append(
                Panel(nodes, np.add(places, (left, 0)), left, width / height, images[side])
            )
        else:
            low, high = places.min(axis=0), places.max(axis=0)
            places = 0.5 + 0.84 * (places - (low + high) / 2) / ((high - low).max() or 1.0)
            panels.append(Panel(nodes, np.add(places, (left, 0)), left, 1.0))
    return panels


def _positions(sides: Sequence[Nodes], pairs: IntArray) -> tuple[FloatArray, FloatArray]:
    """Use the files' coordinates, or lay out the union so that matched nodes lie alike."""
    g, h = sides
    if g.points is not None and h.points is not None:
        return g.points[:, :2], h.points[:, :2]
    count = len(g.names)
    merged = np.arange(count, count + len(h.names))
    merged[pairs[:, 1]] = pairs[:, 0]
    union = nx.Graph()
    union.add_nodes_from([*range(count), *merged.tolist()])
    union.add_edges_from(edges_of(g).tolist())
    union.add_edges_from(merged[edges_of(h)].tolist())
    parts = [union] if len(pairs) else [union.subgraph(range(count)), union.subgraph(merged)]
    layout = {node: place for part in parts for node, place in lay_out(part).items()}
    return np.array([layout[n] for n in range(count)]), np.array(
        [layout[n] for n in merged.tolist()]
    )


def lay_out(graph: nx.Graph) -> dict[int, FloatArray]:
    if nx.is_connected(graph):
        return dict(nx.kamada_kawai_layout(graph))
    return dict(nx.spring_layout(graph, seed=0, k=2 / np.sqrt(len(graph))))


def edges_of(nodes: Nodes) -> IntArray:
    """List the edges, thinned evenly where there are more than a picture can show."""
    if nodes.weights is None:
        return np.empty((0, 2), dtype=np.int64)
    sources, targets = nodes.weights.nonzero()
    kept = sources != targets if is_directed(nodes) else sources < targets
    edges = np.column_stack([sources, targets]).astype(np.int64)[kept]
    return edges[:: len(edges) // _MAX_EDGES + 1]
