"""Weigh whether the given points of two pictures mark the same parts of like objects.

Two animals share no exact map, so no pair is sure and all matchings count: the evidence is a
variational bound on the Bayes factor, summed over matchings and over smooth maps near the identity.
Points are complex numbers here, in units of the median distance between two of them.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import betaln, gammaln, logsumexp, xlogy

from wcs_core.arrays import Float32Array, FloatArray, IntArray
from wcs_core.transform import bumps
from wcs_core.vision.alignment import align, standardised
from wcs_core.vision.image_model import MODELS, label_cost
from wcs_core.vision.keypoints import Complex
from wcs_core.vision.maps import farthest_first
from wcs_core.vision.pairing import PairOdds
from wcs_core.vision.registration.cloud import Cloud
from wcs_core.vision.registration.labels import LabelOdds

# The prior's standard deviations: of the shift, the turn and zoom, the skew, and each bump.
SHIFT_SPREAD, TURN_SPREAD, SKEW_SPREAD, BUMP_SPREAD = 0.25, 0.3, 0.15, 0.04
BUMP_WIDTH, BUMPS = 0.45, 16
# Once detected keypoints have brought the pictures into one frame, this share of those is left.
LEFT_IN_ONE_FRAME = 0.3
FIRST_NOISE, LEAST_NOISE = 0.08, 0.002
# The prior chance of k pairs grows as k to this power: people mark the same parts on purpose.
SHARING = 2
LOOK_SHARPNESS = np.array([0.4, 0.8, 1.3, 2.0])
# The charge on a start, whose map has not been paid for yet.
UNFITTED = 1e6
NEAREST_WEIGHED, FITTING_ROUNDS, SAMPLE = 8, 20, 200


class Described(NamedTuple):
    """Points with their descriptors and the angles of their contours."""

    points: FloatArray
    descriptors: Float32Array
    contours: FloatArray

    def sample(self) -> "Described":
        step = len(self.points) // SAMPLE + 1
        return Described(self.points[::step], self.descriptors[::step], self.contours[::step])


class Resemblance(NamedTuple):
    """The log Bayes factor, the descriptors' share of it, and the turn that is left from G to H."""

    evidence: float
    by_looks: float
    candidates: PairOdds
    turn: float


def resemblance(
    g: Described, h: Described, labels: LabelOdds, one_scene: bool = False
) -> Resemblance:
    """For pictures that are about the same way up. See `_Looks` for `one_scene`."""
    x, y = (_standardised(side.points) for side in (g, h))
    aligned = _aligned(g._replace(points=x), h._replace(points=y))
    starts = [(aligned, FIRST_NOISE), (x - x.mean(axis=0) + y.mean(axis=0), 1.5 * FIRST_NOISE)]
    return _best_fit(x, y, _features(x), _Looks(g, h, labels, one_scene), starts)


def resemblance_in_one_frame(g: Described, h: Described, labels: LabelOdds) -> Resemblance:
    """For two views of one scene, of which the second has been redrawn to lie on the first."""
    x, y = np.split(_standardised(g.points, h.points), [len(g.points)])
    starts = [(x, FIRST_NOISE / steps) for steps in (1, 3, 9)]
    return _best_fit(x, y, LEFT_IN_ONE_FRAME * _features(x), _Looks(g, h, labels, True), starts)


def _best_fit(
    x: FloatArray,
    y: FloatArray,
    features: Complex,
    looks: "_Looks",
    starts: list[tuple[FloatArray, float]],
) -> Resemblance:
    cloud = Cloud(y)
    fits = (_fitted(x, cloud, features, looks, start, noise) for start, noise in starts)
    return max(fits, key=lambda fit: fit.evidence)


def _standardised(*sets: FloatArray) -> FloatArray:
    """As `standardised`, with the centre and the unit taken from a sample."""
    points = np.vstack(sets)
    sample = points[:: len(points) // SAMPLE + 1]
    return _carried(sample, standardised(sample), points)


def _carried(before: FloatArray, after: FloatArray, points: FloatArray) -> FloatArray:
    """`points` under the affine map that took `before` to `after`."""
    centre = before.mean(axis=0)
    linear = np.linalg.lstsq(before - centre, after - after.mean(axis=0), rcond=None)[0]
    return np.asarray((points - centre) @ linear + after.mean(axis=0))


def _aligned(g: Described, h: Described) -> FloatArray:
    some_g, some_h = g.sample(), h.sample()
    distances = np.sqrt(
        np.maximum(2 - 2 * some_g.descriptors @ some_h.descriptors.T, 0), dtype=float
    )
    cost = label_cost(distances, (some_g.contours, some_h.contours), MODELS["upright"].contour)
    return _carried(some_g.points, align(some_g.points, some_h.points, cost, True)[0], g.points)


class _Looks:
    """How much more alike two points look than each of them does to the other picture's.

    In two views of one flat scene any two points in about the same place look alike, so there
    looks can only count against a pair.
    """

    def __init__(self, g: Described, h: Described, labels: LabelOdds, one_scene: bool) -> None:
        self.labels, self.most = labels, 0.0 if one_scene else np.inf
        weight = MODELS["upright"].contour
        self.g, self.h = (
            np.column_stack(
                [
                    side.descriptors,
                    weight * np.cos(2 * side.contours),
                    weight * np.sin(2 * side.contours),
                ]
            )
            for side in (g, h)
        )
        # Centred, so that a point which resembles everything, such as bare sky, earns nothing.
        self.g -= self.g.mean(axis=0)
        self.h -= self.h.mean(axis=0)
        products = self.g[:: len(self.g) // SAMPLE + 1] @ self.h[:: len(self.h) // SAMPLE + 1].T
        self.spread = max(products.std(), 1e-3)
        scores = products.reshape(-1, 1) / self.spread * LOOK_SHARPNESS
        self.baselines = logsumexp(scores, axis=0) - np.log(products.size)

    def log_ratios(self, pairs: IntArray) -> FloatArray:
        """A column for each sharpness."""
        products = (self.g[pairs[:, 0]] * self.h[pairs[:, 1]]).sum(axis=1, keepdims=True)
        fixed = self.labels.log_ratios(pairs, pairs[:0]).clip(-50)[:, None]
        return (
            np.minimum(products / self.spread * LOOK_SHARPNESS - self.baselines, self.most) + fixed
        )


def _fitted(
    x: FloatArray, h: Cloud, features: Complex, looks: _Looks, start: FloatArray, noise: float
) -> Resemblance:
    """Update the matching, the map and the noise in turn."""
    z, targets = x @ [1, 1j], h.points @ [1, 1j]
    places, doubts = start @ [1, 1j], np.zeros(len(z))
    variance, sharpness, charge, turn = min(noise, h.gap) ** 2, 1, UNFITTED, 0.0
    count = 0.7 * min(len(z), len(h))
    best = Resemblance(-np.inf, 0.0, PairOdds(np.empty((0, 2), dtype=np.int64), np.empty(0)), turn)
    for _ in range(FITTING_ROUNDS):
        near = h.tree.query(
            np.column_stack([places.real, places.imag]), min(NEAREST_WEIGHED, len(h))
        )[1]
        rows, columns = np.repeat(np.arange(len(z)), near.shape[1]), near.ravel()
        pairs = np.column_stack([rows, columns])
        alike = looks.log_ratios(pairs)
        squares = abs(places[rows] - targets[columns]) ** 2 + doubts[rows]
        ratios = alike[:, sharpness] - squares / (2 * variance) - np.log(2 * np.pi * variance)
        ratios += np.log(len(h)) - h.log_density(columns, variance)
        eagerness = _log_prior(count + 0.25, len(z), len(h)) - _log_prior(
            count - 0.25, len(z), len(h)
        )
        candidates = PairOdds(pairs, ratios + 2 * eagerness)
        chances = candidates.chances()
        count = chances.sum()
        evidence = chances @ ratios + _entropy(pairs, chances) - charge
        evidence += _log_prior(count, len(z), len(h))
        if count < 2 or abs(evidence - best.evidence) < 0.05:
            break
        if evidence > best.evidence:
            best = Resemblance(
                float(evidence), float(chances @ alike[:, sharpness]), candidates, turn
            )

        sharpness = int((chances @ alike).argmax())
        used = features[rows].conj().T * chances / variance
        covariance = np.linalg.inv(np.eye(features.shape[1]) + used @ features[rows])
        weights = covariance @ used @ (targets[columns] - z[rows])
        places = z + features @ weights
        doubts = 2 * (features @ covariance * features.conj()).sum(axis=1).real
        charge = (covariance.trace() + weights.conj() @ weights / 2).real - len(weights)
        charge -= np.linalg.slogdet(covariance)[1]
        squares = abs(places[rows] - targets[columns]) ** 2 + doubts[rows]
        variance = max(chances @ squares / (2 * count), LEAST_NOISE**2)
        turn = float(np.angle(np.vdot(z - z.mean(), places)))
    return best


def _features(x: FloatArray) -> Complex:
    """The displacements that a map may be made of, each at its usual size."""
    z = x @ [1, 1j]
    heights = bumps(x, x[farthest_first(x, BUMPS)], BUMP_WIDTH)
    return np.column_stack(
        [
            np.full(len(z), SHIFT_SPREAD),
            TURN_SPREAD * z,
            SKEW_SPREAD * z.conj(),
            BUMP_SPREAD * heights,
        ]
    )


def _log_prior(count: float, m: int, n: int) -> float:
    """Of one matching with this many pairs: a beta-binomial size, and any partners alike."""
    m, n = sorted((m, n))
    subset = betaln(count + 1 + SHARING, m - count + 1) - betaln(1 + SHARING, 1)
    return float(subset + gammaln(n - count + 1) - gammaln(n + 1))


def _entropy(pairs: IntArray, chances: FloatArray) -> float:
    """Bethe's approximation, for a distribution over matchings with these marginals."""
    unmatched = np.concatenate([1 - np.bincount(side, chances) for side in pairs.T]).clip(0)
    rest = (1 - chances).clip(0)
    return float(
        (xlogy(rest, rest) - xlogy(chances, chances)).sum() - xlogy(unmatched, unmatched).sum()
    )
