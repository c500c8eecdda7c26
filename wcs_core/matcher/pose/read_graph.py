"""`read_graph`: read one input as the command does, and check what is asked of it."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any

from wcs_core.matcher.pose.choosing import check_choices
from wcs_core.matcher.pose.weighing import MERGES
from wcs_core.matcher.read.libraries import is_frame
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.sources import as_nodes, checked_choices, is_path
from wcs_core.support.errors import InputError

FORMATS = ("edges", "matrix", "points", "sif", "adjlist")
DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def read_graph(
    path: Any,
    *,
    format: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    names: str | None = None,
    header: bool | None = None,
    directed: bool | None = None,
    duplicates: str | None = None,
    weight: str | None = None,
    label: str | Sequence[str] | None = None,
    edge_label: str | Sequence[str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Nodes:
    """Read a graph or a list of points as `wcs match` does, for `match` or `match_points`.

    The arguments are the command's flags, and None leaves the choice to the reader. What it
    guesses is logged as a warning. The result has the nodes' `names`, and keeps every attribute.

    Args:
        path: A file. A pandas or polars table of edges works too, to say how it is meant.
        format: "edges", "matrix", "points", "sif" or "adjlist".
        columns: The ends and perhaps the weight, or the coordinates: names, or numbers from 1.
        names: The attribute or column that names the nodes.
        header: Whether a table has one.
        directed: Whether edges have a direction.
        duplicates: "sum", "mean", "min" or "max" merges parallel edges.
        weight: As for `match`, which can also be told later; so can `label` and `edge_label`.
        decimal: "point" or "comma".
        encoding: The text encoding.

    Raises:
        ValueError: On a bad or ambiguous file, naming the cause and the flag that settles it.
    """
    from wcs_core.matcher.read.contents import ReadOptions

    for name, value, allowed in (
        ("format", format, FORMATS),
        ("header", header, (True, False)),
        ("directed", directed, (True, False)),
        ("duplicates", duplicates, tuple(MERGES)),
        ("decimal", decimal, tuple(DECIMAL_MARKS)),
    ):
        if value is not None and value not in allowed:
            listed = ", ".join(map(repr, allowed))
            raise InputError(f"{name} must be one of {listed}, not {value!r}.")
    choices = checked_choices(weight, label, edge_label)._replace(duplicates=duplicates)
    options = ReadOptions(
        format=format,
        header=None if header is None else bool(header),
        directed=None if directed is None else bool(directed),
        decimal=DECIMAL_MARKS.get(decimal or ""),
        encoding=encoding,
        columns=_checked_columns(columns, weight),
        names=names,
    )
    if not (is_path(path) or is_frame(path)):
        raise InputError(f"read_graph takes a path or a table, not a {type(path).__name__}.")
    nodes = as_nodes(path, "the table", choices, options)
    check_choices(nodes)
    return replace(nodes, is_shown=True)


def _checked_columns(columns: str | Sequence[Hashable] | None, weight: str | None) -> list[str]:
    if not columns:
        return []
    chosen = [str(n).strip() for n in (columns.split(",") if isinstance(columns, str) else columns)]
    if len(chosen) not in (2, 3) or len(set(chosen) - {""}) < len(chosen):
        raise InputError("--columns takes 2 or 3 different names or numbers, as in from,to,km.")
    if len(chosen) == 3 and weight is not None:
        raise InputError("--weight cannot be combined with a third of --columns.")
    return chosen
