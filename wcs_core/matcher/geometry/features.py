"""SIFT keypoints and descriptors. Points are (x, y) in pixels, from the top left corner."""

import cv2
import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates

from wcs_core.support.arrays import BoolArray, ByteArray, Float32Array, FloatArray, IntArray
from wcs_core.support.errors import InputError

DESCRIPTOR_LENGTH = 128
ORIENTATION_BINS = 8
PATCH_SIZE = 16.0
# Looks are taken with the points' radius at this many pixels, in patches of these sizes.
LOOK_RADIUS, LOOK_SIZES, LOOK_CONTOUR = 100.0, (8.0, 20.0), 0.2
GRADIENT_BLUR = 1.0
CONTOUR_WINDOW = 2.0
# SIFT's pyramid takes about 250 bytes a pixel, so larger photographs are examined at this size.
LONGEST_SIDE = 1024
# Keypoints closer than this share of the image's diagonal count as one place.
SPACING = 0.012


def detect_keypoints(grey: ByteArray, limit: int) -> tuple[FloatArray, Float32Array]:
    """Up to `limit` well separated keypoints, strongest first, with unit-length descriptors.

    Each descriptor follows its keypoint's own scale and orientation, so it survives a zoom or
    a rotation. Do not compare it with those of `sift_at`. A blank image has no keypoints.
    """
    if limit < 1:
        raise InputError(f"The number of keypoints must be at least 1; got {limit}.")
    small, shrink = _shrunk(grey)
    keypoints, found = cv2.SIFT.create().detectAndCompute(small, None)
    if not keypoints:
        return np.empty((0, 2)), np.empty((0, DESCRIPTOR_LENGTH), dtype=np.float32)
    points = (np.array([keypoint.pt for keypoint in keypoints]) + 0.5) / shrink - 0.5
    descriptors = _unit_length(np.asarray(found, dtype=np.float32))
    # A place can have several orientations. Prefer the one that most gradients point along,
    # since that choice, unlike the first or the smallest angle, survives a rotation.
    along = descriptors[:, ::ORIENTATION_BINS].sum(axis=1)
    ranked = np.lexsort((*points.T, -along, [-keypoint.response for keypoint in keypoints]))
    kept = ranked[spread_out(points[ranked], SPACING * float(np.hypot(*grey.shape)), limit)]
    return points[kept], descriptors[kept]


def sift_at(grey: ByteArray, points: FloatArray, turn: float = 0.0) -> Float32Array:
    """Unit-length descriptors of one fixed size, a row for each of `points`.

    They are upright, or follow a picture that is turned by `turn` radians from x towards y.
    """
    check_inside(points, grey, "the image")
    if len(points) == 0:
        return np.empty((0, DESCRIPTOR_LENGTH), dtype=np.float32)
    small, shrink = _shrunk(grey)
    places = (points + 0.5) * shrink - 0.5
    return _unit_length(_sift(small, places, (PATCH_SIZE,), turn))


def contours_at(grey: ByteArray, points: FloatArray) -> FloatArray:
    """The angle of the contour's normal at each point, modulo pi, from the structure tensor."""
    small, shrink = _shrunk(grey)
    along_x, along_y = (
        gaussian_filter(small.astype(np.float64), GRADIENT_BLUR, order=order)
        for order in ((0, 1), (1, 0))
    )
    # Squaring doubles the angle, so the opposite gradients on the two sides of a line add up.
    doubled = gaussian_filter((along_x + 1j * along_y) ** 2, CONTOUR_WINDOW)
    places = (points + 0.5) * shrink - 0.5
    return np.asarray(
        np.angle(map_coordinates(doubled, places.T[::-1], order=1, mode="nearest")) / 2
    )


def looks_at(grey: ByteArray, points: FloatArray, radius: float, turn: float = 0.0) -> FloatArray:
    """A row for each point: RootSIFT at two sizes in proportion to `radius`, and the contour.

    Like objects then look alike however large they are in their pictures. `turn` is `sift_at`'s.
    """
    zoom = min(LOOK_RADIUS / radius, LONGEST_SIDE / max(np.ptp(points, axis=0).max(), 1))
    margin = 4 * max(LOOK_SIZES) / zoom
    low = (points.min(axis=0) - margin).clip(0).astype(int)
    high = (points.max(axis=0) + margin).astype(int) + 2
    part = grey[low[1] : high[1], low[0] : high[0]]
    extent = np.array(part.shape[::-1])
    size = np.maximum(np.rint(zoom * extent), 2).astype(int)
    way = cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC
    part = np.asarray(cv2.resize(part, size.tolist(), interpolation=way), dtype=np.uint8)
    places = (points - low + 0.5) * size / extent - 0.5
    counts = _sift(part, places, LOOK_SIZES, turn).reshape(len(points), -1)
    contours = 2 * (contours_at(part, places) - turn)
    sides = LOOK_CONTOUR * np.column_stack([np.cos(contours), np.sin(contours)])
    return np.hstack([_unit_length(np.sqrt(counts)), sides])


def check_inside(points: FloatArray, grey: ByteArray, image_name: str) -> None:
    """Refuse points beyond the image, which usually means that x and y were swapped."""
    outside = ~inside_image(points, grey.shape, margin=-1.0)
    if outside.any():
        row = int(np.argmax(outside))
        (x, y), (height, width) = points[row], grey.shape
        raise InputError(
            f"Point {row + 1} (x = {x:g}, y = {y:g}) is outside {image_name}, which is {width} "
            f"pixels wide and {height} high. Points are (x, y) from the top left corner."
        )


def grey_of(image: ByteArray) -> ByteArray:
    """The luminance of an RGB image; a grey one as it is."""
    if image.ndim == 2:
        return image
    return np.asarray(cv2.cvtColor(np.ascontiguousarray(image), cv2.COLOR_RGB2GRAY), np.uint8)


def inside_image(points: FloatArray, shape: tuple[int, ...], margin: float) -> BoolArray:
    """Which points lie at least `margin` pixels within an image of this (height, width)."""
    last_pixel = np.array([shape[1], shape[0]]) - 1
    return np.asarray(((points >= margin) & (points <= last_pixel - margin)).all(axis=1))


def spread_out(points: FloatArray, spacing: float, limit: int) -> IntArray:
    """The first `limit` rows that keep `spacing` away from every row kept before them."""
    free = np.ones(len(points), dtype=bool)
    kept: list[int] = []
    while len(kept) < limit and free.any():
        kept.append(int(np.argmax(free)))
        free &= np.linalg.norm(points - points[kept[-1]], axis=1) > spacing
    return np.array(kept, dtype=np.int64)


def _sift(
    grey: ByteArray, points: FloatArray, sizes: tuple[float, ...], turn: float
) -> Float32Array:
    degrees = float(np.degrees(turn) % 360)
    keypoints = [cv2.KeyPoint(x, y, size, degrees) for x, y in points.tolist() for size in sizes]
    return np.asarray(cv2.SIFT.create().compute(grey, keypoints)[1], dtype=np.float32)


def _shrunk(grey: ByteArray) -> tuple[ByteArray, FloatArray]:
    """The image within `LONGEST_SIDE`, and the (x, y) factors by which it shrank."""
    extent = np.array(grey.shape[::-1])
    if extent.max() <= LONGEST_SIDE:
        return np.ascontiguousarray(grey), np.ones(2)
    width, height = (max(1, round(side * LONGEST_SIDE / extent.max())) for side in extent)
    small = cv2.resize(grey, (width, height), interpolation=cv2.INTER_AREA)
    return np.asarray(small, dtype=np.uint8), np.array([width, height]) / extent


def _unit_length(descriptors: Float32Array) -> Float32Array:
    # OpenCV's entries are whole numbers, so only a flat patch has a norm below 1.
    norms = np.maximum(np.linalg.norm(descriptors, axis=1, keepdims=True), 1)
    return np.asarray(descriptors / norms, dtype=np.float32)
