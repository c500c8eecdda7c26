"""The graphs of NetworkX, igraph, rustworkx and PyTorch Geometric. None of them is imported."""

import re
import sys
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcs_core.matcher.model.limits import check_nodes
from wcs_core.matcher.read.columns import WEIGHT_KEYS, Column, column_key, columns_of
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.support.errors import InputError

# Where nodes are numbered, the first of these attributes that differs for each node names them.
_NAMING = ("name", "_nx_name", "__networkx_node__", "payload")
_GEOMETRIC_KEYS = ("x", "pos", "node_type", "edge_weight", "edge_attr", "edge_type")


def is_instance(value: Any, module: str, *classes: str) -> bool:
    # A caller who holds such an object has imported its library, so we never need to.
    return any(isinstance(value, getattr(sys.modules.get(module), name, ())) for name in classes)


def is_sparse(value: Any) -> bool:
    return is_instance(value, "scipy.sparse", "sparray", "spmatrix")


def is_frame(value: Any) -> bool:
    return is_instance(value, "pandas", "DataFrame") or is_instance(value, "polars", "DataFrame")


def from_library(graph: Any, argument: str) -> Nodes | None:
    """The graph with all its attributes, or None if it is of none of these libraries."""
    if is_instance(graph, "networkx", "Graph"):
        return _from_networkx(graph, argument)
    if is_instance(graph, "igraph", "Graph"):
        return _from_igraph(graph, argument)
    if is_instance(graph, "rustworkx", "PyGraph", "PyDiGraph"):
        return _from_rustworkx(graph, argument)
    if hasattr(type(graph), "to_homogeneous"):
        raise InputError(
            f"{argument} is heterogeneous; pass {argument}.to_homogeneous(), with "
            "label='node_type:kind' and edge_label='edge_type'."
        )
    if not is_frame(graph) and hasattr(graph, "edge_index"):
        return _from_geometric(graph, argument)
    return None


def frame_series(frame: Any) -> list[Any]:
    return frame.get_columns() if hasattr(frame, "get_columns") else [s for _, s in frame.items()]


def frame_values(frame: Any) -> NDArray[Any]:
    """A frame as an array, with NaN in its gaps."""
    values = np.asarray(frame.to_numpy())
    has_gaps = values.dtype.kind == "O" and hasattr(frame, "isna")
    return np.where(frame.isna(), np.nan, values) if has_gaps else values


def series_values(series: Any, *, exact: bool = False) -> Any:
    """A pandas or polars column, as a `Column` takes it. Categories are text, even if numbered.

    If `exact`, it is a list of the values as they are, with None in the gaps.
    """
    is_coded = "categor" in str(series.dtype).lower()
    if not (exact or is_coded):
        array = np.asarray(series.to_numpy())
        if array.dtype.kind in "biuf":
            return array
    values = series.to_list()
    for row in np.flatnonzero(series.isna() if hasattr(series, "isna") else series.is_null()):
        values[row] = None
    return [v if v is None else str(v) for v in values] if is_coded and not exact else values


def tensor_values(value: Any) -> Any:
    """A PyTorch tensor as an array, or a SciPy array if it is sparse. Others stay as they are."""
    if not hasattr(value, "detach"):
        return value
    tensor = value.detach().cpu()
    if re.search("bfloat|float8", str(getattr(tensor, "dtype", ""))):  # NumPy has no such types
        tensor = tensor.float()
    if "sparse" not in str(getattr(tensor, "layout", "")):
        return tensor.numpy()
    from scipy.sparse import csr_array

    entries = tensor.to_sparse_coo().coalesce()
    return csr_array((entries.values().numpy(), entries.indices().numpy()), tuple(tensor.shape))


def _from_networkx(graph: Any, argument: str) -> Nodes:
    check_nodes(argument, len(graph), sparse=True)
    rows, is_directed = {node: row for row, node in enumerate(graph)}, graph.is_directed()
    ends: list[int] = []
    records = []
    for tail, head, data in graph.edges(data=True):
        ends += rows[tail], rows[head]
        records.append(data)
    of_nodes = columns_of([data for _, data in graph.nodes(data=True)])
    of_edges = columns_of(records)
    if graph.is_multigraph() and not any(column.is_key for column in of_edges):
        of_edges.append(Column("key", [key for *_, key in graph.edges(keys=True)]))
    return _graph(argument, list(graph), of_nodes, ends, of_edges, is_directed)


def _from_igraph(graph: Any, argument: str) -> Nodes:
    of_nodes, of_edges = (
        [Column(key.removeprefix("_nx_multiedge_"), part[key]) for key in part.attributes()]
        for part in (graph.vs, graph.es)
    )
    names = _names(of_nodes) or range(graph.vcount())
    return _graph(argument, names, of_nodes, graph.get_edgelist(), of_edges, graph.is_directed())


def _from_rustworkx(graph: Any, argument: str) -> Nodes:
    """A payload is a dictionary of attributes, an edge's weight, or the attribute `payload`."""

    def attributes(payload: Any, number: str) -> Mapping[Any, Any]:
        if isinstance(payload, Mapping):
            return payload
        return (
            {} if payload is None else {number if isinstance(payload, Real) else "payload": payload}
        )

    # Indices have gaps where nodes were removed.
    rows = {index: row for row, index in enumerate(graph.node_indices())}
    edges = list(graph.weighted_edge_list())
    of_nodes = columns_of([attributes(graph[index], "payload") for index in rows])
    of_edges = columns_of([attributes(payload, "weight") for *_, payload in edges])
    ends = [(rows[tail], rows[head]) for tail, head, _ in edges]
    is_directed = is_instance(graph, "rustworkx", "PyDiGraph")
    names = _names(of_nodes)
    nodes = _graph(argument, names or list(rows), of_nodes, ends, of_edges, is_directed)
    return replace(nodes, ids=list(map(str, rows))) if names else nodes


def _from_geometric(data: Any, argument: str) -> Nodes:
    """`edge_index` has a column for each arc, and two for an undirected edge."""
    index = np.asarray(tensor_values(data.edge_index))
    if index.ndim != 2 or len(index) != 2 or index.dtype.kind not in "iu":
        raise InputError(f"{argument}.edge_index must be two rows of whole numbers.")
    stored = data.to_dict() if hasattr(data, "to_dict") else getattr(data, "__dict__", {})
    stored = {key: getattr(data, key, None) for key in _GEOMETRIC_KEYS} | dict(stored)
    count = getattr(data, "num_nodes", None)
    if count is None:
        count = index.max(initial=-1) + 1 if stored["x"] is None else len(stored["x"])
    if index.size and not 0 <= index.min() <= index.max() < count:
        raise InputError(f"{argument}.edge_index must number the nodes from 0 to {count - 1}.")
    of_nodes, of_edges = [], []
    for key, value in stored.items():
        values = tensor_values(value)
        shape: Any = (len(values),) if isinstance(values, list) else getattr(values, "shape", ())
        if key == "edge_index" or key.endswith("_mask") or len(shape) not in (1, 2):
            continue
        is_weight = shape[0] == index.shape[1] and column_key(key) in WEIGHT_KEYS
        if shape[0] == count and not ("edge" in key or is_weight):
            of_nodes.append(Column(key, values))
        elif shape[0] == index.shape[1]:
            of_edges.append(Column(key, values))
    return _graph(argument, range(count), of_nodes, index.T, of_edges, True)


def _names(columns: Sequence[Column]) -> list[Hashable] | None:
    for values in (column.values for key in _NAMING for column in columns if column.name == key):
        hashable = all(isinstance(value, Hashable) and value is not None for value in values)
        if hashable and len(set(values)) == len(values):
            return list(values)
    return None


def _graph(
    argument: str,
    names: Sequence[Hashable],
    of_nodes: list[Column],
    ends: Any,
    of_edges: list[Column],
    is_directed: bool,
) -> Nodes:
    from wcs_core.matcher.read.layouts.edge_roles import edge_rows  # a matrix needs no readers

    check_nodes(argument, len(names), sparse=True)
    ends = np.array(ends, np.int64).reshape(-1, 2)
    edges = edge_rows(ends, is_directed, of_edges, is_listing=False)
    return Nodes("graph", names, source=argument, columns=of_nodes, edges=edges)
