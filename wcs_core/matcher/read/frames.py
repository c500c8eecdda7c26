"""A pandas or polars frame as a graph. Its columns are told apart by the rules for files."""

import logging
from collections.abc import Hashable, Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcs_core.matcher.model.limits import check_nodes
from wcs_core.matcher.read.columns import Column
from wcs_core.matcher.read.contents import ReadOptions
from wcs_core.matcher.read.layouts.edge_columns import (
    EdgeColumns,
    edge_columns,
    find_edge_header,
    find_paired_header,
)
from wcs_core.matcher.read.layouts.edge_list import table_edges
from wcs_core.matcher.read.layouts.edge_roles import measures_among
from wcs_core.matcher.read.layouts.matrix_table import matrix_nodes, rectangle_nodes
from wcs_core.matcher.read.libraries import frame_series, frame_values, series_values
from wcs_core.matcher.read.matrices import as_graph
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.tables.numbers import is_numbering
from wcs_core.matcher.read.tables.table import Row, Table
from wcs_core.support.arrays import IntArray
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

# A table of edges under names that say nothing has its two ends, and perhaps a weight.
_MOST_UNNAMED_COLUMNS = 3
_PLAINLY_EDGES = ({"source", "target"}, {"src", "dst"}, {"from", "to"}, {"weight"})


def from_frame(frame: Any, argument: str, options: ReadOptions) -> Nodes:
    """A table with a row an edge, or a matrix whose labels name the nodes."""
    if not all(frame.shape):
        part = "columns" if len(frame) else "rows"
        raise InputError(f"{argument} has no {part}, but must have at least one node.")
    index, own = getattr(frame, "index", ()), frame_series(frame)
    if not _may_list_edges(frame, options):
        return _from_matrix(frame, index, argument, options)
    series = _index_series(index, own, options) + own
    is_said = options.columns or options.format or _names_ends(series, options)
    if not (is_said or _levels(index) > _levels(frame.columns)):
        first, *others = _columns(own)
        if all(column.is_numeric for column in others):
            if not first.is_numeric and len({*first.sample} & {*map(str, frame.columns)}) > 1:
                entries = frame[list(frame.columns[1:])]
                return _from_matrix(entries, own[0].to_list(), argument, options)
            is_narrow = len(frame) != len(own) <= _MOST_UNNAMED_COLUMNS
            if first.is_numeric and (isinstance(next(iter(index), 0), str) or not is_narrow):
                return _from_matrix(frame, index, argument, options)
    return _from_edges(series, argument, options)


def _levels(labels: Any) -> int:
    return int(getattr(labels, "nlevels", 1))


def _index_series(index: Any, own: list[Any], options: ReadOptions) -> list[Any]:
    """The levels of a pandas index that may be the ends, or that do more than name the rows."""
    names, taken = getattr(index, "names", ()), {one.name for one in own}
    lacks_ends, levels = not _names_ends(own, options), []
    for level, name in enumerate(names):
        values = index.get_level_values(level)
        may_be_end = lacks_ends and (len(names) > 1 or name is not None)
        if name not in taken and (may_be_end or (name is not None and not values.is_unique)):
            levels.append(values.to_series(name=f"level_{level}" if name is None else name))
    return levels


def _columns(series: Sequence[Any]) -> list[Column]:
    return [Column(str(one.name), series_values(one), n) for n, one in enumerate(series, 1)]


def _sample_table(series: Sequence[Any], argument: str = "") -> Table:
    """The header and the first rows, as a file would spell them."""
    columns = _columns([one.head(Column.SAMPLED_ROWS) for one in series])
    rows = zip(*([column.name, *column.sample] for column in columns), strict=True)
    return Table(Path(argument), [Row(line, list(cells)) for line, cells in enumerate(rows, 1)])


def _names_ends(series: Sequence[Any], options: ReadOptions) -> bool:
    if not series:
        return False
    table = _sample_table(series)
    found = find_edge_header(table, replace(options, header=True))
    return bool(found or find_paired_header(table, options))


def _may_list_edges(frame: Any, options: ReadOptions) -> bool:
    if options.format or options.columns:
        return options.format in (None, "edges")
    rows, columns = frame.shape
    if rows != columns or _levels(getattr(frame, "index", ())) > _levels(frame.columns):
        return True
    labels = list(map(str, frame.columns))
    if set(map(str, getattr(frame, "index", ()))) == set(labels):
        return False
    try:
        has_diagonal = bool(frame_values(frame).astype(np.float64).diagonal().any())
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
        if options.directed is False:
            graph = replace(graph, weights=matrix_nodes(path, graph.matrix, None, options).weights)
        return graph if side else replace(graph, names=top)
    if not (is_named or options.format):
        raise InputError(
            f"{argument} must be a square matrix or a table of edges, but its shape is "
            f"{frame.shape}, and no columns have names such as source and target."
        )
    if len(set(side)) < len(side) or len(set(top)) < len(top):
        raise InputError(f"{argument} has two rows or two columns of one name.")
    try:
        weights = np.asarray(frame_values(frame), np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{argument} must hold real numbers: {error}.") from error
    weights = np.where(np.isnan(weights), 0, weights)
    side, top = (side, top) if is_named else ([], [])
    return replace(rectangle_nodes(path, weights, side, top, options), source=argument)


def _from_edges(series: Sequence[Any], argument: str, options: ReadOptions) -> Nodes:
    found = _edge_columns(_sample_table(series, argument), options)
    places = [found.body.place(end) for end in found.ends]
    names, codes, is_sorted = _nodes([series[place - 1] for place in places], argument)
    others = [column for column in _columns(series) if column.place not in places]
    if (is_lone := codes[:, 1] < 0).any():
        _check_lone_nodes(argument, np.flatnonzero(is_lone), measures_among(others))
        others, codes = [column.only(~is_lone) for column in others], codes[~is_lone]
    edges = table_edges(found, codes, [c for c in others if any(c.sample) or c.varies], options)
    return Nodes("edge list", names, source=argument, edges=edges, ordered=is_sorted)


def _edge_columns(table: Table, options: ReadOptions) -> EdgeColumns:
    """Columns that are only numbered are a table without a header."""
    has_header = bool(options.columns) or not is_numbering(table.rows[0].cells)
    try:
        return edge_columns(table.below(not has_header), replace(options, header=has_header))
    except InputError as error:
        hint = f"From Python, pass read_graph({table.path}, columns=[...])."
        raise InputError(f"{error} {hint}") from error


def _check_lone_nodes(argument: str, rows: IntArray, weights: Sequence[Column]) -> None:
    """A source without a target is a node without edges, unless its row has a weight."""
    for column in weights:
        if (is_filled := column.only(rows).text() != "").any():
            raise InputError(f"{argument} lacks a node in row {rows[is_filled.argmax()]}.")
    logger.warning(
        "%s: %d row(s) with one name were read as nodes without an edge.", argument, len(rows)
    )


def _nodes(ends: Sequence[Any], argument: str) -> tuple[list[Hashable], IntArray, bool]:
    """The names, each row's two (-1 for no target), and whether they are sorted.

    As in a file, whole numbers are sorted, and other names stay in order of appearance.
    """
    arrays = [_as_integers(np.asarray(one.to_numpy())) for one in ends]
    if all(one.dtype.kind in "iu" for one in arrays) and np.result_type(*arrays).kind != "f":
        ids, codes = np.unique(np.column_stack(arrays), return_inverse=True)
        check_nodes(argument, len(ids), sparse=True)
        return ids.tolist(), codes.reshape(-1, 2), True
    rows: dict[Hashable, int] = {None: -1}
    cells = zip(*_names(ends, argument), strict=True)
    codes = np.reshape([rows.setdefault(n, len(rows) - 1) for edge in cells for n in edge], (-1, 2))
    if (is_missing := codes[:, 0] < 0).any():
        raise InputError(f"{argument} lacks a node in row {is_missing.argmax()}.")
    names: list[Any] = list(rows)[1:]
    check_nodes(argument, len(names), sparse=True)
    if not all(isinstance(n, Integral) or (isinstance(n, str) and n.isdecimal()) for n in names):
        return names, codes, False
    order = sorted(range(len(names)), key=lambda row: int(names[row]))
    return [names[row] for row in order], np.append(np.argsort(order), -1)[codes], True


def _as_integers(values: NDArray[Any]) -> NDArray[Any]:
    """Floats that are all whole; any other array stays as it is."""
    are_whole = (
        values.dtype.kind == "f" and ((abs(values) < 2.0**63) & (values == np.rint(values))).all()
    )
    return values.astype(np.int64) if are_whole else values


def _names(ends: Sequence[Any], argument: str) -> list[list[Any]]:
    """Both columns as Python's own values, which are exact, and the same for the same node."""
    both = [series_values(one, exact=True) for one in ends]
    if all(isinstance(name, float | int | None) for names in both for name in names):
        if any(name % 1 for names in both for name in names if name):
            raise InputError(
                f"{argument} must be a square matrix or a table of edges, but its columns "
                f"{str(ends[0].name)!r} and {str(ends[1].name)!r} have fractions."
            )
        return [[None if name is None else int(name) for name in names] for names in both]
    # A reader of CSV makes numbers of one column, and text of the other if it has a word too.
    numbers = {
        str(int(name)): int(name)
        for names in both
        if not any(isinstance(name, str) for name in names)
        for name in set(names)
        if isinstance(name, float | int) and name % 1 == 0
    }
    return [[numbers.get(name, name) for name in names] for names in both] if numbers else both
