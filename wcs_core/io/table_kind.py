"""Decide whether a table is an edge list, a matrix or a point list, or say that it is unclear."""

import re

import numpy as np

from wcs_core.errors import InputError
from wcs_core.io.contents import ReadOptions
from wcs_core.io.edges import WEIGHT_KEYS, find_edge_header
from wcs_core.io.matrices import find_named_matrix, starts_with_numbering
from wcs_core.io.numbers import is_number
from wcs_core.io.points import find_point_header
from wcs_core.io.tables import Table, column_key

_DESCRIPTIONS = {"matrix": "an adjacency matrix", "edges": "an edge list", "points": "a point list"}
_LEADING_ZERO = re.compile(r"0[0-9]+")


def table_kind(table: Table, options: ReadOptions) -> str:
    """Return "edges", "matrix" or "points"."""
    if options.header is not False and find_named_matrix(table) is not None:
        return "matrix"
    if find_edge_header(table, options):
        return "edges"
    if find_point_header(table, options):
        if len(table.rows) == 4 and table.width == 3 and _is_symmetric(table.below(1)):
            raise _unclear(table, "matrix", "points")
        return "points"
    table = table.without_title(quietly=True)
    first = table.rows[0].cells
    wordy = not any(map(is_number, first))
    has_header = wordy and len(table.rows) > 1 if options.header is None else options.header
    body = table.below(1) if has_header else table
    if table.width < 2:
        raise InputError(
            f"{table.path} has a single column; separate cells by commas, tabs or spaces."
        )
    if has_header and column_key(first[-1]) in WEIGHT_KEYS and table.width == 3 != len(body.rows):
        return "edges"
    if table.width > 3:
        return _wide_kind(body)
    return _narrow_kind(body, has_header)


def _wide_kind(body: Table) -> str:
    if _mostly_words(body.column(1)):
        return "edges"
    named = _mostly_words(body.column(0))
    if body.width == 4 and named and len(body.rows) != 3:
        return "points"
    return "matrix"


def _narrow_kind(body: Table, has_header: bool) -> str:
    first, second = body.column(0), [cell for cell in body.column(1) if cell]
    if _mostly_words(second) or any(map(_LEADING_ZERO.fullmatch, first + second)):
        return "edges"
    if not all(map(is_number, first + second)):
        return _named_kind(body, first, second)
    if len(second) < len(first) or not all(map(is_number, filter(None, body.column(2)))):
        return "edges"
    ends = body.numbers([0, 1])
    could_be_nodes = bool(((ends == np.rint(ends)) & (ends >= 0)).all())
    other = "edges" if could_be_nodes else "points"
    if len(body.rows) == body.width:
        if _is_symmetric(body) and (has_header or not could_be_nodes):
            return "matrix"
        raise _unclear(body, "matrix", other)
    if not could_be_nodes:
        return "points"
    numbered = len(body.rows) == body.width + 1 and starts_with_numbering(body)
    if numbered and _is_symmetric(body.below(1)):
        raise _unclear(body, "matrix", "edges")
    # Node numbers recur or leave few gaps, and seldom pair with themselves; coordinates differ.
    nodes = np.unique(ends)
    compact = len(nodes) <= len(ends) + 1 or 2 * len(nodes) > nodes[-1] - nodes[0]
    loops = float(np.mean(ends[:, 0] == ends[:, 1]))
    if compact and loops <= (0.5 if body.width == 3 else 0.0):
        return "edges"
    raise _unclear(body, "edges", "points")


def _named_kind(body: Table, first: list[str], second: list[str]) -> str:
    """Judge a table with some words in its first two columns, and mostly numbers in the second."""
    whole = all(cell.isdigit() or not is_number(cell) for cell in second)
    if whole and (body.width == 2 or len(set(first)) < len(first) or set(first) & set(second)):
        return "edges"
    if whole:
        raise _unclear(body, "edges", "points")
    return "edges" if len(set(first) & set(second)) > len(first) / 4 else "points"


def _mostly_words(cells: list[str]) -> bool:
    return 2 * sum(map(is_number, cells)) <= len(cells)


def _is_symmetric(table: Table) -> bool:
    cells = [[row.cell(column) for column in range(len(table.rows))] for row in table.rows]
    return cells == [list(column) for column in zip(*cells, strict=True)]


def _unclear(table: Table, one: str, other: str) -> InputError:
    return InputError(
        f"{table.path} is ambiguous: a {len(table.rows)}x{table.width} table like this may be "
        f"{_DESCRIPTIONS[one]} or {_DESCRIPTIONS[other]}; give --format {one} or --format {other}."
    )
