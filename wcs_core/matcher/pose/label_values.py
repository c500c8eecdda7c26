"""The nodes' labels, from whatever form they were given in to the blocks that make a cost."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wcs_core.matcher.pose.choosing import Label
from wcs_core.matcher.pose.node_order import require_order, row_names
from wcs_core.matcher.read.columns import Column
from wcs_core.matcher.read.libraries import (
    is_frame,
    is_instance,
    is_sparse,
    series_values,
    tensor_values,
)
from wcs_core.matcher.read.matrices import counts_from_zero, places_among
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)


def given_labels(values: Any, nodes: Nodes) -> list[Column]:
    """One graph's labels: by name in a dictionary, an index or a column, or else a row a node."""
    is_by_name = False
    if isinstance(values, Mapping):
        listed = list(values.values())
        return [Column("label", [listed[row] for row in _rows(list(values), nodes)])]
    if is_frame(values) or is_instance(values, "pandas", "Series"):
        keys, values = row_names(values, nodes) if is_frame(values) else (values.index, values)
        if not counts_from_zero(keys) or None not in places_among(keys, nodes.names):
            values, is_by_name = getattr(values, "iloc", values)[_rows(keys, nodes)], True
    if is_frame(values):
        columns = [Column(str(key), series_values(values[key])) for key in values.columns]
    elif hasattr(values, "to_list"):
        columns = [Column("label", series_values(values))]
    elif is_sparse(values):
        from scipy.sparse import csr_array

        columns = [Column("label", csr_array(values))]
    else:
        values = tensor_values(values)
        if isinstance(values, np.ndarray) and values.ndim == 2 and values.dtype.kind in "UO":
            return [given_labels(part, nodes)[0] for part in values.T]
        columns = [
            Column("label", list(values) if isinstance(values, Sequence) else np.asarray(values))
        ]
    shape = (len(values),) if isinstance(values, Sequence) else np.shape(values)
    if len(shape) not in (1, 2) or shape[0] != len(nodes.names) or not all(shape):
        raise InputError(
            f"label must have a row for each of the {len(nodes.names):,} nodes of {nodes.source}, "
            f"but its shape is {shape}."
        )
    if not is_by_name:
        require_order(nodes, "label", ", in a dictionary or a frame")
    return columns


def paired_labels(both: Sequence[Nodes], columns: Sequence[list[Column]]) -> list[Label]:
    """Columns correspond by name if both graphs have the same names, and else by order."""
    of_g, of_h = columns
    if len(of_g) != len(of_h) and all(column.is_numeric for column in of_g + of_h):
        of_g, of_h = (
            some
            if len(some) == 1
            else [Column("label", np.column_stack([c.numbers(nodes.node_at) for c in some]))]
            for nodes, some in zip(both, columns, strict=True)
        )
    if len(of_g) != len(of_h):
        raise _unequal(both, len(of_g), len(of_h))
    names = [[column.name for column in some if column.place is None] for some in (of_g, of_h)]
    if sorted(names[0]) == sorted(names[1]) and len(set(names[0])) == len(of_g):
        of_h = [of_h[names[1].index(name)] for name in names[0]]
    return [
        Label(pair, not all(c.is_numeric for c in pair)) for pair in zip(of_g, of_h, strict=True)
    ]


def label_blocks(both: Sequence[Nodes], labels: Sequence[Label]) -> tuple[list[Any], list[Any]]:
    """Each graph's labels as `label_cost` takes them."""
    of_g, of_h = [], []
    for columns, is_kind in labels:
        g, h = (
            _text(column, nodes) if is_kind else column.numbers(nodes.node_at)
            for column, nodes in zip(columns, both, strict=True)
        )
        if (widths := [int(np.prod(block.shape[1:])) for block in (g, h)])[0] != widths[1]:
            raise _unequal(both, widths[0], widths[1])
        if is_kind:
            _note_slips(both, g.tolist(), h.tolist())
        of_g.append(g)
        of_h.append(h)
    return of_g, of_h


def _unequal(both: Sequence[Nodes], in_g: int, in_h: int) -> InputError:
    g, h = both
    return InputError(f"{g.source} has {in_g} label(s) a node, but {h.source} has {in_h}.")


def _text(column: Column, nodes: Nodes) -> Any:
    text = column.text()
    if (text == "").any():
        raise InputError(f"{nodes.node_at(int(np.argmax(text == '')))} has no {column.name!r}.")
    return text


def _note_slips(both: Sequence[Nodes], of_g: list[str], of_h: list[str]) -> None:
    from wcs_core.matcher.read.tables.names import note_lookalikes

    values = list(dict.fromkeys(of_g + of_h))
    note_lookalikes(both[0].source, values)
    words = [value for value in values if not value.isdigit()]
    if words and 2 * sum(map(str.isdigit, of_g + of_h)) > len(of_g + of_h):
        logger.warning("A label holds %r among numbers, so it is compared as text.", words[0][:40])
    if set(of_g).isdisjoint(of_h):
        sources = (nodes.source for nodes in both)
        logger.warning("%s and %s have no value of a label in common.", *sources)


def _rows(keys: Sequence[Any], nodes: Nodes) -> list[int]:
    if len(set(keys)) < len(keys):
        raise InputError(f"label names a node of {nodes.source} twice.")
    if None in (rows := places_among(keys, nodes.names)):
        missing = nodes.names[rows.index(None)]
        raise InputError(f"label has nothing for the node {missing!r} of {nodes.source}.")
    return rows
