"""Find the nodes that a caller's values are for: by name, and by place only where there is one."""

from collections.abc import Callable, Hashable, Sequence
from numbers import Integral
from typing import Any

from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.matcher.read.columns import NODE_NAME_KEYS, column_key
from wcs_core.matcher.read.libraries import frame_series, frame_values, is_frame
from wcs_core.matcher.read.matrices import counts_from_zero, places_among
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.support.errors import InputError


def require_order(nodes: Nodes, argument: str, by_name: str) -> None:
    """Refuse to lay values without names on nodes whose order is an accident."""
    if not nodes.has_known_order:
        raise InputError(
            f"The nodes of {nodes.source} have no order, so {argument} must give them by name"
            f"{by_name}; or follow the names of read_graph, and pass that graph."
        )


def row_names(frame: Any, nodes: Nodes) -> tuple[list[Any], Any]:
    """What names a frame's rows, and the frame without it: its index, or a column of nodes."""
    index = list(getattr(frame, "index", range(len(frame))))
    if index and counts_from_zero(index) and len(frame.columns) > 1:
        for key, series in zip(frame.columns, frame_series(frame), strict=True):
            is_meant = column_key(str(key)) in NODE_NAME_KEYS or isinstance(series[0], str)
            if is_meant and nodes.rows_by_name().keys() <= set(map(str, series)):
                return series.to_list(), frame[[one for one in frame.columns if one != key]]
    return index, frame


def in_node_order(values: Any, g: Nodes, h: Nodes, argument: str) -> Any:
    """A value for each pair, with a row for each node of `g` and a column for each of `h`."""
    if isinstance(values, PairCost):
        return values
    if not is_frame(values):
        for nodes in (g, h):
            require_order(nodes, argument, ", as the labels of a frame")
        return values
    side, values = row_names(values, g)
    top = list(values.columns)
    if top == [f"column_{n}" for n in range(len(top))]:  # polars' names for columns without any
        top = list(range(len(top)))
    rows, columns = _places(side, g, "rows", argument), _places(top, h, "columns", argument)
    return frame_values(values)[rows][:, columns]


def _places(labels: Sequence[Any], nodes: Nodes, axis: str, argument: str) -> list[int]:
    """Where each node is along one axis. A wrong length is left to the check of the shape."""
    is_unnamed = counts_from_zero(labels) or isinstance(nodes.names, range)
    places = places_among(labels, nodes.names)
    if None not in places and (len(labels) == len(places) or not is_unnamed):
        if len(set(labels)) < len(labels):
            raise InputError(f"The {axis} of {argument} name a node twice.")
        return [place for place in places if place is not None]
    if not is_unnamed:
        missing = nodes.names[places.index(None)]
        raise InputError(
            f"The node {missing!r} of {nodes.source} is missing from the {axis} of {argument}."
        )
    require_order(nodes, argument, f", in its {axis}")
    return list(range(len(labels)))


def spelling(nodes: Nodes) -> Callable[[Any], Any]:
    """From a caller's word for a node to its name. 7 and "7" are one node in every form of graph.

    A number that names no node is a row, or rustworkx's index.
    """
    names, rows = set(nodes.names), nodes.rows_by_name()
    has_numerals = any(isinstance(name, str) and name.isdigit() for name in names)
    by_id = {} if nodes.is_file else dict(zip(nodes.ids or (), nodes.names, strict=False))

    def spell(node: Any) -> Any:
        if not isinstance(node, Hashable) or node in names:
            return node
        if str(node) in rows:
            return nodes.names[rows[str(node)]]
        if not isinstance(node, Integral):
            return node
        if by_id or has_numerals:
            return by_id.get(str(node), str(node))  # as text, it cannot be taken for a row
        require_order(nodes, "fixed", f", and not as {node}")
        return node

    return spell
