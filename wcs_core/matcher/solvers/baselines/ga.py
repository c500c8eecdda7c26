"""GA, graduated assignment (Gold and Rangarajan, 1996): softassign under a rising beta."""

from dataclasses import dataclass

import numpy as np

from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.model.stop_reasons import TIME_LIMIT
from wcs_core.matcher.solvers.base import Control, Solution
from wcs_core.matcher.solvers.baselines.affinity import Affinity, build_affinity
from wcs_core.matcher.solvers.baselines.rounding import keep_supported, match_everything
from wcs_core.matcher.solvers.baselines.settings import AffinityOptions
from wcs_core.matcher.solvers.compiled import REORDER_SUMS, kernel
from wcs_core.support.arrays import BoolArray, FloatArray

BETAS = 0.5 * 1.075 ** np.arange(42)  # From 0.5 to just under 10.
MAX_UPDATES = 4
UPDATE_TOLERANCE = 0.5
MAX_NORMALISATIONS = 30
NORMALISATION_TOLERANCE = 0.05
_SMALLEST_EXPONENT = -300.0  # Keeps clear of slow subnormal numbers.


@dataclass(frozen=True)
class Options(AffinityOptions):
    """The settings of GA: those of its affinity."""

    affinity: str = "all"
    label_weight: float = 3.0


def solve(problem: Problem, options: Options, control: Control) -> Solution:
    """Anneal, match every node, and keep the L pairs that the others support most."""
    affinity = build_affinity(problem, options)
    x, updates, stop_reason = anneal(affinity, problem.allowed, control)
    pairs = match_everything(x, problem.allowed)
    return Solution(keep_supported(pairs, affinity, problem.size), updates, stop_reason)


def anneal(affinity: Affinity, allowed: BoolArray, control: Control) -> tuple[FloatArray, int, str]:
    """Returns the last soft matching, the number of updates and why they stopped."""
    x = allowed.astype(np.float64)
    updates = 0
    for stage, beta in enumerate(BETAS):
        control.report(stage / len(BETAS))
        for _ in range(MAX_UPDATES):
            previous, x = x, softassign(beta * affinity.benefit(x), allowed)
            updates += 1
            if control.expired():
                return x, updates, TIME_LIMIT
            if np.abs(x - previous).sum() < UPDATE_TOLERANCE:
                break
    return x, updates, "converged"


def softassign(exponent: FloatArray, allowed: BoolArray) -> FloatArray:
    """exp(exponent) with a slack row and column of ones, normalised by rows and columns in turn."""
    m, n = exponent.shape
    x = np.zeros((m + 1, n + 1))
    x[:m, :n] = np.where(allowed, exponent, -np.inf)
    # Against overflow. The first normalisation of the rows undoes it.
    x -= x.max(axis=1, keepdims=True)
    np.exp(np.maximum(x, _SMALLEST_EXPONENT, out=x), out=x)
    x[:m, :n] *= allowed
    _normalise(x, np.empty_like(x), np.empty(n))
    return x[:m, :n].copy()


@kernel(fastmath=REORDER_SUMS)
def _normalise(x: FloatArray, by_rows: FloatArray, column_sums: FloatArray) -> None:
    """Sinkhorn's iteration in place. The slacks take part in the sums, but have no sum to meet."""
    m, n = x.shape[0] - 1, x.shape[1] - 1
    for _ in range(MAX_NORMALISATIONS):
        for a in range(n):
            by_rows[m, a] = column_sums[a] = x[m, a]
        change = 0.0
        for i in range(m):
            row_sum = 0.0
            for a in range(n + 1):
                row_sum += x[i, a]
            scale = 1.0 / row_sum
            for a in range(n):
                by_rows[i, a] = scale * x[i, a]
                column_sums[a] += by_rows[i, a]
            change += abs(scale - 1) * x[i, n]
            x[i, n] *= scale
        for i in range(m + 1):
            for a in range(n):
                entry = by_rows[i, a] / column_sums[a]
                change += abs(entry - x[i, a])
                x[i, a] = entry
        if change < NORMALISATION_TOLERANCE:
            return
