"""Lay one whole set on the other in every plausible way, and fit each softly."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from wcs_core.matcher.geometry.maps import similarity
from wcs_core.matcher.geometry.registration.cloud import Cloud
from wcs_core.matcher.geometry.registration.soft import SoftFit, SoftScene
from wcs_core.matcher.solvers.base import Control
from wcs_core.support.arrays import FloatArray, IntArray

TURNS = 12
# In space, a pose is left out if it stretches an axis this many times more than the best pose does.
MOST_STRETCH = 2.0
# Larger sets are first fitted by samples of this size, whose best fits are carried to all points.
SAMPLED, CARRIED, CARRIERS = 300, 4, 4


def axis_poses(g: FloatArray, h: FloatArray, mirror: bool) -> FloatArray:
    """Linear maps of rows that give G the spread of H, at each turn of the principal axes."""
    (lengths_g, axes_g), (lengths_h, axes_h) = _principal_axes(g), _principal_axes(h)
    if g.shape[1] == 2:
        turns = Rotation.from_rotvec(np.outer(np.arange(TURNS), [0, 0, 2 * np.pi / TURNS]))
        matrices = turns.as_matrix()[:, :2, :2]
    else:
        halfway = Rotation.from_rotvec(np.pi / 4 * np.eye(4, 3)).as_matrix()
        matrices = (halfway[:, None] @ Rotation.create_group("O").as_matrix()).reshape(-1, 3, 3)
    if mirror:
        matrices = np.vstack([matrices, matrices * [-1, 1, 1][: g.shape[1]]])
    poses = (axes_g / lengths_g) @ matrices @ (axes_h * lengths_h).T
    if g.shape[1] == 3:
        stretches = abs(np.log(np.linalg.svd(poses, compute_uv=False))).max(axis=1)
        poses = poses[stretches < stretches.min() + np.log(MOST_STRETCH)]
    return np.vstack([poses, np.eye(g.shape[1])[None]])


def places_through(g: FloatArray, h: FloatArray, pairs: IntArray, mirror: bool) -> list[FloatArray]:
    """Where some pairs put all of G, turned and also mirrored, if they are enough to say."""
    x, y = g[pairs[:, 0]], h[pairs[:, 1]]
    if len(pairs) < 2 or not (np.ptp(x, axis=0).any() and np.ptp(y, axis=0).any()):
        return []
    flips = [np.ones(g.shape[1]), np.array([-1, 1, 1][: g.shape[1]])][: 1 + mirror]
    return [similarity(x * flip, y, mirror=False).transform(g * flip) for flip in flips]


def soft_fits(
    scene: SoftScene, poses: FloatArray, known: list[FloatArray], control: Control
) -> list[SoftFit]:
    """From linear maps of the whole set, and from `known` places for its points."""
    g, h = scene.g, scene.h.points
    places, linear = list(g @ poses), list(poses)
    if (
        len(poses)
        and max(len(g), len(h)) > SAMPLED
        and (coarse := _by_samples(scene, poses, control))
    ):
        places, linear = coarse
    places += known
    linear += [similarity(g, each).transform.matrix[:-1, :-1].T for each in known]
    return scene.fits(np.array(places), np.array(linear), control) if places else []


def _by_samples(
    scene: SoftScene, poses: FloatArray, control: Control
) -> tuple[list[FloatArray], list[FloatArray]] | None:
    rng = np.random.default_rng(control.seed)
    rows, columns = (rng.permutation(len(side))[:SAMPLED] for side in (scene.g, scene.h))
    if len(np.unique(scene.h.points[columns], axis=0)) < 3:
        return None
    sampled = replace(
        scene,
        g=scene.g[rows],
        h=Cloud(scene.h.points[columns]),
        likeness=lambda pairs: scene.likeness(
            np.column_stack([rows[pairs[:, 0]], columns[pairs[:, 1]]])
        ),
        fixed=scene.fixed[:0],
        related=True,
    )
    fits = sampled.fits(sampled.g @ poses, poses, control)[:CARRIED]
    near = KDTree(sampled.g).query(scene.g, min(CARRIERS, len(rows)))[1]
    bends = ((fit.places - sampled.g @ fit.linear)[near].mean(axis=1) for fit in fits)
    places = [scene.g @ fit.linear + bend for fit, bend in zip(fits, bends, strict=True)]
    return places, [fit.linear for fit in fits]


def _principal_axes(points: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Their lengths, none of them quite 0, and the axes as the columns of a rotation."""
    variances, axes = np.linalg.eigh(np.cov(points.T))
    axes[:, 0] *= np.sign(np.linalg.det(axes))
    return np.sqrt(variances + 1e-3 * variances.sum()), axes
