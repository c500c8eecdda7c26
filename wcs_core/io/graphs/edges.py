"""Tables that list edges."""

import logging
import re
from dataclasses import dataclass, replace

import numpy as np

from wcs_core.errors import InputError
from wcs_core.inputs.limits import check_nodes
from wcs_core.io.contents import Nodes, ReadOptions
from wcs_core.io.graphs.adjacency import adjacency, edge_count
from wcs_core.io.graphs.edge_columns import edge_columns
from wcs_core.io.tables.columns import find_column, note_unused
from wcs_core.io.tables.names import Coded, note_lookalikes
from wcs_core.io.tables.table import Table, shown

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Declared:
    """What the lines above an edge list say of it.

    Attributes:
        two_sides: Sources and targets are different nodes, even under the same number.
        numbered: The nodes are all of 1 to `nodes` (or from 0), whether or not an edge has them.
    """

    nodes: int | None = None
    edges: int | None = None
    two_sides: bool = False
    numbered: bool = False


def read_edge_list(table: Table, options: ReadOptions, declared: Declared | None = None) -> Nodes:
    """Read rows of source, target and optional weight. A row with a source alone is a lone node."""
    header, table, ends, weight = edge_columns(table, options)
    declared = declared or Declared()
    names, codes, numbered = _nodes(table, ends, declared)
    check_nodes(table.path, len(names), sparse=True)
    if codes.min() < 0:
        table = _without_lone_nodes(table.whole(), ends, weight)
        codes = codes[codes[:, 1] >= 0]
    weights = np.ones(len(codes)) if weight is None else table.numbers([weight])[:, 0]
    if not numbered:
        note_lookalikes(table.path, names)
    named = (find_column(header, name) for name in ("type", "direction") if header)
    direction = next((column for column in named if column is not None), None)
    types = set() if direction is None else set(map(str.casefold, table.coded([direction]).names))
    note_unused(
        table, header, [*ends, weight, direction if types & {"directed", "undirected"} else None]
    )
    directed = _typed_as_directed(table, types) if options.directed is None else options.directed
    matrix = adjacency(
        table.path,
        names,
        codes,
        weights,
        directed=directed,
        duplicates=options.duplicates,
        line_of=lambda index: table.row(index).line,
    )
    if declared.edges is not None and declared.edges != len(codes):
        distinct = matrix.nnz, edge_count(matrix, directed)
        _check_count(table, "edges", declared.edges, len(codes), *distinct)
    if declared.nodes is not None:
        _check_count(table, "nodes", declared.nodes, len(names))
    kind = "unweighted edge list" if weight is None else "edge list"
    return Nodes(kind, names, matrix, ordered=numbered, takes=["columns"])


def _nodes(table: Table, ends: list[int], declared: Declared) -> Coded:
    if declared.two_sides:
        left, right = (table.coded([end]) for end in ends)
        logger.warning("%s has two sides, so its nodes are named L1, L2… and R1, R2….", table.path)
        names = [f"L{name}" for name in left.names] + [f"R{name}" for name in right.names]
        shifted = np.where(right.codes < 0, -1, right.codes + len(left.names))
        return Coded(names, np.hstack([left.codes, shifted]), left.numbered and right.numbered)
    coded = table.coded(ends)
    if declared.numbered and declared.nodes:
        check_nodes(table.path, declared.nodes, sparse=True)
        start = int(coded.names[0] != "0")
        places = np.array([int(name) - start for name in coded.names] + [-1])
        return Coded([str(n + start) for n in range(declared.nodes)], places[coded.codes], True)
    return coded


def _check_count(table: Table, what: str, declared: int, *found: int) -> None:
    """A comment may be stale, and collections differ in how they count, so this is no error."""
    if declared not in found:
        logger.warning(
            "%s declares %d %s, but lists %d; is it complete?", table.path, declared, what, found[0]
        )


def _without_lone_nodes(table: Table, ends: list[int], weight: int | None) -> Table:
    source, target = ends
    table.names(source)
    edges = [row for row in table.rows if row.cell(target)]
    lone = [row for row in table.rows if not row.cell(target)]
    for row in lone:
        if not edges or (weight is not None and row.cell(weight)):
            raise table.error(row, f"the edge from {shown(row.cells[source])} has no target")
        if table.separator != " " and re.search(r"[;\t]", row.cells[source]):
            raise table.error(row, "this line uses another separator than the rest")
    logger.warning(
        "%s: %d line(s) with one name were read as nodes without an edge, from %s on line %d.",
        table.path,
        len(lone),
        shown(lone[0].cells[source]),
        lone[0].line,
    )
    return replace(table, rows=edges)


def _typed_as_directed(table: Table, types: set[str]) -> bool:
    """Read the Type column that Gephi writes."""
    if {"directed", "undirected"} <= types:
        raise InputError(
            f"{table.path} mixes directed and undirected edges; give --directed or --undirected."
        )
    return "directed" in types
