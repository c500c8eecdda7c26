"""Every SIFT keypoint of a photograph, and the pairs that look alike and move alike."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from wcs_core.matcher.geometry.features import DESCRIPTOR_LENGTH
from wcs_core.support.arrays import ByteArray, Float32Array, FloatArray, IntArray

Complex = NDArray[np.complex128]

# SIFT's pyramid takes about 250 bytes a pixel, so larger photographs are examined at this size.
MOST_PIXELS = 4_200_000
MOST_KEYPOINTS = 40_000
# Below OpenCV's default of 0.04. Faint keypoints are worth having once the geometry is known.
CONTRAST = 0.025
MOST_COMPARISONS = 200_000_000
COMPARED_AT_ONCE = 2_000_000
SUPPORTERS_ASKED = 20
# How far a neighbour may be from where a keypoint's own turn and zoom put it, as a share of the
# distance between them; and how far its turn and zoom may differ, as a complex logarithm.
STRAY, FRAME_TOLERANCE = 0.6, 0.7
# Keypoints within this many pixels are one place, seen at several scales or orientations.
SAME_PLACE = 4.0


@dataclass(frozen=True, eq=False)
class Keypoints:
    """Places in the picture's own pixels, strongest first.

    Attributes:
        frames: Each one's size and orientation, as a complex number.
        descriptors: RootSIFT, of unit length.
        pixel: The side of a pixel that was examined; above 1 if the picture was shrunk.
    """

    points: FloatArray
    frames: Complex
    descriptors: Float32Array
    pixel: float

    def __len__(self) -> int:
        return len(self.points)


class Lookalikes(NamedTuple):
    """One-to-one pairs, clearest first, with the ratio of each distance to the runner-up's."""

    pairs: IntArray
    ratios: FloatArray


def find_keypoints(grey: ByteArray, most_pixels: int = MOST_PIXELS) -> Keypoints:
    """A blank picture has none."""
    pixel = max(1.0, float(np.sqrt(grey.size / most_pixels)))
    extent = np.array(grey.shape[::-1])
    width, height = np.maximum(np.rint(extent / pixel), 1).astype(int).tolist()
    small = cv2.resize(grey, (width, height), interpolation=cv2.INTER_AREA)
    sift = cv2.SIFT.create(MOST_KEYPOINTS, contrastThreshold=CONTRAST, enable_precise_upscale=True)
    keypoints, found = sift.detectAndCompute(small, None)
    table = np.array([(*k.pt, k.size, k.angle, -k.response) for k in keypoints]).reshape(-1, 5)
    order = np.lexsort(table.T)
    table = table[order]
    counts = np.asarray(found if keypoints else [], np.float32).reshape(-1, DESCRIPTOR_LENGTH)[
        order
    ]
    return Keypoints(
        (table[:, :2] + 0.5) * extent / (width, height) - 0.5,
        pixel * table[:, 2] * np.exp(1j * np.radians(table[:, 3])),
        np.sqrt(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)),
        pixel,
    )


def lookalikes(g: Keypoints, h: Keypoints) -> Lookalikes:
    """Each keypoint of G with the most similar one of H, unless another has a better claim."""
    rows = np.arange(0, len(g), len(g) * len(h) // MOST_COMPARISONS + 1)
    parts = []
    for block in np.array_split(rows, len(rows) * len(h) // COMPARED_AT_ONCE + 1):
        cosines, own = g.descriptors[block] @ h.descriptors.T, np.arange(len(block))
        columns = cosines.argmax(axis=1)
        best = cosines[own, columns]
        cosines[own, columns] = 0
        parts.append((columns, best, cosines.max(axis=1)))
    columns, best, second = (np.concatenate(part) for part in zip(*parts, strict=True))
    ratios = np.sqrt(np.maximum(1 - best, 1e-6) / np.maximum(1 - second, 1e-6), dtype=np.float64)
    claims = np.argsort(-best, kind="stable")
    kept = claims[np.unique(columns[claims], return_index=True)[1]]
    kept = kept[np.argsort(ratios[kept], kind="stable")]
    return Lookalikes(np.column_stack([rows[kept], columns[kept]]), ratios[kept])


def supporters(g: Keypoints, h: Keypoints, pairs: IntArray) -> IntArray:
    """For each pair, how many pairs nearby are turned, zoomed and placed as it predicts."""
    if len(pairs) < 2:
        return np.zeros(len(pairs), dtype=np.int64)
    x, y = g.points[pairs[:, 0]], h.points[pairs[:, 1]]
    near = KDTree(x).query(x, min(SUPPORTERS_ASKED, len(pairs)))[1]
    steps_g, steps_h = ((side[near] - side[:, None]) @ [1, 1j] for side in (x, y))
    factors = h.frames[pairs[:, 1]] / g.frames[pairs[:, 0]]
    expected = factors[:, None] * steps_g
    agree = abs(steps_h - expected) < STRAY * abs(expected)
    agree &= abs(np.log(factors[near] / factors[:, None])) < FRAME_TOLERANCE
    agree &= (abs(steps_g) > SAME_PLACE * g.pixel) & (abs(steps_h) > SAME_PLACE * h.pixel)
    return np.asarray(agree.sum(axis=1))


def frames_agree(
    g: Keypoints, h: Keypoints, pairs: IntArray, linear: FloatArray
) -> NDArray[np.bool_]:
    """Whether each pair's size and orientation change as its own linear map would have them."""
    frames = g.frames[pairs[:, 0]]
    (a, b), (c, d) = linear.transpose(1, 2, 0)
    # An orientation is a gradient's, which follows the inverse transpose.
    turned = d * frames.real - c * frames.imag + 1j * (a * frames.imag - b * frames.real)
    area = a * d - b * c
    with np.errstate(divide="ignore", invalid="ignore"):  # a mirrored or flat map agrees with none
        expected = turned / abs(turned) * abs(frames) * np.sqrt(area)
        return np.asarray(abs(np.log(h.frames[pairs[:, 1]] / expected)) < FRAME_TOLERANCE)


@dataclass(frozen=True, eq=False)
class DescriptorCost:
    """The distances between two sets of descriptors, worked out when they are indexed."""

    g: Float32Array
    h: Float32Array

    def __getitem__(self, pairs: tuple[IntArray | int, IntArray | int]) -> FloatArray:
        return np.linalg.norm(self.g[pairs[0]] - self.h[pairs[1]], axis=-1).astype(np.float64)
