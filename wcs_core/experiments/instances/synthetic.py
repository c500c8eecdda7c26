"""The paper's random graphs: noisy copies of uniform points, joined by their distances."""

import numpy as np
from scipy.spatial.distance import cdist

from wcs_core.experiments.instances.instance import Instance, check_sizes
from wcs_core.support.arrays import BoolArray, FloatArray
from wcs_core.support.errors import InputError

EDGE_RULES = ("random", "shortest")


def synthetic_instance(
    m: int,
    n: int,
    size: int,
    noise: float,
    density: float,
    rng: np.random.Generator,
    *,
    edges: str = "random",
    directed: bool = False,
    outlier_range: float = 1.0,
) -> Instance:
    """Draw graphs of `m` and `n` nodes that have `size` nodes in common.

    The common points of G are those of H plus Gaussian noise of deviation `noise`. Each graph
    then loses round(noise * edges / 2) edges and gains as many, as far as there is room.

    The paper does not say which edges a sparse graph keeps. With `edges="random"` each is
    present with probability `density`, and G's common nodes inherit their partners' edges.
    With `edges="shortest"` each graph keeps that share of its edges, shortest first.
    Both readings give the same points and the same truth for the same `rng`.

    Common points lie in the unit square, and the others in one of side `outlier_range`.
    """
    check_sizes(m, n, size)
    if not 0 <= noise < np.inf:
        raise InputError(f"noise must be finite and at least 0; got {noise}.")
    if not 0 <= density <= 1:
        raise InputError(f"density must be from 0 to 1; got {density}.")
    if edges not in EDGE_RULES:
        raise InputError(f"edges must be one of {', '.join(EDGE_RULES)}; got {edges!r}.")
    if not 0 < outlier_range < np.inf:
        raise InputError(f"outlier_range must be finite and above 0; got {outlier_range}.")

    points_g, points_h = rng.random((m, 2)), rng.random((n, 2))
    common_g, common_h = np.sort(rng.permutation(m)[:size]), rng.permutation(n)[:size]
    points_g[common_g] = points_h[common_h] + noise * rng.standard_normal((size, 2))
    points_g[np.setdiff1d(np.arange(m), common_g)] *= outlier_range
    points_h[np.setdiff1d(np.arange(n), common_h)] *= outlier_range
    lengths_g, lengths_h = cdist(points_g, points_g), cdist(points_h, points_h)

    if edges == "random":
        edges_g = _random_edges(m, density, directed, rng)
        edges_h = _random_edges(n, density, directed, rng)
        edges_g[np.ix_(common_g, common_g)] = edges_h[np.ix_(common_h, common_h)]
    else:
        edges_g = _shortest_edges(lengths_g, density)
        edges_h = _shortest_edges(lengths_h, density)

    return Instance(
        g=lengths_g * _disturb(edges_g, noise, directed, rng),
        h=lengths_h * _disturb(edges_h, noise, directed, rng),
        size=size,
        cost=None,
        alpha=1.0,
        truth=np.column_stack([common_g, common_h]).astype(np.int64),
        points_g=points_g,
        points_h=points_h,
    )


def _edge_slots(nodes: int, directed: bool) -> BoolArray:
    """The entries of an adjacency matrix that each stand for one possible edge."""
    return ~np.eye(nodes, dtype=bool) if directed else ~np.tri(nodes, dtype=bool)


def _mirror(edges: BoolArray, directed: bool) -> BoolArray:
    return edges if directed else edges | edges.T


def _random_edges(
    nodes: int, density: float, directed: bool, rng: np.random.Generator
) -> BoolArray:
    drawn = rng.random((nodes, nodes)) < density
    return _mirror(drawn & _edge_slots(nodes, directed), directed)


def _shortest_edges(lengths: FloatArray, density: float) -> BoolArray:
    slots = np.flatnonzero(_edge_slots(len(lengths), directed=False))
    by_length = slots[np.argsort(lengths.flat[slots], kind="stable")]
    edges = np.zeros(lengths.shape, dtype=bool)
    edges.flat[by_length[: round(density * len(slots))]] = True
    return _mirror(edges, directed=False)


def _disturb(edges: BoolArray, noise: float, directed: bool, rng: np.random.Generator) -> BoolArray:
    slots = _edge_slots(len(edges), directed)
    disturbed = edges & slots
    present, absent = np.flatnonzero(disturbed), np.flatnonzero(~edges & slots)
    count = min(round(noise * len(present) / 2), len(present))
    disturbed.flat[rng.choice(present, count, replace=False)] = False
    disturbed.flat[rng.choice(absent, min(count, len(absent)), replace=False)] = True
    return _mirror(disturbed, directed)
