"""A graph whose nodes and edges have attributes, as every graph format is first read."""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from wcs_core.matcher.model.limits import check_nodes
from wcs_core.matcher.read.columns import Column, columns_of
from wcs_core.matcher.read.contents import ReadOptions, Source
from wcs_core.matcher.read.file_limits import check_edges
from wcs_core.matcher.read.layouts.edge_roles import edge_rows
from wcs_core.matcher.read.layouts.text_columns import TextColumn
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.tables.numbers import parse_number
from wcs_core.matcher.read.tables.table import shown
from wcs_core.matcher.read.tables.text import normalised
from wcs_core.support.arrays import FloatArray
from wcs_core.support.errors import InputError

logger = logging.getLogger(__name__)

Attributes = dict[str, Any]
Edge = tuple[Any, Any, Attributes]


@dataclass
class ParsedNetwork:
    """Nodes by id, undirected `edges` and directed `arcs`.

    Attributes:
        naming: Attributes that name the nodes by default, the first that suits them all.
        declares: Whether the file itself says if its edges have a direction.
        label_weighs: The format has only a label for an edge, so numbers in it are weights.
    """

    kind: str
    nodes: dict[Any, Attributes] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    arcs: list[Edge] = field(default_factory=list)
    naming: Sequence[str] = ()
    declares: bool = True
    label_weighs: bool = False
    left_out: list[str] = field(default_factory=list)

    def links(self, directed: bool | None) -> list[Edge]:
        """The list to put an edge in."""
        return self.arcs if directed else self.edges

    def drop_groups(self, groups: Iterable[Any]) -> None:
        """A box around other nodes is a node itself only if it has an edge."""
        if boxes := set(groups):
            boxes -= {end for edge in self.edges + self.arcs for end in edge[:2]}
        if boxes:
            self.left_out.append(f"{len(boxes)} group(s) around nodes")
            self.nodes = {node: data for node, data in self.nodes.items() if node not in boxes}

    def to_nodes(self, source: Source) -> Nodes:
        """Choose the names, and put the attributes in columns."""
        path, options = source.path, source.options
        if not self.nodes:
            raise InputError(f"{path} has no nodes.")
        check_nodes(path, len(self.nodes), sparse=True)
        check_edges(path, len(self.edges) + len(self.arcs))
        directed = bool(self.arcs) and options.directed is not False
        edges = self.arcs + self.edges
        if options.directed and self.edges and not directed:
            logger.warning("%s says that it is undirected, so --directed does not apply.", path)
        if directed and self.edges:
            logger.warning("%s: %d undirected edge(s) go both ways.", path, len(self.edges))
            edges += [(b, a, data) for a, b, data in self.edges if a != b]
        rows = {node: row for row, node in enumerate(self.nodes)}
        ids, nodes = list(self.nodes), list(self.nodes.values())
        of_nodes = columns_of(nodes, TextColumn)
        names = _names(path, ids, of_nodes, self.naming, options)
        for end in (end for edge in edges for end in edge[:2] if end not in rows):
            raise InputError(f"{path} has an edge at {shown(str(end))}, which is not a node.")
        for what in self.left_out:
            logger.warning("%s: left out %s.", path, what)
        columns = columns_of([data for *_, data in edges], TextColumn)
        labels = [c for c in columns if self.label_weighs and c.is_numeric]
        labels = [column for column in labels if column.varies or column.sample[0] != "0"]
        ends = np.array([(rows[a], rows[b]) for a, b, _ in edges], dtype=np.int64).reshape(-1, 2)
        return Nodes(
            self.kind,
            names,
            points=_positions(nodes),
            columns=of_nodes,
            edges=edge_rows(ends, directed if self.declares else options.directed, columns, labels),
            left_out=self.left_out,
            ids=ids if ids != names else None,
            takes=["names"],
        )


def number(value: object) -> float | None:
    """An attribute as a finite number, if it is one."""
    found = parse_number(str(int(value) if isinstance(value, bool) else value).strip())
    return found if found is not None and math.isfinite(found) and "," not in str(value) else None


def _names(
    path: Path, ids: list[str], columns: list[Column], naming: Sequence[str], options: ReadOptions
) -> list[str]:
    """The attribute that --names or the format chooses, if each node has its own; else the ids."""
    said = options.names
    keys = [said] if said else [k for k in (*naming, "name", "label") if k not in options.labels]
    for column in (
        one for key in dict.fromkeys(keys) for one in columns if one.name == key != "id"
    ):
        names = [normalised(name.strip()) for name in column.text().tolist()]
        suits, is_meant = len(set(names) - {""}) == len(ids), column.name in (said, *naming)
        if suits and is_meant:
            return names
        if names != ids and not said and (suits or is_meant):
            why = (
                f"--names {column.name} uses that"
                if suits
                else f"a {column.name} is missing or repeated"
            )
            logger.warning("%s: nodes are named by id; %s.", path, why)
    if said not in (None, "id"):
        raise InputError(
            f"{path}: not every node has a {said!r} of its own (--names); the attributes are "
            f"{', '.join(['id', *(column.name for column in columns)])}."
        )
    return ids


def _positions(nodes: list[Attributes]) -> FloatArray | None:
    if not all("x" in node and "y" in node for node in nodes):
        return None
    points = np.array([[number(node[axis]) for axis in "xy"] for node in nodes], np.float64)
    # NetworkX writes 0 0 for a node that has no position.
    return points if np.isfinite(points).all() and points.any() else None
