"""Tables that hold a matrix, with or without names along the top and down the side."""

import logging
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from wcs_core.arrays import FloatArray
from wcs_core.errors import InputError
from wcs_core.inputs.limits import MAX_NODES, check_nodes
from wcs_core.io.contents import Name, Nodes, ReadOptions
from wcs_core.io.tables.columns import is_row_number, listed, mostly_numbers, note_unused
from wcs_core.io.tables.numbers import is_name, is_number, is_numbering, parse_number
from wcs_core.io.tables.table import MAX_TITLE_ROWS, Row, Table, column_key, respelt, shown

logger = logging.getLogger(__name__)

_TRUTH = {"true": "1", "false": "0"}
_MISSING = ("NA", "NaN", "nan", "-")


def find_named_matrix(table: Table) -> int | None:
    """Return the index of the row that lists the names which begin the rows below it."""
    count = len(table.rows[-1].cells) - 1
    index = len(table.rows) - count - 1
    if count < 2 or not 0 <= index <= MAX_TITLE_ROWS or not is_number(table.rows[-1].cells[-1]):
        return None
    top = table.rows[index].cells
    side = {row.cells[0] for row in table.rows[index + 1 :]}
    if len(top) not in (count, count + 1) or set(respelt(top[-count:], side)) != side:
        return None
    # A symmetric matrix of plain numbers also repeats its first row down its side.
    is_plain = (len(top) > count and is_number(top[0])) or _has_fractions(top)
    above = table.rows[:index]
    if is_plain or any(is_number(row.cells[0]) for row in above):
        return None
    # The last three rows of an edge list can fit by chance.
    is_edge_list = any(len(row.cells) == count + 1 and is_number(row.cells[-1]) for row in above)
    return None if is_edge_list else index


def starts_with_numbering(table: Table) -> bool:
    """Say whether the first row is 0, 1, 2 and so on, as pandas writes for unnamed columns."""
    return is_numbering(table.rows[0].cells)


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


def note_moved(table: Table, moved: Table) -> None:
    """Say what `names_first` left out."""
    note_unused(table.below(1), table.rows[0], moved.origin)


def plain_matrix(table: Table) -> Table:
    """Tidy a table that is a named matrix but for the place of its names, text or empty cells."""
    for bare in (table, table.without_title(quietly=True)):
        count = bare.count - 1
        if not 2 <= count <= min(len(bare.rows[0].cells), MAX_NODES):
            continue
        if not _has_named_side(bare) and (moved := _with_names_first(bare)):
            if bare is not table:
                table.without_title()  # for its note
            note_moved(bare, moved)
            return _with_zeros(moved, moved) if _has_named_side(moved) else moved
        if _has_named_side(bare):
            return _with_zeros(table, bare)
    return table


def with_plain_entries(table: Table) -> Table:
    """Turn a square's TRUE and FALSE into 1 and 0, and NA on its diagonal into 0."""
    header, *rows = table.rows
    truths = sum(cell.lower() in _TRUTH for cell in table.rows[-1].cells)
    if truths > 2 and truths <= table.count <= truths + 3:
        cells = [[_TRUTH.get(cell.lower(), cell) for cell in row.cells] for row in table.rows]
        header, cells = Row(header.line, cells[0]), cells[1:]
    elif len(rows) < 3 or any(len(row.cells) != table.count for row in table.rows):
        return table
    elif _has_named_side(table) and all(
        row.cells[0] in header.cells and row.cells[header.cells.index(row.cells[0])] in _MISSING
        for row in rows
    ):
        logger.warning("%s: the diagonal has no values, and was read as no edge.", table.path)
        cells = [list(row.cells) for row in rows]
        for values in cells:
            values[header.cells.index(values[0])] = "0"
    else:
        return table
    plain = (Row(row.line, values) for row, values in zip(rows, cells, strict=True))
    return replace(table, rows=[header, *plain])


def _with_names_first(table: Table) -> Table | None:
    top, count = table.rows[0].cells, table.count - 1
    if all(len(row.cells) == count for row in table.rows):
        return None
    # Only a name that is in a row too is a node's: the corner is not.
    cells = {cell for row in table.rows[1:] for cell in row.cells}
    moved = names_first(table, (set(respelt(top, cells)) & cells or set(top)) - {""})
    if moved is None or len(moved.origin) - count not in (0, 1):
        return None
    square = moved.select(range(len(moved.origin) - count, len(moved.origin)))
    is_matrix = has_names_on_top(square) and (count > 3 or len(moved.origin) == count)
    return moved if is_matrix or _has_named_side(moved) else None


def _has_named_side(table: Table) -> bool:
    top, side = table.rows[0].cells, set(table.column(0)[1:])
    return len(top) == table.count and not is_number(top[0]) and set(respelt(top[1:], side)) == side


def _with_zeros(table: Table, matrix: Table) -> Table:
    """Empty cells mean no edge where nothing else does, or where they fill a triangle."""
    count = matrix.count - 1
    if all(len(row.cells) > count and all(row.cells) for row in matrix.rows[1:]):
        return table
    cells = [[row.cell(column + 1) for column in range(count)] for row in matrix.rows[1:]]
    empty = np.array([[not cell for cell in row] for row in cells])
    zeros = any(
        parse_number(cell) == 0 for i, row in enumerate(cells) for cell in row[:i] + row[i + 1 :]
    )
    above = np.triu(np.ones_like(empty), 1)
    apart = empty & (above | above.T)
    triangular = any(np.array_equal(apart, half) for half in (above, above.T, above & above.T))
    if empty.sum() < 2 or (zeros and not triangular):
        return table
    logger.warning("%s: %d empty cells were read as no edge.", table.path, empty.sum())
    rows = [
        Row(row.line, [row.cells[0], *(cell or "0" for cell in values), *row.cells[count + 1 :]])
        for row, values in zip(matrix.rows[1:], cells, strict=True)
    ]
    return replace(table, rows=table.rows[:-count] + rows)


def read_matrix(table: Table, options: ReadOptions) -> Nodes:
    """Read an adjacency matrix. Columns are put in the order of the rows' names."""
    check_nodes(table.path, len(table.rows[-1].cells) - 1)
    index = None if options.header is False else find_named_matrix(table)
    if index is not None:
        header, table = table.take_header(index + 1, check_width=False)
        top: list[str] | None = header.cells[-len(table.rows) :]
    else:
        top, table = _take_names(table.without_title(), options.header)
    count = table.count
    if table.width > MAX_NODES or table.width >= count:
        check_nodes(table.path, count)
    first = table.column(0)
    has_side = 2 * sum(map(is_number, first)) < count or (
        table.width == count + 1 and (top is not None or any(map(is_name, first)))
    )
    if table.width != count + has_side:
        raise InputError(
            f"{table.path} has {count} rows and {table.width - has_side} columns, but an "
            "adjacency matrix is square, with 0 for no edge; for other tables give --format, or "
            f"--columns with {f'some of {listed(top)}' if top else 'their numbers'}."
        )
    table.check_width(table.width)
    side = distinct(table.path, table.names(0)) if has_side else None
    weights = table.numbers(range(has_side, table.width))
    if top is not None:
        if len(top) not in (count, table.width):
            raise InputError(f"{table.path} names {len(top)} columns, but has {count} rows.")
        top = distinct(table.path, top[-count:])
    # Three columns under other names than their rows' are as likely to be points.
    renamed = count > 3 or options.format or np.array_equal(weights, weights.T)
    if renamed and top and side and set(respelt(top, side)) != set(side):
        top, side = _one_naming(table.path, top, side)
    if top and side:
        position = {name: column for column, name in enumerate(respelt(top, side))}
        for name, row in zip(side, table.rows, strict=True):
            if name not in position:
                raise table.error(row, f"the row {shown(name)} has no column of the same name")
        weights = weights[:, [position[name] for name in side]]
    return matrix_nodes(table.path, weights, side or top, options)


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
    path: Path, weights: FloatArray | csr_array, names: Sequence[Name] | None, options: ReadOptions
) -> Nodes:
    """Wrap a square matrix, mirroring it if the user says that it is undirected."""
    names = range(weights.shape[0]) if names is None else names
    if options.directed is False:
        edges = weights != 0
        mutual = weights * edges.T
        rows, columns = (mutual != mutual.T).nonzero()
        if len(rows):
            raise InputError(
                f"{path} is not undirected: the weights between {shown(str(names[rows[0]]))} and "
                f"{shown(str(names[columns[0]]))} differ; leave out --undirected."
            )
        weights = weights + (weights - mutual).T
    elif options.directed is None:
        rows, columns = weights.nonzero()
        if (rows < columns).any() != (rows > columns).any():
            logger.warning("%s is triangular, so it is directed; --undirected mirrors it.", path)
    return Nodes("adjacency matrix", names, weights)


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
            or (one_row_over and (words or starts_with_numbering(table) or has_names_on_top(table)))
        )
    return (first, table.below(1)) if header else (None, table)
