"""Match two point sets or two photographs."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from numpy.typing import ArrayLike

from wcs_core.matcher.geometry.photographs import pose_images
from wcs_core.matcher.geometry.points import DEFAULT_MODEL, pose_points
from wcs_core.matcher.geometry.result import PointMatching
from wcs_core.matcher.geometry.solve import solve_points
from wcs_core.matcher.pose.posing import pose_point_sets
from wcs_core.matcher.read.images import read_image, to_rgb

__all__ = ["PointMatching", "match_images", "match_points"]


def match_points(
    points_g: Any,
    points_h: Any,
    size: int | Literal["auto"] = "auto",
    *,
    scale: float | None = None,
    mirror: bool = True,
    model: str = DEFAULT_MODEL,
    label: Any = None,
    similarity: Any = None,
    cost: Any = None,
    alpha: float | None = None,
    method: str = "search",
    fixed: Any = None,
    related: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
) -> PointMatching:
    """Match two sets of points by the map that lays one on the other.

    Args:
        points_g: A point a row, with two or three coordinates; or a file or frame of points.
            Columns such as ra, dec or lon, lat are directions on a sphere, in degrees.
        points_h: The other set. It may be moved, turned, mirrored, scaled, stretched or warped.
        size: The number of pairs, or "auto". A size alone gives the likeliest pairs.
        scale: Lengths in H over lengths in G: 1 if they share a unit. By default it is estimated.
        mirror: Whether H may be a mirror image of G.
        model: "auto", which here is "invariant"; "upright" if neither set is turned; or the
            "paper"'s Delaunay graphs.

    The other arguments are those of `match`. The points of an array are named by their rows.

    Raises:
        ValueError: On bad input, naming the argument and the cause.
    """
    given = pose_point_sets(
        points_g, points_h, label=label, similarity=similarity, cost=cost, fixed=fixed
    )
    posed = pose_points(given.g, given.h, given.cost, model, scale, mirror)
    return solve_points(
        posed, size, (given.g.names, given.h.names),
        method=method, alpha=alpha, fixed=given.fixed, related=related,
        seed=seed, time_limit=time_limit, options=options,
    ).matchings[0]  # fmt: skip


def match_images(
    image_g: ArrayLike | os.PathLike[str] | str,
    image_h: ArrayLike | os.PathLike[str] | str,
    size: int | Literal["auto"] = "auto",
    *,
    points_g: ArrayLike | None = None,
    points_h: ArrayLike | None = None,
    keypoints: int | None = None,
    model: str = DEFAULT_MODEL,
    alpha: float | None = None,
    method: str = "search",
    fixed: Any = None,
    related: bool = False,
    seed: int = 0,
    time_limit: float | None = None,
    options: Mapping[str, Any] | None = None,
) -> PointMatching:
    """Match points of two photographs by their SIFT descriptors and geometry, or their stars.

    Args:
        image_g: A file, or an array of grey, RGB or RGBA pixels of any depth.
        image_h: The other photograph.
        size: The number of pairs, or "auto".
        points_g: Your own (x, y) pixels, from the top left corner of the upright picture.
            By default keypoints are detected.
        points_h: The same for `image_h`. Give both or neither.
        keypoints: The most detected keypoints of each image that take part. By default, all.
        model: "auto" finds out how the pictures are turned. The others are "invariant", "upright"
            if neither picture is turned, and the "paper"'s.

    The other arguments are those of `match`, with nodes named by their rows.

    Raises:
        ValueError: On bad input, naming the argument and the cause.
    """
    images = [
        read_image(Path(image)) if isinstance(image, str | os.PathLike) else to_rgb(image, name)
        for image, name in ((image_g, "image_g"), (image_h, "image_h"))
    ]
    posed = pose_images(images, points_g, points_h, keypoints, model)
    return solve_points(
        posed, size,
        method=method, alpha=alpha, fixed=fixed, related=related,
        seed=seed, time_limit=time_limit, options=options,
    ).matchings[0]  # fmt: skip
