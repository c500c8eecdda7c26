"""Two graphs' tables of edges, as `Layers`."""

from functools import reduce

import numpy as np
from numpy.typing import NDArray

from wcs_core.matcher.model.layers import Edges, Layers
from wcs_core.matcher.read.edge_table import EdgeTable
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.support.arrays import IntArray


def layers_of(g: Nodes, h: Nodes) -> Layers:
    """Equal names are one kind. The others are left to be paired if most names differ.

    Where most are shared the graphs use one vocabulary, and a kind that one lacks is just absent.
    """
    tables = _table_of(g), _table_of(h)
    names, kinds = np.unique(np.concatenate(list(map(_kinds_of, tables))), return_inverse=True)
    of_g, of_h = np.split(kinds, [len(tables[0].tails)])
    in_g, in_h = (np.bincount(each, minlength=len(names)) > 0 for each in (of_g, of_h))
    differ = 2 * (in_g & in_h).sum() < min(in_g.sum(), in_h.sum())
    edges = _edges(tables[0], of_g, len(g.names)), _edges(tables[1], of_h, len(h.names))
    return Layers(*edges, names, (in_g != in_h) & differ)


def _table_of(graph: Nodes) -> EdgeTable:
    if graph.table is not None:
        return graph.table
    from scipy.sparse import find

    tails, heads, weights = find(graph.weights)
    return EdgeTable(tails, heads, weights, is_directed=True)


def _kinds_of(table: EdgeTable) -> NDArray[np.str_]:
    """Several columns of text make one kind together."""
    texts = [column for column in table.labels.values() if column.dtype.kind == "U"]
    if len(texts) < 2:
        return texts[0] if texts else np.full(len(table.tails), "")
    escaped = (np.char.replace(each, ",", ",,") if len(each) else each for each in texts)
    return reduce(lambda first, second: first + ", " + second, escaped)


def _edges(table: EdgeTable, kinds: IntArray, nodes: int) -> Edges:
    numbers = [column for column in table.labels.values() if column.dtype.kind != "U"]
    values = np.column_stack([table.weights, *numbers]).astype(np.float64)
    tails, heads = table.tails.astype(np.int64), table.heads.astype(np.int64)
    back = np.flatnonzero((tails != heads) & (not table.is_directed))
    ends = np.append(tails, heads[back]), np.append(heads, tails[back])
    return Edges.in_order(
        nodes, *ends, np.append(kinds, kinds[back]), np.vstack([values, values[back]])
    )
