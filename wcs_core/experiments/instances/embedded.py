"""The two image sets that need no download, made from photographs inside scikit-image."""

import cv2
import numpy as np
import skimage.data
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from wcs_core.experiments.instances.described import described_pair
from wcs_core.experiments.instances.image_set import ImagePair
from wcs_core.experiments.instances.plain_opencv import plain_opencv
from wcs_core.matcher.geometry.features import detect_keypoints, grey_of, inside_image, spread_out
from wcs_core.support.arrays import BoolArray, ByteArray, FloatArray

CANDIDATES = 600
MARGIN = 4.0
SPACING = 6.0
INLIER_SHARE = 0.45

PHOTOGRAPHS = ("astronaut", "rocket", "camera", "chelsea", "coffee")
WARPS_PER_PHOTOGRAPH = 4
WARPED_POINTS = 140
TURN_DEGREES = (20.0, 40.0)
ZOOM = (0.7, 0.95)
CORNER_SHIFT = 0.12
BLUR = 1.5
PIXEL_NOISE = 8.0
POINT_NOISE = 2.0


@plain_opencv()
def stereo_pairs() -> list[ImagePair]:
    """The Middlebury motorcycle, with correspondences from its measured disparity."""
    left, right, disparity = skimage.data.stereo_motorcycle()
    left, right = grey_of(left), grey_of(right)
    points_left = np.round(detect_keypoints(left, CANDIDATES)[0])
    columns, rows = points_left.astype(int).T
    seen = visible_in_right(disparity)[rows, columns]
    points_left = points_left[seen]
    points_right = points_left.copy()
    points_right[:, 0] -= disparity[rows[seen], columns[seen]]
    rng = np.random.default_rng(0)
    return [_split("motorcycle", left, points_left, right, points_right, CANDIDATES, rng)]


def visible_in_right(disparity: NDArray[np.floating]) -> BoolArray:
    """The left image's pixels that have a measured disparity and are not hidden on the right.

    A pixel is hidden when one further right in its row, which must then be nearer to the
    camera, lands on or beyond its own place. Half a pixel allows for measurement noise.
    """
    known = np.isfinite(disparity)
    landing = np.where(known, np.arange(disparity.shape[1]) - disparity, np.inf)
    leftmost_from_here = np.minimum.accumulate(landing[:, ::-1], axis=1)[:, ::-1]
    return np.asarray(known & (landing >= 0) & (landing <= leftmost_from_here + 0.5))


@plain_opencv()
def warped_pairs() -> list[ImagePair]:
    """Each photograph against seeded, degraded perspective warps of itself."""
    pairs = []
    for number, name in enumerate(PHOTOGRAPHS):
        grey = grey_of(getattr(skimage.data, name)())
        points = detect_keypoints(grey, CANDIDATES)[0]
        for warp in range(WARPS_PER_PHOTOGRAPH):
            rng = np.random.default_rng([number, warp])
            homography = _random_homography(grey.shape, rng)
            warped = _degraded_warp(grey, homography, rng)
            moved = np.asarray(cv2.perspectiveTransform(points[None], homography)[0], np.float64)
            moved += POINT_NOISE * rng.standard_normal(moved.shape)
            label = f"{name}-warp{warp + 1}"
            pairs.append(_split(label, grey, points, warped, moved, WARPED_POINTS, rng))
    return pairs


def _random_homography(shape: tuple[int, ...], rng: np.random.Generator) -> FloatArray:
    extent = np.array([shape[1], shape[0]])
    corners = extent * np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    angle = np.radians(rng.choice([-1, 1]) * rng.uniform(*TURN_DEGREES))
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    shifted = corners - extent / 2 + extent * rng.uniform(-CORNER_SHIFT, CORNER_SHIFT, (4, 2))
    moved = rng.uniform(*ZOOM) * shifted @ turn + extent / 2
    homography = cv2.getPerspectiveTransform(corners.astype(np.float32), moved.astype(np.float32))
    return np.asarray(homography, dtype=np.float64)


def _degraded_warp(grey: ByteArray, homography: FloatArray, rng: np.random.Generator) -> ByteArray:
    # A flat fill, since a mirrored border would show the same spots a second time.
    warped = cv2.warpPerspective(grey, homography, grey.shape[::-1], borderValue=(grey.mean(),))
    relit = 255 * gaussian_filter(warped / 255.0, BLUR) ** rng.uniform(0.6, 1.6)
    noisy = relit + PIXEL_NOISE * rng.standard_normal(grey.shape)
    return np.asarray(np.clip(noisy, 0, 255), dtype=np.uint8)


def _split(
    name: str,
    grey_g: ByteArray,
    points_g: FloatArray,
    grey_h: ByteArray,
    points_h: FloatArray,
    limit: int,
    rng: np.random.Generator,
) -> ImagePair:
    """Deal known correspondences into inliers, outliers of G and outliers of H.

    An outlier's partner is withheld, so it has none, and nothing else sets it apart.
    """
    usable = np.flatnonzero(inside_image(points_h, grey_h.shape, MARGIN))
    dealt = rng.permutation(usable[spread_out(points_h[usable], SPACING, limit)])
    inliers = round(INLIER_SHARE * len(dealt))
    only_g, only_h = np.array_split(dealt[inliers:], 2)
    rows_g, rows_h = (np.concatenate([dealt[:inliers], only]) for only in (only_g, only_h))
    return described_pair(name, inliers, grey_g, points_g[rows_g], grey_h, points_h[rows_h])
