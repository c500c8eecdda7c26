"""The places of the stars, or other small lights, in a picture of a smooth dark ground."""

import cv2
import numpy as np

from wcs_core.support.arrays import ByteArray, Float32Array, FloatArray

# Limit: the brightest stars that are kept.
MOST_STARS = 1_000
# Tuned, in pixels: the squares in which the ground is level, and the blur that brings stars out.
TILE, BLUR = 32, 1.2
# Tuned: a star stands this many standard deviations of the blurred noise above the ground.
THRESHOLD = 5.0
# Derived: in grey levels, the blurred noise of a ground that was clipped or drawn without any.
LEAST_NOISE = 0.3
# Tuned: in other pictures, more than this many pixels lie as far below the ground for each above.
MOST_DARK = 0.15
# Tuned: a hot pixel is this many times brighter than all around it.
HOT = 3.0
# Tuned: a star is placed by its light above this share of its peak, which a faint neighbour spares.
CORE = 0.4


def find_stars(grey: ByteArray) -> FloatArray:
    """Their centres of light as (x, y), brightest first. A picture of anything else has none."""
    if min(grey.shape) < TILE:
        return np.empty((0, 2))
    blurred = cv2.GaussianBlur(_without_hot_pixels(_above_ground(grey)), (0, 0), BLUR)
    sample = blurred[::4, ::4]
    level = np.median(sample)
    margin = THRESHOLD * max(np.median(abs(sample - level)) / 0.6745, LEAST_NOISE)
    if (sample < level - margin).sum() > MOST_DARK * (sample > level + margin).sum():
        return np.empty((0, 2))

    y, x = np.nonzero(is_lit := blurred > level + margin)
    spots = cv2.connectedComponents(is_lit.view(np.uint8))[1][y, x] - 1
    heights, peaks = blurred[y, x] - (level + margin), np.zeros(spots.max(initial=-1) + 1)
    np.maximum.at(peaks, spots, heights)
    weights = np.maximum(heights - CORE * peaks[spots], 0)
    totals = np.bincount(spots, weights)
    centres = np.column_stack([np.bincount(spots, weights * axis) / totals for axis in (x, y)])
    on_edge = (np.minimum(x, y) == 0) | (x == grey.shape[1] - 1) | (y == len(grey) - 1)
    totals[spots[on_edge & (weights > 0)]] = 0
    return centres[np.argsort(-totals, kind="stable")[: min(np.count_nonzero(totals), MOST_STARS)]]


def _without_hot_pixels(light: Float32Array) -> Float32Array:
    ring = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]], dtype=np.uint8)
    around = cv2.dilate(light, ring)
    return np.where(light > HOT * abs(around), around, light)


def _above_ground(grey: ByteArray) -> Float32Array:
    """The ground follows each tile's median, which a quarter of its pixels is enough to find."""
    (height, width), half = grey.shape, TILE // 2
    rows, columns = height // TILE, width // TILE
    tiles = grey[: rows * TILE : 2, : columns * TILE : 2].reshape(rows, half, columns, half)
    medians = np.median(tiles, axis=(1, 3)).astype(np.float32)
    # One more tile on each side carries a slope on to the picture's edge.
    medians = np.pad(medians, [(1, 2), (1, 2)], "reflect", reflect_type="odd")
    ground = cv2.resize(medians, None, fx=TILE, fy=TILE)[TILE:, TILE:]
    return np.asarray(grey - ground[:height, :width], dtype=np.float32)
