"""An image pair from two pictures and the points of each."""

import numpy as np

from wcs_core.experiments.instances.image_set import ImagePair
from wcs_core.experiments.instances.plain_opencv import plain_opencv
from wcs_core.matcher.geometry.features import contours_at, sift_at
from wcs_core.support.arrays import ByteArray, FloatArray

# The last digits of an angle depend on the processor, and would reach the set's digest.
_ANGLE_DECIMALS = 6


@plain_opencv()
def described_pair(
    name: str,
    inliers: int,
    grey_g: ByteArray,
    points_g: FloatArray,
    grey_h: ByteArray,
    points_h: FloatArray,
) -> ImagePair:
    """Give inliers and outliers the same kind of descriptor, so that none stands out."""
    descriptors = sift_at(grey_g, points_g), sift_at(grey_h, points_h)
    angles = contours_at(grey_g, points_g), contours_at(grey_h, points_h)
    contours = (np.round(side, _ANGLE_DECIMALS) + 0.0 for side in angles)  # Adding 0 clears -0.
    return ImagePair(name, inliers, points_g, points_h, *descriptors, *contours)
