"""EPF, (extended) path following (Zaslavskiy, Bach and Vert, 2009; Liu, Qiao and Xu, 2012).

G is padded with isolated nodes, and Frank–Wolfe follows the minimum of (1 − λ)F0 + λF1 over the
doubly stochastic matrices, from the convex F0 = ‖AP − PB‖² to a concave F1 that differs from it by
a constant on permutations. With Laplacians L and Δ_ia = (deg_i − deg_a)²,

    F1 = −⟨Δ, P⟩ − 2 tr(PᵀL_A P L_B).

That needs undirected graphs with no self-loop or negative weight. Other graphs get

    F1 = −2 tr(PᵀAᵀPB) − 2‖A‖₂‖B‖₂‖P‖²,

which is a stand-in with the same two properties, not the formula of Liu, Qiao and Xu.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.model.stop_reasons import TIME_LIMIT
from wcs_core.matcher.solvers.assignment import (
    Assignment,
    assign,
    make_assignment,
    solve_assignment,
)
from wcs_core.matcher.solvers.base import Control, Solution
from wcs_core.matcher.solvers.baselines.rounding import indicator
from wcs_core.matcher.solvers.compiled import REORDER_SUMS, kernel
from wcs_core.matcher.solvers.options import require_count, require_positive
from wcs_core.support.arrays import FloatArray, IntArray

GAP_TOLERANCE = 1e-4  # Of F0 on a typical permutation.
# The convex problem starts cold, and every later one starts from its predecessor's minimum.
CONVEX_STEP_FACTOR = 10
_WORK_BETWEEN_CLOCK_READS = 10**7  # In units of N³.


@dataclass(frozen=True)
class Options:
    """The settings of EPF.

    Attributes:
        dlambda: The step in λ.
        max_steps: The cap on Frank–Wolfe steps for each λ.
    """

    dlambda: float = 0.005
    max_steps: int = 20

    def __post_init__(self) -> None:
        require_positive("dlambda", self.dlambda)
        require_count("max_steps", self.max_steps)


class Quadratic(NamedTuple):
    """A function of P whose gradient is SP + PT − U₁PV₁ − U₂PV₂ + linear."""

    left: FloatArray  # S
    right: FloatArray  # T
    cross_left: FloatArray  # [U₁ U₂], N×2N
    cross_right: FloatArray  # V₁ and V₂, 2×N×N
    linear: FloatArray

    def gradient(self, p: FloatArray) -> FloatArray:
        cross = self.cross_left @ (p @ self.cross_right).reshape(-1, len(p))
        return self.left @ p + p @ self.right - cross + self.linear


def solve(problem: Problem, options: Options, control: Control) -> Solution:
    """Follow the path, and drop the padding's pairs. The API has checked that L = M."""
    m, n = problem.cost.shape
    allowed = np.ones((n, n), dtype=np.bool_)
    allowed[:m] = problem.allowed
    a, b, labels = padded_terms(problem)
    convex, concave = relaxations(a, b, labels)
    tolerance = GAP_TOLERANCE * (np.square(a).sum() + np.square(b).sum()) + 1e-12
    p = np.full((n, n), 1 / n) if allowed.all() else indicator(assign(labels, n, allowed), (n, n))
    state = make_assignment(allowed, n)
    batch = max(1, _WORK_BETWEEN_CLOCK_READS // n**3)
    steps, stop_reason = 0, "converged"
    for stage in range(math.ceil(1 / options.dlambda) + 1):
        weight = min(stage * options.dlambda, 1.0)
        control.report(weight)
        function = blend(convex, concave, weight)
        gradient = function.gradient(p)
        budget = options.max_steps * (CONVEX_STEP_FACTOR if stage == 0 else 1)
        while budget > 0 and not control.expired():
            allowance = min(budget, batch)
            taken = frank_wolfe(function, p, gradient, state, allowance, tolerance)
            steps += taken
            budget = budget - taken if taken == allowance else 0
        if control.expired():
            stop_reason = TIME_LIMIT
            break
    return Solution(assign(-p[:m], m, problem.allowed), steps, stop_reason)


def padded_terms(problem: Problem) -> tuple[FloatArray, FloatArray, FloatArray]:
    """A, B and C as N×N matrices, with α folded in and scaled together so that none exceeds 1."""
    m, n = problem.cost.shape
    a, labels = np.zeros((n, n)), np.zeros((n, n))
    a[:m, :m] = math.sqrt(problem.alpha) * problem.a
    b = math.sqrt(problem.alpha) * problem.b
    labels[:m] = (1 - problem.alpha) * problem.cost
    unit = max(np.abs(a).max(), np.abs(b).max(), math.sqrt(np.abs(labels).max())) or 1.0
    return a / unit, b / unit, labels / unit / unit


def relaxations(a: FloatArray, b: FloatArray, labels: FloatArray) -> tuple[Quadratic, Quadratic]:
    """F0 and F1, each with the label term. They share V, so that they can be blended."""
    zero = np.zeros_like(a)
    if _is_plain(a) and _is_plain(b):
        degrees_a, degrees_b = a.sum(axis=1), b.sum(axis=1)
        cross_right = np.stack([b, np.diag(degrees_b) - b])
        convex_cross = np.hstack([4 * a, zero])
        concave_cross = np.hstack([zero, 4 * (np.diag(degrees_a) - a)])
        delta = np.subtract.outer(degrees_a, degrees_b) ** 2
        concave = Quadratic(zero, zero, concave_cross, cross_right, labels - delta)
    else:
        cross_right = np.stack([b, b.T])
        convex_cross = np.hstack([2 * a.T, 2 * a])
        shift = -4 * np.linalg.norm(a, 2) * np.linalg.norm(b, 2) * np.eye(len(a))
        concave = Quadratic(shift, zero, convex_cross, cross_right, labels)
    return Quadratic(2 * a.T @ a, 2 * b @ b.T, convex_cross, cross_right, labels), concave


def blend(convex: Quadratic, concave: Quadratic, weight: float) -> Quadratic:
    """(1 − λ)F0 + λF1."""

    def mixed(first: FloatArray, second: FloatArray) -> FloatArray:
        return np.ascontiguousarray((1 - weight) * first + weight * second)

    return Quadratic(
        mixed(convex.left, concave.left),
        mixed(convex.right, concave.right),
        mixed(convex.cross_left, concave.cross_left),
        np.ascontiguousarray(convex.cross_right),
        mixed(convex.linear, concave.linear),
    )


def _is_plain(graph: FloatArray) -> bool:
    return bool(np.array_equal(graph, graph.T) and graph.min() >= 0 and not graph.diagonal().any())


@kernel(fastmath=REORDER_SUMS)
def frank_wolfe(
    function: Quadratic,
    p: FloatArray,
    gradient: FloatArray,
    state: Assignment,
    max_steps: int,
    tolerance: float,
) -> int:
    """Descend, updating P and its gradient in place. Returns the number of steps taken.

    The gradient is affine in P, so it moves along the same segment as P does.
    """
    n = len(p)
    partner = np.empty(n, dtype=np.int64)
    for step in range(max_steps):
        solve_assignment(state, gradient, partner)
        slope = _along_step(gradient, p, partner)
        if -slope <= tolerance:
            return step
        target_gradient = _gradient_at_permutation(function, partner)
        curvature = _along_step(target_gradient, p, partner) - slope
        t = -slope / curvature if curvature > -slope else 1.0
        for i in range(n):
            for a in range(n):
                p[i, a] *= 1 - t
                gradient[i, a] += t * (target_gradient[i, a] - gradient[i, a])
            p[i, partner[i]] += t
    return max_steps


@kernel(fastmath=REORDER_SUMS)
def _along_step(gradient: FloatArray, p: FloatArray, partner: IntArray) -> float:
    """⟨gradient, Y − P⟩ for the permutation Y."""
    total = 0.0
    for i in range(len(p)):
        total += gradient[i, partner[i]]
        for a in range(len(p)):
            total -= gradient[i, a] * p[i, a]
    return total


@kernel
def _gradient_at_permutation(function: Quadratic, partner: IntArray) -> FloatArray:
    """`Quadratic.gradient`, where products with the permutation are gathers."""
    n = len(partner)
    gathered = np.empty((2 * n, n))
    for k in range(2):
        for i in range(n):
            source, target = function.cross_right[k, partner[i]], gathered[k * n + i]
            for a in range(n):
                target[a] = source[a]
    result = function.cross_left @ gathered
    for i in range(n):
        row, right = result[i], function.right[partner[i]]
        for a in range(n):
            row[a] = right[a] + function.linear[i, a] - row[a]
        for j in range(n):
            row[partner[j]] += function.left[i, j]
    return result
