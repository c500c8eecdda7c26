"""From points and descriptors to graphs and a label cost."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from wcs_core.errors import InputError
from wcs_core.instances.delaunay import delaunay_edges
from wcs_core.instances.instance import Floats

GRAPHS = ("delaunay", "complete")
ALPHA = 0.5


@dataclass(frozen=True)
class ImageModel:
    """How points become a matching problem. The defaults are the paper's model.

    Attributes:
        graph: Which points are joined: "delaunay" neighbours, or all ("complete").
        balance: Scale both terms of F so that a random matching pays 1 a pair in each.
            Otherwise edges have mean length 1 and the cost is the plain descriptor distance.
        edge_scale: A factor on the edge term, after balancing.
    """

    graph: str = "delaunay"
    balance: bool = True
    edge_scale: float = 1.0

    def __post_init__(self) -> None:
        if self.graph not in GRAPHS:
            raise InputError(f"graph must be one of {', '.join(GRAPHS)}; got {self.graph!r}.")
        if not 0 < self.edge_scale < np.inf:
            raise InputError(f"edge_scale must be positive and finite; got {self.edge_scale}.")


MODELS = {
    "paper": ImageModel(),
    "upright": ImageModel(graph="complete"),
    "invariant": ImageModel(graph="complete"),
}


class Graphs(NamedTuple):
    """The arguments of `match` that a model decides."""

    g: Floats
    h: Floats
    cost: Floats | None
    alpha: float
    search_options: dict[str, Any]


def build_graphs(
    points_g: ArrayLike,
    points_h: ArrayLike,
    descriptors_g: ArrayLike | None,
    descriptors_h: ArrayLike | None,
    model: ImageModel,
) -> Graphs:
    """Join each set of (x, y) points into a graph, and compare their descriptors if given."""
    g = _weights(np.asarray(points_g, dtype=float), model)
    h = _weights(np.asarray(points_h, dtype=float), model)
    if descriptors_g is None or descriptors_h is None:
        return Graphs(g, h, None, 1.0, {})
    cost = cdist(np.asarray(descriptors_g), np.asarray(descriptors_h))
    edge_scale = model.edge_scale
    if model.balance:
        cost /= cost.mean() or 1.0
        edge_scale /= _chance_edge_term(g, h) or 1.0
    return Graphs(g * np.sqrt(edge_scale), h * np.sqrt(edge_scale), cost, ALPHA, {})


def _weights(points: Floats, model: ImageModel) -> Floats:
    lengths = cdist(points, points)
    if model.graph == "delaunay":
        lengths *= delaunay_edges(points)
    return lengths / lengths[lengths > 0].mean() if lengths.any() else lengths


def _chance_edge_term(g: Floats, h: Floats) -> float:
    """The expected edge term, a pair, of a random matching of all the smaller graph's nodes."""
    size = min(len(g), len(h))
    if size < 2:
        return 0.0
    a, b = (graph[~np.eye(len(graph), dtype=bool)] for graph in (g, h))
    return float((size - 1) * (a.var() + b.var() + (a.mean() - b.mean()) ** 2))
