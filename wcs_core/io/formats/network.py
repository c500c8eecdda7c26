"""A graph whose nodes and edges have attributes, as every graph format is first read."""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from wcs_core.arrays import FloatArray
from wcs_core.errors import InputError
from wcs_core.inputs.limits import check_nodes
from wcs_core.io.contents import Nodes, ReadOptions, Source
from wcs_core.io.graphs.adjacency import adjacency
from wcs_core.io.graphs.edge_columns import WEIGHT_KEYS
from wcs_core.io.limits import check_edges
from wcs_core.io.tables.numbers import parse_number
from wcs_core.io.tables.table import Row, Table, column_key, shown
from wcs_core.io.tables.text import normalised

logger = logging.getLogger(__name__)

Attributes = dict[str, Any]
Edge = tuple[Any, Any, Attributes]


@dataclass
class ParsedNetwork:
    """Nodes by id, undirected `edges` and directed `arcs`.

    Attributes:
        naming: Attributes that name the nodes by default, the first that suits them all.
    """

    kind: str
    nodes: dict[Any, Attributes] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)
    arcs: list[Edge] = field(default_factory=list)
    naming: Sequence[str] = ()

    def links(self, directed: bool | None) -> list[Edge]:
        """The list to put an edge in."""
        return self.arcs if directed else self.edges

    def drop_groups(self, path: Path, groups: Iterable[Any]) -> None:
        """A box around other nodes is a node itself only if it has an edge."""
        if boxes := set(groups):
            boxes -= {end for edge in self.edges + self.arcs for end in edge[:2]}
        if boxes:
            logger.warning("%s: %d group(s) were opened, and are no nodes.", path, len(boxes))
            self.nodes = {node: data for node, data in self.nodes.items() if node not in boxes}

    def to_nodes(self, source: Source) -> Nodes:
        """Choose the names, weights and labels, and build the matrix."""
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
        ids, nodes = [str(node) for node in self.nodes], list(self.nodes.values())
        if len(set(ids)) < len(ids):
            raise InputError(f"{path} has two nodes whose ids differ only in their quotes.")
        names = _names(path, ids, nodes, self.naming, options)
        for end in (end for edge in edges for end in edge[:2] if end not in rows):
            raise InputError(f"{path} has an edge at {shown(str(end))}, which is not a node.")
        matrix = adjacency(
            path,
            names,
            np.array([(rows[a], rows[b]) for a, b, _ in edges], dtype=np.int64),
            _weights(path, edges, options.weight),
            directed=directed,
            duplicates=options.duplicates,
        )
        return Nodes(
            self.kind,
            names,
            matrix,
            points=_positions(nodes),
            labels=_labels(path, names, nodes, options) if options.labels else None,
            ids=ids if ids != names else None,
            takes=["names"],
        )


def number(value: object) -> float | None:
    """An attribute as a finite number, if it is one."""
    found = parse_number(str(int(value) if isinstance(value, bool) else value).strip())
    return found if found is not None and math.isfinite(found) and "," not in str(value) else None


def _names(
    path: Path, ids: list[str], nodes: list[Attributes], naming: Sequence[str], options: ReadOptions
) -> list[str]:
    present = list(dict.fromkeys(key for node in nodes for key in node))

    def values(key: str) -> list[str]:
        return [normalised(str(node.get(key, "")).strip()) for node in nodes]

    def suits(key: str) -> bool:
        return len(set(values(key)) - {""}) == len(nodes)

    if (chosen := options.names) is not None:
        if chosen == "id":
            return ids
        if not suits(chosen):
            raise InputError(
                f"{path}: not every node has a {shown(chosen)} of its own (--names); the "
                f"attributes are {', '.join(['id', *present])}."
            )
        return values(chosen)
    for key in naming:
        if key in present and key not in options.labels and suits(key):
            return values(key)
    for key in ("name", "label"):
        if key in present and key not in options.labels and values(key) != ids:
            if suits(key):
                logger.warning("%s: nodes are named by id; --names %s uses that.", path, key)
            elif key in naming:
                logger.warning(
                    "%s: nodes are named by id, as a %s is missing or repeated.", path, key
                )
    return ids


def _weights(path: Path, edges: list[Edge], chosen: str | None) -> FloatArray:
    present = {column_key(key): key for key in dict.fromkeys(k for *_, d in edges for k in d)}
    present.pop("id", None)
    wanted = WEIGHT_KEYS if chosen is None else [column_key(chosen)]
    key = next((present[name] for name in wanted if name in present), None)
    if key is None:
        if chosen is not None:
            raise InputError(f"{path} has no edge attribute {shown(chosen)} (--weight).")
        filled = {key for *_, data in edges for key, value in data.items() if value != ""}
        if others := ", ".join(key for key in present.values() if key in filled):
            logger.warning("%s: every weight is 1; --weight can choose among %s.", path, others)
        return np.ones(len(edges))
    if missing := sum(key not in data for *_, data in edges):
        logger.warning("%s: %d edge(s) have no %r, and count as 1.", path, missing, key)
    weights = [number(data.get(key, 1)) for *_, data in edges]
    if None in weights:
        source, target, data = edges[weights.index(None)]
        raise InputError(
            f"{path}: the edge from {shown(str(source))} to {shown(str(target))} has the weight "
            f"{shown(str(data[key]))}, which is not a finite number."
        )
    return np.array(weights)


def _positions(nodes: list[Attributes]) -> FloatArray | None:
    if not all("x" in node and "y" in node for node in nodes):
        return None
    points = np.array([[number(node[axis]) for axis in "xy"] for node in nodes], np.float64)
    # NetworkX writes 0 0 for a node that has no position.
    return points if np.isfinite(points).all() and points.any() else None


def _labels(path: Path, names: list[str], nodes: list[Attributes], options: ReadOptions) -> Table:
    rows: list[Row] = []
    for name, node in zip(names, nodes, strict=True):
        for label in options.labels:
            if label not in node:
                raise InputError(
                    f"{path}: the node {shown(name)} has no attribute {shown(label)} (--label); "
                    f"it has {', '.join(node) or 'none'}."
                )
        rows.append(Row(len(rows) + 1, [str(node[label]) for label in options.labels]))
    return Table(path, rows)
