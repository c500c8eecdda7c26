"""Weigh whether the given points of two pictures mark the same parts of like objects.

Two animals share no exact map, so the pairing stays soft. It is judged by positions and by looks.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from wcs_core.matcher.geometry.maps import radius
from wcs_core.matcher.geometry.registration.cloud import Cloud
from wcs_core.matcher.geometry.registration.labels import LabelOdds
from wcs_core.matcher.geometry.registration.poses import places_through, soft_fits
from wcs_core.matcher.geometry.registration.soft import SoftScene
from wcs_core.matcher.geometry.rivals import Explanation, tabled
from wcs_core.matcher.solvers.base import Control
from wcs_core.support.arrays import FloatArray, IntArray

# In radians, the usual turn between upright pictures.
TURN_SPREAD = 0.3
# Each zoom is tried about the centroids, and about this many of the pairs that look most alike.
ZOOMS, ANCHORS = (0.75, 1.0, 1.3), 8
# Once detected keypoints have brought the pictures into one frame, this share of the slack is left.
LEFT_IN_ONE_FRAME = 0.1
LOOK_SHARPNESS = np.array([0.4, 0.8, 1.3, 2.0])
SAMPLE = 200


class Seen(NamedTuple):
    """Points as they lie in an upright picture, with their `looks_at`."""

    points: FloatArray
    looks: FloatArray


class Known(NamedTuple):
    """What the caller has said."""

    labels: LabelOdds
    related: bool
    control: Control


class Resemblance(NamedTuple):
    """The ways to lay G on H, best first.

    Attributes:
        by_looks: The looks' share of the best one's evidence.
        turn: What it leaves of the turn from G to H.
    """

    explanations: list[Explanation]
    by_looks: float
    turn: float

    @property
    def evidence(self) -> float:
        return self.explanations[0].evidence

    def charged(self, nats: float) -> "Resemblance":
        less = [one._replace(evidence=one.evidence - nats) for one in self.explanations]
        return self._replace(explanations=less)


def resemblance(g: Seen, h: Seen, known: Known, one_scene: bool = False) -> Resemblance:
    """For pictures that are about the same way up. See `_Looks` for `one_scene`."""
    x, y = ((side.points - side.points.mean(axis=0)) / radius(side.points) for side in (g, h))
    looks = _Looks(g, h, known.labels, one_scene)
    pivots = [(0.0, 0.0), *((x[row], y[column]) for row, column in looks.anchors)]
    starts = [zoom * (x - ours) + theirs for ours, theirs in pivots for zoom in ZOOMS]
    starts += places_through(x, y, known.labels.fixed, mirror=False)
    return _fitted(x, y, looks, starts, known, 1.0)


def resemblance_in_one_frame(g: Seen, h: Seen, known: Known) -> Resemblance:
    """For two views of one scene, of which the second has been redrawn to lie on the first."""
    x, y = ((side.points - g.points.mean(axis=0)) / radius(g.points) for side in (g, h))
    return _fitted(x, y, _Looks(g, h, known.labels, True), [x], known, LEFT_IN_ONE_FRAME)


class _Looks:
    """How much more alike two points look than each of them does to the other picture's.

    In two views of one flat scene any two points in about the same place look alike, so there
    looks can only count against a pair.
    """

    def __init__(self, g: Seen, h: Seen, labels: LabelOdds, one_scene: bool) -> None:
        self.labels, self.most = labels, 0.0 if one_scene else np.inf
        # Centred and scaled, so that neither a common look nor a rare one earns much by itself.
        self.g, self.h = (
            centred / np.linalg.norm(centred, axis=1, keepdims=True).clip(1e-3)
            for centred in (side.looks - side.looks.mean(axis=0) for side in (g, h))
        )
        steps = len(self.g) // SAMPLE + 1, len(self.h) // SAMPLE + 1
        products = self.g[:: steps[0]] @ self.h[:: steps[1]].T
        self.spread = max(products.std(), 1e-3)
        scores = products.reshape(-1, 1) / self.spread * LOOK_SHARPNESS
        self.baselines = logsumexp(scores, axis=0) - np.log(products.size)
        best = np.argsort(-products, axis=None, kind="stable")[:ANCHORS]
        self.anchors = np.column_stack(np.unravel_index(best, products.shape)) * steps

    def log_ratios(self, pairs: IntArray) -> FloatArray:
        """A column for each sharpness."""
        products = np.einsum("pd,pd->p", self.g[pairs[:, 0]], self.h[pairs[:, 1]])[:, None]
        ratios = products / self.spread * LOOK_SHARPNESS - self.baselines
        return np.asarray(np.minimum(ratios, self.most) + self.labels.likeness(pairs))


def _fitted(
    x: FloatArray,
    y: FloatArray,
    looks: _Looks,
    starts: list[FloatArray],
    known: Known,
    slack: float,
) -> Resemblance:
    scene = SoftScene(x, Cloud(y), looks.log_ratios, known.labels.fixed, known.related, slack)
    fits = soft_fits(scene, np.empty((0, 2, 2)), starts, known.control)
    turns = [np.arctan2(fit.linear[0, 1] - fit.linear[1, 0], fit.linear.trace()) for fit in fits]
    explanations = [
        Explanation(
            tabled(fit.pairs, fit.chances, (len(x), len(y))),
            fit.gains,
            fit.evidence - (turn / TURN_SPREAD) ** 2 / 2,
            related=known.related,
        )
        for fit, turn in zip(fits, turns, strict=True)
    ]
    order = np.argsort([-one.evidence for one in explanations], kind="stable")
    best = order[0]
    return Resemblance([explanations[k] for k in order], fits[best].by_likeness, turns[best])
