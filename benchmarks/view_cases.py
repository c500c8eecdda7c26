"""Pairs of photographs whose true correspondence is known, and the usual OpenCV recipe."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import cv2
import numpy as np
from skimage import data

from wcs_core.matcher.read.images import to_grey
from wcs_core.support.arrays import ByteArray, FloatArray

TUNING = ("camera", "coffee", "gravel", "coins", "text")
HELD_OUT = ("astronaut", "chelsea", "rocket", "brick", "grass", "immunohistochemistry")
RIGHT_WITHIN = 3.0


class Views(NamedTuple):
    """`truth` moves points of G into H: to infinity if H lacks them, and NaN if it is unknown."""

    g: ByteArray
    h: ByteArray
    truth: Callable[[FloatArray], FloatArray]


def picture(name: str) -> ByteArray:
    return to_grey(getattr(data, name)())


def slanted(rng: np.random.Generator, names: tuple[str, ...], degrees: float) -> Views:
    """The first picture as a wall, seen from this far to a random side, turned and zoomed."""
    wall = picture(names[0])
    height, width = wall.shape
    slant, size = np.radians(degrees), max(wall.shape)
    tilt = np.array([[np.cos(slant), 0, 0], [0, 1, 0], [np.sin(slant) / (1.5 * size), 0, 1]])
    matrix = _shift(size / 2, size / 2) @ _turn(rng, rng.uniform(0.7, 1.1)) @ tilt
    matrix = matrix @ _turn(rng, 1) @ _shift(-width / 2, -height / 2)
    return Views(
        _exposed(rng, wall),
        _exposed(rng, _warped(wall, matrix, size, size)),
        partial(_moved, matrix),
    )


def small_object(rng: np.random.Generator, names: tuple[str, ...]) -> Views:
    """A 90×110 patch of the first picture on two others, the second time stretched by 1.5."""
    source, g, h = (picture(name).copy() for name in names[:3])
    top, left = (np.array(source.shape) - [110, 90]) * rng.uniform(0.3, 0.7, 2)
    patch = source[int(top) : int(top) + 110, int(left) : int(left) + 90]
    y, x = (rng.integers(0, side - 110) for side in g.shape)
    g[y : y + 110, x : x + 90] = patch
    middle = np.array(h.shape[::-1]) * rng.uniform(0.4, 0.6, 2)
    placing = _shift(*middle) @ _turn(rng, 1) @ np.diag([1.5, 1, 1]) @ _shift(-45, -55)
    cover = _warped(np.full_like(patch, 255), placing, *h.shape[::-1]) > 254
    h[cover] = _warped(patch, placing, *h.shape[::-1])[cover]

    def truth(points: FloatArray) -> FloatArray:
        on_patch = (abs(points - [x + 44.5, y + 54.5]) < [48, 58]).all(axis=1, keepdims=True)
        return np.where(on_patch, _moved(placing, points - [x, y]), np.inf)

    return Views(_exposed(rng, g), _exposed(rng, h), truth)


def stereo(rng: np.random.Generator, names: tuple[str, ...]) -> Views:
    """Middlebury's motorcycle, with the right view turned and zoomed."""
    left, right, disparity = data.stereo_motorcycle()
    matrix = _shift(400, 400) @ _turn(rng, rng.uniform(0.7, 1)) @ _shift(-370, -250)

    def truth(points: FloatArray) -> FloatArray:
        shifts = disparity[tuple(np.rint(points[:, ::-1]).astype(int).T)]
        shifts = np.where(np.isfinite(shifts), shifts, np.nan)
        return _moved(matrix, points - np.outer(shifts, [1, 0]))

    return Views(to_grey(left), _warped(to_grey(right), matrix, 800, 800), truth)


def unrelated(rng: np.random.Generator, names: tuple[str, ...]) -> Views:
    g, h = (_exposed(rng, picture(name)) for name in names[:2])
    return Views(g, h, lambda points: np.full_like(points, np.inf))


def scored(views: Views, x: FloatArray, y: FloatArray) -> tuple[int, int]:
    """The right pairs, and all whose truth is known. A pair of places counts once."""
    ends = np.unique(np.hstack([x, y]).round(2), axis=0)
    misses = np.linalg.norm(views.truth(ends[:, :2]) - ends[:, 2:], axis=1)
    return int((misses < RIGHT_WITHIN).sum()), int((~np.isnan(misses)).sum())


def opencv(views: Views, planar: bool) -> tuple[FloatArray, FloatArray]:
    """SIFT, Lowe's ratio test and MAGSAC, told whether the scene is flat."""
    sift = cv2.SIFT.create()
    (found_g, of_g), (found_h, of_h) = (sift.detectAndCompute(side, None) for side in views[:2])
    twos = cv2.BFMatcher().knnMatch(of_g, of_h, k=2) if min(len(found_g), len(found_h)) > 1 else []
    clear = [best for best, second in twos if best.distance < 0.8 * second.distance]
    x = np.array([found_g[one.queryIdx].pt for one in clear]).reshape(-1, 2)
    y = np.array([found_h[one.trainIdx].pt for one in clear]).reshape(-1, 2)
    if len(clear) < 8:
        return x[:0], y[:0]
    if planar:
        matrix, kept = cv2.findHomography(x, y, cv2.USAC_MAGSAC, 3.0, maxIters=10_000)
    else:
        matrix, kept = cv2.findFundamentalMat(x, y, cv2.USAC_MAGSAC, 1.0, 0.999, 10_000)
    return (x[:0], y[:0]) if matrix is None else (x[kept.ravel() > 0], y[kept.ravel() > 0])


def _shift(x: float, y: float) -> FloatArray:
    return np.array([[1, 0, x], [0, 1, y], [0, 0, 1.0]])


def _turn(rng: np.random.Generator, zoom: float) -> FloatArray:
    return np.vstack([cv2.getRotationMatrix2D((0, 0), rng.uniform(0, 360), zoom), [0, 0, 1]])


def _moved(matrix: FloatArray, points: FloatArray) -> FloatArray:
    lifted = points @ matrix[:, :2].T + matrix[:, 2]
    return lifted[:, :2] / lifted[:, 2:]


def _warped(grey: ByteArray, matrix: FloatArray, width: int, height: int) -> ByteArray:
    """Drawn at twice the size and averaged, as a camera's pixels would."""
    finer = _shift(0.5, 0.5) @ np.diag([2, 2, 1]) @ matrix
    large = cv2.warpPerspective(grey, finer, (2 * width, 2 * height))
    return np.asarray(cv2.resize(large, (width, height), interpolation=cv2.INTER_AREA), np.uint8)


def _exposed(rng: np.random.Generator, grey: ByteArray) -> ByteArray:
    lit = 255 * (grey / 255) ** rng.uniform(0.8, 1.25) + rng.normal(0, 2, grey.shape)
    return np.clip(lit, 0, 255).astype(np.uint8)


KINDS: dict[str, Callable[[np.random.Generator, tuple[str, ...]], Views]] = {
    "wall at 20°": partial(slanted, degrees=20),
    "wall at 50°": partial(slanted, degrees=50),
    "wall at 65°": partial(slanted, degrees=65),
    "small object": small_object,
    "stereo": stereo,
    "unrelated": unrelated,
}
