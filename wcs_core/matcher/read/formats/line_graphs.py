"""Graph formats with a node or an edge on each line: Pajek, LEDA, DIMACS, gSpan and others.

NetworkX's readers of the first two lose edges without a word: all of an `*Edgeslist`, the
direction of `*Edges` after `*Arcs`, and those of LEDA nodes that share a label.
"""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, takewhile

import numpy as np

from wcs_core.matcher.model.limits import check_nodes
from wcs_core.matcher.read.contents import Source
from wcs_core.matcher.read.file_limits import check_edges
from wcs_core.matcher.read.formats.network import Attributes, Edge, ParsedNetwork, number
from wcs_core.matcher.read.layouts.edge_list import ATTRIBUTE
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.tables.delimited import Row, check_size, split_line
from wcs_core.matcher.read.tables.names import code_rows, note_lookalikes, shown
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

_LEDA_LABEL = re.compile(r"\|\{(.*)\}\|")
_PAJEK_LINKS = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


def text_rows(source: Source, comment: str | None = None, separator: str = " ") -> Iterator[Row]:
    """The filled lines that are no comments, split into cells."""
    check_size(source.path, source.text)
    for line, text in enumerate(source.text.split("\n"), start=1):
        is_comment = comment and text.lstrip().startswith(comment)
        if not is_comment and (cells := split_line(text, separator)):
            yield Row(line, cells)


def fault(source: Source, row: Row, cause: str) -> InputError:
    """Make an error that names the file and the line."""
    return InputError(f"{source.path}, line {row.line}: {cause}.")


def count_in(source: Source, row: Row, column: int) -> int:
    """Read a cell that must be a count."""
    if not re.fullmatch(r"[0-9]{1,18}", row.cell(column)):
        raise fault(source, row, f"expected a count, not {shown(row.cell(column))}")
    return int(row.cells[column])


def check_count(source: Source, what: str, declared: int, found: int) -> None:
    """Refuse a file that has not what it declares, as when it was cut short."""
    if declared != found:
        raise InputError(f"{source.path} declares {declared:,} {what}, but has {found:,}.")


def _numbered_nodes(source: Source, count: int) -> dict[str, Attributes]:
    check_nodes(source.path, count, sparse=True)
    return {str(node + 1): {} for node in range(count)}


def _edge(source: Source, row: Row, cells: list[str], keys: tuple[str, ...] = ("weight",)) -> Edge:
    if len(cells) < 2:
        raise fault(source, row, "an edge needs two nodes")
    return cells[0], cells[1], dict(zip(keys, cells[2:], strict=False))


def read_pajek(source: Source) -> Nodes:
    """Read the network of a Pajek .net or .paj file."""
    network, section = ParsedNetwork("Pajek", naming=["label"]), ""
    declared, first_mode, matrix, timed = 0, 0, list[list[str]](), False
    relation: Attributes = {}
    for row in text_rows(source, "%"):
        cells = row.cells
        if cells[0].startswith("*"):
            section = cells[0].lower()
            relation = {"relation": row.cell(2) or cells[1]} if row.cell(1)[:1] == ":" else {}
            if network.nodes and section not in _PAJEK_LINKS:
                network.left_out.append(f"all from line {row.line} on")
                break
            if section in ("*arcs", "*edges") and row.cell(1).isdecimal():
                declared += count_in(source, row, 1)
            if section == "*vertices":
                network.nodes = _numbered_nodes(source, count_in(source, row, 1))
                first_mode = count_in(source, row, 2) if row.cell(2).isdigit() else 0
        elif section == "*vertices":
            _describe_vertex(source, row, network)
        elif section in ("*arcs", "*edges"):
            timed = timed or any(cell.startswith("[") for cell in cells[2:4])
            weighted = bool(re.match(r"(?!\[).*\d", row.cell(2)))
            tail, head, data = _edge(source, row, cells[: 2 + weighted])
            rest = [cell for cell in cells[2 + weighted :] if cell[:1] != "["]
            data |= relation | dict(zip(rest[::2], rest[1::2], strict=False))
            network.links(section == "*arcs").append((tail, head, data))
        elif section in ("*arcslist", "*edgeslist"):
            ends = [cell.removeprefix("-") for cell in cells]
            network.links(section == "*arcslist").extend(
                (ends[0], end, relation) for end in ends[1:]
            )
        elif section == "*matrix":
            matrix.append(cells)
        check_edges(source.path, len(network.arcs) + len(network.edges))
    if declared > (found := len(network.arcs) + len(network.edges)):
        check_count(source, "edges", declared, found)
    network.left_out += ["its times"] * timed
    if matrix:
        width = len(network.nodes) - first_mode
        entries = [cell for cells in matrix for cell in cells]
        check_count(source, "matrix entries", (first_mode or width) * width, len(entries))
        network.links(not first_mode).extend(
            (str(place // width + 1), str(place % width + 1 + first_mode), {"weight": cell})
            for place, cell in enumerate(entries)
            if cell != "0" and number(cell) != 0
        )
    sides = np.arange(len(network.nodes)) >= first_mode
    return replace(network.to_nodes(source), sides=sides if first_mode else None)


def _describe_vertex(source: Source, row: Row, network: ParsedNetwork) -> None:
    """After the label come coordinates, perhaps a shape, and pairs of a key and a value."""
    if row.cells[0] not in network.nodes:
        raise fault(source, row, f"the vertices are numbered from 1 to {len(network.nodes)}")
    rest = row.cells[2:]
    numbers = next((n for n, cell in enumerate(rest) if number(cell) is None), len(rest))
    pairs = rest[numbers + (len(rest) - numbers) % 2 :]
    node = dict(zip(pairs[::2], pairs[1::2], strict=True)) | dict(
        zip("xy", rest[:numbers], strict=False)
    )
    network.nodes[row.cells[0]] = node | {"label": row.cell(1)}


def read_leda(source: Source) -> Nodes:
    """Read LEDA.GRAPH. Without the line that says -1 or -2, it is directed."""
    rows = list(text_rows(source, "#"))[3:]
    directed = not rows or rows[0].cells != ["-2"]
    rows = rows[1:] if rows and rows[0].cells in (["-1"], ["-2"]) else rows
    count = count_in(source, rows[0], 0) if rows else 0
    network = ParsedNetwork(
        "LEDA", _numbered_nodes(source, count), naming=["label"], label_weighs=True
    )
    listed = next((n for n, row in enumerate(rows[1:]) if not row.cells[0].startswith("|")), None)
    if listed is None:
        raise InputError(f"{source.path} ends before its count of edges.")
    check_count(source, "nodes", count, listed)
    check_count(source, "edges", count_in(source, rows[count + 1], 0), len(rows) - count - 2)

    def label(row: Row) -> Attributes:
        found = _LEDA_LABEL.search(" ".join(row.cells))
        return {"label": found[1]} if found and found[1] else {}

    network.nodes = dict(zip(network.nodes, map(label, rows[1:]), strict=False))
    edges = [(*_edge(source, row, row.cells)[:2], label(row)) for row in rows[count + 2 :]]
    network.links(directed).extend(edges)
    return network.to_nodes(source)


def read_dimacs(source: Source) -> Nodes:
    """Read `p edge nodes edges`, then `e u v` for an edge or `a u v weight` for an arc."""
    problem, *rows = (row for row in text_rows(source) if not row.cells[0].startswith("c"))
    if problem.cell(1) in ("cnf", "wcnf"):
        raise fault(source, problem, "this DIMACS file holds a formula, not a graph")
    network = ParsedNetwork("DIMACS", _numbered_nodes(source, count_in(source, problem, 2)))
    keys = ("lower", "capacity", "weight") if problem.cell(1) == "min" else ("weight",)
    for row in rows:
        mark, *cells = row.cells
        if mark in ("e", "a") or mark.isdigit():
            edge = _edge(source, row, row.cells if mark.isdigit() else cells, keys)
            network.links(mark == "a" or source.options.directed).append(edge)
        elif mark in ("n", "v") and row.cell(1) in network.nodes:
            network.nodes[cells[0]]["value"] = row.cell(2)
        else:
            raise fault(source, row, "expected an edge (e), an arc (a) or a node's value (n)")
    declared, edges = count_in(source, problem, 3), network.edges + network.arcs
    # Colouring benchmarks count an edge once or twice, and list it once or twice.
    if declared not in (2 * len(network.edges), len({frozenset(edge[:2]) for edge in edges})):
        check_count(source, "edges", declared, len(edges))
    elif declared != len(edges):
        logger.warning("%s declares %d edges, and lists %d.", source.path, declared, len(edges))
    return network.to_nodes(source)


def read_gspan(source: Source) -> Nodes:
    """Read `t`, then `v id label` and `e u v label`, as subgraph miners and benchmarks write."""
    title, *rows = text_rows(source)
    network = ParsedNetwork("gSpan", declares=False)
    for row in rows:
        mark, *cells = row.cells
        if mark == "v" and cells and cells[0] not in network.nodes:
            network.nodes[cells[0]] = {"value": row.cell(2)}
        elif mark == "e":
            network.links(source.options.directed).append(_edge(source, row, cells, ("label",)))
        elif mark != "t":
            raise fault(source, row, "expected a new node (v) or an edge (e)")
        elif cells != ["#", "-1"]:
            raise fault(source, row, "a second graph begins; save just one")
    if title.cell(1).isdigit() and title.cell(2).isdigit() and title.cell(1) != "0":
        check_count(source, "nodes", count_in(source, title, 1), len(network.nodes))
        check_count(source, "edges", count_in(source, title, 2), len(network.edges + network.arcs))
    return network.to_nodes(source)


def read_tgf(source: Source) -> Nodes:
    """Read lines of an id and a label, then `#`, then lines of two ids and a label."""
    network, edges = ParsedNetwork("TGF", naming=["label"], declares=False, label_weighs=True), None
    for row in text_rows(source):
        if row.cells == ["#"]:
            edges = network.links(source.options.directed)
        elif edges is not None:
            label = [" ".join(row.cells[2:])] * (len(row.cells) > 2)
            edges.append(_edge(source, row, row.cells[:2] + label, ("label",)))
        elif row.cells[0] in network.nodes:
            raise fault(source, row, f"the node {shown(row.cells[0])} is listed twice")
        else:
            network.nodes[row.cells[0]] = {"label": " ".join(row.cells[1:])} if row.cell(1) else {}
    if edges is None:
        raise InputError(f"{source.path} is not valid TGF: no line with # ends its nodes.")
    return network.to_nodes(source)


def read_sif(source: Source) -> Nodes:
    """Read lines of a node, a relation and its targets. With any tab, names may hold spaces."""
    names: dict[str, None] = {}
    edges: list[Edge] = []
    for row in text_rows(source, "#", "\t" if "\t" in source.text else " "):
        node, *rest = (cell for cell in row.cells if cell)
        if len(rest) == 1:
            raise fault(source, row, "a line of SIF has a node, a relation and its targets")
        names |= dict.fromkeys([node, *rest[1:]])
        edges += [(node, target, {"interaction": rest[0]}) for target in rest[1:]]
        check_edges(source.path, len(edges))
    return _listed_edges(source, "SIF", list(names), edges)


def read_adjacency_list(source: Source) -> Nodes:
    """Read lines of a node and its neighbours, or NetworkX's form with a line a neighbour."""
    lines = [line for line in source.text.split("\n") if line.partition("#")[0].strip()]
    multiline = any(line.rstrip().endswith("}") for line in lines)
    # Gephi's lists have semicolons or commas. A name may hold one too, but then not in most lines.
    marks = (mark for mark in ";," if 2 * sum(mark in line for line in lines) > len(lines))
    rows = text_rows(
        source, "#", " " if multiline or source.suffix == ".adjlist" else next(marks, " ")
    )
    names: dict[str, None] = {}
    edges: list[Edge] = []
    for row in rows:
        node, *others = [cell for cell in takewhile(lambda c: c[:1] != "#", row.cells) if cell] or [
            ""
        ]
        found: list[Edge] = [(node, other, {}) for other in others]
        if multiline:
            below = [cells for _, cells in islice(rows, count_in(source, row, 1))]
            check_count(source, f"neighbours of {node}", count_in(source, row, 1), len(below))
            pairs = (re.findall(ATTRIBUTE.format("[^'\"]*"), " ".join(cells)) for cells in below)
            found = [(node, cells[0], dict(data)) for cells, data in zip(below, pairs, strict=True)]
        names |= dict.fromkeys([node, *(edge[1] for edge in found)])
        edges += found
        check_edges(source.path, len(edges))
    return _listed_edges(source, "adjacency list", list(names), edges)


def _listed_edges(source: Source, kind: str, names: list[str], edges: list[Edge]) -> Nodes:
    """Give the nodes the order, and the edges the direction, that they have in an edge list."""
    coded = code_rows([[name] for name in names])
    names = coded.names if set(coded.names) == set(names) else names
    note_lookalikes(source.path, names)
    network = ParsedNetwork(kind, {name: {} for name in names}, declares=False)
    network.links(source.options.directed).extend(edges)
    return replace(network.to_nodes(source), ordered=coded.numbered, takes=())
