"""Lay the edges of two matched graphs side by side."""

from collections.abc import Callable
from functools import partial

import numpy as np

from wcs_core.matcher.model.compared_edges import ComparedEdges
from wcs_core.matcher.pose.edge_layers import layers_of
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.support.arrays import IntArray


def edge_comparison(g: Nodes, h: Nodes) -> Callable[[IntArray], ComparedEdges]:
    """A function of the pairs. A result keeps it, so it holds only the graphs' weighed edges."""
    directed = _says_directed(g) or _says_directed(h)
    g, h = (Nodes(one.kind, one.names, one.weights, table=one.table) for one in (g, h))
    return partial(_compared, g, h, directed)


def is_directed(nodes: Nodes) -> bool:
    if nodes.weights is None:
        return False
    return _says_directed(nodes) or bool((nodes.weights != nodes.weights.T).sum())


def _says_directed(nodes: Nodes) -> bool:
    return nodes.table.is_directed if nodes.table else bool(nodes.edges and nodes.edges.directed)


def _compared(g: Nodes, h: Nodes, directed: bool, pairs: IntArray) -> ComparedEdges:
    """Beside a directed graph, an undirected edge is an edge each way."""
    edges = (_in_layers if g.table or h.table else _in_matrices)(g, h, pairs)
    if directed or is_directed(g) or is_directed(h):
        return edges
    once = edges.ends[:, 0] <= edges.ends[:, 1]
    kinds = None if edges.kinds is None else edges.kinds[:, once]
    return ComparedEdges(edges.ends[once], edges.values[:, once], edges.numbers, kinds)


def _in_matrices(g: Nodes, h: Nodes, pairs: IntArray) -> ComparedEdges:
    from scipy.sparse import csr_array

    a, b = (csr_array(x.weights)[rows][:, rows] for x, rows in zip((g, h), pairs.T, strict=True))
    # One complex entry holds both weights, wherever either graph has one.
    both = (a + 1j * b).sorted_indices().tocoo()
    values = np.stack([both.data.real, both.data.imag])[:, :, None]
    return ComparedEdges(np.column_stack(both.coords), values)


def _in_layers(g: Nodes, h: Nodes, pairs: IntArray) -> ComparedEdges:
    layers = layers_of(g, h)
    ends, kinds, values = layers.side_by_side(pairs)
    labels = [x.table.labels if x.table else {} for x in (g, h)]
    of_g, of_h = ([name for name in each if each[name].dtype.kind != "U"] for each in labels)
    has_kinds = len(of_g) < len(labels[0])
    return ComparedEdges(ends, values, (of_g, of_h), layers.names[kinds] if has_kinds else None)
