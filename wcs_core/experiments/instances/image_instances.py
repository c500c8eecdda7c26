"""Draw a matching problem from a set of image pairs."""

import numpy as np

from wcs_core.experiments.instances.image_set import ImageSet
from wcs_core.experiments.instances.instance import Instance, check_sizes
from wcs_core.matcher.geometry.image_model import ImageModel, build_graphs
from wcs_core.support.arrays import IntArray
from wcs_core.support.errors import InputError


def image_instance(
    image_set: ImageSet,
    m: int,
    n: int,
    size: int,
    run: int,
    rng: np.random.Generator,
    model: ImageModel,
) -> Instance:
    """Sample `size` true pairs, fill up with outliers to `m` and `n` points, and shuffle.

    Successive runs take the eligible image pairs in turn. The draws do not depend on `model`.
    """
    check_sizes(m, n, size)
    eligible = image_set.eligible(m, n, size)
    if not eligible:
        most = max((pair.inliers for pair in image_set.pairs), default=0)
        raise InputError(
            f"No pair of {image_set.name!r} has {size} corresponding points with {m - size} and "
            f"{n - size} outliers (M = {m}, N = {n}, L = {size}); the most in a pair is {most}."
        )
    pair = image_set.pairs[eligible[run % len(eligible)]]
    common = rng.choice(pair.inliers, size, replace=False)
    rows_g, places_g = _with_outliers(common, np.arange(pair.inliers, len(pair.points_g)), m, rng)
    rows_h, places_h = _with_outliers(common, np.arange(pair.inliers, len(pair.points_h)), n, rng)
    points_g, points_h = pair.points_g[rows_g], pair.points_h[rows_h]
    descriptors = pair.descriptors_g[rows_g], pair.descriptors_h[rows_h]
    contours = pair.contours_g[rows_g], pair.contours_h[rows_h]
    g, h, cost, alpha, options = build_graphs(points_g, points_h, *descriptors, model, contours)
    truth = np.column_stack([places_g, places_h])[np.argsort(places_g)]
    return Instance(g, h, size, cost, alpha, truth, points_g, points_h, pair.name, options)


def _with_outliers(
    common: IntArray, outliers: IntArray, total: int, rng: np.random.Generator
) -> tuple[IntArray, IntArray]:
    """`total` rows in random order, and the place that each of `common` took."""
    rows = np.concatenate([common, rng.choice(outliers, total - len(common), replace=False)])
    order = rng.permutation(total)
    return rows[order], np.argsort(order)[: len(common)]
