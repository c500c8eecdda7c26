"""Pairs of pictures with given points: two motorbikes, two views of a house, or nothing alike."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import scipy.io

from wcs_core.matcher.read.images import read_image, to_grey
from wcs_core.support.arrays import ByteArray, FloatArray, IntArray


class Marked(NamedTuple):
    """Two pictures and their points, of which the rows in `truth` correspond."""

    g: ByteArray
    h: ByteArray
    points_g: FloatArray
    points_h: FloatArray
    truth: IntArray


def motorbikes(data_dir: Path, numbers: Iterable[int]) -> list[Marked]:
    """Odd numbers are for tuning, and even ones are held out."""
    files = (scipy.io.loadmat(data_dir / "motorbikes" / f"pair_{n}.mat") for n in numbers)
    return [
        Marked(
            to_grey(file["I1"]),
            to_grey(file["I2"]),
            file["features1"][:, [1, 0]] - 1.0,
            file["features2"][:, [1, 0]] - 1.0,
            _diagonal(file["gTruth"].size),
        )
        for file in files
    ]


def house(data_dir: Path, first: int, last: int) -> Marked:
    folder = data_dir / "house"
    g, h = (to_grey(read_image(folder / "images" / f"house.seq{n}.png")) for n in (first, last))
    x, y = (np.loadtxt(folder / "label" / f"house{n + 1}") - 1.0 for n in (first, last))
    return Marked(g, h, x, y, _diagonal(len(x)))


def drawn(rng: np.random.Generator, pair: Marked, size: int, extra: tuple[int, int]) -> Marked:
    """`size` true pairs and some outliers on each side, shuffled.

    Where a pair of pictures has no outliers, landmarks whose partners are withheld stand in.
    """
    inliers = len(pair.truth)
    common, rest = np.split(rng.permutation(inliers), [min(size, inliers)])
    sides, places = [], []
    for points, count, spare in zip(pair[2:4], extra, (rest, rest[::-1]), strict=True):
        outliers = rng.permutation(np.arange(inliers, len(points)))
        rows = np.concatenate([common, (outliers if len(outliers) else spare)[:count]])
        order = rng.permutation(len(rows))
        sides.append(points[rows[order]])
        places.append(np.argsort(order)[: len(common)])
    return Marked(pair.g, pair.h, sides[0], sides[1], np.column_stack(places))


def turned(rng: np.random.Generator, pair: Marked) -> Marked:
    """The second picture at any angle from 60° to 300°."""
    height, width = pair.h.shape
    side = int(np.hypot(height, width))
    matrix = cv2.getRotationMatrix2D((width / 2, height / 2), rng.uniform(60, 300), 1)
    matrix[:, 2] += [(side - width) / 2, (side - height) / 2]
    picture = np.asarray(cv2.warpAffine(pair.h, matrix, (side, side)), dtype=np.uint8)
    return pair._replace(h=picture, points_h=pair.points_h @ matrix[:, :2].T + matrix[:, 2])


def scattered(rng: np.random.Generator, g: ByteArray, h: ByteArray, count: int) -> Marked:
    """Random points on two pictures."""
    x, y = (rng.uniform(0.05, 0.95, (count, 2)) * side.shape[::-1] for side in (g, h))
    return Marked(g, h, x, y, _diagonal(0))


def right_pairs(pair: Marked, found: IntArray) -> int:
    return len(set(map(tuple, pair.truth.tolist())) & set(map(tuple, found.tolist())))


def _diagonal(count: int) -> IntArray:
    return np.column_stack([np.arange(count)] * 2)
