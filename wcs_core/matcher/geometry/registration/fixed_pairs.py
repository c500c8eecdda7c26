"""Whether the caller's fixed pairs, taken alone, show that two sets are related."""

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import gammaln, logsumexp

from wcs_core.matcher.geometry.maps import fits, similarity
from wcs_core.matcher.geometry.registration.growth import Overlay, Scene
from wcs_core.support.arrays import IntArray

# Some may be mistakes, so the worst are left out in turn: this share at a time, down to that share.
DROPPED, LEAST_KEPT = 0.1, 0.5
SAMPLE = 50


def fixed_overlay(scene: Scene) -> Overlay | None:
    """The best map through most of them. Nothing was searched for, so nothing pays for a search."""
    pairs, overlays = scene.labels.fixed, []
    while len(pairs) >= max(3, LEAST_KEPT * len(scene.labels.fixed)):
        x, y = scene.g.points[pairs[:, 0]], scene.h.points[pairs[:, 1]]
        if not (found := _overlays(scene, pairs)):
            break
        overlays += found
        misses = ((similarity(x, y).transform(x) - y) ** 2).sum(axis=1)
        pairs = pairs[np.argsort(misses, kind="stable")[: int((1 - DROPPED) * len(pairs))]]
    return max(overlays, key=lambda one: one.evidence, default=None)


def _overlays(scene: Scene, pairs: IntArray) -> list[Overlay]:
    """The evidence is against partners that were named at random."""
    x, y = scene.g.points[pairs[:, 0]], scene.h.points[pairs[:, 1]]
    (count, dimensions), given = x.shape, len(scene.labels.fixed)
    choice = gammaln(given + 1) - gammaln([count + 1, given - count + 1]).sum() + np.log(given - 2)
    sample, overlays = pairs[:: count // SAMPLE + 1, 1], []
    squares = cdist(scene.h.points[sample], scene.h.points, "sqeuclidean")
    squares[np.arange(len(sample)), sample] = np.inf
    for fit in fits(x, y, scene.scale, scene.mirror):
        variance = max(fit.variance, scene.h.least_variance, scene.h.rounding_variance)
        # A random partner is often near if H is one broad cloud, or if it has a cluster there.
        broad = scene.h.log_broad_room[sample] - dimensions / 2 * np.log(2 * np.pi * variance)
        clustered = np.log(len(scene.h)) - logsumexp(-squares / (2 * variance), axis=1)
        gain = np.minimum(broad, clustered).mean() - dimensions / 2
        overlays.append(Overlay(pairs, fit, count * gain - fit.occam(count, gain) - choice))
    return overlays
