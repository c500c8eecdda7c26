"""A start for graphs in which most nodes are joined, by softassign on full, whitened matrices.

With weights of unit variance and a soft matching P, the log-odds of a pair are about ρ·(A P Bᵀ).
"""

from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.search.model.copula import middle_ranks
from wcs_core.matcher.solvers.search.model.likelihood import Likelihood
from wcs_core.matcher.solvers.search.partners import FREE, matched
from wcs_core.support.arrays import Float32Array, FloatArray, IntArray

# A guess at ρ, the weights' correlation. In tuning, any from 0.15 to 0.8 did about as well.
CORRELATION = 0.3
# So many of the strongest directions are cut down to the next, for they say one thing many times.
FLATTENED = 24
MOST_STEPS, BALANCING_STEPS, POWER_STEPS, SETTLED = 30, 4, 3, 0.9
LOWEST_FIELD = -40.0
FORBIDDEN = -1e4


class DenseStarts:
    def __init__(self, likelihood: Likelihood, rng: np.random.Generator) -> None:
        self._likelihood, self._rng = likelihood, rng

    @cached_property
    def _parts(self) -> tuple[Float32Array, Float32Array, Float32Array]:
        """Both matrices, and the log-odds of each pair by its nodes' own weights."""
        a, b = (_normal_scores(self._likelihood, side) for side in (0, 1))
        of_g, of_h = _moments(a), _moments(b)
        of_g, of_h = ((x - x.mean(axis=0)) / (x.std(axis=0) + 1e-9) for x in (of_g, of_h))
        gaps = cdist(of_g, of_h, "sqeuclidean")
        likeness = -of_g.shape[1] / 2 * np.log(gaps + np.median(gaps.min(axis=1)) * 2 + 1e-6)
        return _flattened(a, self._rng), _flattened(b, self._rng), likeness.astype(np.float32)

    def start(
        self, kept: IntArray, use: int, rng: np.random.Generator, control: Control
    ) -> IntArray:
        a, b, likeness = self._parts
        rows, columns = matched(kept)
        labels = self._likelihood.label_ratios(kept, *np.ogrid[: len(a), : len(b)])
        steady = likeness + np.maximum(labels, np.float32(FORBIDDEN))
        steady += rng.random(steady.shape, dtype=np.float32)
        steady[rows], steady[:, columns] = FORBIDDEN, FORBIDDEN
        steady[rows, columns] = 0
        field = steady
        for _ in range(MOST_STEPS):
            soft = _balanced(field)
            field = np.add(steady, CORRELATION * (a @ soft @ b.T))
            if control.expired() or np.vdot(soft, soft) > SETTLED * len(a):
                break
        places = linear_sum_assignment(field, maximize=True)
        return np.where(kept != FREE, kept, np.where(np.isinf(labels[places]), FREE, places[1]))


def _normal_scores(likelihood: Likelihood, side: int) -> Float32Array:
    """The graph in full. No edge is one more weight, which lies between the signs."""
    graph, codes = likelihood.graphs[side], likelihood.codes[side][:, 0]
    full = np.zeros((graph.nodes,) * 2, dtype=np.uint8)
    full[graph.tails, graph.heads] = codes
    counts = np.bincount(full.ravel())
    order = np.argsort(np.bincount(codes, graph.weights[:, 0], len(counts)) / counts.clip(1))
    scores = np.empty(len(counts), dtype=np.float32)
    scores[order] = ndtri(middle_ranks(counts[order] / full.size).clip(1e-6, 1 - 1e-6))
    matrix = scores[full]
    np.fill_diagonal(matrix, 0)
    return matrix


def _moments(matrix: Float32Array) -> FloatArray:
    """Each node's means of the first Hermite polynomials, of its weights out and in."""
    centred = matrix - matrix.mean(axis=1, keepdims=True)
    squares = centred * centred
    spread = squares.mean(axis=1) + 1e-9
    means = matrix.mean(axis=1) + matrix.mean(axis=0)
    shape = (squares * centred).mean(axis=1) / spread**1.5, (squares**2).mean(axis=1) / spread**2
    beside = centred @ means / np.sqrt(spread), squares @ (spread - spread.mean()) / spread
    return np.column_stack([means, np.log(spread), *shape, *beside]).astype(np.float64)


def _flattened(matrix: Float32Array, rng: np.random.Generator) -> Float32Array:
    """Centred, without a few dominant directions' excess, and of unit variance."""
    matrix = matrix - matrix.mean(axis=0)
    matrix -= matrix.mean(axis=1, keepdims=True)
    basis = rng.standard_normal((len(matrix), min(FLATTENED, len(matrix) // 4 + 1)), np.float32)
    for _ in range(POWER_STEPS):
        basis = np.linalg.qr(matrix @ (matrix.T @ basis))[0]
    left, values, right = np.linalg.svd(basis.T @ matrix, full_matrices=False)
    matrix -= basis @ (left * (values - values[-1])) @ right
    np.fill_diagonal(matrix, 0)
    return matrix / (matrix.std() + np.float32(1e-9))


def _balanced(field: Float32Array) -> Float32Array:
    """Sinkhorn's chances: rows that sum to 1, and columns to about at most that."""
    soft = np.exp(np.maximum(field - field.max(axis=1, keepdims=True), LOWEST_FIELD))
    scales = np.ones(soft.shape[1], dtype=np.float32)
    for _ in range(BALANCING_STEPS):
        scales = np.minimum(1 / ((1 / (soft @ scales)) @ soft), 1e3)
    soft *= scales
    return soft / soft.sum(axis=1, keepdims=True)
