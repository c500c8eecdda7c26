"""What particular tools and collections put around a table, turned into a plain one."""

import logging
import re
from dataclasses import replace

from wcs_core.matcher.read.contents import ReadOptions
from wcs_core.matcher.read.layouts.edge_columns import find_edge_header, time_column
from wcs_core.matcher.read.layouts.edge_list import Declared
from wcs_core.matcher.read.layouts.table_kind import kind_by_header
from wcs_core.matcher.read.tables.column_choice import find_column, mostly_numbers
from wcs_core.matcher.read.tables.numbers import (
    is_number,
    is_numbering,
    mostly_fractions,
    mostly_names,
)
from wcs_core.matcher.read.tables.table import Row, Table, column_key, shown

logger = logging.getLogger(__name__)

_KONECT = re.compile(r"% *(sym|asym|bip)\b.*(?:\n% *(\d+)(?: +(\d+) +(\d+))?)?")
_DIRECTION = re.compile(r"^[#%]+ *(un)?directed (?:\w+ )?(?:graph|network)", re.I | re.MULTILINE)
_SNAP_COUNTS = re.compile(r"Nodes: *(\d+)[ \t,]+Edges: *(\d+)", re.IGNORECASE)
_SOURCE_EXTRACTOR = re.compile(r"# +(\d{1,4}) +([A-Z][A-Z0-9_]*)(?!\S)")
_CYTOSCAPE_EDGE = re.compile(r"(.+) \(.*\) (.+)")
_PLACEHOLDER = re.compile(r"v|x|c|var|col|column|field|unnamed")


def read_declarations(table: Table, options: ReadOptions) -> tuple[Table, ReadOptions, Declared]:
    """Honour what SNAP's and KONECT's comments, or a first line of counts, say of an edge list."""
    comments = "\n".join(text for _, text in table.comments)
    directed, declared = None, Declared()
    if konect := _KONECT.match(comments):
        edges, left, right = (int(count) if count else None for count in konect.groups()[1:])
        directed, two_sides = konect[1] == "asym", konect[1] == "bip"
        declared = Declared(left and left + (right or 0) * two_sides, edges, two_sides)
        columns = options.columns or ("1", "2", "3")[: max(table.width, 2)]
        options = replace(options, columns=columns, header=False)
    elif direction := _DIRECTION.search(comments):
        directed = not direction[1]
    if counts := _SNAP_COUNTS.search(comments):
        declared = Declared(int(counts[1]), int(counts[2]))
    if konect or counts:
        options = replace(options, format=options.format or "edges")
    elif options.header is None:
        table, declared = _without_counts(table, options)
        options = replace(options, format=options.format or ("edges" if declared.nodes else None))
    if options.directed is None:
        options = replace(options, directed=directed or None)
    return table, options, declared


def _without_counts(table: Table, options: ReadOptions) -> tuple[Table, Declared]:
    """Recognise `rows`, `nodes`, `nodes edges` or `nodes nodes edges` above the data."""
    first = table.rows[0]
    if table.count < 4 or len(first.cells) > 3 or not all(map(_is_count, first.cells)):
        return table, Declared()
    two_lines = len(first.cells) == len(table.rows[1].cells) == 1 and _is_count(
        table.rows[1].cells[0]
    )
    body = table.below(1 + two_lines)
    counts = [int(cell) for cell in first.cells + table.rows[1].cells * two_lines]
    nodes, rows, alone = counts[0], counts[-1], len(counts) == 1
    if body.width < 2 or (len(counts) == 3 and nodes != counts[1]) or not nodes:
        return table, Declared()
    square = alone and nodes == body.count == body.width
    may_be_edges = options.format in (None, "edges") and not square
    if may_be_edges and _are_numbered(body, nodes, exactly=alone or rows != body.count):
        if alone or rows == body.count:
            logger.warning(
                "%s, line %d: read as the counts of nodes%s; --no-header reads it as data.",
                table.path,
                first.line,
                "" if alone else " and edges",
            )
            return body, Declared(nodes, numbered=True)
        if len(first.cells) != body.width:
            raise table.error(first, f"{rows} edges are declared, but {body.count} follow")
        if rows > nodes:
            logger.warning(
                "%s, line %d: read as an edge; if it holds counts, %d edges are declared but %d "
                "follow.",
                table.path,
                first.line,
                rows,
                body.count,
            )
    elif alone and rows == body.count:
        logger.warning("%s, line %d: read as the count of rows.", table.path, first.line)
        return body, Declared()
    elif alone and mostly_fractions(body.column(0)):
        raise table.error(first, f"{rows} rows are declared, but {body.count} follow")
    return table, Declared()


def _is_count(cell: str) -> bool:
    return bool(re.fullmatch(r"0|[1-9][0-9]{0,9}", cell))


def _are_numbered(body: Table, nodes: int, *, exactly: bool) -> bool:
    """Say whether the ends lie in 1 to `nodes`, or from 0; `exactly`, if they reach its end."""
    if not all(_is_count(cell) and int(cell) <= nodes for cell in body.column(0) + body.column(1)):
        return False
    names = body.coded([0, 1]).names
    if not all(map(_is_count, names)):
        return False
    span = int(names[-1]) + (names[0] == "0")
    return span == nodes or (not exactly and nodes / 2 < span < nodes)


def with_plain_header(table: Table, options: ReadOptions) -> Table:
    """Give a header one name over each column, where its tool saves it in another way."""
    if options.header is False:
        return table
    for rewrite in (_source_extractor_header, _r_header, _cytoscape_values, _cytoscape_ends):
        table = rewrite(table, options) or table
    return table


def _source_extractor_header(table: Table, _: ReadOptions) -> Table | None:
    """Each column has a comment with its number and name. A vector takes several columns."""
    found = [_SOURCE_EXTRACTOR.match(text) for _, text in table.comments]
    names = {int(column[1]) - 1: column[2] for column in found if column}
    if len(names) < 2 or 0 not in names or max(names) >= table.width:
        return None
    header = [names.get(column, f"column {column + 1}") for column in range(table.width)]
    return replace(table, rows=[Row(table.comments[0][0], header), *table.rows], comments=())


def _r_header(table: Table, options: ReadOptions) -> Table | None:
    """R's write.table puts no cell above the row names."""
    header, *rows = table.rows
    names = [row.cells[0] for row in rows]
    wider = len(header.cells) + 1
    widths = {len(row.cells) for row in rows}
    # A row whose last cell is "" looks shorter.
    even = widths == {wider} or (table.quoted and table.width == wider == max(widths, default=0))
    if wider < 3 or any(map(is_number, header.cells)) or not even:
        return None
    if not 2 <= len(names) == len(set(names)):
        return None
    headed = replace(table, rows=[Row(header.line, ["", *header.cells]), *rows])
    if table.quoted:
        return headed
    # Without R's quotes, this may be a title, or a path whose weights have no name.
    weighted = mostly_fractions(table.column(2)) and not mostly_fractions(table.column(1))
    named = kind_by_header(headed, options) or _is_series(header.cells, table.below(1))
    # A subset of a data frame keeps the numbers that its rows had.
    rising = all(map(_is_count, names)) and names == sorted(names, key=int)
    if named == "points":
        apart = mostly_names(names) or (rising and mostly_fractions(table.column(1)))
    else:
        apart = rising and wider > 3 and mostly_names(table.column(2))
    if weighted or not (named and (apart or is_numbering(names))):
        return None
    logger.warning("%s: the first column was read as row numbers or names.", table.path)
    return headed


def _cytoscape_values(table: Table, _: ReadOptions) -> Table | None:
    """Rows of `a (pp) b` and a number, which Cytoscape imports as values of edges."""
    if table.width != 2 or not all(
        _CYTOSCAPE_EDGE.fullmatch(row.cells[0]) and is_number(row.cell(1)) for row in table.rows
    ):
        return None
    return replace(table, rows=[Row(table.rows[0].line, ["name", "value"]), *table.rows])


def _cytoscape_ends(table: Table, options: ReadOptions) -> Table | None:
    """Cytoscape's edge table has the ends only inside each edge's name: `a (pp) b`."""
    found = table.find_header({"name": ("name", "sharedname")}, required=["name"])
    if not found or not 0 < found[0] < table.count:
        return None
    count, column = found[0], found[1]["name"]
    named = all(_CYTOSCAPE_EDGE.fullmatch(cell) for cell in table.column(column)[count:])
    if not named or find_edge_header(table, options):
        return None
    header, body = table.whole().take_header(count)
    kind = find_column(header, "interaction")
    rows = [Row(header.line, ["source", "target", *header.cells])]
    for row in body.rows:
        ends = row.cell(column).split(f" ({row.cell(kind)}) ") if kind is not None else []
        if len(ends) != 2 and (parts := _CYTOSCAPE_EDGE.fullmatch(row.cell(column))):
            ends = list(parts.groups())
        if len(ends) != 2:
            raise table.error(row, "an edge's name should be like 'a (pp) b'")
        # The name has been read, so its cell is emptied.
        rows.append(Row(row.line, [*ends, *row.cells[:column], "", *row.cells[column + 1 :]]))
    logger.warning("%s: the nodes are from %s.", table.path, shown(header.cells[column]))
    return replace(body, rows=rows, origin=[column, column, *range(len(header.cells))])


def without_placeholders(table: Table, options: ReadOptions) -> tuple[Table, bool] | None:
    """Drop a header that only numbers the columns. Say too whether row numbers come first."""
    table = table.without_title(quietly=True)
    first = table.rows[0].cells
    if table.count > 1 and options.header is not False:
        body, indexed = table.below(1), not first[0]
        if _is_series(first[indexed:], body) or (
            first[indexed:] == [str(n) for n in range(len(first) - indexed)]
            and (indexed or options.header or _is_pandas_header(table))
        ):
            return body, indexed and len(first) > 2
    if table.count < 3 or options.header or not is_numbering(table.column(0)):
        return None
    if table.width == 3:
        indexed = mostly_names(table.column(1)) and mostly_names(table.column(2))
    else:
        indexed = table.width == 4 != table.count and time_column(table) is None
    return (table, True) if indexed else None


def _is_series(names: list[str], body: Table) -> bool:
    """Recognise R's V1, V2, V3 and the like, unless the nodes have such names too."""
    keys = [column_key(name) for name in names]
    stem = keys[0].rstrip("0123456789") if len(keys) > 1 else ""
    if not stem or not is_numbering([key.removeprefix(stem) for key in keys]):
        return False
    cells = [cell for row in body.rows for cell in row.cells[:3]]
    if any(re.fullmatch(rf"{stem}\d+", column_key(cell)) for cell in cells):
        return False
    return bool(_PLACEHOLDER.fullmatch(stem)) or all(map(is_number, cells))


def _is_pandas_header(table: Table) -> bool:
    """Tell `0,1` or `0,1,2` from a first edge or point, by how it differs from the rows below."""
    body = table.below(1)
    if table.separator == " " or not 2 <= len(table.rows[0].cells) == body.width <= 3:
        return False
    ends, third = body.column(0) + body.column(1), body.column(2)
    if _are_floats(body.column(0)) or _are_floats(body.column(1)):
        return True
    if body.width == 3 and not mostly_numbers(third):
        return True
    # Whatever writes 4.0 or sixteen digits would not have written the 2.
    if _are_floats(third) and any(cell.endswith(".0") or len(cell) > 12 for cell in third):
        return True
    if (
        not {"0", "1", "2"} & set(ends)
        and not mostly_fractions(ends)
        and table.count == len(table.rows)
    ):
        return True
    if table.separator == ",":
        logger.warning(
            "%s, line %d: read as data; if it is pandas' header, give --header.",
            table.path,
            table.rows[0].line,
        )
    return False


def _are_floats(cells: list[str]) -> bool:
    return 10 * sum("." in cell and is_number(cell) for cell in cells) >= 9 * len(cells)
