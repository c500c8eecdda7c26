"""Guess maps from small figures of like shape, and rank them by how their neighbours land.

A figure is a corner and a few other points. Some of them span a frame, and the last one's
coordinates in that frame are the figure's shape: a similarity keeps the shape of a triangle, and
an affine map that of four points in the plane, or five in space.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from wcs_core.matcher.geometry.maps import radius, similarity
from wcs_core.matcher.geometry.registration.cloud import Cloud
from wcs_core.matcher.solvers.compiled import kernel
from wcs_core.support.arrays import FloatArray, IntArray

# Limits: the neighbours that judge a guess; the rim's points, and those that judge its guesses.
WITNESSES, RIM_POINTS, RIM_WITNESSES = 15, 14, 32
# Tuned: the noise that a guess is tried at, as shares of its frame's first side.
TOLERANCES = (0.0015, 0.006, 0.025, 0.08)
# Tuned: the share of the neighbours that are expected to have partners.
SHARED = 0.4
# Limit: the neighbours through which the nearest point is looked for.
WALK_NEIGHBOURS = 10


class Round(NamedTuple):
    """How many figures to take from each set, and how many of H's to try for each of G's."""

    figures_g: int
    figures_h: int
    tries: int
    neighbours_g: int = WITNESSES
    affine: bool = False


class Seed(NamedTuple):
    """A guess: the corners' pairs, the linear map between the frames, and the noise in H."""

    pairs: IntArray
    linear: FloatArray
    side: float
    noise: float
    score: float


class _Figures(NamedTuple):
    corners: IntArray
    frames: FloatArray  # a row for each axis
    shapes: FloatArray


def rim_seeds(g: Cloud, h: Cloud, scale: float | None) -> Iterator[Seed]:
    """Wide triangles of the outermost points: they are precise, and tell a grid from its shifts."""
    figures = []
    for cloud in (g, h):
        rim = cloud.outermost[:RIM_POINTS]
        corners = rim[_choices(len(rim), 3)]
        sides = np.linalg.norm(cloud.points[corners] - cloud.points[np.roll(corners, 1, 1)], axis=2)
        # Side i is opposite corner i + 1, which goes last.
        corners = np.take_along_axis(corners, (sides.argmax(axis=1)[:, None] + [2, 0, 1]) % 3, 1)
        figures.append(corners[sides.max(axis=1) >= 0.6 * sides.max()])
    ours = _triangles(g.points, figures[0], scale)
    theirs = _triangles(h.points, np.vstack([figures[1], figures[1][:, [1, 0, 2]]]), scale and 1.0)
    witnesses = np.tile(g.outermost[:RIM_WITNESSES], (len(g), 1))
    return _ranked(g, h, ours, theirs, witnesses, tries=6, keeps_all=True)


def local_seeds(
    g: Cloud, h: Cloud, scale: float | None, plan: Round, rng: np.random.Generator
) -> Iterator[Seed]:
    """Figures of near neighbours, which survive partial overlap and gentle warps."""
    others = g.points.shape[1] + 1 if plan.affine else 2
    if min(len(g), len(h)) < others + 1 + 2 * plan.affine:
        return iter(())
    corners_g = _local_corners(g, others, plan.neighbours_g)
    corners_g = corners_g[rng.permutation(len(corners_g))[: plan.figures_g]]
    # H needs as many neighbours as G, or more if it is the denser; beyond that they only confuse.
    wanted = math.ceil(1.3 * plan.neighbours_g * len(h) / len(g))
    while wanted > others and len(h) * math.comb(wanted, others) > plan.figures_h:
        wanted -= 1
    corners_h = _local_corners(h, others, wanted)
    if plan.affine:
        ours, theirs = _simplices(g.points, corners_g), _simplices(h.points, corners_h)
    else:
        ours = _triangles(g.points, corners_g, scale)
        theirs = _triangles(h.points, corners_h, scale and 1.0)
    return _ranked(g, h, ours, theirs, g.neighbours(WITNESSES), plan.tries)


def unturned_seed(g: Cloud, h: Cloud, scale: float | None) -> Seed:
    """The guess that only a shift and a zoom lie between the sets."""
    zoom, corner = scale or radius(h.points) / radius(g.points), g.outermost[0]
    place = zoom * (g.points[corner] - g.points.mean(axis=0)) + h.points.mean(axis=0)
    pairs = np.array([[corner, h.tree.query(place)[1]]])
    return Seed(pairs, zoom * np.eye(len(place)), radius(g.points), 0.2 * h.gap, np.inf)


def seeds_through(g: Cloud, h: Cloud, pairs: IntArray) -> Iterator[Seed]:
    """The similarity that fits a few pairs, and its mirror image if that fits as well."""
    x, y = g.points[pairs[:, 0]], h.points[pairs[:, 1]]
    if not (radius(x) and radius(y)):
        return
    fit = similarity(x, y)
    linear = fit.transform.matrix[:-1, :-1]
    if not fit.transform.scale:
        return
    noise = max(math.sqrt(fit.variance), TOLERANCES[2] * radius(y))
    yield Seed(pairs, linear, 2 * radius(x), noise, np.inf)
    if len(pairs) <= len(linear):
        normal = np.linalg.svd(x - x[0])[2][-1]
        mirrored = linear - 2 * np.outer(linear @ normal, normal)
        yield Seed(pairs, mirrored, 2 * radius(x), noise, np.inf)


def _local_corners(cloud: Cloud, others: int, neighbours: int) -> IntArray:
    """Each point with every choice among its neighbours, the farthest of them first."""
    near = cloud.neighbours(neighbours)
    chosen = near[:, _choices(near.shape[1], others)[:, ::-1]]
    own = np.repeat(np.arange(len(cloud)), chosen.shape[1])
    return np.column_stack([own, chosen.reshape(-1, others)])


def _choices(count: int, size: int) -> IntArray:
    return np.array(list(combinations(range(count), size)), dtype=np.int64).reshape(-1, size)


def _triangles(points: FloatArray, corners: IntArray, scale: float | None) -> _Figures:
    """Square frames whose second axis leans to the third corner, so mirror images look alike."""
    base, third = (points[corners[:, end]] - points[corners[:, 0]] for end in (1, 2))
    length = np.linalg.norm(base, axis=1, keepdims=True)
    along = (base * third).sum(axis=1, keepdims=True) / length**2
    across = third - along * base
    height = np.linalg.norm(across, axis=1, keepdims=True) / length
    straight = height[:, 0] < 1e-9
    across[straight] = _perpendicular(base[straight])
    axes = [base, across * length / np.linalg.norm(across, axis=1, keepdims=True)]
    if points.shape[1] == 3:
        axes.append(np.cross(axes[0], axes[1]) / length)
    shapes = [along, height] if scale is None else [along, height, np.log(scale * length)]
    return _Figures(corners, np.stack(axes, axis=1), np.hstack(shapes))


def _perpendicular(vectors: FloatArray) -> FloatArray:
    if vectors.shape[1] == 2:
        return vectors[:, ::-1] * [-1, 1]
    return np.cross(vectors, np.eye(3)[abs(vectors).argmin(axis=1)])


def _simplices(points: FloatArray, corners: IntArray) -> _Figures:
    """Frames of the sides that span most volume, in an order that no affine map changes."""
    sides = points[corners[:, 1:]] - points[corners[:, :1]]
    count = sides.shape[1]
    minors = np.column_stack(
        [(-1) ** side * np.linalg.det(np.delete(sides, side, axis=1)) for side in range(count)]
    )
    solid = abs(minors).max(axis=1) > 1e-3 * np.linalg.norm(sides[:, 0], axis=1) ** (count - 1)
    corners, sides, minors = corners[solid], sides[solid], minors[solid]
    order = np.argsort(abs(minors), axis=1)
    minors = np.take_along_axis(minors, order, axis=1)
    corners = np.column_stack([corners[:, 0], np.take_along_axis(corners[:, 1:], order, axis=1)])
    frames = np.take_along_axis(sides, order[:, :-1, None], axis=1)
    return _Figures(corners, frames, -minors[:, :-1] / minors[:, -1:])


def _ranked(
    g: Cloud,
    h: Cloud,
    ours: _Figures,
    theirs: _Figures,
    witnesses: IntArray,
    tries: int,
    keeps_all: bool = False,
) -> Iterator[Seed]:
    """The best guess for each figure of G, or all of its tries, the most promising first."""
    if not len(ours.corners) or not len(theirs.corners):
        return
    tree = KDTree(theirs.shapes, balanced_tree=False, compact_nodes=False)
    alike = tree.query(ours.shapes, range(1, min(tries, len(theirs.shapes)) + 1))[1]
    if keeps_all:  # in a symmetric set, the second best is a rival
        ours = _Figures._make(np.repeat(part, alike.shape[1], axis=0) for part in ours)
        alike = alike.reshape(-1, 1)
    inverses = np.linalg.inv(ours.frames)
    dimensions = g.points.shape[1]
    room = np.exp(-h.log_density(np.arange(len(h)), (0.1 * h.gap) ** 2))
    arrays = [g.points, ours.corners, inverses, witnesses, alike, h.points, theirs.corners]
    near = h.neighbours(WALK_NEIGHBOURS)
    in_space = np.pad(h.points, [(0, 0), (0, 3 - dimensions)])
    arrays += [theirs.frames, near, in_space[np.column_stack([near, range(len(h))])], room]
    # A triangle in space leaves open which side of it is which.
    two_sided = ours.corners.shape[1] == dimensions
    scores, choices = _score_guesses(*map(np.ascontiguousarray, arrays), two_sided)
    for figure in np.argsort(-scores, kind="stable"):
        other, mirror, tolerance = choices[figure]
        frame = theirs.frames[other].copy()
        frame[-1] *= mirror
        yield Seed(
            np.column_stack([ours.corners[figure], theirs.corners[other]]),
            (inverses[figure] @ frame).T,
            float(np.linalg.norm(ours.frames[figure, 0])),
            TOLERANCES[tolerance] * float(np.linalg.norm(frame[0])),
            scores[figure],
        )


@kernel
def _score_guesses(
    g: FloatArray,
    corners_g: IntArray,
    inverses: FloatArray,
    witnesses: IntArray,
    alike: IntArray,
    h: FloatArray,
    corners_h: IntArray,
    frames: FloatArray,
    near: IntArray,
    around: FloatArray,
    room: FloatArray,
    two_sided: bool,
) -> tuple[FloatArray, IntArray]:
    """Each figure's best log-likelihood ratio, with its figure of H, mirror and tolerance.

    A witness multiplies the ratio by 1 − SHARED + SHARED × (Student's density of its miss) ×
    (the room that a point of H has there).
    """
    dimensions, spanning = g.shape[1], corners_g.shape[1] - 1
    scores, choices = np.zeros(len(alike)), np.zeros((len(alike), 3), np.int64)
    local, drift = np.empty((witnesses.shape[1], dimensions)), np.empty(witnesses.shape[1])
    place, ratios = np.empty(dimensions), np.empty(len(TOLERANCES))
    variances = np.array(TOLERANCES) ** 2
    heights, narrowness = (2 * np.pi * variances) ** (-dimensions / 2), 1 / (6 * variances)
    for figure in range(len(alike)):
        origin, count = corners_g[figure, 0], 0
        for witness in witnesses[origin]:
            if not _is_among(witness, corners_g, figure, spanning):
                drift[count] = 1.0
                for axis in range(dimensions):
                    total = 0.0
                    for k in range(dimensions):
                        total += (g[witness, k] - g[origin, k]) * inverses[figure, k, axis]
                    local[count, axis] = total
                    drift[count] += total**2
                count += 1
        for other in alike[figure]:
            start, side = corners_h[other, 0], 0.0
            for axis in range(dimensions):
                side += frames[other, 0, axis] ** 2
            for mirror in range(1, -2 if two_sided else 0, -2):
                ratios[:] = 1.0
                for witness in range(count):
                    for axis in range(dimensions):
                        total = mirror * local[witness, -1] * frames[other, -1, axis]
                        for k in range(dimensions - 1):
                            total += local[witness, k] * frames[other, k, axis]
                        place[axis] = h[start, axis] + total
                    nearest, square = _step_towards(around, near, start, place)
                    reward = 0.0 if _is_among(nearest, corners_h, other, spanning) else SHARED
                    unit = 1 / (side * drift[witness])
                    peak = (
                        reward * room[nearest] * (unit * np.sqrt(unit) if dimensions == 3 else unit)
                    )
                    for level in range(len(TOLERANCES)):
                        falloff = (1 + square * unit * narrowness[level]) ** 2
                        ratios[level] *= 1 - SHARED + peak * heights[level] / (falloff * falloff)
                for level in range(len(TOLERANCES)):
                    if ratios[level] > scores[figure]:
                        scores[figure] = ratios[level]
                        choices[figure, 0], choices[figure, 1] = other, mirror
                        choices[figure, 2] = level
    return np.log(scores), choices


@kernel(inline="always")
def _is_among(point: int, corners: IntArray, figure: int, count: int) -> bool:
    found = False
    for corner in range(count):
        found |= corners[figure, corner] == point
    return found


@kernel(inline="always")
def _step_towards(
    around: FloatArray, near: IntArray, start: int, place: FloatArray
) -> tuple[int, float]:
    """Step from neighbour to neighbour towards `place`; return the end and its squared miss.

    `around` has the places in space of each point's `near` ones, and last its own.
    """
    x, y, z = place[0], place[1], place[-1] if len(place) == 3 else 0.0
    best, least, current = start, _square(around[start, -1], x, y, z), -1
    while best != current:
        current = best
        for rank in range(near.shape[1]):
            square = _square(around[current, rank], x, y, z)
            if square < least:
                best, least = near[current, rank], square
    return best, least


@kernel(inline="always")
def _square(point: FloatArray, x: float, y: float, z: float) -> float:
    return float((point[0] - x) ** 2 + (point[1] - y) ** 2 + (point[2] - z) ** 2)
