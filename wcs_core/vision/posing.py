"""Pose two point sets or two photographs as two graphs and a label cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.spatial.distance import cdist

from wcs_core.errors import InputError
from wcs_core.instances.image_model import MODELS, build_graphs
from wcs_core.io.images import to_grey
from wcs_core.io.limits import MAX_NODES, check_nodes
from wcs_core.problem import FloatArray
from wcs_core.solvers.base import is_number, is_whole
from wcs_core.vision.scale import pairs_by_cost, pairs_by_shape, relative_scale

DEFAULT_MODEL = "invariant"
DEFAULT_KEYPOINTS = 100
_DETECTED = 1_500


@dataclass(frozen=True, eq=False)
class Posed:
    """A matching problem, with the settings that suit it and the points that it came from."""

    g: FloatArray
    h: FloatArray
    cost: FloatArray | None
    alpha: float | None = None
    search_options: Mapping[str, Any] = field(default_factory=dict)
    points: Sequence[FloatArray] = ()
    scale: float | None = None

    def arguments(
        self, method: str, alpha: float | None, options: Mapping[str, Any] | None
    ) -> dict[str, Any]:
        """Keyword arguments for `match`, in which the caller's own settings prevail."""
        if method == "search" and (options is None or isinstance(options, Mapping)):
            options = {**self.search_options, **(options or {})}
        alpha = self.alpha if alpha is None else alpha
        return {"g": self.g, "h": self.h, "cost": self.cost, "alpha": alpha, "options": options}


def pose_points(
    points_g: ArrayLike | None,
    points_h: ArrayLike | None,
    cost: Any,
    model: str | None,
    scale: float | None,
) -> Posed:
    """Join each set into a graph. The default model weighs every edge by its length in G's unit."""
    model = _checked_model(model)
    g, h = _checked_points(points_g, "points_g"), _checked_points(points_h, "points_h")
    if g.shape[1] != h.shape[1]:
        raise InputError(
            f"points_g has {g.shape[1]} coordinates a point, but points_h has {h.shape[1]}."
        )
    if model != DEFAULT_MODEL:
        if scale is not None:
            raise InputError(f"scale applies only to the model {DEFAULT_MODEL!r}.")
        graphs = build_graphs(g, h, None, None, MODELS[model])
        return Posed(graphs.g, graphs.h, cost, None, graphs.search_options, (g, h))
    if scale is None:
        scale = relative_scale(g, h, pairs_by_shape(g, h))
    elif not is_number(scale) or scale <= 0:
        raise InputError(f"scale must be a positive number, not {scale!r}.")
    return Posed(cdist(g, g), cdist(h, h) / scale, cost, points=(g, h), scale=float(scale))


def pose_images(
    images: Sequence[NDArray[np.uint8]],
    points_g: ArrayLike | None,
    points_h: ArrayLike | None,
    keypoints: int | None,
    model: str | None,
) -> Posed:
    """Describe the user's points, or detected ones, by SIFT, and join them into graphs."""
    from wcs_core.instances import features  # OpenCV is slow to import

    model = _checked_model(model)
    greys = [to_grey(image) for image in images]
    if (points_g is None) != (points_h is None):
        raise InputError("points_g and points_h must be given together, or not at all.")
    if points_g is None:
        return _pose_detected(greys, DEFAULT_KEYPOINTS if keypoints is None else keypoints, model)
    points = _checked_points(points_g, "points_g"), _checked_points(points_h, "points_h")
    for xy, grey, side in zip(points, greys, "GH", strict=True):
        if xy.shape[1] != 2:
            raise InputError(f"The points in image {side} must have two coordinates, x and y.")
        features.check_inside(xy, grey, f"image {side}")
    descriptors = [features.sift_at(grey, xy) for grey, xy in zip(greys, points, strict=True)]
    return Posed(*build_graphs(*points, descriptors[0], descriptors[1], MODELS[model]), points)


def _pose_detected(greys: Sequence[NDArray[np.uint8]], limit: int, model: str) -> Posed:
    from wcs_core.instances import features

    if not is_whole(limit) or not 3 <= limit <= MAX_NODES:
        raise InputError(f"keypoints must be a whole number from 3 to {MAX_NODES}, not {limit!r}.")
    found = [features.detect_keypoints(grey, max(_DETECTED, limit)) for grey in greys]
    for (xy, _), side in zip(found, "GH", strict=True):
        if len(xy) < 3:
            raise InputError(
                f"Image {side} has only {len(xy)} keypoints: it is blank, tiny or blurred."
            )
    (all_g, described_g), (all_h, described_h) = found
    # The strongest keypoints of two views seldom coincide, so keep those that resemble one another.
    tentative = pairs_by_cost(cdist(described_g, described_h))
    rows, columns = np.sort(tentative[:limit], axis=0).T
    points = all_g[rows], all_h[columns]
    graphs = build_graphs(*points, described_g[rows], described_h[columns], MODELS[model])
    return Posed(*graphs, points)


def _checked_model(model: str | None) -> str:
    if model is not None and (not isinstance(model, str) or model not in MODELS):
        raise InputError(f"model {model!r} is unknown; the models are: {', '.join(MODELS)}.")
    return model or DEFAULT_MODEL


def _checked_points(points: ArrayLike | None, argument: str) -> FloatArray:
    try:
        array = np.asarray(points)
        if array.dtype.kind == "c":
            raise TypeError("it holds complex ones")
        check_nodes(argument, len(array))
        array = array.astype(np.float64)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"{argument} must be rows of real numbers: {error}.") from error
    if array.ndim != 2 or array.shape[1] not in (2, 3) or not len(array):
        raise InputError(f"{argument} must have shape (n, 2) or (n, 3), not {array.shape}.")
    if not (usable := (np.abs(array) < 1e50).all(axis=1)).all():
        raise InputError(
            f"{argument}[{usable.argmin()}] has a coordinate that is NaN, infinite or huge."
        )
    return array
