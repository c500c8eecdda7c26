"""The smooth map between two specimens: a Gaussian process about a similarity.

Arrays have a first axis for the fits that are made side by side. Lengths are in radii of the sets.
"""

from typing import NamedTuple

import numpy as np

from wcs_core.matcher.geometry.maps import farthest_first
from wcs_core.matcher.model.transform import bumps
from wcs_core.support.arrays import FloatArray

# The usual sizes of the shift, the stretch and the bend, and how many observations each is worth.
SPREADS, FIRMNESS = np.array([0.3, 0.15, 0.1]), np.array([1000.0, 4.0, 10.0])
BEND_HEIGHTS = {1.0: 1.0, 0.4: 0.6}  # by width
CENTRES, BENDS = 150, 30
# A point that moves the map this many times further than expected has not settled, and would
# earn evidence without limit.
MOST_OWN_PULL = 5.0
ZOOM_SPREAD, ZOOM_STEP = 0.3, 0.7


class Deformed(NamedTuple):
    """A map's posterior.

    Attributes:
        linear: Its linear part, which acts on rows.
        variances: The fitted prior variances of the shift, the stretch and the bend.
        places: Where it puts each point, with that point's own pull left out.
        doubts: The variance of that place along each axis.
        charge: What the map takes from the evidence, in nats.
    """

    linear: FloatArray
    variances: FloatArray
    places: FloatArray
    doubts: FloatArray
    charge: FloatArray


class Deformation:
    """The maps of some points. `slack` scales how far they stray from a similarity."""

    def __init__(self, points: FloatArray, slack: float, may_zoom: bool) -> None:
        self.points, self.zoom_step = points, ZOOM_STEP * may_zoom
        self.usual = (slack * SPREADS) ** 2
        centres = points[farthest_first(points, CENTRES)]
        sizes, axes = np.linalg.eigh(_kernel(centres, centres))
        kept = np.flatnonzero(sizes > 1e-4 * sizes[-1])[-BENDS:]
        bends = _kernel(points, centres) @ (axes[:, kept] / np.sqrt(sizes[kept]))
        self.features = np.column_stack([np.ones(len(points)), points, bends])
        self.kinds = np.repeat(np.eye(3), [1, points.shape[1], len(kept)], axis=0)

    def fitted(self, last: Deformed, precisions: FloatArray, pulls: FloatArray) -> Deformed:
        """Each point is drawn to pull / precision. The prior is centred on the last similarity."""
        features, dimensions = self.features, self.points.shape[1]
        left, stretches, right = np.linalg.svd(last.linear)
        zooms = stretches.mean(axis=1).clip(0.2, 5) ** self.zoom_step
        similar = left @ right * zooms[:, None, None]
        centre, prior = self.points @ similar, last.variances @ self.kinds.T

        gram = (features.T * precisions[:, None]) @ features
        gram += np.eye(features.shape[1]) / prior[:, None]
        covariance = np.linalg.inv(gram)
        weights = covariance @ (features.T @ (pulls - precisions[..., None] * centre))
        means = centre + features @ weights
        spreads = np.einsum("bmk,mk->bm", features @ covariance, features)
        rest = np.maximum(1 - spreads * precisions, 1e-3)
        places, doubts = (means - spreads[..., None] * pulls) / rest[..., None], spreads / rest

        squares = (weights**2).sum(axis=2)
        volume = np.linalg.slogdet(gram)[1] + np.log(prior).sum(axis=1) + np.log(rest).sum(axis=1)
        own = ((means - places) ** 2).sum(axis=2) / doubts
        own = np.minimum(own, MOST_OWN_PULL * dimensions * (1 - rest)).sum(axis=1)
        charge = ((squares / prior).sum(axis=1) + dimensions * volume - own) / 2
        charge += surprise(last.variances, self.usual, FIRMNESS).sum(axis=1)
        charge += (np.log(zooms) / ZOOM_SPREAD) ** 2 / 2
        # MacKay's update (Neural Computation 4, 1992), by the weights that the points determine.
        known = dimensions * (1 - covariance.diagonal(axis1=1, axis2=2) / prior) @ self.kinds
        variances = (squares @ self.kinds + FIRMNESS * self.usual) / (known + FIRMNESS)
        linear = similar + weights[:, 1 : dimensions + 1]
        return Deformed(linear, variances, places, doubts, charge)


def surprise(
    variance: FloatArray, usual: FloatArray | float, firmness: FloatArray | float
) -> FloatArray:
    """In nats, how much less likely than the usual one an inverse gamma prior finds a variance."""
    return np.asarray(firmness / 2 * (np.log(variance / usual) + usual / variance - 1))


def _kernel(points: FloatArray, centres: FloatArray) -> FloatArray:
    parts = [height**2 * bumps(points, centres, width) for width, height in BEND_HEIGHTS.items()]
    return np.asarray(np.sum(parts, axis=0))
