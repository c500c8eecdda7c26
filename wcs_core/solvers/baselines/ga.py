"""GA, graduated assignment (Gold and Rangarajan, 1996): softassign under a rising beta."""

from dataclasses import dataclass

import numpy as np

from wcs_core.problem import BoolArray, FloatArray, Problem
from wcs_core.solvers.base import TIME_LIMIT, Control, Solution
from wcs_core.solvers.baselines.affinity import Affinity, build_affinity
from wcs_core.solvers.baselines.rounding import indicator, keep_best, match_everything
from wcs_core.solvers.baselines.settings import AffinityOptions
from wcs_core.solvers.compiled import REORDER_SUMS, kernel

BETAS = 0.5 * 1.075 ** np.arange(42)  # From 0.5 to just under 10.
MAX_UPDATES = 4
UPDATE_TOLERANCE = 0.5
MAX_NORMALISATIONS = 30
NORMALISATION_TOLERANCE = 0.05
_SMALLEST_EXPONENT = -300.0  # Keeps clear of slow subnormal numbers.


@dataclass(frozen=True)
class Options(AffinityOptions):
    """The settings of GA: those of its affinity."""

    width: float = 0.1


def solve(problem: Problem, options: Options, control: Control) -> Solution:
    """Anneal, match every node, and keep the L pairs that the others support most."""
    affinity = build_affinity(problem, options)
    x, updates, stop_reason = anneal(affinity, problem.allowed, control)
    pairs = match_everything(x, problem.allowed)
    # By now x is near 1 on most pairs, so it cannot rank them; its exponent can.
    kept = keep_best(pairs, benefit(affinity, indicator(pairs, x.shape)), problem.size)
    return Solution(kept, updates, stop_reason)


def anneal(affinity: Affinity, allowed: BoolArray, control: Control) -> tuple[FloatArray, int, str]:
    """Returns the last soft matching, the number of updates and why they stopped."""
    x = allowed.astype(np.float64)
    updates = 0
    for stage, beta in enumerate(BETAS):
        control.report(stage / len(BETAS))
        for _ in range(MAX_UPDATES):
            previous, x = x, softassign(beta * benefit(affinity, x), allowed)
            updates += 1
            if control.expired():
                return x, updates, TIME_LIMIT
            if np.abs(x - previous).sum() < UPDATE_TOLERANCE:
                break
    return x, updates, "converged"


def benefit(affinity: Affinity, x: FloatArray) -> FloatArray:
    """Q, the gradient of the matching's score. Node terms are linear, as for attributed graphs."""
    return affinity.edge_product(x) + affinity.diagonal


@kernel(fastmath=REORDER_SUMS)
def softassign(exponent: FloatArray, allowed: BoolArray) -> FloatArray:
    """exp(exponent) with a slack row and column of ones, normalised by rows and columns in turn."""
    m, n = exponent.shape
    x = _exponential_with_slack(exponent, allowed)
    column_sums = np.empty(n)
    for _ in range(MAX_NORMALISATIONS):
        previous = x.copy()
        column_sums[:] = x[m, :n]
        for i in range(m):
            scale = 1.0 / x[i].sum()
            x[i, n] *= scale
            for a in range(n):
                x[i, a] *= scale
                column_sums[a] += x[i, a]
        column_scales = 1.0 / column_sums
        for i in range(m + 1):
            for a in range(n):
                x[i, a] *= column_scales[a]
        if _is_close(x.ravel(), previous.ravel(), NORMALISATION_TOLERANCE):
            break
    return x[:m, :n].copy()


@kernel(fastmath=REORDER_SUMS)
def _exponential_with_slack(exponent: FloatArray, allowed: BoolArray) -> FloatArray:
    """Each row is divided by its largest entry against overflow; normalising it undoes that."""
    m, n = exponent.shape
    x = np.zeros((m + 1, n + 1))
    x[m, :n] = 1.0
    for i in range(m):
        largest = 0.0
        for a in range(n):
            if allowed[i, a]:
                largest = max(largest, exponent[i, a])
        x[i, n] = np.exp(max(-largest, _SMALLEST_EXPONENT))
        for a in range(n):
            if allowed[i, a]:
                x[i, a] = np.exp(max(exponent[i, a] - largest, _SMALLEST_EXPONENT))
    return x


@kernel(fastmath=REORDER_SUMS)
def _is_close(first: FloatArray, second: FloatArray, tolerance: float) -> bool:
    distance = 0.0
    for k in range(len(first)):
        distance += abs(first[k] - second[k])
        if distance >= tolerance:
            return False
    return True
