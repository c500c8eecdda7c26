"""Decide whether a table is an edge list, a matrix or a point list, or say that it is unclear."""

from dataclasses import replace

import numpy as np

from wcs_core.matcher.model.limits import MAX_NODES
from wcs_core.matcher.read.columns import WEIGHT_KEYS
from wcs_core.matcher.read.contents import ReadOptions
from wcs_core.matcher.read.layouts.edge_columns import (
    find_edge_header,
    find_paired_header,
    time_column,
)
from wcs_core.matcher.read.layouts.ends_by_content import data_columns
from wcs_core.matcher.read.layouts.matrix_table import find_named_matrix, has_names_on_top
from wcs_core.matcher.read.layouts.points import find_point_header
from wcs_core.matcher.read.packing import content_suffix
from wcs_core.matcher.read.tables.column_choice import find_chosen, mostly_numbers
from wcs_core.matcher.read.tables.numbers import is_name, is_number, mostly_fractions, mostly_names
from wcs_core.matcher.read.tables.table import Table, column_key
from wcs_core.support.errors import InputError

_DESCRIPTIONS = {"matrix": "an adjacency matrix", "edges": "an edge list", "points": "a point list"}
_EDGE_SUFFIXES = (".edges", ".edgelist", ".el", ".ncol")


def matrix_kind(table: Table, options: ReadOptions) -> str | None:
    """Return "matrix" for a square of numbers under the names of its nodes."""
    if options.header is False:
        return None
    bare = table.without_title(quietly=True)
    names_on_top = has_names_on_top(bare)
    if find_named_matrix(table) is not None or (names_on_top and bare.width > 3):
        return "matrix"
    if not (names_on_top and _is_symmetric(bare.below(1))):
        return None
    named_kind = kind_by_header(table, options)
    if named_kind or all(map(is_number, bare.rows[0].cells)):
        raise _unclear(bare, "matrix", named_kind or "edges")
    return "matrix"


def kind_by_header(table: Table, options: ReadOptions) -> str | None:
    """Return "edges" or "points" if a header names ends or coordinates."""
    if found := find_edge_header(table, options):
        ends = [row.cell(end) for row in table.rows[found[0] :] for end in found[1]]
        # u,v and i,j name coordinates too.
        header = dict(table.possible_headers())[found[0]]
        lettered = column_key(header.cells[found[1][0]]) in ("u", "i")
        if (
            options.format
            or not (lettered and mostly_fractions(ends))
            or len(set(ends)) < len(ends)
        ):
            return "edges"
        raise _unclear(table, "edges", "points")
    if find_point_header(table, options):
        return "points"
    return "edges" if find_paired_header(table, options) else None


def kind_of_chosen(table: Table, options: ReadOptions) -> str:
    """Judge just the columns that --columns names."""
    count, columns = find_chosen(table, options.columns, options.header)
    if count is None:
        chosen = table.without_title(quietly=True).select(columns)
    else:
        header = dict(table.possible_headers())[count]
        chosen = replace(table, rows=[header, *table.below(count).rows]).select(columns)
    return kind_by_header(chosen, options) or kind_by_cells(chosen, options, may_be_matrix=False)


def kind_by_cells(
    table: Table, options: ReadOptions, *, was_headed: bool = False, may_be_matrix: bool = True
) -> str:
    """Return "edges", "matrix" or "points" for a table whose header, if any, does not say."""
    if table.width < 2:
        raise InputError(
            f"{table.path} has a single column; separate cells by commas, tabs or spaces."
        )
    first = table.rows[0]
    wordy = not any(map(is_number, first.cells))
    has_header = wordy and table.count > 1 if options.header is None else options.header
    body = table.below(1) if has_header else table
    if table.width > 3 and body.count in (table.width, table.width - 1):
        named_points = body.count == 4 == body.width and mostly_names(body.column(0))
        return "edges" if mostly_names(body.column(1)) else "points" if named_points else "matrix"
    kept = data_columns(first, body) if has_header and may_be_matrix else []
    if len(kept) > 2 or (len(kept) == 2 and all(mostly_numbers(body.column(c)) for c in kept)):
        body = body.select(kept)
    if not has_header and time_column(body) is not None and not mostly_fractions(body.column(1)):
        return "edges"
    if body.width > 3:
        return _wide_kind(body)
    weighted = has_header and column_key(first.cells[-1]) in WEIGHT_KEYS
    if weighted and body.count != table.width and not mostly_fractions(body.column(0)):
        return "edges"
    return _narrow_kind(body, has_header or was_headed, may_be_matrix)


def _wide_kind(body: Table) -> str:
    if mostly_names(body.column(1)):
        return "edges"
    if body.width == 4 and mostly_names(body.column(0)):
        return "points"
    return "edges" if body.count > MAX_NODES > body.width else "matrix"


def _narrow_kind(body: Table, has_header: bool, may_be_matrix: bool) -> str:
    first, second = body.column(0), [cell for cell in body.column(1) if cell]
    if mostly_names(second):
        return "edges"
    if any(map(is_name, first + second)):
        return _named_kind(body, first, second)
    if len(second) < len(first) or not all(map(is_number, filter(None, body.column(2)))):
        return "edges"
    if body.count > MAX_NODES:
        return "points" if mostly_fractions(first + second) else "edges"
    ends = body.numbers([0, 1])
    could_be_nodes = bool(((ends == np.rint(ends)) & (ends >= 0)).all())
    if could_be_nodes and content_suffix(body.path) in _EDGE_SUFFIXES:
        return "edges"
    if len(body.rows) == body.width and may_be_matrix:
        if _is_symmetric(body) and (has_header or not could_be_nodes):
            return "matrix"
        raise _unclear(body, "matrix", "edges" if could_be_nodes else "points")
    if not could_be_nodes:
        return "points"
    # Node numbers recur or leave few gaps, and seldom pair with themselves; coordinates differ.
    nodes = np.unique(ends)
    compact = len(nodes) <= len(ends) + 1 or 2 * len(nodes) > nodes[-1] - nodes[0]
    loops = float(np.mean(ends[:, 0] == ends[:, 1]))
    if compact and loops <= (0.5 if body.width == 3 else 0.0):
        return "edges"
    raise _unclear(body, "edges", "points")


def _named_kind(body: Table, first: list[str], second: list[str]) -> str:
    """Judge a table with some names in its first two columns, and mostly numbers in the second."""
    whole = all(is_name(cell) or not {".", ","} & set(cell) for cell in second)
    repeats = len(set(first)) < len(first)
    shared = len(set(first) & set(second)) > len(set(first)) / 3
    if shared or (whole and (body.width == 2 or repeats or any(map(is_name, second)))):
        if body.width == len(body.rows) == 3 and _is_symmetric(body):
            return "matrix"  # with a faulty cell, which its reader will name
        return "edges"
    if whole:
        raise _unclear(body, "edges", "points")
    return "points"


def _is_symmetric(table: Table) -> bool:
    cells = [[row.cell(column) for column in range(len(table.rows))] for row in table.rows]
    return cells == [list(column) for column in zip(*cells, strict=True)]


def _unclear(table: Table, one: str, other: str) -> InputError:
    return InputError(
        f"{table.path} is ambiguous: a {table.count}x{table.width} table like this may be "
        f"{_DESCRIPTIONS[one]} or {_DESCRIPTIONS[other]}; give --format {one} or --format {other}."
    )
