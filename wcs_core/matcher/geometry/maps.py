"""Least-squares fits of the kinds of map, each with what is needed to judge it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from wcs_core.matcher.model.transform import Bend, Transform, bumps
from wcs_core.support.arrays import FloatArray

# Tuned: with a scale given, a stretch or warp may still change lengths by this factor on average.
SCALE_SLACK = 1.15
# Tuned: how many standard deviations of the noise a mirror image must fit better by.
FLAT_NOISE = 2.0
# A grid to fit on: the widths of a warp's Gaussians, in root-mean-square radii of the points.
WARP_WIDTHS = (2.0, 1.0, 0.45)
# Limit: a warp's Gaussians, for each axis.
WARP_CENTRES_AN_AXIS = 32
# A grid to fit on: the noise's variance over the warp's.
WARP_STIFFNESS = np.geomspace(1e-8, 1, 13)
# Derived: about the log of the number of widths and stiffnesses that differ in effect.
WARP_CHOICE = 3.0


class Fit(NamedTuple):
    """A map fitted to pairs of points.

    Attributes:
        variance: The noise along each axis.
        freedom: The number of parameters that the pairs were free to set.
        leverage: The variance of the map itself at some points, in units of `variance`.
        complexity: A further charge, in nats, for parameters that a prior held back.
    """

    transform: Transform
    variance: float
    freedom: int
    leverage: Callable[[FloatArray], FloatArray]
    complexity: float = 0.0

    def occam(self, count: int, gain: float) -> float:
        """What the map costs, in nats, if `count` pairs gain this much each."""
        spent = self.freedom / (len(self.transform.matrix) - 1)  # points that it can put anywhere
        return float(spent * gain + self.freedom / 2 * np.log(count / spent) + self.complexity)


def fits(x: FloatArray, y: FloatArray, scale: float | None, mirror: bool) -> Iterator[Fit]:
    """Every kind of map that three or more pairs can test, simplest first."""
    count, dimensions = x.shape
    if not (np.ptp(x, axis=0).any() and np.ptp(y, axis=0).any()):
        return
    # Most point sets share their unit.
    similar = _similarities(x, y, [scale] if scale else [1.0, None], mirror)
    yield from similar
    if count < dimensions + 3:
        return
    flexible = [flat := affine(x, y, similar[-1] if mirror and not scale else None)]
    if dimensions == 2 and count >= 8 and (projective := homography(x, y, flat)):
        flexible.append(projective)
    if count >= 4 * (dimensions + 1):
        flexible += warps(x, y, flat)
    for fit in flexible:
        if fit.transform.mirrored and not mirror:
            continue
        if scale is None or 1 / SCALE_SLACK < fit.transform.scale / scale < SCALE_SLACK:
            yield fit


def simplest(x: FloatArray, y: FloatArray) -> Fit:
    """A similarity, affine map or homography, by the Bayesian information criterion."""
    options = [similarity(x, y), affine(x, y), homography(x, y) if len(x) > 4 else None]
    return min(
        (fit for fit in options if fit and fit.freedom < x.size),
        key=lambda fit: x.size * np.log(fit.variance + 1e-6) + fit.freedom * np.log(x.size),
    )


def similarity(
    x: FloatArray, y: FloatArray, scale: float | None = None, mirror: bool = True
) -> Fit:
    """A turn or reflection, a shift, and a scale unless it is given."""
    return _similarities(x, y, [scale], mirror)[0]


def _similarities(
    x: FloatArray, y: FloatArray, scales: list[float | None], mirror: bool
) -> list[Fit]:
    count, dimensions = x.shape
    centre, target = x.mean(axis=0), y.mean(axis=0)
    centred, targets = x - centre, y - target
    left, strengths, right = np.linalg.svd(targets.T @ centred)
    spread = (centred**2).sum()
    # Points that are flat within their noise fit a rotation as well as its mirror image.
    fitted = strengths.sum() or np.inf
    noise = ((targets**2).sum() * spread / fitted - fitted) / x.size
    is_flat = strengths[-1] <= 1e-9 * strengths[0] + FLAT_NOISE * np.sqrt(count) * noise
    mirrored = bool(np.linalg.det(left @ right) < 0)
    if mirrored and (is_flat or not mirror):
        mirrored = False
        left[:, -1] *= -1
        strengths[-1] *= -1

    def leverage(at: FloatArray) -> FloatArray:
        return np.asarray(1 / count + ((at - centre) ** 2).sum(axis=1) / spread)

    def at_scale(scale: float | None) -> Fit:
        factor = scale or strengths.sum() / spread
        linear = factor * left @ right
        matrix = homogeneous(linear, target - linear @ centre)
        transform = Transform(
            "rigid" if scale == 1 else "similarity", matrix, float(factor), mirrored
        )
        return _judged(
            transform, x, y, dimensions * (dimensions + 1) // 2 + (scale is None), leverage
        )

    return list(map(at_scale, scales))


def affine(x: FloatArray, y: FloatArray, nearest: Fit | None = None) -> Fit:
    """Any linear map and a shift. Across flat points it acts as the `nearest` similarity."""
    count, dimensions = x.shape
    centre = x.mean(axis=0)
    centred = x - centre
    gram = centred.T @ centred
    inverse = np.linalg.inv(gram + 1e-10 * gram.trace() * np.eye(dimensions))
    linear = (nearest or similarity(x, y)).transform.matrix[:-1, :-1]
    linear = linear + (y - y.mean(axis=0) - centred @ linear.T).T @ centred @ inverse
    transform = _described("affine", homogeneous(linear, y.mean(axis=0) - linear @ centre), centre)

    def leverage(at: FloatArray) -> FloatArray:
        return np.asarray(1 / count + ((at - centre) @ inverse * (at - centre)).sum(axis=1))

    return _judged(transform, x, y, dimensions * (dimensions + 1), leverage)


def homography(x: FloatArray, y: FloatArray, flat: Fit | None = None) -> Fit | None:
    """A plane seen from elsewhere, or None if the horizon would run between the points."""
    # OpenCV works in single precision, which map coordinates would overwhelm.
    (unit_x, from_x), (unit_y, from_y) = _standardised(x), _standardised(y)
    matrix, _ = cv2.findHomography(unit_x, unit_y)
    if matrix is None or not (unit_x @ matrix[2, :2] + matrix[2, 2] > 0.05).all():
        return None
    transform = _described("homography", from_y @ matrix @ np.linalg.inv(from_x), x.mean(axis=0))
    leverage = (flat or affine(x, y)).leverage
    return _judged(transform, x, y, 8, lambda at: 4 / 3 * leverage(at))


def warps(x: FloatArray, y: FloatArray, flat: Fit) -> Iterator[Fit]:
    """An affine map plus a Gaussian process, as stiff as the marginal likelihood prefers."""
    centres = x[farthest_first(x, WARP_CENTRES_AN_AXIS * x.shape[1])]
    for width in WARP_WIDTHS:
        yield _warp(x, y, flat, centres, width * radius(x))


def _warp(x: FloatArray, y: FloatArray, flat: Fit, centres: FloatArray, width: float) -> Fit:
    dimensions, middle = x.shape[1], x.mean(axis=0)
    # Nyström's features, less their affine part, turned so that each can be fitted on its own.
    sizes, axes = np.linalg.eigh(bumps(centres, centres, width))
    basis = axes[:, sizes > 1e-8] / np.sqrt(sizes[sizes > 1e-8])
    plain, features = _with_ones((x - middle) / width), bumps(x, centres, width) @ basis
    trend = np.linalg.lstsq(plain, features, rcond=1e-6)[0]
    features -= plain @ trend
    powers, turn = np.linalg.eigh(features.T @ features)
    powers, basis, trend = np.maximum(powers, 0), basis @ turn, trend @ turn

    misses = y - flat.transform(x)
    pulls = (features @ turn).T @ misses
    damped = powers + WARP_STIFFNESS[:, None]
    squares = (misses**2).sum() - ((pulls**2).sum(axis=1) / damped).sum(axis=1)
    variances = np.maximum(squares, 1e-300) / (x.size - flat.freedom)
    charges = dimensions / 2 * np.log(damped / WARP_STIFFNESS[:, None]).sum(axis=1)
    best = np.argmin((x.size - flat.freedom) / 2 * np.log(variances) + charges)
    weights = pulls / damped[best][:, None]

    linear = (trend[:-1] @ weights).T / width
    matrix = flat.transform.matrix.copy()
    matrix[:-1] -= np.column_stack([linear, trend[-1] @ weights - linear @ middle])
    bend = Bend(centres, width, basis @ weights)

    def leverage(at: FloatArray) -> FloatArray:
        heights = bumps(at, centres, width) @ basis
        unexplained = np.maximum(1 - (heights**2).sum(axis=1), 0) / WARP_STIFFNESS[best]
        heights -= _with_ones((at - middle) / width) @ trend
        return np.asarray(flat.leverage(at) + heights**2 @ (1 / damped[best]) + unexplained)

    transform = replace(flat.transform, kind="warp", matrix=matrix, bend=bend)
    return Fit(transform, variances[best], flat.freedom, leverage, charges[best] + WARP_CHOICE)


def farthest_first(points: FloatArray, limit: int) -> list[int]:
    """Up to `limit` rows, each as far as can be from those before it."""
    rows, gaps = [0], ((points - points[0]) ** 2).sum(axis=1)
    while len(rows) < limit and gaps.any():
        rows.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, ((points - points[rows[-1]]) ** 2).sum(axis=1))
    return rows


def radius(points: FloatArray) -> float:
    """The root-mean-square distance from the centroid."""
    return float(np.sqrt(points.var(axis=0).sum()))


def homogeneous(linear: FloatArray, shift: FloatArray) -> FloatArray:
    """The matrix of x -> linear @ x + shift."""
    matrix = np.eye(len(shift) + 1)
    matrix[:-1, :-1], matrix[:-1, -1] = linear, shift
    return matrix


def jacobians(matrix: FloatArray, points: FloatArray) -> FloatArray:
    """The linear map that a homogeneous matrix amounts to near each point."""
    lifted = _with_ones(points) @ matrix.T
    depths = lifted[:, -1, None, None]
    return np.asarray((matrix[:-1, :-1] - lifted[:, :-1, None] / depths * matrix[-1, :-1]) / depths)


def _described(kind: str, matrix: FloatArray, middle: FloatArray) -> Transform:
    volume = np.linalg.det(jacobians(matrix, middle[None])[0])
    matrix = matrix / (matrix[-1, -1] or 1.0)
    return Transform(kind, matrix, float(abs(volume) ** (1 / len(middle))), bool(volume < 0))


def _judged(
    transform: Transform,
    x: FloatArray,
    y: FloatArray,
    freedom: int,
    leverage: Callable[[FloatArray], FloatArray],
) -> Fit:
    variance = ((y - transform(x)) ** 2).sum() / max(x.size - freedom, 1)
    return Fit(transform, float(variance), freedom, leverage)


def _standardised(points: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The points about their centroid with a radius of 1, and the matrix that undoes this."""
    centre, unit = points.mean(axis=0), radius(points)
    return (points - centre) / unit, homogeneous(unit * np.eye(len(centre)), centre)


def _with_ones(points: FloatArray) -> FloatArray:
    return np.column_stack([points, np.ones(len(points))])
