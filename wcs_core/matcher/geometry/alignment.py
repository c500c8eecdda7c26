"""Bring one picture's points into the other's frame, from their labels and positions alone.

Edge lengths can be compared only in a common frame, and outliers spoil a frame that comes from
the points' own spread. So many guesses at an affine map are improved side by side, by
expectation-maximisation over soft matches, and the likeliest one wins. A map is a 3 x 2
matrix that acts on rows (x, y, 1). Lengths are in units of the median distance between points.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import pdist

from wcs_core.support.arrays import FloatArray, IntArray

# The label cost between some rows of G and of H, once for each of several turns of G.
TurnedCost = Callable[[FloatArray, IntArray, IntArray], FloatArray]

MOST_ALIGNED = 80
ANCHORS = 12
UPRIGHT_TURNS = (-0.5, 0.0, 0.5)
UPRIGHT_ZOOMS = (0.7, 1.0, 1.4)
FINALISTS = 12
WIDTHS = tuple(np.geomspace(0.18, 0.1, 8))
LABEL_SHARPNESS = 1.5
# The likelihood of having no partner, against 1 for an average label in the right place.
CLUTTER = 0.6
STIFFNESS = 0.2
SKEW_PENALTY = 5.0
UPRIGHT_ZOOM_PENALTY = 1.0


def standardised(points: FloatArray) -> FloatArray:
    """The points about their median, in units of the median distance between two of them."""
    distances = pdist(points)
    unit = np.median(distances[distances > 0]) if distances.any() else 1.0
    return np.asarray((points - np.median(points, axis=0)) / unit)


def align(
    points_g: FloatArray, points_h: FloatArray, turned_cost: TurnedCost, upright: bool
) -> tuple[FloatArray, FloatArray]:
    """Move G's standardised points onto H's. Also return the turn, in radians, as an array of one.

    If `upright`, the pictures are taken to differ by a modest turn and zoom only.
    """
    cost = turned_cost(np.zeros(1), np.arange(len(points_g)), np.arange(len(points_h)))[0]
    rows = np.argsort(cost.min(axis=1), kind="stable")[:MOST_ALIGNED]
    columns = np.argsort(cost.min(axis=0), kind="stable")[:MOST_ALIGNED]
    sources, targets = _homogeneous(points_g[rows]), points_h[columns]
    cost_mean, cost_spread = cost.mean(), cost.std() or 1.0

    def soft_matches(maps: FloatArray, width: float) -> tuple[FloatArray, FloatArray]:
        surprise = (turned_cost(_turns(maps), rows, columns) - cost_mean) / cost_spread
        likeness = np.exp(-LABEL_SHARPNESS * np.maximum(surprise, -20))
        likeness /= likeness.mean(axis=(1, 2), keepdims=True)
        weights, likelihood = _expect(maps, sources, targets, likeness, width)
        return weights, likelihood - _implausibility(maps, upright)

    best = np.argsort(cost, axis=None, kind="stable")[:ANCHORS]
    anchors_g, anchors_h = np.unravel_index(best, cost.shape)
    guess = _upright_guesses if upright else _two_point_guesses
    maps = guess(_complex(points_g[anchors_g]), _complex(points_h[anchors_h]))
    for step, width in enumerate(WIDTHS):
        weights, scores = soft_matches(maps, width)
        if step == len(WIDTHS) // 2:
            finalists = np.argsort(-scores, kind="stable")[:FINALISTS]
            maps, weights = maps[finalists], weights[finalists]
        maps = _refit(maps, sources, targets, weights)
    winner = maps[[np.argmax(soft_matches(maps, WIDTHS[-1])[1])]]
    return _homogeneous(points_g) @ winner[0], _turns(winner)


def _upright_guesses(anchors_g: np.ndarray, anchors_h: np.ndarray) -> FloatArray:
    """A grid of turns and zooms about each likely pair, and about the centres."""
    factors = np.outer(UPRIGHT_ZOOMS, np.exp(1j * np.array(UPRIGHT_TURNS))).ravel()
    shifts = np.append(anchors_h, 0) - factors[:, None] * np.append(anchors_g, 0)
    return _similarities(np.repeat(factors, shifts.shape[1]), shifts.ravel())


def _two_point_guesses(anchors_g: np.ndarray, anchors_h: np.ndarray) -> FloatArray:
    """The similarity that each two likely pairs determine, and the identity."""
    first, second = np.triu_indices(len(anchors_g), 1)
    span_g, span_h = anchors_g[first] - anchors_g[second], anchors_h[first] - anchors_h[second]
    apart = np.minimum(abs(span_g), abs(span_h)) > 1e-3
    factors = span_h[apart] / span_g[apart]
    shifts = anchors_h[first[apart]] - factors * anchors_g[first[apart]]
    return _similarities(np.append(factors, 1), np.append(shifts, 0))


def _expect(
    maps: FloatArray, sources: FloatArray, targets: FloatArray, likeness: FloatArray, width: float
) -> tuple[FloatArray, FloatArray]:
    """Each map's soft matches, and the log-likelihood of both sets of points under it."""
    moved = sources @ maps
    squares = (moved**2).sum(axis=2)[:, :, None] + (targets**2).sum(axis=1) - 2 * moved @ targets.T
    # Measured half-way between the two frames, so that shrinking G to a dot gains nothing.
    variance = width**2 * np.sqrt(_area_factors(maps))[:, None, None]
    weights = likeness * np.exp(-np.clip(squares / (2 * variance), 0, 30))
    weights *= (WIDTHS[-1] / width) ** 2
    by_row, by_column = (weights.sum(axis=axis, keepdims=True) + CLUTTER for axis in (2, 1))
    likelihood = np.log(by_row).sum(axis=(1, 2)) + np.log(by_column).sum(axis=(1, 2))
    return weights / np.maximum(by_row, by_column), likelihood


def _refit(
    maps: FloatArray, sources: FloatArray, targets: FloatArray, weights: FloatArray
) -> FloatArray:
    """Weighted least squares, drawn towards the similarity that is nearest to each map."""
    pull = np.diag([STIFFNESS, STIFFNESS, 1e-6])
    nearest = _similarities(_factors(maps), _complex(maps[:, 2]))
    gram = sources.T @ (weights.sum(axis=2, keepdims=True) * sources)
    return np.asarray(np.linalg.solve(gram + pull, sources.T @ weights @ targets + pull @ nearest))


def _implausibility(maps: FloatArray, upright: bool) -> FloatArray:
    area = _area_factors(maps)
    skew = (maps[:, 0, 0] - maps[:, 1, 1]) ** 2 + (maps[:, 0, 1] + maps[:, 1, 0]) ** 2
    zoom = UPRIGHT_ZOOM_PENALTY * np.log(area) ** 2 if upright else 0.0
    return np.asarray(SKEW_PENALTY * skew / area + zoom)


def _similarities(factors: np.ndarray, shifts: np.ndarray) -> FloatArray:
    """The maps z -> factor * z + shift of the complex plane."""
    rows = np.stack([factors, 1j * factors, shifts], axis=1)
    return np.stack([rows.real, rows.imag], axis=2)


def _factors(maps: FloatArray) -> np.ndarray:
    """The complex factor of the similarity that is nearest to each map."""
    return (_complex(maps[:, 0]) - 1j * _complex(maps[:, 1])) / 2


def _turns(maps: FloatArray) -> FloatArray:
    return np.asarray(np.angle(_factors(maps)))


def _area_factors(maps: FloatArray) -> FloatArray:
    return np.asarray(np.abs(np.linalg.det(maps[:, :2])) + 1e-9)


def _complex(points: FloatArray) -> np.ndarray:
    return points[:, 0] + 1j * points[:, 1]


def _homogeneous(points: FloatArray) -> FloatArray:
    return np.column_stack([points, np.ones(len(points))])
