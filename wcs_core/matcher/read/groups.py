"""Groups of nodes that the user fixes, with a node of each input."""

import unicodedata
from collections.abc import Hashable, Sequence

from wcs_core.matcher.read.contents import ReadOptions, Source
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.packing import split_part
from wcs_core.matcher.read.pairs import node_rows
from wcs_core.matcher.read.tables.table import Table, shown
from wcs_core.support.errors import InputError


def read_groups(
    arguments: Sequence[str], inputs: Sequence[Nodes], titles: Sequence[str], options: ReadOptions
) -> list[tuple[Hashable, ...]]:
    """The nodes' names, for arguments that are `a=b=c` or a table with a column for each input."""
    groups: list[Sequence[int]] = []
    for argument in arguments:
        if split_part(argument)[0].exists():
            groups += _groups_in(Source(argument, options).table(), inputs, titles)
        else:
            groups.append(_inline_group(argument, inputs, titles))
    named = (
        tuple(one.names[row] for one, row in zip(inputs, group, strict=True)) for group in groups
    )
    return list(dict.fromkeys(named))


def _inline_group(argument: str, inputs: Sequence[Nodes], titles: Sequence[str]) -> list[int]:
    names = [name.strip() for name in unicodedata.normalize("NFC", argument).split("=")]
    if len(names) != len(inputs):
        raise InputError(
            f"--fixed {argument} is neither a file nor a node of each of the {len(inputs)} inputs, "
            "as in a=b=c."
        )
    for name, nodes, title in zip(names, inputs, titles, strict=True):
        if name not in nodes.rows_by_name():
            raise InputError(f"--fixed names {shown(name)}, which is not a node of {title}.")
    return [nodes.rows_by_name()[name] for name, nodes in zip(names, inputs, strict=True)]


def _groups_in(table: Table, inputs: Sequence[Nodes], titles: Sequence[str]) -> list[Sequence[int]]:
    """Columns go by the inputs' names, as `--output` writes them; or else by their order."""
    columns: Sequence[int] = range(len(inputs))
    headers = (one for one in table.possible_headers() if set(titles) <= set(one[1].cells))
    if found := next(headers, None):
        columns, table = (
            [found[1].cells.index(one) for one in titles],
            table.take_header(found[0])[1],
        )
    else:
        table = table.without_title()
        table.check_width(len(inputs))
        first = table.rows[0]
        is_named = any(first.cell(k) in one.rows_by_name() for k, one in enumerate(inputs))
        if not is_named:
            cause = f"these are not nodes; if they are a header, name them {', '.join(titles)}"
            raise table.error(first, cause)
    rows = (node_rows(table, *each) for each in zip(columns, inputs, titles, strict=True))
    return list(zip(*rows, strict=True))
