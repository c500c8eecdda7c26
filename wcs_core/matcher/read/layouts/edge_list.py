"""Tables that list edges."""

import logging
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wcs_core.matcher.model.limits import check_nodes
from wcs_core.matcher.read.columns import Column
from wcs_core.matcher.read.contents import ReadOptions
from wcs_core.matcher.read.layouts.edge_columns import (
    EdgeColumns,
    edge_columns,
    has_dictionaries,
)
from wcs_core.matcher.read.layouts.edge_roles import edge_rows, measures_among
from wcs_core.matcher.read.layouts.text_columns import TableColumn, table_columns
from wcs_core.matcher.read.nodes import EdgeRows, Nodes
from wcs_core.matcher.read.tables.names import Coded, note_lookalikes
from wcs_core.matcher.read.tables.table import Table, shown
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

ATTRIBUTE = r"""['"]({})['"]: *(?:np\.\w+\()?['"]?(?P<value>\([^)]*\)|\[[^\]]*\]|[^,)}}'"]*)"""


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
    """Read rows of two nodes and their attributes. A row with a source alone is a lone node."""
    found, declared = edge_columns(table, options), declared or Declared()
    table = found.body
    names, codes, numbered = _nodes(table, found.ends, declared)
    check_nodes(table.path, len(names), sparse=True)
    if codes.min() < 0:
        table = _without_lone_nodes(table.whole(), found)
        codes = codes[codes[:, 1] >= 0]
    if not numbered:
        note_lookalikes(table.path, names)
    if declared.edges is not None and declared.edges != len(codes):
        distinct = len(np.unique(np.sort(codes) @ [len(names), 1]))
        _check_count(table, "edges", declared.edges, len(codes), distinct, 2 * distinct)
    if declared.nodes is not None:
        _check_count(table, "nodes", declared.nodes, len(names))
    if found.header is None and has_dictionaries(table) and not options.columns:
        edges = edge_rows(codes, options.directed, _dictionary_columns(table, options))
    else:
        edges = table_edges(found, codes, table_columns(table, found.header, found.ends), options)
        edges = replace(edges, must_choose=True)
    sides = np.char.startswith(names, "R") if declared.two_sides else None
    return Nodes("edge list", names, edges=edges, sides=sides, ordered=numbered, takes=["columns"])


def table_edges(
    found: EdgeColumns, codes: NDArray[Any], columns: list[Column], options: ReadOptions
) -> EdgeRows:
    """Honour the column of directions that Gephi writes, and guess what the others are."""
    directed = options.directed
    for column in [one for one in columns if one.key in ("type", "direction")]:
        if {cell.casefold() for cell in column.sample} <= {"directed", "undirected", ""}:
            columns.remove(column)
            types = set(map(str.casefold, np.unique(column.text()).tolist())) - {""}
            if directed is None and len(types) > 1:
                raise InputError(
                    f"{found.body.path} mixes directed and undirected edges; give --directed or "
                    "--undirected."
                )
            directed = "directed" in types if directed is None else directed

    def at(index: int | None) -> list[Column]:
        return [c for c in columns if index is not None and c.place == found.body.place(index)]

    edges = edge_rows(codes, directed, columns, at(found.weight))
    if found.header is None or options.columns:
        edges = replace(edges, measures=())
    if found.header is None and found.ends == [0, 2]:
        edges = replace(edges, kinds=next(iter(at(1)), None))
    if options.columns:
        edges = replace(edges, usual=at(found.weight), kinds=None)
    return replace(edges, header_directs=found.directs)


def _dictionary_columns(table: Table, options: ReadOptions) -> list[Column]:
    """Take the attributes from NetworkX's `{'weight': 2.5}`, without evaluating it."""
    cells, weight = table.column(2), options.weight or "weight"
    if not any(weight in cell for cell in cells):
        cells = table.coded([2]).names  # a long table may have its first weight far down
    keys = dict.fromkeys(
        key for cell in cells for key in re.findall(r"""['"]([^'"]+)['"]:""", cell)
    )
    return [
        TableColumn(
            table.captured(2, ATTRIBUTE.format(f"?:{re.escape(key)}"), "1" * (key == weight)),
            2,
            key,
        )
        for key in keys
    ]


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


def _without_lone_nodes(table: Table, found: EdgeColumns) -> Table:
    source, target = found.ends
    measures = measures_among(table_columns(table, found.header, found.ends))
    weights = {found.weight, *(c.index for c in measures if isinstance(c, TableColumn))} - {None}
    table.names(source)
    edges = [row for row in table.rows if row.cell(target)]
    lone = [row for row in table.rows if not row.cell(target)]
    for row in lone:
        if not edges or any(row.cell(column or 0) for column in weights):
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
