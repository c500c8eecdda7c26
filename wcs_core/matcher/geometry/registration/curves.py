"""How thick a set is about the curves or the curved surface that it follows, if it follows any."""

import math
from itertools import combinations, combinations_with_replacement

import numpy as np
from scipy.spatial import KDTree

from wcs_core.support.arrays import FloatArray

# Limits: the neighbourhoods that decide whether a set is curved, and the points of each.
SAMPLE, NEIGHBOURS = 9, 18
# Tuned: the points, beyond its parameters, that test a conic: at least, and as a rule.
LEAST_SPARE, SPARE = 6, 8
# Tuned: a conic must leave this share of the variance that a line leaves.
THIN = 1 / 12
# Tuned: so many points beyond three must lie on an arc, this many times nearer than by chance.
ON_ARC, NEARER = 4, 8.0


def thicknesses(points: FloatArray, tree: KDTree) -> FloatArray:
    """Bounds on the variances of each point's neighbourhood, the thinnest axis first."""
    bounds = np.full(points.shape, np.inf)
    sample = points[:: len(points) // SAMPLE + 1]
    bounds[:, :-1] = _across_arcs(sample, points, tree)
    freedom = points.shape[1] * (points.shape[1] + 3) // 2
    if len(points) >= freedom + LEAST_SPARE:
        count = min(freedom + SPARE, len(points))
        curved, straight = _across_conics(points[tree.query(sample, count)[1]])
        if np.mean(curved < THIN * straight) > 0.5:
            curved = _across_conics(points[tree.query(points, count)[1]])[0]
            bounds[:, 0] = np.minimum(bounds[:, 0], curved)
    return bounds


def _across_arcs(sample: FloatArray, points: FloatArray, tree: KDTree) -> float:
    """The variance about circles or lines, if most points lie on one with some of their neighbours.

    Inversion about a point takes the circles through it to lines.
    """
    count = min(NEIGHBOURS, len(points) - 1)
    if count < ON_ARC + 2:
        return np.inf
    lengths, near = (part[:, 1:] for part in tree.query(sample, count + 1))
    inverted = (points[near] - sample[:, None]) / lengths[..., None] ** 2
    first, second = np.array(list(combinations(range(count), 2))).T
    along = inverted[:, second] - inverted[:, first]
    along /= np.linalg.norm(along, axis=2, keepdims=True) + 1e-300
    offsets = inverted[:, None] - inverted[:, first, None]
    squares = (
        np.einsum("snkd,snkd->snk", offsets, offsets) - (offsets @ along[..., None])[..., 0] ** 2
    )
    squares = np.partition(squares * lengths[:, None] ** 4, ON_ARC + 1)[..., ON_ARC + 1].min(axis=1)
    tries = len(first) * math.comb(count - 2, ON_ARC)
    by_chance = lengths[:, -1] * tries ** (-1 / (ON_ARC * (points.shape[1] - 1)))
    is_thin = squares < (by_chance / NEARER) ** 2
    return float(np.median(squares[is_thin])) if is_thin.mean() > 0.5 else np.inf


def _across_conics(near: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each neighbourhood's variance about a conic or quadric, and about a line or plane.

    The fit is Taubin's (IEEE Trans. PAMI 13, 1991).
    """
    _, count, dimensions = near.shape
    around = near - near.mean(axis=1, keepdims=True)
    unit = (around**2).mean(axis=(1, 2))
    x, axes = around / np.sqrt(unit)[:, None, None], np.eye(dimensions)
    forms = [np.outer(a, b) + np.outer(b, a) for a, b in combinations_with_replacement(axes, 2)]
    slopes = np.einsum("fde,nke->nkdf", forms, x)
    terms = np.concatenate([x, np.einsum("nkdf,nkd->nkf", slopes, x) / 2], axis=2)
    terms -= terms.mean(axis=1, keepdims=True)
    slopes = np.concatenate([np.broadcast_to(axes, (*x.shape, dimensions)), slopes], axis=3)
    slopes = slopes.reshape(len(x), -1, freedom := terms.shape[2])
    norms = slopes.transpose(0, 2, 1) @ slopes / count + 1e-6 * np.eye(freedom)
    whitened = terms @ np.linalg.inv(np.linalg.cholesky(norms)).transpose(0, 2, 1)
    curved, straight = (
        np.linalg.eigvalsh(each.transpose(0, 2, 1) @ each)[:, 0] * unit / (count - each.shape[2])
        for each in (whitened, x)
    )
    return curved, straight
