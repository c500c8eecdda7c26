"""The other overlays that a regular structure offers, such as evenly spaced places on a circle."""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from wcs_core.matcher.geometry.pairing import one_to_one
from wcs_core.matcher.geometry.registration.growth import Overlay, Scene
from wcs_core.matcher.geometry.registration.search import distinct
from wcs_core.support.arrays import FloatArray, IntArray

# Limits: the points of either set, the triangles that are looked for, the copies of each that are
# tried, and the overlays that are added.
MOST_POINTS, TRIANGLES, COPIES, MOST_ADDED = 400, 24, 16, 16
# Tuned: a point has found a place within this many standard deviations, if that is below this share
# of the gap between points.
NEAR, MOST_NEAR = 5.0, 0.25


def with_symmetric(scene: Scene, found: list[Overlay]) -> list[Overlay]:
    """The overlays, and any others that are as precise as the best, and pair half as many.

    Wherever a triangle of paired points recurs in H, the best overlay is moved onto it.
    """
    best, h = found[0], scene.h.points
    near = NEAR * np.sqrt(max(best.fit.variance, scene.h.least_variance))
    if max(len(scene.g), len(h)) > MOST_POINTS or near > MOST_NEAR * scene.h.gap:
        return found
    with np.errstate(divide="ignore", invalid="ignore"):  # a homography has a horizon
        places = np.nan_to_num(best.fit.transform(scene.g.points)).clip(-1e100, 1e100)
    ours, theirs = _congruent_triangles(h, best.pairs[:, 1], near)
    if not len(ours):
        return found
    moved = _carried(places, h[ours], h[theirs])
    misses, columns = scene.h.tree.query(moved, distance_upper_bound=2 * near)
    counts = np.isfinite(misses).sum(axis=1)
    taken = [_partners(one.pairs, len(places)) for one in found]
    added: list[Overlay] = []
    for way in np.argsort(-counts, kind="stable")[: (counts > max(3, len(best.pairs) / 2)).sum()]:
        if (np.equal(taken, columns[way]).sum(axis=1) >= counts[way] / 2).any():
            continue
        rows = np.argsort(misses[way], kind="stable")[: counts[way]]
        pairs = np.column_stack([rows, columns[way, rows]])
        pairs = pairs[one_to_one(pairs)]
        pairs = pairs[np.isfinite(scene.labels.log_ratios(pairs, pairs))]
        taken.append(np.where(np.isfinite(misses[way]), columns[way], -1))
        overlay = replace(scene, mirror=True).fitted(pairs)
        is_precise = overlay and overlay.fit.variance < (near / 2) ** 2
        if overlay and is_precise and (scene.mirror or not overlay.fit.transform.mirrored):
            added.append(overlay)
        if len(added) == MOST_ADDED:
            break
    return distinct(found + added) if added else found


def _congruent_triangles(
    points: FloatArray, paired: IntArray, near: float
) -> tuple[IntArray, IntArray]:
    """The corners of some triangles among the paired points, and of others with the same sides."""
    rng, lengths = np.random.default_rng(0), cdist(points, points)
    found = [np.empty((0, 6), dtype=np.int64)]
    for _ in range(min(TRIANGLES, len(paired))):
        a, b, c = corners = rng.permutation(paired)[:3]
        u, v = np.nonzero(abs(lengths - lengths[a, b]) < near)
        kept = rng.permutation(np.flatnonzero((u != a) | (v != b)))[: 4 * COPIES]
        u, v = u[kept], v[kept]
        errors = np.maximum(abs(lengths[u] - lengths[a, c]), abs(lengths[v] - lengths[b, c]))
        sides, w = np.nonzero(errors < near)
        copies = np.column_stack([np.tile(corners, (len(w), 1)), u[sides], v[sides], w])
        found.append(copies[:COPIES])
    return np.vstack(found)[:, :3], np.vstack(found)[:, 3:]


def _carried(places: FloatArray, ours: FloatArray, theirs: FloatArray) -> FloatArray:
    """The places under each motion that takes one triangle to the other. In space there are two."""
    start, end = ours.mean(axis=1, keepdims=True), theirs.mean(axis=1, keepdims=True)
    left, _, right = np.linalg.svd((ours - start).transpose(0, 2, 1) @ (theirs - end))
    flips = np.array([[1, 1, 1], [1, 1, -1]] if places.shape[1] == 3 else [[1, 1]])
    return np.vstack([(places - start) @ ((left * flip) @ right) + end for flip in flips])


def _partners(pairs: IntArray, count: int) -> IntArray:
    partners = np.full(count, -1)
    partners[pairs[:, 0]] = pairs[:, 1]
    return partners
