"""Estimate how much larger one point set is than another, when only parts of them correspond.

Comparing the sets' overall spread fails as soon as one has outliers or shows a detail of the
other. Instead, tentative pairs are sifted for a group whose distances share one ratio.
"""

from itertools import combinations

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from wcs_core.problem import FloatArray, IntArray

_MAX_TENTATIVE = 120
_MAX_TRIANGLES = 30_000
_SIMILAR_TRIANGLES = 6
# Two ratios agree if their logarithms differ by less than this.
_TOLERANCE = 0.06
_LEAST_GROUP = 5


def relative_scale(points_g: FloatArray, points_h: FloatArray, tentative: IntArray) -> float:
    """Return lengths in H over lengths in G; the ratio of their spreads if no group agrees."""
    tentative = tentative[:_MAX_TENTATIVE]
    g, h = points_g[tentative[:, 0]], points_h[tentative[:, 1]]
    lengths_g, lengths_h = cdist(g, g), cdist(h, h)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.log(lengths_h / lengths_g)
    ratios[~np.isfinite(ratios)] = np.nan
    group = _largest_agreeing_group(ratios)
    if len(group) >= max(3, min(_LEAST_GROUP, len(points_g), len(points_h))):
        among = np.ix_(group, group)
        # Long distances are the least disturbed by errors of position.
        long = lengths_g[among] >= np.median(lengths_g[among])
        return float(np.exp(np.nanmedian(ratios[among][long])))
    spread_g, spread_h = (np.sqrt(points.var(axis=0).sum()) for points in (points_g, points_h))
    return float(spread_h / spread_g) if spread_g and spread_h else 1.0


def _largest_agreeing_group(ratios: FloatArray) -> IntArray:
    """Each two pairs propose a ratio; keep the one that most pairs share among themselves."""
    best = np.empty(0, dtype=np.int64)
    for first, row in enumerate(ratios):
        supports = (np.abs(row - row[:, None]) < _TOLERANCE) & (
            np.abs(ratios - row[:, None]) < _TOLERANCE
        )
        second = int(supports.sum(axis=1).argmax())
        group = np.union1d(np.flatnonzero(supports[second]), [first, second])
        agree = np.abs(ratios[np.ix_(group, group)] - row[second]) < _TOLERANCE
        while len(group) > len(best) and (votes := agree.sum(axis=1)).min() < 0.7 * (
            len(group) - 1
        ):
            kept = np.arange(len(group)) != votes.argmin()
            group, agree = group[kept], agree[np.ix_(kept, kept)]
        if len(group) > len(best):
            best = group
    return best


def pairs_by_shape(points_g: FloatArray, points_h: FloatArray) -> IntArray:
    """Return tentative pairs, likeliest first: corners of similar triangles vote for each other."""
    corners_g, sides_g = _triangles(points_g)
    corners_h, sides_h = _triangles(points_h)
    if not len(sides_g) or not len(sides_h):
        return np.empty((0, 2), dtype=np.int64)
    count = min(_SIMILAR_TRIANGLES, len(sides_h))
    shapes_g, shapes_h = (sides[:, :2] / sides[:, 2:] for sides in (sides_g, sides_h))
    similar = KDTree(shapes_h).query(shapes_g, k=list(range(1, count + 1)))[1]
    # Votes are counted separately for each band of scale, which true ones share.
    bands = np.rint(np.log(sides_h[similar, 2] / sides_g[:, 2:]) / _TOLERANCE).astype(np.int64)
    bands -= bands.min()
    cells = corners_g[:, None, :] * len(points_h) + corners_h[similar]
    keys, votes = np.unique(cells * (bands.max() + 1) + bands[..., None], return_counts=True)
    ranked = keys[np.argsort(-votes, kind="stable")[: 4 * _MAX_TENTATIVE]] // (bands.max() + 1)
    ranked = ranked[np.sort(np.unique(ranked, return_index=True)[1])]
    return np.column_stack(np.divmod(ranked, len(points_h)))


def _triangles(points: FloatArray) -> tuple[IntArray, FloatArray]:
    """Return triangles of nearby points: their corners and the opposite sides, shortest first."""
    if len(points) < 3:
        return np.empty((0, 3), dtype=np.int64), np.empty((0, 3))
    reach = min(len(points), max(6, int(np.sqrt(2 * _MAX_TRIANGLES / len(points)))))
    near = KDTree(points).query(points, k=reach)[1]
    others = np.array([(0, *two) for two in combinations(range(1, reach), 2)])
    corners = np.unique(np.sort(near[:, others].reshape(-1, 3), axis=1), axis=0)
    places = points[corners]
    sides = np.linalg.norm(np.roll(places, 1, axis=1) - np.roll(places, 2, axis=1), axis=2)
    order = np.argsort(sides, axis=1)
    corners, sides = (np.take_along_axis(values, order, axis=1) for values in (corners, sides))
    proper = sides[:, 0] > 0
    return corners[proper], sides[proper]


def pairs_by_cost(cost: FloatArray) -> IntArray:
    """Return pairs that are each other's cheapest, those with the clearest lead first."""
    rows = np.flatnonzero(cost.argmin(axis=0)[cost.argmin(axis=1)] == np.arange(len(cost)))
    pairs = np.column_stack([rows, cost[rows].argmin(axis=1)])
    if cost.shape[1] < 2:
        return pairs
    cheapest, runner_up = np.partition(cost[rows], 1, axis=1)[:, :2].T
    return pairs[np.argsort(cheapest / np.maximum(runner_up, 1e-12), kind="stable")]
