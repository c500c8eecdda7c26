"""Pairs of specimens, between which no precise map exists: generated, ducks and worms' heads."""

from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy.io
from landmark_cases import Marked
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation
from scipy.stats import special_ortho_group

from wcs_core.matcher.read.images import read_image, to_grey
from wcs_core.support.arrays import FloatArray, IntArray


class Specimens(NamedTuple):
    """Two point sets, the rows that correspond, and perhaps a colour for each point."""

    g: FloatArray
    h: FloatArray
    truth: IntArray
    colours: tuple[FloatArray, FloatArray] | None = None


def outlines(rng: np.random.Generator, count: int = 10, outliers: int = 0) -> Specimens:
    """Landmarks around one flat shape, each specimen bent, stretched and tilted its own way."""
    angles = 2 * np.pi * (np.arange(count) + rng.uniform(-0.5, 0.5, count)) / count
    shape = np.column_stack([np.cos(angles), np.sin(angles)]) * rng.uniform(0.4, 1.3, (count, 1))
    shape *= [rng.uniform(1, 2), 1]
    looseness, sides = rng.uniform(0.5, 1.5), []
    for _ in "gh":
        points = shape + looseness * (
            _field(rng, shape, 0.7, 0.1) + rng.normal(0, 0.04, (count, 2))
        )
        points = points @ (np.eye(2) + rng.normal(0, 0.12 * looseness, (2, 2)))
        low, high = points.min(axis=0) - 0.3, points.max(axis=0) + 0.3
        sides.append(np.vstack([points, rng.uniform(low, high, (outliers, 2))]))
    return shuffled(rng, Specimens(sides[0], sides[1], np.column_stack([np.arange(count)] * 2)))


def bodies(rng: np.random.Generator, count: int = 160, packed: bool = False) -> Specimens:
    """Coloured cells of a long, two-sided body. Each one is rolled, squashed, bent and turned.

    If `packed`, more cells stray far from their places, and cells push each other apart.
    """
    clumps = rng.normal(0, [rng.uniform(10, 25), 4, 3], (10, 3)) + np.array([0, 0, 4])
    half = clumps[rng.integers(0, 10, 4 * count // 9)] + rng.normal(
        0, [5, 2.5, 2], (4 * count // 9, 3)
    )
    lone = rng.normal([20, -4, 0], [30, 3, 1], (count - 2 * len(half), 3))
    cells = np.vstack([half, half * [1, 1, -1], lone]) + rng.normal(0, 0.7, (count, 3))
    cells = _pushed_apart(cells) if packed else cells
    hues = rng.exponential(1, (count, 3))
    hues[len(half) : 2 * len(half)] = hues[: len(half)]
    noise, sides, colours = rng.uniform(0.6, 1.3), [], []
    tail = 2 if packed else 6
    kept = [np.flatnonzero(rng.random(count) < 0.95) for _ in "gh"]
    for rows in kept:
        points = (
            cells
            + _field(rng, cells, 12, 1.2)
            + noise
            * rng.normal(size=cells.shape)
            / np.sqrt(rng.gamma(tail / 2, 2 / tail, (count, 1))).clip(0.1)
        )
        points = Rotation.from_euler("x", rng.uniform(0, 2 * np.pi)).apply(points)
        points = points * np.exp(rng.normal([0, 0.15, -0.15], 0.08))
        points[:, :2] += _field(rng, points[:, :1], 40, 5, 2)
        points = _pushed_apart(points) if packed else points
        sides.append(Rotation.random(rng=rng).apply(points)[rows])
        colours.append(
            (hues * rng.lognormal(0, 0.4, hues.shape) + rng.normal(0, 0.2, hues.shape))[rows]
        )
    return shuffled(
        rng,
        Specimens(
            sides[0], sides[1], np.argwhere(kept[0][:, None] == kept[1]), (colours[0], colours[1])
        ),
    )


def ducks(data_dir: Path, rng: np.random.Generator, outliers: int = 0) -> Iterator[Marked]:
    """Every two ducks. Outliers lie anywhere in a picture."""
    specimens = []
    for path in sorted((data_dir / "willow").rglob("*.mat")):
        grey = to_grey(read_image(path.with_suffix(".png")))
        extra = rng.uniform(0, np.array(grey.shape[::-1]) - 1, (outliers, 2))
        points = np.vstack([scipy.io.loadmat(path)["pts_coord"].T, extra])
        order = rng.permutation(len(points))
        specimens.append((grey, points[order], np.argsort(order)[: len(points) - outliers]))
    for (g, x, rows), (h, y, columns) in combinations(specimens, 2):
        yield Marked(g, h, x, y, np.column_stack([rows, columns]))


def heads(data_dir: Path, rng: np.random.Generator) -> Iterator[Specimens]:
    """Every two worms' heads. A neuron without a name has no known partner."""
    tables = [pd.read_csv(path) for path in sorted((data_dir / "neuropal").rglob("*.csv"))]
    for a, b in combinations(tables, 2):
        places, colours = (
            tuple(table[[f"real_{axis}" for axis in axes]].to_numpy() for table in (a, b))
            for axes in ("XYZ", "RGB")
        )
        truth = np.argwhere(
            a["ID"].fillna("g").to_numpy()[:, None] == b["ID"].fillna("h").to_numpy()
        )
        yield shuffled(rng, Specimens(places[0], places[1], truth, (colours[0], colours[1])))


def turned(rng: np.random.Generator, case: Specimens) -> Specimens:
    return case._replace(h=case.h @ special_ortho_group.rvs(case.h.shape[1], random_state=rng))


def shuffled(rng: np.random.Generator, case: Specimens) -> Specimens:
    rows, columns = rng.permutation(len(case.g)), rng.permutation(len(case.h))
    truth = np.argsort(rows)[case.truth[:, 0]], np.argsort(columns)[case.truth[:, 1]]
    colours = case.colours and (case.colours[0][rows], case.colours[1][columns])
    return Specimens(case.g[rows], case.h[columns], np.column_stack(truth), colours)


def _pushed_apart(points: FloatArray, width: float = 3.5) -> FloatArray:
    for _ in range(10):
        steps = points[:, None] - points
        gaps = np.linalg.norm(steps, axis=2, keepdims=True) + 1e-9
        points = points + 0.3 * (steps / gaps * np.maximum(width - gaps, 0)).sum(axis=1)
    return points


def _field(
    rng: np.random.Generator, points: FloatArray, width: float, height: float, axes: int = 0
) -> FloatArray:
    """A smooth random displacement of each point."""
    kernel = np.exp(-cdist(points, points, "sqeuclidean") / (2 * width**2))
    root = np.linalg.cholesky(kernel + 1e-6 * np.eye(len(points)))
    return height * root @ rng.normal(size=(len(points), axes or points.shape[1]))
