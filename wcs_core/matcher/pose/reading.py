"""Read any number of graphs or point sets, as the arguments of `match` say."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wcs_core.matcher.pose.read_graph import read_graph
from wcs_core.matcher.read.coordinates import checked_points
from wcs_core.matcher.read.libraries import frame_values, is_frame
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.sources import as_nodes, checked_choices, is_path
from wcs_core.support.errors import InputError


def read_alike(
    values: Sequence[Any],
    titles: Sequence[str],
    weight: Any = "weight",
    label: Any = None,
    edge_label: Any = None,
) -> list[Nodes]:
    """All graphs, or all lists of points. `label` names attributes; `titles` are for messages."""
    if weight is None or isinstance(weight, str):
        # Here None is no weights, and the default leaves the choice open.
        weight = {None: "", "weight": None}.get(weight, weight)
    choices = checked_choices(weight, label, edge_label)
    first, *others = (as_nodes(*each, choices) for each in zip(values, titles, strict=True))
    for other in others:
        if other.is_graph != first.is_graph:
            raise InputError(
                f"{first.source} was read as: {first.kind}, but {other.source} as: {other.kind}; "
                "give two graphs or two point lists, or say which with --format."
            )
    return [first, *others]


def read_points(value: Any, title: str, label: Any = None) -> Nodes:
    """An array, frame or file of coordinates, or a result of `read_graph`."""
    if is_path(value):
        value = read_graph(value, format="points", label=label)
    if is_frame(value):
        from wcs_core.matcher.read.point_frames import frame_points

        value = frame_points(value, title)
    if not isinstance(value, Nodes):
        points = checked_points(value, title)
        return Nodes("list of points", range(len(points)), points=points, source=title)
    if value.is_graph:
        raise InputError(f"{value.source} was read as: {value.kind}, which is for match.")
    return value


def holds_points(value: Any) -> bool:
    """Whether an array or frame can only be coordinates: narrow, and starting with fractions."""
    shape: Any = getattr(value, "shape", ())
    if len(shape) != 2 or not 2 <= shape[1] <= 3 < shape[0]:
        return False
    cells = frame_values(value) if is_frame(value) else value
    is_real = isinstance(cells, np.ndarray) and cells.dtype.kind == "f"
    return is_real and bool((cells[:, :2] % 1 > 0).any())


def holds_values(label: Any) -> bool:
    """Tell a list of the inputs' own labels, or of their files, from the names of attributes."""
    if not isinstance(label, tuple | list) or not label:
        return False
    if all(isinstance(one, str) for one in label):
        files = (Path(re.sub(r":\w+$", "", one)) for one in label)  # as in data.npz:A
        return all(file.suffix and file.is_file() for file in files)
    return not any(isinstance(one, int) for one in label)
