"""The one way in for a graph: a file, a table of edges, another library's graph, or a matrix."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wcs_core.matcher.read.libraries import from_library, is_frame
from wcs_core.matcher.read.matrices import as_graph
from wcs_core.matcher.read.nodes import Choices, Nodes
from wcs_core.support.errors import InputError

if TYPE_CHECKING:
    from wcs_core.matcher.read.contents import ReadOptions


def as_nodes(
    value: Any, argument: str, choices: Choices, options: "ReadOptions | None" = None
) -> Nodes:
    """Whatever `match` takes as a graph. `choices` overrule those that it was read with."""
    nodes = value if isinstance(value, Nodes) else from_library(value, argument)
    if nodes is None and (is_path(value) or is_frame(value)):
        nodes = _read(value, argument, choices, options)
    if nodes is None:
        nodes = as_graph(value, argument)
    said = {key: choice for key, choice in choices._asdict().items() if choice is not None}
    return replace(nodes, choices=nodes.choices._replace(**said))


def checked_choices(weight: Any, label: Any, edge_label: Any) -> Choices:
    if not isinstance(weight, str | int | None):
        raise InputError(f"weight must name an attribute, but it is a {type(weight).__name__}.")
    weight = None if weight is None else str(weight)
    return Choices(weight, _names(label, "label"), _names(edge_label, "edge_label"))


def is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def _names(value: Any, argument: str) -> list[str] | None:
    names = [value] if isinstance(value, str | int) else value
    if names is None:
        return None
    if not isinstance(names, list | tuple) or not all(isinstance(n, str | int) for n in names):
        also = ", or a tuple with the labels of g and of h" * (argument == "label")
        raise InputError(f"{argument} must be the name of an attribute or a list of names{also}.")
    return list(dict.fromkeys(map(str, names)))


def _read(
    value: Any, argument: str, choices: Choices, options: "ReadOptions | None"
) -> Nodes | None:
    from wcs_core.matcher.read.contents import ReadOptions

    options = replace(
        options or ReadOptions(),
        weight=choices.weight,
        labels=[name.removesuffix(":kind") for name in choices.label or ()],
        edge_labels=[name.removesuffix(":kind") for name in choices.edge_label or ()],
    )
    if is_frame(value):
        from wcs_core.matcher.read.frames import from_frame

        return from_frame(value, argument, options)
    from wcs_core.matcher.read.formats.recognise import read_nodes

    return read_nodes(value if isinstance(value, str) else Path(value), options)
