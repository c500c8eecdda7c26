"""The baselines' affinity K written out in full, and the step from a peer's answer to L pairs.

The pair (i, a) is row aM + i of K, which is pygmtools' column-major order.
"""

import numpy as np

from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.solvers.assignment import assign
from wcs_core.matcher.solvers.baselines.affinity import (
    gaussian,
    in_kernel_widths,
    is_directed,
    node_affinity,
)
from wcs_core.matcher.solvers.baselines.settings import AffinityOptions
from wcs_core.support.arrays import Float32Array, FloatArray, IntArray
from wcs_core.support.errors import InputError

# Single precision is what pygmtools' own builder gives, and doubles the speed of its products.
DenseAffinity = Float32Array

MAX_BYTES = 4 * 2**30


def dense_affinity(problem: Problem, options: AffinityOptions) -> DenseAffinity:
    """The symmetric MN×MN matrix K."""
    m, n = problem.cost.shape
    if (needed := 4 * (m * n) ** 2) > MAX_BYTES:
        raise InputError(
            f"the affinity matrix for graphs of {m:,} and {n:,} nodes needs "
            f"{needed / 2**30:,.1f} GiB of memory (the limit is {MAX_BYTES >> 30} GiB)."
        )
    a, b = in_kernel_widths(problem, options.width)
    scored_g, scored_h = (
        ~np.eye(len(graph), dtype=bool) & ((graph != 0) | (options.affinity == "all"))
        for graph in (a, b)
    )
    weights_g = np.tile(a, n)
    shares_g = np.tile(problem.alpha * scored_g, n).astype(np.float32)
    k = np.empty((m * n, m * n), dtype=np.float32)
    # One node of H at a time, so that the work stays in the cache.
    for node, rows in enumerate(np.split(k, n)):
        np.multiply(gaussian(weights_g, np.repeat(b[node], m)), shares_g, out=rows)
        rows *= np.repeat(scored_h[node], m).astype(np.float32)
    if is_directed(problem):
        k = (k + k.T) / 2
    np.fill_diagonal(k, node_affinity(problem, options).T.ravel())
    return k


def best_supported(k: DenseAffinity, scores: FloatArray, size: int) -> IntArray:
    """Match every row by its scores, then keep dropping the pair that adds least to xᵀKx."""
    m = len(scores)
    pairs = assign(-np.nan_to_num(scores), m)
    rows = pairs[:, 1] * m + pairs[:, 0]
    among = k[np.ix_(rows, rows)].astype(np.float64)
    contribution = 2 * among.sum(axis=1) - among.diagonal()
    for _ in range(m - size):
        weakest = contribution.argmin()
        contribution -= 2 * among[weakest]
        contribution[weakest] = np.inf
    return pairs[np.isfinite(contribution)]
