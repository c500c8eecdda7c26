"""Groups of nodes that the user fixes, with at most one node of each input."""

import logging
import unicodedata
from collections.abc import Hashable, Sequence
from dataclasses import replace

from wcs_core.matcher.read.contents import ReadOptions, Source
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.packing import split_part
from wcs_core.matcher.read.pairs import as_text, node_rows
from wcs_core.matcher.read.tables.table import Table, respelt, shown
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

Rows = Sequence[int | None]


def read_groups(
    arguments: Sequence[str], inputs: Sequence[Nodes], titles: Sequence[str], options: ReadOptions
) -> list[tuple[Hashable | None, ...]]:
    """The nodes' names, for arguments that are `a=b=c` or a table with a column for each input.

    An empty name is a gap, and gives None.
    """
    groups: list[Rows] = []
    for argument in arguments:
        if split_part(argument)[0].exists():
            groups += _groups_in(Source(argument, options).table(), inputs, titles)
        else:
            groups.append(_inline_group(argument, inputs, titles))
    named = (
        tuple(
            None if row is None else one.names[row] for one, row in zip(inputs, group, strict=True)
        )
        for group in groups
    )
    return list(dict.fromkeys(named))


def _inline_group(argument: str, inputs: Sequence[Nodes], titles: Sequence[str]) -> Rows:
    names = [name.strip() for name in unicodedata.normalize("NFC", argument).split("=")]
    if len(names) != len(inputs):
        raise InputError(
            f"--fixed {argument} is neither a file nor a node of each of the {len(inputs)} inputs, "
            "as in a=b=c."
        )
    for name, nodes, title in zip(names, inputs, titles, strict=True):
        if name and name not in nodes.rows_by_name():
            raise InputError(f"--fixed names {shown(name)}, which is not a node of {title}.")
    return [nodes.rows_by_name().get(name) for name, nodes in zip(names, inputs, strict=True)]


def _groups_in(table: Table, inputs: Sequence[Nodes], titles: Sequence[str]) -> list[Rows]:
    """Columns go by the inputs' names, as `--output` writes them; or else by their order."""
    columns, table = _under_header(table, titles) or _without_header(table, inputs, titles)
    members: list[Rows] = [[None] * len(table.rows) for _ in inputs]
    for side, column in columns.items():
        filled = [n for n, row in enumerate(table.rows) if row.cell(column)]
        named = replace(table, rows=[table.rows[n] for n in filled])
        rows = dict(zip(filled, node_rows(named, column, inputs[side], titles[side]), strict=True))
        members[side] = [rows.get(n) for n in range(len(table.rows))]
    return list(zip(*members, strict=True))


def _under_header(table: Table, titles: Sequence[str]) -> tuple[dict[int, int], Table] | None:
    """The header may lack an input, which has been added since."""
    for count, header in table.possible_headers():
        cells = respelt(header.cells, titles)
        columns = {
            side: cells.index(name)
            for side, title in enumerate(titles)
            for name in (title, as_text(title))
            if name in cells
        }
        if len(columns) > 1:
            if absent := [title for side, title in enumerate(titles) if side not in columns]:
                logger.warning("%s has no column for %s.", table.path, ", ".join(absent))
            return columns, table.take_header(count)[1]
    return None


def _without_header(
    table: Table, inputs: Sequence[Nodes], titles: Sequence[str]
) -> tuple[dict[int, int], Table]:
    table = table.without_title()
    first = table.rows[0]
    if not any(first.cell(k) in one.rows_by_name() for k, one in enumerate(inputs)):
        cause = f"these are not nodes; if they are a header, name them {', '.join(titles)}"
        raise table.error(first, cause)
    table.check_width(len(inputs))
    return {side: side for side in range(len(inputs))}, table
