"""Image pairs reduced to points and descriptors: small enough to send to every worker."""

import hashlib
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from wcs_core.support.arrays import Float32Array, FloatArray


@dataclass(frozen=True, eq=False)
class ImagePair:
    """The points of two photographs.

    The first `inliers` rows of both sides correspond in order. The other rows are outliers,
    with no partner among the other side's points.
    """

    name: str
    inliers: int
    points_g: FloatArray
    points_h: FloatArray
    descriptors_g: Float32Array
    descriptors_h: Float32Array
    contours_g: FloatArray
    contours_h: FloatArray

    def can_supply(self, m: int, n: int, size: int) -> bool:
        """Whether there are enough inliers and outliers for an instance of these sizes."""
        return (
            size <= self.inliers
            and m - size <= len(self.points_g) - self.inliers
            and n - size <= len(self.points_h) - self.inliers
        )


@dataclass(frozen=True, eq=False)
class ImageSet:
    """A named collection of image pairs."""

    name: str
    pairs: tuple[ImagePair, ...]

    @cached_property
    def digest(self) -> str:
        """A hash of the content, which changes whenever a trial's input would."""
        digest = hashlib.sha256()
        for pair in self.pairs:
            layout = (pair.name, pair.inliers, len(pair.points_g), len(pair.points_h))
            digest.update(repr(layout).encode())
            for field in fields(pair):
                if isinstance(value := getattr(pair, field.name), np.ndarray):
                    digest.update(value.tobytes())
        return digest.hexdigest()

    def eligible(self, m: int, n: int, size: int) -> list[int]:
        """The numbers of the pairs that can supply an instance of these sizes."""
        return [number for number, pair in enumerate(self.pairs) if pair.can_supply(m, n, size)]
