"""HGM, probabilistic hypergraph matching (Zass and Shashua, 2008), on ordinary graphs.

With Y the row sums of K, it finds the X nearest to Y in relative entropy,

    minimise sum Y log(Y / X)  subject to  X >= 0, X1 <= 1, X'1 <= 1, sum X = L.

The minimiser is X_ia = Y_ia / (u_i + v_a + w) with u, v >= 0. The multipliers add, where
Sinkhorn's scaling would multiply them.
"""

from dataclasses import dataclass

import numpy as np

from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.model.stop_reasons import TIME_LIMIT
from wcs_core.matcher.solvers.base import Control, Solution
from wcs_core.matcher.solvers.baselines.affinity import build_affinity
from wcs_core.matcher.solvers.baselines.rounding import round_greedily
from wcs_core.matcher.solvers.baselines.settings import AffinityOptions
from wcs_core.matcher.solvers.compiled import REORDER_SUMS, kernel
from wcs_core.support.arrays import FloatArray

MAX_CYCLES = 500
TOLERANCE = 1e-6
_MAX_NEWTON_STEPS = 50
# Relative to Y's largest entry. An allowed pair with no affinity must be able to take mass, or
# the total could not always reach L.
_FLOOR = 1e-9


@dataclass(frozen=True)
class Options(AffinityOptions):
    """The settings of HGM: those of its affinity."""

    width: float = 0.05
    label_width: float = 0.5
    label_weight: float = 30.0


def solve(problem: Problem, options: Options, control: Control) -> Solution:
    """Project K's marginals, and take the most probable remaining pair L times."""
    x, cycles, stop_reason = project(marginals(problem, options), problem.size, control)
    return Solution(round_greedily(x, problem.allowed, problem.size), cycles, stop_reason)


def marginals(problem: Problem, options: Options) -> FloatArray:
    """Y_ia = sum_jb K[ia, jb] over the allowed pairs, scaled to a largest entry of 1."""
    y = build_affinity(problem, options).product(problem.allowed.astype(np.float64))
    y /= y[problem.allowed].max() or 1.0
    return np.where(problem.allowed, np.maximum(y, _FLOOR), 0.0)


def project(y: FloatArray, size: int, control: Control) -> tuple[FloatArray, int, str]:
    """Meet the rows, the columns and the total in turn. Returns X, the cycles and why they end."""
    u, v, w = np.zeros(y.shape[0]), np.zeros(y.shape[1]), float(y.sum()) / size
    transposed = np.ascontiguousarray(y.T)
    x = y / w
    for cycle in range(1, MAX_CYCLES + 1):
        _meet_rows(y, v + w, u)
        _meet_rows(transposed, u + w, v)
        offsets = u[:, None] + v
        w = _multiplier(y.ravel(), offsets.ravel(), float(size), w, -np.inf)
        previous, x = x, y / np.where(y > 0, offsets + w, 1.0)
        if np.abs(x - previous).max() < TOLERANCE:
            return x, cycle, "converged"
        if control.expired():
            return x, cycle, TIME_LIMIT
    return x, MAX_CYCLES, "iteration limit"


@kernel
def _meet_rows(y: FloatArray, offsets: FloatArray, multipliers: FloatArray) -> None:
    """Set each row's multiplier to the least that keeps its sum within 1."""
    for i in range(len(y)):
        multipliers[i] = _multiplier(y[i], offsets, 1.0, multipliers[i], 0.0)


@kernel(fastmath=REORDER_SUMS)
def _multiplier(
    y: FloatArray, offsets: FloatArray, target: float, start: float, lowest: float
) -> float:
    """The least z >= lowest with f(z) = sum y / (offsets + z) <= target.

    1 / f is concave and nearly linear, so Newton's method on it needs few steps.
    """
    for k in range(len(y)):
        if y[k] > 0:  # No single term may pass the target, which keeps z right of every pole.
            lowest = max(lowest, y[k] / target - offsets[k])
    z = max(start, lowest)
    for _ in range(_MAX_NEWTON_STEPS):
        total = slope = 0.0
        for k in range(len(y)):
            if y[k] > 0:
                inverse = 1.0 / (offsets[k] + z)
                total += y[k] * inverse
                slope += y[k] * inverse * inverse
        if total == 0:
            return lowest
        z = max(lowest, z + total * (total - target) / (target * slope))
        if abs(total - target) < TOLERANCE * target or (z == lowest and total < target):
            break
    return z
