"""From points and descriptors to graphs and a label cost."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from wcs_core.matcher.geometry.alignment import TurnedCost, align, standardised
from wcs_core.matcher.geometry.delaunay import delaunay_edges
from wcs_core.support.arrays import FloatArray, IntArray
from wcs_core.support.errors import InputError

ALPHA = 0.5
# The distance, in median distances between points, that costs half of `position`.
POSITION_REACH = 0.25
CHOICES = {
    "graph": ("delaunay", "complete"),
    "alignment": ("none", "upright", "any"),
    "loss": ("squared", "robust"),
    "balance": (True, False),
}


@dataclass(frozen=True)
class ImageModel:
    """How points become a matching problem. The defaults are the paper's model.

    Attributes:
        graph: Which points are joined: "delaunay" neighbours, or all ("complete").
        balance: Scale the edge term and the descriptor cost so that a random matching pays 1 a
            pair in each. Otherwise edges have mean length 1 and descriptor distances stay as is.
        edge_scale: A factor on the edge term, after balancing.
        alignment: With "none", each graph is divided by its own mean edge length. Otherwise G is
            first brought into H's frame, allowing for a modest ("upright") or "any" turn and zoom.
        direction: An edge weighs its length plus this much of its extent along x, which makes
            the graphs directed.
        position: The most that two points pay, in the label cost, for lying apart.
        contour: The weight of the contour's orientation beside a unit-length descriptor.
        loss: The loss that `search` puts on edge differences. Other methods use the paper's F.
    """

    graph: str = "delaunay"
    balance: bool = True
    edge_scale: float = 1.0
    alignment: str = "none"
    direction: float = 0.0
    position: float = 0.0
    contour: float = 0.0
    loss: str = "squared"

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                listed = ", ".join(map(str, choices))
                raise InputError(
                    f"The image model's {name} must be one of {listed}; got {value!r}."
                )
        for name in ("edge_scale", "direction", "position", "contour"):
            value = getattr(self, name)
            if not isinstance(value, Real) or not 0 <= float(value) < np.inf:
                raise InputError(f"The image model's {name} must be a number ≥ 0; got {value!r}.")


MODELS = {
    "paper": ImageModel(),
    "upright": ImageModel(
        "complete", edge_scale=3.0, alignment="upright", direction=0.8, position=0.5, contour=0.4
    ),
    # No position cost: fitted positions would make unrelated pictures look alike.
    "invariant": ImageModel("complete", edge_scale=3.0, alignment="any"),
}


class Graphs(NamedTuple):
    """The arguments of `match` that a model decides."""

    g: FloatArray
    h: FloatArray
    cost: FloatArray | None
    alpha: float
    search_options: dict[str, Any]


def build_graphs(
    points_g: ArrayLike,
    points_h: ArrayLike,
    descriptors_g: ArrayLike | None,
    descriptors_h: ArrayLike | None,
    model: ImageModel,
    contours: tuple[FloatArray, FloatArray] | None = None,
    zoom: float | None = None,
) -> Graphs:
    """Join each set of points into a graph, and compare their descriptors if there are any.

    `contours` holds the angle of the contour through each point of G and of H, if known. For
    points with no descriptors, `zoom` takes G's lengths to H's, if that is known.
    """
    points_g, points_h = _matrices(points_g, points_h, "points")
    options = {} if model.loss == "squared" else {"loss": model.loss}
    if descriptors_g is None and descriptors_h is None:
        frame = _unlabelled_frame(points_g, points_h, model, zoom)
        return Graphs(*_weighted_graphs(*frame, model), None, 1.0, options)

    descriptors = _matrices(descriptors_g, descriptors_h, "descriptors")
    rows, columns = np.arange(len(points_g)), np.arange(len(points_h))
    if tuple(map(len, descriptors)) != (len(rows), len(columns)):
        raise InputError("The descriptors must have one row for each point.")
    turned_cost = label_cost(cdist(*descriptors), contours, model.contour)

    turn = np.zeros(1)
    if model.alignment != "none" and points_g.shape[1] != 2:
        points_g, points_h = _unlabelled_frame(points_g, points_h, model, zoom)
    elif model.alignment != "none" or model.position:
        points_g, points_h = standardised(points_g), standardised(points_h)
        if model.alignment != "none":
            points_g, turn = align(points_g, points_h, turned_cost, model.alignment == "upright")

    g, h = _weighted_graphs(points_g, points_h, model)
    cost, edge_scale = turned_cost(turn, rows, columns)[0], model.edge_scale
    if model.balance:
        cost = cost / (cost.mean() or 1.0)
        edge_scale /= _chance_edge_term(g, h) or 1.0
    if model.position:
        squares = cdist(points_g, points_h, "sqeuclidean")
        cost = cost + model.position * squares / (squares + POSITION_REACH**2)
    return Graphs(g * np.sqrt(edge_scale), h * np.sqrt(edge_scale), cost, ALPHA, options)


def _matrices(
    of_g: ArrayLike | None, of_h: ArrayLike | None, what: str
) -> tuple[FloatArray, FloatArray]:
    g, h = np.asarray(of_g, dtype=np.float64), np.asarray(of_h, dtype=np.float64)
    for side, matrix in (("G", g), ("H", h)):
        if matrix.ndim != 2 or matrix.size == 0 or not np.isfinite(matrix).all():
            raise InputError(f"The {what} of {side} must be finite numbers, with a row a point.")
    if g.shape[1] != h.shape[1]:
        raise InputError(f"The {what} of G have {g.shape[1]} columns, those of H {h.shape[1]}.")
    return g, h


def label_cost(
    distances: FloatArray, contours: tuple[FloatArray, FloatArray] | None, weight: float
) -> TurnedCost:
    """Descriptor distance, with the angle between the two contours as one more dimension."""

    def turned_cost(turns: FloatArray, rows: IntArray, columns: IntArray) -> FloatArray:
        chosen = distances[np.ix_(rows, columns)][None]
        if contours is None or not weight:
            return chosen
        angles = contours[0][rows, None] - contours[1][columns]
        # The squared chord between the doubled angles, since a contour has no front or back.
        cosine = np.multiply.outer(np.cos(2 * turns), np.cos(2 * angles))
        cosine -= np.multiply.outer(np.sin(2 * turns), np.sin(2 * angles))
        return np.asarray(np.sqrt(chosen**2 + weight**2 * np.abs(2 - 2 * cosine)))

    return turned_cost


def _unlabelled_frame(
    points_g: FloatArray, points_h: FloatArray, model: ImageModel, zoom: float | None
) -> tuple[FloatArray, FloatArray]:
    """Both sets in one unit of length. Outside the plane they are taken to share one already."""
    if model.alignment == "none" or points_g.shape[1] != 2:
        return points_g, points_h
    if zoom:
        return zoom * points_g, points_h
    return standardised(points_g), standardised(points_h)


def _weighted_graphs(
    points_g: FloatArray, points_h: FloatArray, model: ImageModel
) -> tuple[FloatArray, FloatArray]:
    """Graphs of mean weight 1: each on its own, or both together if they share a frame."""
    g, h = _weights(points_g, model), _weights(points_h, model)
    if model.alignment == "none":
        return g / _mean_weight(g), h / _mean_weight(h)
    unit = _mean_weight(g, h)
    return g / unit, h / unit


def _weights(points: FloatArray, model: ImageModel) -> FloatArray:
    weights: FloatArray = cdist(points, points)
    if model.direction:
        weights += model.direction * (points[:, 0] - points[:, :1])
    return weights * delaunay_edges(points) if model.graph == "delaunay" else weights


def _mean_weight(*graphs: FloatArray) -> float:
    edges = sum(np.count_nonzero(graph) for graph in graphs)
    return float(sum(graph.sum() for graph in graphs) / edges) if edges else 1.0


def _chance_edge_term(g: FloatArray, h: FloatArray) -> float:
    """The expected edge term, a pair, of a random matching of all the smaller graph's nodes."""
    size = min(len(g), len(h))
    if size < 2:
        return 0.0
    a, b = (graph[~np.eye(len(graph), dtype=bool)] for graph in (g, h))
    term = (size - 1) * (a.var() + b.var() + (a.mean() - b.mean()) ** 2)
    # Equal weights differ by rounding alone, which must not be blown up to a whole term.
    return float(term) if term > 1e-12 else 0.0
