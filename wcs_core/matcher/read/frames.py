"""A pandas or polars frame as a graph. Its columns are told apart by the rules for files."""

from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wcs_core.matcher.model.limits import check_nodes
from wcs_core.matcher.read.columns import Column
from wcs_core.matcher.read.contents import ReadOptions
from wcs_core.matcher.read.graphs.edge_columns import (
    EdgeColumns,
    edge_columns,
    find_edge_header,
    find_paired_header,
)
from wcs_core.matcher.read.graphs.edges import table_edges
from wcs_core.matcher.read.graphs.matrices import matrix_nodes, rectangle_nodes
from wcs_core.matcher.read.libraries import series_values
from wcs_core.matcher.read.matrices import as_graph
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.tables.numbers import is_numbering
from wcs_core.matcher.read.tables.table import Row, Table
from wcs_core.support.arrays import IntArray
from wcs_core.support.errors import InputError

# A table of edges under names that say nothing has its two ends, and perhaps a weight.
_MOST_UNNAMED_COLUMNS = 3
_PLAINLY_EDGES = ({"source", "target"}, {"src", "dst"}, {"from", "to"}, {"weight"})


def from_frame(frame: Any, argument: str, options: ReadOptions) -> Nodes:
    """A table with a row an edge, or a matrix whose labels name the nodes."""
    if not len(frame):
        raise InputError(f"{argument} has no rows, but must have at least one node.")
    index = getattr(frame, "index", ())
    if not _may_list_edges(frame, options):
        return _from_matrix(frame, index, argument, options)
    series = frame.get_columns() if hasattr(frame, "get_columns") else [s for _, s in frame.items()]
    columns = [Column(str(one.name), series_values(one), n) for n, one in enumerate(series, 1)]
    header = [column.name for column in columns]
    rows = [header, *map(list, zip(*(column.sample for column in columns), strict=True))]
    table = Table(Path(argument), [Row(line, cells) for line, cells in enumerate(rows, 1)])
    is_named = find_edge_header(table, replace(options, header=True))
    is_named = is_named or find_paired_header(table, options)
    is_said = is_named or options.columns or options.format
    if not is_said and all(column.is_numeric for column in columns[1:]):
        if not columns[0].is_numeric and len(set(columns[0].sample) & set(header)) > 1:
            entries = frame[list(frame.columns[1:])]
            return _from_matrix(entries, series[0].to_list(), argument, options)
        is_narrow = len(frame) != len(columns) <= _MOST_UNNAMED_COLUMNS
        if columns[0].is_numeric and (isinstance(next(iter(index), 0), str) or not is_narrow):
            return _from_matrix(frame, index, argument, options)
    if is_numbering(header) and len(columns) in (2, 3) and not options.columns:
        is_weighted = len(columns) == 3 and columns[2].is_numeric
        found = EdgeColumns(None, table, [0, 1], 2 if is_weighted else None)
    else:
        try:
            found = edge_columns(table, replace(options, header=True))
        except InputError as error:
            hint = f"From Python, pass read_graph({argument}, columns=[...])."
            raise InputError(f"{error} {hint}") from error
    ends = [
        Column(header[end], series_values(series[end], codes_as_text=False)) for end in found.ends
    ]
    names, codes, is_sorted = _nodes(ends, argument)
    others = [column for n, column in enumerate(columns) if n not in found.ends]
    edges = table_edges(found, codes, others, options)
    # As in any graph from Python, no other attribute is used unless it is named.
    usual = [
        one for one in edges.usual if one.key == "weight" or columns.index(one) == found.weight
    ]
    edges = replace(edges, usual=usual, measures=(), kinds=None)
    return Nodes("edge list", names, source=argument, edges=edges, ordered=is_sorted)


def _may_list_edges(frame: Any, options: ReadOptions) -> bool:
    if options.format or options.columns:
        return options.format in (None, "edges")
    rows, columns = frame.shape
    if rows != columns:
        return True
    labels, values = list(map(str, frame.columns)), np.asarray(frame.to_numpy())
    if set(map(str, getattr(frame, "index", ()))) == set(labels):
        return False
    try:
        has_diagonal = bool(values.astype(np.float64).diagonal().any())
    except (TypeError, ValueError):
        return True
    # A square of numbers is a matrix, even if its nodes are called gene1 and gene2, or u and v.
    names = {label.casefold() for label in labels}
    return has_diagonal and any(some <= names for some in _PLAINLY_EDGES)


def _from_matrix(frame: Any, side: Any, argument: str, options: ReadOptions) -> Nodes:
    """`side` names the rows, if anything does."""
    path, side, top = Path(argument), list(side), list(frame.columns)
    is_named = not any(is_numbering(list(map(str, labels))) for labels in (side, top))
    is_indexed = side == list(getattr(frame, "index", ()))
    if len(frame) == len(top) and is_indexed and not (options.format and set(side) != set(top)):
        graph = as_graph(frame if side else frame.to_numpy(), argument)
        weights = graph.weights
        if options.directed is False:
            weights = matrix_nodes(path, weights, None, options).weights
        return Nodes("matrix", graph.names if side else top, weights, source=argument)
    if not (is_named or options.format):
        raise InputError(
            f"{argument} must be a square matrix or a table of edges, but its shape is "
            f"{frame.shape}, and no columns have names such as source and target."
        )
    if len(set(side)) < len(side) or len(set(top)) < len(top):
        raise InputError(f"{argument} has two rows or two columns of one name.")
    try:
        weights = np.asarray(frame.to_numpy(), np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{argument} must hold real numbers: {error}.") from error
    weights = np.where(np.isnan(weights), 0, weights)
    side, top = (side, top) if is_named else ([], [])
    return replace(rectangle_nodes(path, weights, side, top, options), source=argument)


def _nodes(ends: list[Column], argument: str) -> tuple[list[Hashable], IntArray, bool]:
    """Whole numbers are sorted, and other names stay in order of appearance, as in a file."""
    if all(column.is_numeric for column in ends):
        numbers = np.column_stack([column.values for column in ends])
        if numbers.dtype.kind not in "iu" and not (numbers.astype(np.float64) % 1 == 0).all():
            raise InputError(
                f"{argument} must be a square matrix or a table of edges, but its columns "
                f"{ends[0].name!r} and {ends[1].name!r} have fractions or gaps."
            )
        ids, codes = np.unique(
            numbers if numbers.dtype.kind in "iu" else numbers.astype(np.int64), return_inverse=True
        )
        check_nodes(argument, len(ids), sparse=True)
        return ids.tolist(), codes.reshape(-1, 2), True
    rows: dict[Hashable, int] = {}
    cells = (c.values.tolist() if isinstance(c.values, np.ndarray) else c.values for c in ends)
    places = [
        rows.setdefault(name, len(rows)) for edge in zip(*cells, strict=True) for name in edge
    ]
    if None in rows:
        raise InputError(f"{argument} lacks a node in row {places.index(rows[None]) // 2}.")
    check_nodes(argument, len(rows), sparse=True)
    return list(rows), np.reshape(places, (-1, 2)), False
