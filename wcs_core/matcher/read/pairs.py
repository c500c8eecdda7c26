"""Pairs of nodes: those that the user fixes."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from wcs_core.matcher.read.contents import ReadOptions, Source
from wcs_core.matcher.read.layouts.edge_columns import EDGE_ROLES
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.packing import split_part
from wcs_core.matcher.read.tables.table import Table, shown
from wcs_core.support.errors import InputError

PAIR_ROLES = {
    "g": ("g", "nodeg", "gnode", "nameg", "left", *EDGE_ROLES["source"]),
    "h": ("h", "nodeh", "hnode", "nameh", "right", *EDGE_ROLES["target"]),
}
_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_SIGNED_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def read_fixed(
    arguments: Sequence[str], g: Nodes, h: Nodes, options: ReadOptions
) -> list[tuple[int, int]]:
    """Return row numbers for each argument, which is `name=name` or a file of pairs."""
    pairs = []
    for argument in arguments:
        inline = _inline_pair(unicodedata.normalize("NFC", argument), g, h)
        if inline is not None:
            pairs.append(inline)
        elif "=" in argument and not split_part(argument)[0].exists():
            left, _, right = (part.strip() for part in argument.partition("="))
            name, graph = (right, "H") if left in g.rows_by_name() else (left, "G")
            raise InputError(f"--fixed names {shown(name)}, which is not a node of {graph}.")
        elif not split_part(argument)[0].exists():
            raise InputError(f"--fixed {argument} is neither a pair such as a=b nor a file.")
        else:
            pairs += _pairs_in(Source(argument, options).table(), g, h)
    pairs = list(dict.fromkeys(pairs))
    for side, (nodes, graph) in enumerate([(g, "G"), (h, "H")]):
        partners = Counter(pair[side] for pair in pairs)
        if repeated := [row for row, count in partners.items() if count > 1]:
            name = shown(str(nodes.names[repeated[0]]))
            raise InputError(f"--fixed gives the node {name} of {graph} two partners.")
    return pairs


def node_rows(table: Table, column: int, nodes: Nodes, graph: str) -> list[int]:
    """Look up a column of names, undoing the guard that `as_text` puts on formulas."""
    rows = nodes.rows_by_name()
    rows = {as_text(name): row for name, row in rows.items()} | rows
    for name, row in zip(table.names(column), table.rows, strict=True):
        if name not in rows:
            raise table.error(row, f"{shown(name)} is not a node of {graph}")
    return [rows[name] for name in table.column(column)]


def as_text(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would run as a formula."""
    return f"'{name}" if _FORMULA.match(name) and not _SIGNED_NUMBER.fullmatch(name) else name


def _inline_pair(argument: str, g: Nodes, h: Nodes) -> tuple[int, int] | None:
    """Try each possible split, since names may contain the separator."""
    rows_g, rows_h = g.rows_by_name(), h.rows_by_name()
    for mark in re.finditer(r"[=:,]", argument):
        left, right = argument[: mark.start()].strip(), argument[mark.end() :].strip()
        if left in rows_g and right in rows_h:
            return rows_g[left], rows_h[right]
    return None


def _pairs_in(table: Table, g: Nodes, h: Nodes) -> list[tuple[int, int]]:
    columns = {"g": 0, "h": 1}
    found = table.find_header(PAIR_ROLES, required=PAIR_ROLES)
    if found and not _could_be_pair(table, found[0], g, h):
        columns, table = found[1], table.take_header(found[0])[1]
    else:
        table = table.without_title()
        first = table.rows[0]
        named = first.cell(0) in g.rows_by_name() or first.cell(1) in h.rows_by_name()
        if not named and len(table.rows) > 1 and all(cell.isalpha() for cell in first.cells):
            raise table.error(first, "these are not nodes; if they are a header, name them g and h")
        table.check_width(2)
    rows = node_rows(table, columns["g"], g, "G"), node_rows(table, columns["h"], h, "H")
    return list(zip(*rows, strict=True))


def _could_be_pair(table: Table, count: int, g: Nodes, h: Nodes) -> bool:
    """A first row `g,h` is the header that `--output` writes, even where those are nodes too."""
    cells = table.rows[count - 1].cells if count else []
    if len(cells) != 2 or (count == 1 and cells == ["g", "h"] and len(table.rows) > 1):
        return False
    return cells[0] in g.rows_by_name() and cells[1] in h.rows_by_name()
