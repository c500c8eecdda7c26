"""Pairs of point sets whose true pairs are known."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.stats import ortho_group

from wcs_core.support.arrays import FloatArray, IntArray

FIELD = 1000.0


class Case(NamedTuple):
    """`answers` holds the true pairs, once for each symmetry that nothing can tell apart."""

    g: FloatArray
    h: FloatArray
    answers: list[IntArray]
    noise: float  # of a pair, along each axis, in H's units


def stars(
    rng: np.random.Generator,
    count: int,
    shared: float | None = None,
    dimensions: int = 2,
    jitter: float = 0.3,
    stretch: float = 0.0,
    warp: float = 0.0,
) -> Case:
    """Two lists in random order. Half the time the shared stars are a strip of each field."""
    common = max(3, round(count * (rng.uniform(0.3, 1) if shared is None else shared)))
    common = 0 if shared == 0 else common
    g, h = rng.uniform(0, FIELD, (2, count, dimensions))
    if rng.random() < 0.5:
        share = common / count
        g[:common, 0] *= share
        g[common:, 0] = FIELD * share + (1 - share) * g[common:, 0]
        h[common:, 0] *= share - 1
    h[:common] = g[:common]
    phases = rng.uniform(0, 2 * np.pi, dimensions)
    h += warp * FIELD * np.sin(2 * np.pi * np.roll(h, 1, axis=1) / FIELD + phases)
    axis = ortho_group.rvs(dimensions, random_state=rng)[0]
    h += stretch * np.outer(h @ axis, axis)
    return posed(rng, g, h, [np.column_stack([np.arange(common)] * 2)], jitter)


def grid(rng: np.random.Generator, rows: int = 8, columns: int = 10, gaps: float = 0.15) -> Case:
    """A grid of which each side lacks its own share of the points."""
    numbers = np.arange(rows * columns).reshape(rows, columns)
    points = np.column_stack(np.divmod(numbers.ravel(), columns)) * FIELD / columns
    kept_g, kept_h = (rng.permutation(numbers.size)[round(gaps * numbers.size) :] for _ in "gh")
    answers = [
        np.argwhere(numbers[::down, ::across].ravel()[kept_g, None] == kept_h)
        for down in (1, -1)
        for across in (1, -1)
    ]
    return posed(rng, points[kept_g], points[kept_h], answers, 0.3)


def posed(
    rng: np.random.Generator, g: FloatArray, h: FloatArray, answers: list[IntArray], jitter: float
) -> Case:
    """Jitter and shuffle both sets; turn, scale, shift and perhaps mirror H."""
    g, h = (points + rng.normal(0, jitter, points.shape) for points in (g, h))
    turn, zoom = ortho_group.rvs(h.shape[1], random_state=rng), np.exp(rng.uniform(-1.5, 1.5))
    h = h @ turn * zoom
    h += rng.uniform(-FIELD, FIELD, h.shape[1])
    to_g, to_h = rng.permutation(len(g)), rng.permutation(len(h))
    answers = [np.column_stack([to_g[pairs[:, 0]], to_h[pairs[:, 1]]]) for pairs in answers]
    return Case(g[np.argsort(to_g)], h[np.argsort(to_h)], answers, np.sqrt(2) * jitter * zoom)


def is_solved(case: Case, pairs: IntArray) -> bool:
    """Precision and recall of 0.9 or more. Between unrelated sets that means no pairs."""
    found = set(map(tuple, pairs.tolist()))
    return any(
        len(found & set(map(tuple, truth.tolist()))) >= 0.9 * max(len(found), len(truth))
        for truth in case.answers
    )


# Each kind of case, with its share of the runs.
KINDS: dict[str, tuple[Callable[[np.random.Generator], Case], float]] = {
    "3 points, all shared": (partial(stars, count=3, shared=1), 1),
    "10 points, 30% shared": (partial(stars, count=10, shared=0.3), 0.5),
    "10 points, 40% shared": (partial(stars, count=10, shared=0.4), 1),
    "20 points, 30% shared": (partial(stars, count=20, shared=0.3), 1),
    "50 points, 30% shared": (partial(stars, count=50, shared=0.3), 1),
    "50 points, jitter 3": (partial(stars, count=50, jitter=3), 1),
    "150 points": (partial(stars, count=150), 1),
    "500 points, 30% shared": (partial(stars, count=500, shared=0.3), 0.5),
    "500 points, 70% shared": (partial(stars, count=500, shared=0.7), 0.5),
    "5,000 points, 30% shared": (partial(stars, count=5000, shared=0.3), 0.2),
    "100 points, stretched by 15%": (partial(stars, count=100, stretch=0.15), 1),
    "100 points, stretched by 60%": (partial(stars, count=100, stretch=0.6), 0.5),
    "100 points, warped by 2%": (partial(stars, count=100, warp=0.02), 1),
    "8×10 grid, 15% gaps": (grid, 0.5),
    "space: 10 points, 30% shared": (partial(stars, count=10, shared=0.3, dimensions=3), 0.5),
    "space: 30 points, 30% shared": (partial(stars, count=30, shared=0.3, dimensions=3), 1),
    "space: 500 points, 30% shared": (partial(stars, count=500, shared=0.3, dimensions=3), 0.5),
    "space: 5,000 points, 30% shared": (partial(stars, count=5000, shared=0.3, dimensions=3), 0.2),
    "space: 100 points, warped by 2%": (partial(stars, count=100, dimensions=3, warp=0.02), 0.5),
    "unrelated: 10 points": (partial(stars, count=10, shared=0), 1),
    "unrelated: 100 points": (partial(stars, count=100, shared=0), 0.5),
}


def symmetric(rng: np.random.Generator, shape: str, dimensions: int = 2) -> Case:
    """Two noisy copies of a nearly symmetric set. Only the first of `answers` is true.

    The set departs from its symmetry by nothing, or by about the noise. In "part", G is one module
    of the ring.
    """
    if shape == "grid":
        points = np.argwhere(np.ones((6, 6, 2)[:dimensions])) * FIELD / 6
    elif shape == "halves":
        half = rng.uniform(0, FIELD / 2, (rng.integers(5, 40), dimensions))
        points = np.vstack([half, half * [-1, 1, 1][:dimensions]])
    else:
        module = rng.uniform(0.3, 0.6, (1 if shape == "polygon" else 8, dimensions)) * FIELD
        turns = np.arange(count := rng.integers(4, 9))[:, None] * [0, 0, 2 * np.pi / count]
        turns = Rotation.from_rotvec(turns).as_matrix()[:, :dimensions, :dimensions]
        points = (module @ turns).reshape(-1, dimensions)
    jitter = rng.choice([0.3, 2.0, 6.0])
    points = points + rng.normal(0, jitter * rng.choice([0, 0.5, 1.5]), points.shape)
    g = points[:8] if shape == "part" else points
    return posed(rng, g, points, [np.column_stack([np.arange(len(g))] * 2)], jitter)
