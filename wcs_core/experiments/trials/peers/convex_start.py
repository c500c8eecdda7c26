"""The convex relaxation of graph matching, which is the best known start for FAQ.

It minimises ‖AP − PB‖² over doubly stochastic P. Frank–Wolfe, the usual solver, pays for an
assignment at every step and converges slowly; accelerated projected gradient needs neither.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from wcs_core.support.arrays import Float32Array, FloatArray

_POWER_STEPS = 10
_CURVATURE_MARGIN = 1.1  # Power iteration approaches the curvature from below.
_PROJECTION_SWEEPS = 2
_SPARSE_BELOW = 0.05


def convex_relaxation(a: FloatArray, b: FloatArray, steps: int, seeds: int = 0) -> FloatArray:
    """A doubly stochastic P that nearly minimises ‖AP − PB‖², for graphs of one size.

    The first `seeds` nodes are matched in order, and are left out of the result.
    """
    n, whole = len(a) - seeds, _gradient(a, b)

    def gradient(plan: Float32Array, seed_mass: float = 1.0) -> Float32Array:
        if not seeds:
            return whole(plan)
        corner = seed_mass * np.eye(seeds, dtype=np.float32)
        return whole(block_diag(corner, plan))[seeds:, seeds:]

    plan = np.full((n, n), 1 / n, dtype=np.float32)
    curvature = _CURVATURE_MARGIN * _largest_eigenvalue(partial(gradient, seed_mass=0.0), n)
    ahead = plan
    shifts = np.zeros((1, n), dtype=np.float32), np.zeros((n, 1), dtype=np.float32)
    for step in range(steps if curvature else 0):
        previous, plan = plan, _project(ahead - gradient(ahead) / curvature, shifts)
        ahead = plan + step / (step + 3) * (plan - previous)
    return _with_exact_sums(plan.astype(np.float64))


def _with_exact_sums(plan: FloatArray) -> FloatArray:
    """Scale down the rows and columns that exceed 1, and spread what is then missing."""
    for axis in (0, 1):
        plan /= np.maximum(plan.sum(axis, keepdims=True), 1)
    columns, rows = (np.maximum(1 - plan.sum(axis), 0) for axis in (0, 1))
    return plan + np.outer(rows, columns) / (rows.sum() or 1.0)


def _gradient(a: FloatArray, b: FloatArray) -> Callable[[Float32Array], Float32Array]:
    scale = max(np.abs(a).max(), np.abs(b).max()) or 1.0
    left, right = (
        (sparse.csr_array if np.mean(graph != 0) < _SPARSE_BELOW else np.asarray)(
            (graph / scale).astype(np.float32)
        )
        for graph in (a, b)
    )

    def gradient(plan: Float32Array) -> Float32Array:
        residual = left @ plan - plan @ right
        return np.asarray(left.T @ residual - residual @ right.T)

    return gradient


def _largest_eigenvalue(operator: Callable[[Float32Array], Float32Array], n: int) -> float:
    vector = np.random.default_rng(0).standard_normal((n, n), dtype=np.float32)
    length = 0.0
    for _ in range(_POWER_STEPS):
        vector = operator(vector / (length or 1.0))
        length = float(np.linalg.norm(vector))
    return length


def _project(point: Float32Array, shifts: tuple[Float32Array, Float32Array]) -> Float32Array:
    """The nearest doubly stochastic matrix is max(point − column shifts − row shifts, 0).

    Newton steps update `shifts` in place. They change little between calls, so a few suffice.
    """
    point = point - shifts[0] - shifts[1]
    for _ in range(_PROJECTION_SWEEPS):
        for axis, shift in enumerate(shifts):
            excess = np.maximum(point, 0).sum(axis, keepdims=True) - 1
            change = excess / np.maximum((point > 0).sum(axis, np.float32, keepdims=True), 1)
            point -= change
            shift += change
    return np.maximum(point, 0)
