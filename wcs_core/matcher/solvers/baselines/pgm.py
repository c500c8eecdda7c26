"""PGM, probabilistic graph matching (Egozi, Keller and Guterman, 2013).

It reads K as the probabilities of pairs given other pairs, and refines both K and the pairs' own
probabilities p:

    q = Kp,   p′ = normalise(q),   K ← diag(p′/p) K.

From a uniform p the ratios telescope to diag(p) K, so a step is p ← normalise(p ∘ Kp) with the
first K, which is never rewritten. As in the authors' code, the steps normalise the rows and the
columns in turn.
"""

from dataclasses import dataclass

import numpy as np

from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.model.stop_reasons import TIME_LIMIT
from wcs_core.matcher.solvers.base import Control, Solution
from wcs_core.matcher.solvers.baselines.affinity import Affinity, build_affinity
from wcs_core.matcher.solvers.baselines.rounding import keep_supported, match_everything
from wcs_core.matcher.solvers.baselines.settings import AffinityOptions
from wcs_core.matcher.solvers.options import require_count
from wcs_core.support.arrays import BoolArray, FloatArray

# On ‖p′ − p‖ / MN, as in the authors' code.
TOLERANCE = 1e-6
# Keeps a pair with no support from dividing by zero, and clear of slow subnormal numbers.
_FLOOR = 1e-100


@dataclass(frozen=True)
class Options(AffinityOptions):
    """The settings of PGM: those of its affinity, and a cap on its steps."""

    affinity: str = "all"
    label_weight: float = 10.0
    max_steps: int = 200

    def __post_init__(self) -> None:
        super().__post_init__()
        require_count("max_steps", self.max_steps)


def solve(problem: Problem, options: Options, control: Control) -> Solution:
    """Refine, match every node, and keep the L pairs that the others support most."""
    affinity = build_affinity(problem, options)
    p, steps, stop_reason = refine(affinity, problem.allowed, options, control)
    pairs = match_everything(p, problem.allowed)
    return Solution(keep_supported(pairs, affinity, problem.size), steps, stop_reason)


def refine(
    affinity: Affinity, allowed: BoolArray, options: Options, control: Control
) -> tuple[FloatArray, int, str]:
    """Returns the last probabilities, the number of steps and why they stopped."""
    p = earlier = allowed.astype(np.float64)
    for step in range(1, options.max_steps + 1):
        by_rows = step % 2
        p = np.maximum(p * affinity.product(p), _FLOOR) * allowed
        p /= np.maximum(p.sum(axis=by_rows, keepdims=True), _FLOOR)
        # With M < N, rows and columns cannot both sum to 1, so only every second p can settle.
        if not by_rows:
            if np.linalg.norm(p - earlier) < TOLERANCE * p.size:
                return p, step, "converged"
            earlier = p
        if control.expired():
            return p, step, TIME_LIMIT
    return p, options.max_steps, "iteration limit"
