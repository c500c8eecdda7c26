"""The edge term of `lifted`: the agreement of bounded features of the weights.

Each weight w, zero included, becomes cos(ωw) and sin(ωw) at a few frequencies ω. With Aₖ and Bₖ
the graphs of feature k, less its mean and with no diagonal,

    E = −Σₖ ⟨Aₖ, XBₖXᵀ⟩.

Every weight's features have one norm, so no node is cheap to match, as light ones are under H1.
"""

from typing import NamedTuple

import numpy as np

from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.solvers.compiled import REORDER_SUMS, lean_kernel
from wcs_core.matcher.solvers.gnccp.polynomial import add_blend
from wcs_core.matcher.solvers.gnccp.segment import advance_point, at_target, inner, multiply
from wcs_core.support.arrays import Float32Array, FloatArray, IntArray

# In units of one over the median edge weight. They have no short common period, so that no two
# distant weights look alike.
FREQUENCIES = np.array([1.3, 2.9, 4.7, 6.7])
# What a wrong edge costs on average, against ‖X‖². It makes the path the same in any unit.
STRENGTH = 2.0
# Features that vary less than this hold only rounding error.
_LEAST_VARIANCE = 1e-20


class Features(NamedTuple):
    """E at the point X. Its gradient is linear in X, so it moves along the same segment."""

    left: Float32Array  # M×MK: −Aₖ[i, j] at [i, jK + k]. A directed graph adds the transposes.
    right: Float32Array  # N×KN: Bₖ[a, b] at [b, kN + a]
    x: FloatArray
    gradient: FloatArray
    gathered: Float32Array  # MK×N: the rows of `right` that Y picks
    target_gradient: Float32Array


def lift(problem: Problem, x: FloatArray) -> tuple[Features, FloatArray]:
    """E at the point ``x``, and the linear cost of the labels and self-loops, weighted by α."""
    m, n = x.shape
    unit = median_weight(problem.a, problem.b)
    a, b = _features(problem.a / unit), _features(problem.b / unit)
    loops = -np.einsum("iik,aak->ia", a, b)
    # A wrong edge costs twice the weights' variance in F, and the features' variance in E. Equating
    # the two lets α weigh edges against labels as it does in F.
    wrong_edge = problem.alpha * (2 * _centre(problem.a.copy(), problem.b.copy()) or 1.0)
    variance = _centre(a, b)
    weight = wrong_edge / (variance if variance > _LEAST_VARIANCE else 1.0)
    cost = weight * loops + (1 - problem.alpha) * problem.cost
    cost -= cost[problem.allowed].min()
    typical = wrong_edge + np.mean(cost[problem.allowed]) / problem.size or 1.0
    a *= -STRENGTH * (weight / typical)
    cost = STRENGTH * (cost * problem.allowed / typical)
    if np.array_equal(problem.a, problem.a.T) and np.array_equal(problem.b, problem.b.T):
        a *= 2
    else:
        a, b = (np.concatenate([one, one.transpose(1, 0, 2)], axis=2) for one in (a, b))
    left = np.ascontiguousarray(a.reshape(m, -1), np.float32)
    right = np.ascontiguousarray(b.transpose(1, 2, 0), np.float32).reshape(n, -1)
    gathered = (x.astype(np.float32) @ right).reshape(-1, n)
    gradient = left @ gathered
    return Features(left, right, x, gradient.astype(np.float64), gathered, gradient), cost


def median_weight(a: FloatArray, b: FloatArray) -> float:
    """The median magnitude of both graphs' edges, or 1 if they have none."""
    weights = np.abs(np.concatenate([a[a != 0], b[b != 0]]))
    # The floor keeps every weight finite in this unit.
    return float(max(np.median(weights), 1e-300 * weights.max())) if weights.size else 1.0


def _features(graph: FloatArray) -> FloatArray:
    angles = graph[:, :, None] * FREQUENCIES
    return np.concatenate([np.cos(angles), np.sin(angles)], axis=2)


def _centre(a: FloatArray, b: FloatArray) -> float:
    """Clear the diagonals and centre the rest, in place. Returns an entry's total variance."""
    entries = max(len(a) * (len(a) - 1) + len(b) * (len(b) - 1), 1)
    mean = sum(one.sum(axis=(0, 1)) - one.trace() for one in (a, b)) / entries
    for one in (a, b):
        one -= mean
        one[np.diag_indices(len(one))] = 0.0
    return float(np.vdot(a, a) + np.vdot(b, b)) / entries


@lean_kernel
def refresh(state: Features) -> None:
    """Nothing drifts: each step shrinks the carried gradient's error with the gradient itself."""


@lean_kernel
def edge_gradient(state: Features, out: FloatArray) -> None:
    """∇E = −Σₖ (AₖXBₖᵀ + AₖᵀXBₖ)."""
    for k in range(out.size):
        out.flat[k] = state.gradient.flat[k]


@lean_kernel
def edge_polynomial(state: Features, target: IntArray, out: FloatArray) -> None:
    """E((1 − t)X + tY) as a polynomial in t. Leaves ∇E(Y) ready for `advance`."""
    width = state.right.shape[1]
    for j in range(len(target)):
        source, matched = state.right[max(target[j], 0)], np.float32(target[j] >= 0)
        start = np.uint64(j * width)  # Unsigned, which spares the test for a negative index.
        for k in range(width):
            state.gathered.flat[start + np.uint64(k)] = matched * source[k]
    multiply(state.target_gradient, state.left, state.gathered)
    out[:] = 0.0
    add_blend(out, 0.5 * inner(state.gradient, state.x), 2, 0)
    add_blend(out, at_target(state.gradient, target), 2, 1)
    add_blend(out, 0.5 * at_target(state.target_gradient, target), 2, 2)


@lean_kernel(fastmath=REORDER_SUMS)
def advance(state: Features, target: IntArray, t: float) -> None:
    """Move X and the gradient by t towards the last `edge_polynomial`'s Y."""
    advance_point(state.x, target, t)
    gradient = state.gradient
    for k in range(gradient.size):
        gradient.flat[k] += t * (state.target_gradient.flat[k] - gradient.flat[k])
