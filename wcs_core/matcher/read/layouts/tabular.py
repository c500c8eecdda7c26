"""Read a table or an array as the edge list, matrix or point list that it is."""

import logging
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from wcs_core.matcher.model.limits import check_nodes
from wcs_core.matcher.read.columns import Column
from wcs_core.matcher.read.contents import ReadOptions, Source
from wcs_core.matcher.read.formats.arrays import array_table, dense, read_array
from wcs_core.matcher.read.layouts.dialects import (
    read_declarations,
    with_plain_header,
    without_placeholders,
)
from wcs_core.matcher.read.layouts.edge_list import read_edge_list
from wcs_core.matcher.read.layouts.edge_roles import edge_rows
from wcs_core.matcher.read.layouts.matrix_table import (
    is_rectangle,
    matrix_nodes,
    plain_matrix,
    read_matrix,
    rectangle_nodes,
)
from wcs_core.matcher.read.layouts.points import read_point_list
from wcs_core.matcher.read.layouts.table_kind import (
    kind_by_cells,
    kind_by_header,
    kind_of_chosen,
    matrix_kind,
)
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.tables.column_choice import listed
from wcs_core.matcher.read.tables.numbers import is_numbering, mostly_names
from wcs_core.matcher.read.tables.table import Row, Table
from wcs_core.matcher.read.tables.workbook import is_workbook
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

_LONG_LINES = 30_000  # where Arrow repays its import; no matrix or list of points is as long


def read_table_file(source: Source) -> Nodes:
    """Read a sheet, or a table in a text file."""
    table = None
    if not is_workbook(source.data) and _has_lines(source.text, _LONG_LINES):
        from wcs_core.matcher.read.tables.long import read_long_table  # Arrow is slow to import

        table = read_long_table(source)
    table = table or source.table()
    try:
        return read_table_nodes(table, source.options)
    except InputError as error:
        if not _may_list_neighbours(table):
            raise
        hint = "If each line is a node and its neighbours, give --format adjlist."
        raise InputError(f"{error} {hint}") from error


def _may_list_neighbours(table: Table) -> bool:
    distinct = len(set(table.column(0))) == len(table.rows)
    ragged = len({len(row.cells) for row in table.rows}) > 2
    return distinct and ragged and all(len(set(r.cells)) == len(r.cells) for r in table.rows)


def _has_lines(text: str, count: int) -> bool:
    return text.count("\n", 0, 100 * count) > count or text.count("\n") > count


def read_table_nodes(table: Table, options: ReadOptions) -> Nodes:
    """Decide what a table is: by the flags, by its header, and only then by its cells."""
    table, options, declared = read_declarations(table, options)
    table, left_out = with_plain_header(table, options), list[str]()
    if options.columns:
        kind = options.format or kind_of_chosen(table, options)
    else:
        if options.format in (None, "matrix") and options.header is not False:
            table, left_out = plain_matrix(table)
        table, options, kind = _with_kind(table, options)
    if kind == "edges":
        return read_edge_list(table, options, declared)
    if kind == "matrix":
        return replace(read_matrix(table, options), left_out=left_out)
    return read_point_list(table, options)


def _with_kind(table: Table, options: ReadOptions) -> tuple[Table, ReadOptions, str]:
    kind = options.format or matrix_kind(table, options)
    if kind == "matrix":
        return table, options, kind
    if named := kind_by_header(table, options):
        return table, options, kind or named
    if not kind and options.header is not False and is_rectangle(table):
        return table, options, "matrix"
    if (found := without_placeholders(table, options)) is None:
        return table, options, kind or kind_by_cells(table.without_title(quietly=True), options)
    body, indexed = found
    bare, headless = body.select(range(indexed, body.width)), replace(options, header=False)
    kind = kind or kind_by_cells(bare, headless, was_headed=True)
    if kind == "matrix":
        return table, options, kind
    body.check_width(body.width)
    first = table.without_title().rows[0]
    if first is not body.rows[0]:
        logger.warning(
            "%s: the header %s only numbers the columns, so they were read by position.",
            table.path,
            listed(first.cells),
        )
    else:
        logger.warning("%s: the first column was read as row numbers.", table.path)
    has_names = mostly_names(bare.column(0)) or is_numbering(bare.column(0))
    if kind == "points" and indexed and bare.width in (2, 3) and not has_names:
        header = Row(first.line, ["name", *"xyz"[: bare.width]])
        return replace(body, rows=[header, *body.rows]), replace(options, header=True), kind
    return bare, headless, kind


def read_array_file(source: Source) -> Nodes:
    """Read a square array as a matrix, and 2 or 3 columns as points or edges."""
    path, options, array = source.path, source.options, read_array(source)
    rows, columns = array.shape
    if options.columns:
        return read_table_nodes(
            array_table(path, dense(path, array)), replace(options, header=False)
        )
    if rows == columns and options.format in (None, "matrix"):
        if isinstance(array, np.ndarray):
            return matrix_nodes(path, dense(path, array), None, options)
        if (weights := csr_array(array)).nnz == array.nnz:
            weights.eliminate_zeros()
            return matrix_nodes(path, weights, None, options)
        ends, weight = np.column_stack(array.coords), [Column("weight", array.data)]
        edges = edge_rows(ends, options.directed is not False, weight)
        return Nodes("adjacency matrix", range(rows), edges=edges)
    if options.format == "matrix":
        return rectangle_nodes(path, dense(path, array), None, None, options)
    if columns not in (2, 3):
        raise InputError(
            f"{path} holds a {rows}x{columns} array, but an adjacency matrix is square (unless "
            "--format matrix makes rows and columns different nodes), and a list of points or "
            "edges has 2 or 3 columns, or those that --columns numbers."
        )
    values, kind = dense(path, array), options.format
    if kind == "edges" or not (kind or (values[:, :2] % 1).any()):
        table, options = array_table(path, values), replace(options, header=False)
        if (kind or kind_by_cells(table, options)) == "edges":
            return read_edge_list(table, options)
    check_nodes(path, rows)
    return Nodes(f"list of {columns}-D points", range(rows), points=values)
