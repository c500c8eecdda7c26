"""Files of node labels."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.sparse import csr_array

from wcs_core.matcher.read.columns import NODE_NAME_KEYS, Column
from wcs_core.matcher.read.contents import ReadOptions, Source
from wcs_core.matcher.read.formats.arrays import array_format, read_array
from wcs_core.matcher.read.layouts.text_columns import TableColumn
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.tables.column_choice import require_column
from wcs_core.matcher.read.tables.numbers import is_number
from wcs_core.matcher.read.tables.table import Row, Table, column_key, shown
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

_LABEL_KEYS = ("label", "labels", "type", "class", "category", "colour", "color", "kind")


def read_labels(argument: str | Path, nodes: Nodes, options: ReadOptions) -> list[Column]:
    """Return each node's labels, from rows that begin with its name or follow the nodes' order."""
    source = Source(argument, options)
    if array_format(source):
        values = read_array(source)
        values = values.T if values.shape[0] == 1 else values
        _check_order(source.path, values.shape[0], nodes)
        return [Column("label", values if isinstance(values, np.ndarray) else csr_array(values))]
    table = _label_table(source.table(), nodes, options)
    return [TableColumn(table, index) for index in range(len(table.rows[0].cells))]


def _label_table(table: Table, nodes: Nodes, options: ReadOptions) -> Table:
    path, rows = table.path, nodes.rows_by_name()
    found = table.find_header({"name": NODE_NAME_KEYS}, required=["name"])
    if found and not _labels_a_node(table, found[0], rows):
        header, table = table.take_header(found[0])
        name = found[1]["name"]
        return _by_name(table, nodes, name, _label_columns(table, header, name, options))
    table = table.without_title()
    first = table.rows[0]
    if len(table.rows) == len(rows) + 1 and (first.cells[0] not in rows or table.width == 1):
        if all(map(is_number, first.cells)) and first.cells != ["0"]:
            raise InputError(f"{path} has {len(table.rows)} rows of labels for {len(rows)} nodes.")
        table = table.below(1)
    table.check_width(table.width)
    names = set(table.column(0))
    if table.width == 1 and names == set(rows) and not isinstance(nodes.names, range):
        raise InputError(f"{path} lists the nodes, but gives them no labels.")
    unnamed = isinstance(nodes.names, range) and names != set(rows)
    if table.width == 1 or (unnamed and not _counts_from_one(names)):
        _check_order(path, table.count, nodes)
        return table
    return _by_name(table, nodes, 0, list(range(1, table.width)))


def _labels_a_node(table: Table, count: int, rows: dict[str, int]) -> bool:
    """Say whether a row that looks like a header, such as `a,point`, is data after all."""
    spare_row = len(table.rows) - count == len(rows)
    return not spare_row and any(row.cells[0] in rows for row in table.rows[:count])


def _counts_from_one(names: set[str]) -> bool:
    return names == {str(number + 1) for number in range(len(names))}


def _label_columns(table: Table, header: Row, name: int, options: ReadOptions) -> list[int]:
    """Take the columns that --label names, or else every one, in an order that both files share."""
    keys = [column_key(cell) for cell in header.cells]
    if options.labels:
        return [require_column(table, header, label, "--label") for label in options.labels]
    columns = [column for column, key in enumerate(keys) if column != name and key]
    if not columns:
        raise table.error(header, "there is no column of labels beside the nodes' names")
    plain = [column for column in columns if keys[column] in _LABEL_KEYS]
    if len(plain) == 1 < len(columns):
        chosen = shown(header.cells[plain[0]])
        logger.warning("%s: labels are from %s; --label chooses others.", table.path, chosen)
        return plain
    return sorted(columns, key=keys.__getitem__)


def _by_name(table: Table, nodes: Nodes, name: int, columns: list[int]) -> Table:
    rows = nodes.rows_by_name()
    labelled: dict[str, Row] = {}
    for node, row in zip(table.names(name), table.rows, strict=True):
        if node not in rows:
            hint = ", whose nodes count from 0" if isinstance(nodes.names, range) else ""
            raise table.error(row, f"{shown(node)} is not a node of its graph{hint}")
        if node in labelled:
            raise table.error(row, f"the node {shown(node)} is labelled twice")
        if not all(row.cell(column) for column in columns):
            raise table.error(row, f"a label of the node {shown(node)} is empty")
        labelled[node] = row
    for node in rows:
        if node not in labelled:
            raise InputError(f"{table.path} has no label for the node {shown(node)}.")
    return replace(table, rows=[labelled[node] for node in rows]).select(columns)


def _check_order(path: Path, count: int, nodes: Nodes) -> None:
    if not nodes.ordered:
        raise InputError(
            f"{path} must begin each row with a node's name, since the nodes of an edge list have "
            "no order."
        )
    if count != len(nodes.names):
        raise InputError(f"{path} has {count} rows of labels for {len(nodes.names)} nodes.")
