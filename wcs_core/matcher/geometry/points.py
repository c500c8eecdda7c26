"""Pose two point sets as two graphs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from wcs_core.matcher.answer.arguments import Arguments
from wcs_core.matcher.geometry.graphs import Lengths, PointGraphs
from wcs_core.matcher.geometry.image_model import MODELS, build_graphs
from wcs_core.matcher.geometry.maps import radius
from wcs_core.matcher.geometry.posed import Judgement, PosedPoints
from wcs_core.matcher.geometry.registration.labels import LabelOdds
from wcs_core.matcher.geometry.sphere import charted, charts_for
from wcs_core.matcher.geometry.verdict import Verdict
from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.matcher.read.coordinates import checked_points
from wcs_core.matcher.read.matrices import as_cost
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.solvers.base import CLOCK, is_number
from wcs_core.support.arrays import FloatArray
from wcs_core.support.errors import InputError

DEFAULT_MODEL = "auto"
# Bare points and detected keypoints have no way up, so for them the two are one model.
ANY_TURN = (DEFAULT_MODEL, "invariant")
# Tuned: a scan has this many points or more, in patches at most this thick for their width.
SCAN_POINTS, SCAN_THICKNESS = 300, 0.3

IF_RELATED = (
    "If you know that they correspond, as two specimens do, related=True (--related) gives the "
    "best pairs all the same."
)
SCANS = (
    " These look like 3-D scans of a surface, whose points have no partners of their own: "
    "register those with Open3D."
)


def pose_points(
    points_g: ArrayLike | Nodes,
    points_h: ArrayLike | Nodes,
    cost: Any,
    model: str | None,
    scale: float | None,
    mirror: bool = True,
) -> PosedPoints:
    """Join each set into a graph. The default model weighs every edge by its length in G's unit."""
    model = checked_model(model)
    (given_g, longitude_g), (given_h, longitude_h) = map(
        _coordinates, (points_g, points_h), ("points_g", "points_h")
    )
    charts = charts_for((given_g, given_h), (longitude_g, longitude_h))
    g, h = charted(given_g, charts[0]), charted(given_h, charts[1])
    if g.shape[1] != h.shape[1]:
        raise InputError(
            f"points_g has {g.shape[1]} coordinates a point, but points_h has {h.shape[1]}."
        )
    if scale is not None and model not in ANY_TURN:
        raise InputError("scale applies only to the model 'invariant', and to 'auto'.")
    if scale is not None and not (is_number(scale) and 1e-100 < scale < 1e100):
        raise InputError(f"scale must be a positive number, not {scale!r}.")
    if not isinstance(mirror, bool | np.bool_):
        raise InputError(f"mirror must be True or False, not {mirror!r}.")
    scale = scale and float(scale)
    cost = None if cost is None else as_cost(cost, range(len(g)), range(len(h)))

    def build(verdict: Verdict) -> PointGraphs:
        if model not in ANY_TURN:
            graphs = build_graphs(g, h, None, None, MODELS[model], zoom=verdict.scale)
            return PointGraphs(graphs.g, graphs.h, cost, None, graphs.search_options)
        unit = scale or verdict.scale or _estimated_scale(g, h)
        return PointGraphs(Lengths(g), Lengths(h, unit), cost, scale=unit)

    def judge(asked: Arguments) -> Judgement:
        verdict = registered(g, h, cost, scale, asked, bool(mirror))
        return verdict, lambda: build(verdict)

    hint = "Check the scale" if scale else "Give the scale if you know it, fix a known pair"
    hint += ", see whether the cost forbids the true pairs" * (cost is not None)
    hint += ", allow a mirror image" * (not mirror)
    why_empty = (
        f"No map lays more points of G on points of H than chance would. {hint}, or give a size. "
        f"{IF_RELATED}{SCANS * (_is_scan(g) and _is_scan(h))}"
    )
    is_named = model not in ANY_TURN
    return PosedPoints(
        given_g, given_h, cost, judge, why_empty, is_named, None, bool(mirror), charts
    )


def _coordinates(points: ArrayLike | Nodes, argument: str) -> tuple[FloatArray, int | None]:
    if isinstance(points, Nodes):
        return checked_points(points.points, argument), points.longitude_column
    return checked_points(points, argument), None


def registered(
    g: FloatArray,
    h: FloatArray,
    cost: PairCost | None,
    scale: float | None,
    asked: Arguments,
    mirror: bool = True,
) -> Verdict:
    """The verdict of the points' positions, and of their labels unless alpha rules those out."""
    with CLOCK.paused():  # Numba is slow to import, and photographs seldom need it.
        from wcs_core.matcher.geometry.registration.register import register

    labels = LabelOdds.of(cost or PairCost.zero(len(g), len(h)), asked.fixed, asked.alpha != 1)
    return register(g, h, labels, scale, mirror, asked.related, asked.control, asked.k)


def _is_scan(points: FloatArray) -> bool:
    """Whether many points in space lie on a curved surface: flat nearby, but not as a whole."""
    if points.shape[1] != 3 or len(points) < SCAN_POINTS:
        return False
    near = points[KDTree(points).query(points[:: len(points) // 100], 12)[1]]
    local = np.linalg.svd(near - near.mean(axis=1, keepdims=True), compute_uv=False)
    whole = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    is_flat = local[:, 2] < SCAN_THICKNESS * local[:, 1]
    return bool(is_flat.mean() > 0.5 and whole[2] > 0.05 * whole[1])


def _estimated_scale(g: FloatArray, h: FloatArray) -> float:
    """For sets that no map fits: in space they share a unit, and in the plane a rough shape."""
    if g.shape[1] != 2:
        return 1.0
    spread_g, spread_h = radius(g), radius(h)
    return spread_h / spread_g if spread_g and spread_h else 1.0


def checked_model(model: str | None) -> str:
    """Return the name of an image model, the default for None."""
    names = (DEFAULT_MODEL, *MODELS)
    if model is not None and (not isinstance(model, str) or model not in names):
        raise InputError(f"model {model!r} is unknown; the models are: {', '.join(names)}.")
    return model or DEFAULT_MODEL
