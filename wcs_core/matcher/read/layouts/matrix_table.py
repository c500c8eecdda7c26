"""Tables that hold a matrix, with or without names along the top and down the side."""

import logging
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from wcs_core.matcher.model.limits import MAX_NODES, check_nodes
from wcs_core.matcher.read.contents import ReadOptions
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.tables.column_choice import (
    is_row_number,
    listed,
    mostly_numbers,
    note_unused,
)
from wcs_core.matcher.read.tables.numbers import (
    is_name,
    is_number,
    is_numbering,
    mostly_names,
    parse_number,
)
from wcs_core.matcher.read.tables.table import (
    MAX_TITLE_ROWS,
    Row,
    Table,
    column_key,
    respelt,
    shown,
)
from wcs_core.support.arrays import FloatArray
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

_TRUTH = {"true": "1", "false": "0"}
_MISSING = {"", "NA", "NaN", "nan", "-"}


def find_named_matrix(table: Table) -> int | None:
    """Return the index of the row that lists the names which begin the rows below it."""
    for index, (_, top) in enumerate(table.rows[: MAX_TITLE_ROWS + 1]):
        count, above = table.count - index - 1, table.rows[:index]
        if count < 2 or len(top) not in (count, count + 1):
            continue
        side = set(table.column(0)[index + 1 :])
        # A symmetric matrix of plain numbers also repeats its first row down its side.
        is_plain = (len(top) > count and is_number(top[0])) or _has_fractions(top)
        # The last three rows of an edge list can fit by chance.
        is_data = any(
            is_number(cells[0]) or (len(cells) == count + 1 and is_number(cells[-1]))
            for _, cells in above
        )
        last = table.rows[-1].cells
        has_entries = (
            (len(last) > count and is_number(last[-1])) or len(top) > max(count, 3) or not top[0]
        )
        if set(respelt(top[-count:], side)) == side and has_entries and not (is_plain or is_data):
            return index
    return None


def names_first(table: Table, known: Collection[str]) -> Table | None:
    """Move the column of `known` names under a header to the front, and drop other text.

    Returns None if there is no such column, or nothing to change.
    """
    header, body = table.rows[0], table.below(1)
    top = respelt(header.cells, known)
    if all(row.cell(len(top)) in known for row in body.rows) and not mostly_numbers(
        body.column(len(top))
    ):
        top = [*top, ""]  # the names come last, under an empty cell
    if any(len(row.cells) > len(top) for row in body.rows):
        return None
    side = None
    values = []
    for column, name in enumerate(top):
        cells = [row.cell(column) for row in body.rows]
        numeric = mostly_numbers(cells[:100]) or (name in known and not any(cells[:100]))
        apart = name not in known or not numeric
        named = 2 * sum(cell in known for cell in cells) > len(cells) == len(set(cells))
        if side is None and apart and named:
            side = column
        elif numeric and not (apart and is_row_number(header, body, column)):
            values.append(column)
    if side is None and 0 not in values:
        side = 0
    columns = values if side is None else [side, *values]
    if len(values) < 2 or columns == list(range(len(top))):
        return None
    return table.select(columns)


def plain_matrix(table: Table) -> tuple[Table, list[str]]:
    """Spell TRUE and FALSE as numbers, and put the names first. Say too what was left out."""
    truths = sum(cell.lower() in _TRUTH for cell in table.rows[-1].cells)
    if 2 < truths <= table.count <= truths + 3:
        rows = [Row(line, [_TRUTH.get(c.lower(), c) for c in cells]) for line, cells in table.rows]
        table = replace(table, rows=rows)
    for bare in (table, table.without_title(quietly=True)):
        if find_named_matrix(table) is not None:
            break
        fits = 2 <= bare.count - 1 <= min(len(bare.rows[0].cells), MAX_NODES)
        if fits and (moved := _with_names_first(bare)):
            if bare is not table:
                table.without_title()  # for its note
            return moved, note_unused(bare.below(1), bare.rows[0], moved.origin)
    return table, []


def _with_names_first(table: Table) -> Table | None:
    top, count = table.rows[0].cells, table.count - 1
    if all(len(row.cells) == count for row in table.rows):
        return None
    # Only a name that is in a row too is a node's: the corner is not.
    cells = {cell for row in table.rows[1:] for cell in row.cells}
    moved = names_first(table, (set(respelt(top, cells)) & cells or set(top)) - {""})
    if moved and is_rectangle(moved) and len(set(moved.column(0)) & set(top)) > 2:
        return moved
    if moved is None or len(moved.origin) - count not in (0, 1):
        return None
    square = moved.select(range(len(moved.origin) - count, len(moved.origin)))
    is_matrix = has_names_on_top(square) and (count > 3 or len(moved.origin) == count)
    return moved if is_matrix or find_named_matrix(moved) == 0 else None


def is_rectangle(table: Table) -> bool:
    """Recognise numbers under names and beside others, which overlap or leave edges out."""
    table = table.without_title(quietly=True)
    (corner, *top), side = table.rows[0].cells, table.column(0)[1:]
    if (
        len(top) < 3
        or is_number(corner)
        or is_numbering(top)
        or not 1 < len(set(side)) == len(side)
    ):
        return False
    cells = [row.cell(n + 1) for row in table.rows[1:50] for n in range(len(top))]
    gaps = sum(not cell or parse_number(cell) == 0 for cell in cells)
    # Three columns are points, unless they hold only 0 and 1.
    is_sparse = 10 * gaps > len(cells) and (len(top) > 3 or set(cells) <= {"", "0", "1"})
    overlap = 2 * len(set(top) & set(side)) > min(len(top), len(side))
    is_numeric = all(mostly_numbers([*cells[n :: len(top)], "0"]) for n in range(len(top)))
    overlap = overlap and (not corner or mostly_names(top))
    return is_numeric and (overlap or (is_sparse and mostly_names(top) and mostly_names(side)))


def _with_zeros(table: Table, top: list[str], side: list[str]) -> Table:
    """Empty cells mean no edge where nothing else does, or where they fill a triangle."""
    if all(len(r.cells) > len(top) and _MISSING.isdisjoint(r.cells[1:]) for r in table.rows):
        return table
    cells = np.array([[row.cell(n + 1) for n in range(len(top))] for row in table.rows], object)
    place = {name: row for row, name in enumerate(side)}
    offsets = np.array([place.get(name, len(side)) for name in top]) - np.c_[: len(side)]
    empty = (cells == "") | ((offsets == 0) & _MISSING.issuperset(cells[offsets == 0]))
    zeros = any(parse_number(cell) == 0 for cell in set(cells[offsets != 0]))
    halves = offsets > 0, offsets < 0, np.zeros_like(empty)
    is_triangle = any(np.array_equal(empty & (offsets != 0), half) for half in halves)
    if empty.sum() < 2 or (zeros and not is_triangle):
        return table
    logger.warning("%s: %d empty cells were read as no edge.", table.path, empty.sum())
    cells[empty] = "0"
    rows = zip(table.rows, cells.tolist(), strict=True)
    return replace(table, rows=[Row(row.line, [row.cells[0], *values]) for row, values in rows])


class _Layout(NamedTuple):
    """Where a table has its names and its weights.

    Attributes:
        body: The rows below the names on top.
        top: Those names, perhaps with a corner cell first.
        width: The cells of a row, with its name if the table `has_side`.
        is_named: The names along both sides show that it is a matrix.
    """

    body: Table
    top: list[str] | None
    width: int
    has_side: bool
    is_named: bool

    @property
    def columns(self) -> int:
        return self.width - self.has_side

    @property
    def is_square(self) -> bool:
        return self.columns == self.body.count


def read_matrix(table: Table, options: ReadOptions) -> Nodes:
    """Read an adjacency matrix, whose nodes are the names along either side."""
    check_nodes(table.path, len(table.rows[-1].cells) - 1)
    layout = _find_layout(table, options)
    _check_shape(layout, options)
    top, side = _names(layout)
    body = _with_zeros(layout.body, top, side) if top and side else layout.body
    weights = body.numbers(range(layout.has_side, layout.width))
    if layout.is_square and not (top and side):
        return matrix_nodes(table.path, weights, side or top or None, options)
    if layout.is_square and set(top) != set(side):
        top, side = _reconciled(layout, top, side, np.array_equal(weights, weights.T), options)
    return rectangle_nodes(table.path, weights, side, top, options)


def _find_layout(table: Table, options: ReadOptions) -> _Layout:
    may_be_named = options.header is not False
    if may_be_named and (index := find_named_matrix(table)) is not None:
        header, body = table.take_header(index + 1, check_width=False)
        return _Layout(body, header.cells, body.count + 1, has_side=True, is_named=True)
    if may_be_named and is_rectangle(table):
        header, body = table.without_title().take_header(1, check_width=False)
        return _Layout(body, header.cells, len(header.cells), has_side=True, is_named=True)
    top, body = _take_names(table.without_title(), options.header)
    return _Layout(body, top, body.width, _has_side(body, top), is_named=False)


def _has_side(body: Table, top: list[str] | None) -> bool:
    """Whether the first column holds names."""
    first, has_empty_corner = body.column(0), bool(top and not top[0])
    if has_empty_corner or 2 * sum(map(is_number, first)) < body.count:
        return True
    return body.width == body.count + 1 and (top is not None or any(map(is_name, first)))


def _check_shape(layout: _Layout, options: ReadOptions) -> None:
    body, top, width, _, is_named = layout
    may_be_oblong = is_named or options.format
    if may_be_oblong or width > MAX_NODES or width >= body.count:
        check_nodes(body.path, max(body.count, width - 1))
    if not (layout.is_square or may_be_oblong):
        raise InputError(
            f"{body.path} has {body.count} rows and {layout.columns} columns, but an adjacency "
            "matrix is square; give --format matrix if rows and columns are different nodes, or "
            f"else --columns with {f'some of {listed(top)}' if top else 'their numbers'}."
        )
    body.check_width(width)
    if top is not None and len(top) not in (layout.columns, width):
        raise InputError(f"{body.path} names {len(top)} columns, but has {layout.columns}.")


def _names(layout: _Layout) -> tuple[list[str], list[str]]:
    """Those along the top and down the side. Either list may be empty."""
    path = layout.body.path
    side = distinct(path, layout.body.names(0)) if layout.has_side else []
    top = distinct(path, layout.top[-layout.columns :]) if layout.top else []
    return respelt(top, side), side


def _reconciled(
    layout: _Layout, top: list[str], side: list[str], is_symmetric: bool, options: ReadOptions
) -> tuple[list[str], list[str]]:
    """The names of a square whose rows and columns differ in name. A likely slip is refused."""
    body = layout.body
    # Three columns under other names than their rows' are as likely to be points.
    if body.count > 3 or options.format or is_symmetric:
        top, side = _one_naming(body.path, top, side)
    strays = [row for name, row in zip(side, body.rows, strict=True) if name not in top]
    is_slip = len(strays) == 1 or is_symmetric or not layout.is_named
    if strays and is_slip and not options.format:
        raise body.error(
            strays[0],
            f"the row {shown(strays[0].cells[0])} has no column of the same name; give "
            "--format matrix if that is meant",
        )
    return top, side


def rectangle_nodes(path: Path, weights: Any, side: Any, top: Any, options: ReadOptions) -> Nodes:
    """Rows and columns are nodes by name. Where they share none, they are two kinds of node."""
    rows, columns = weights.shape
    if not (side and top):
        side = side or [f"L{number}" for number in range(rows)]
        top = top or [f"R{number}" for number in range(columns)]
    names = list(dict.fromkeys([*side, *top]))
    place = {name: number for number, name in enumerate(names)}
    places = np.array([place[name] for name in top])
    if len(names) == rows == columns:
        return matrix_nodes(path, weights[:, np.argsort(places)], names, options)
    entries = coo_array(weights)
    square = csr_array((entries.data, (entries.row, places[entries.col])), (len(names),) * 2)
    if len(names) < rows + columns:
        logger.warning(
            "%s: its %d rows and %d columns name %d nodes.", path, rows, columns, len(names)
        )
        return matrix_nodes(path, square, names, options)
    square = square if options.directed else square + square.T
    return Nodes("matrix of two kinds of node", names, square, sides=np.arange(len(names)) >= rows)


def _one_naming(path: Path, top: list[str], side: list[str]) -> tuple[list[str], list[str]]:
    """R and pandas number an axis that has no names, and R respells a header: 1 a becomes X1.a."""
    keys, rows = ([column_key(n).removeprefix("x") for n in names] for names in (top, side))
    numbers = [key.removeprefix("v") for key in keys]
    in_order = sorted(numbers, key=lambda number: (len(number), number))
    if keys == rows:
        top = side
    elif len(by_key := dict(zip(rows, side, strict=True))) == len(side) and (
        spelt := next((names for names in (keys, numbers) if set(names) == set(rows)), None)
    ):
        top = [by_key[key] for key in spelt]
    elif is_numbering(in_order):
        top = [side[int(number) - int(in_order[0])] for number in numbers]
    elif is_numbering(side) and not any(map(is_number, top)):
        side = top
    else:
        return top, side
    how = "in order" if top == side else "by their numbers or letters"
    logger.warning("%s: rows and columns differ in name, and were paired %s.", path, how)
    return top, side


def matrix_nodes(
    path: Path, weights: FloatArray | csr_array, names: Sequence[str] | None, options: ReadOptions
) -> Nodes:
    """Wrap a square matrix, mirroring it if the user says that it is undirected."""
    nodes = range(weights.shape[0]) if names is None else names
    if options.directed is False:
        edges = weights != 0
        mutual = weights * edges.T
        rows, columns = (mutual != mutual.T).nonzero()
        if len(rows):
            raise InputError(
                f"{path} is not undirected: the weights between {shown(str(nodes[rows[0]]))} and "
                f"{shown(str(nodes[columns[0]]))} differ; leave out --undirected."
            )
        weights = weights + (weights - mutual).T
    elif options.directed is None:
        rows, columns = weights.nonzero()
        if (rows < columns).any() != (rows > columns).any():
            logger.warning("%s is triangular, so it is directed; --undirected mirrors it.", path)
    return Nodes("adjacency matrix", nodes, weights)


def distinct(path: Path, names: list[str]) -> list[str]:
    """Return `names`, having checked that none is empty or repeated."""
    name, times = Counter(names).most_common(1)[0]
    if "" in names:
        raise InputError(f"{path} has an empty name among those of its nodes.")
    if times > 1:
        raise InputError(f"{path} uses the name {shown(name)} for {times} nodes.")
    return names


def has_names_on_top(table: Table) -> bool:
    """Recognise distinct cells above a square of numbers whose diagonal is zero."""
    top, *rows = table.rows
    return len(set(top.cells)) == len(top.cells) == len(rows) == table.width and all(
        parse_number(row.cell(index).replace(",", ".")) == 0 for index, row in enumerate(rows)
    )


def _has_fractions(cells: list[str]) -> bool:
    return all(map(is_number, cells[1:])) and any("." in cell or "," in cell for cell in cells[1:])


def _take_names(table: Table, header: bool | None) -> tuple[list[str] | None, Table]:
    first = table.rows[0].cells
    if (
        header is None
        and not is_number(first[0])
        and _has_fractions(first)
        and is_number(table.rows[-1].cells[0])
    ):
        found = f"holds {shown(first[0])}" if first[0] else "is empty"
        raise table.error(
            table.rows[0], f"column 1 {found}; if this line names the nodes, give --header"
        )
    if header is None:
        one_row_over = len(table.rows) == table.width + 1
        words = not all(map(is_number, first))
        header = (
            not first[0]
            or not any(map(is_number, first))
            or (one_row_over and (words or is_numbering(first) or has_names_on_top(table)))
        )
    return (first, table.below(1)) if header else (None, table)
