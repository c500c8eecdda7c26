"""Read a table as the edge list, matrix or point list that it is."""

import logging
from dataclasses import replace

from wcs_core.matcher.read.contents import ReadOptions, Source
from wcs_core.matcher.read.layouts.dialects import (
    read_declarations,
    with_plain_header,
    without_placeholders,
)
from wcs_core.matcher.read.layouts.edge_list import read_edge_list
from wcs_core.matcher.read.layouts.matrix_table import (
    is_rectangle,
    plain_matrix,
    read_matrix,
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

        table = read_long_table(source.path, source.data, source.text, source.options.decimal)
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
