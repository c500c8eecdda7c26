"""Outliers for an image pair that comes with corresponding landmarks only."""

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from wcs_core.experiments.instances.described import described_pair
from wcs_core.experiments.instances.image_set import ImagePair
from wcs_core.experiments.instances.plain_opencv import plain_opencv
from wcs_core.matcher.geometry.features import detect_keypoints
from wcs_core.support.arrays import ByteArray, FloatArray

CANDIDATES = 400
# Points nearer than this share of the diagonal might show the same spot of the scene.
CLEARANCE = 0.025


@plain_opencv()
def landmark_pair(
    name: str,
    grey_g: ByteArray,
    landmarks_g: FloatArray,
    grey_h: ByteArray,
    landmarks_h: FloatArray,
) -> ImagePair:
    """Add detected keypoints to the landmarks, avoiding any that might have a partner.

    The landmarks give a smooth map from one image to the other. The two sides then take turns
    to claim their strongest keypoint that, under the map, is clear of all points claimed so far.
    """
    candidates = [detect_keypoints(grey, CANDIDATES)[0] for grey in (grey_g, grey_h)]
    places = [_carry_over(candidates[0], landmarks_g, landmarks_h), candidates[1]]
    clearance = CLEARANCE * float(np.hypot(*grey_h.shape))
    free = [(cdist(place, landmarks_h) > clearance).all(axis=1) for place in places]
    claimed: list[list[int]] = [[], []]
    while free[0].any() or free[1].any():
        for side in (0, 1):
            if free[side].any():
                row = int(np.argmax(free[side]))
                claimed[side].append(row)
                for place, still_free in zip(places, free, strict=True):
                    still_free &= np.linalg.norm(place - places[side][row], axis=1) > clearance
    points_g = np.vstack([landmarks_g, candidates[0][claimed[0]]])
    points_h = np.vstack([landmarks_h, candidates[1][claimed[1]]])
    return described_pair(name, len(landmarks_g), grey_g, points_g, grey_h, points_h)


def _carry_over(points: FloatArray, sources: FloatArray, targets: FloatArray) -> FloatArray:
    """Move `points` by an affine fit to the landmarks plus its interpolated residual."""
    centre = sources.mean(axis=0)
    from_, to = sources - centre, targets - targets.mean(axis=0)
    # Collinear landmarks say nothing about the other direction, so start from a similarity.
    factor = np.vdot(from_ @ [1, 1j], to @ [1, 1j]) / np.sum(from_**2)
    linear = np.array([[factor.real, factor.imag], [-factor.imag, factor.real]])
    linear += np.linalg.lstsq(from_, to - from_ @ linear, rcond=0.01)[0]
    residuals = targets - from_ @ linear
    # Unlike a thin-plate spline, this kernel also copes with collinear landmarks.
    bend = RBFInterpolator(sources, residuals, kernel="linear", degree=0, smoothing=1.0)
    return np.asarray((points - centre) @ linear + bend(points), dtype=np.float64)
