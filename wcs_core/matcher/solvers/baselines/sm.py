"""SM, spectral matching (Leordeanu and Hebert, 2005): K's leading eigenvector, rounded greedily."""

from dataclasses import dataclass

import numpy as np

from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.model.stop_reasons import TIME_LIMIT
from wcs_core.matcher.solvers.base import Control, Solution
from wcs_core.matcher.solvers.baselines.affinity import build_affinity
from wcs_core.matcher.solvers.baselines.rounding import round_greedily
from wcs_core.matcher.solvers.baselines.settings import AffinityOptions
from wcs_core.support.arrays import FloatArray

MAX_ITERATIONS = 500
TOLERANCE = 1e-5
# Bipartite graphs give K the eigenvalue -lambda too. Iterating on K + SHIFT * lambda * I keeps
# the eigenvectors and stops the two from alternating.
SHIFT = 0.1


@dataclass(frozen=True)
class Options(AffinityOptions):
    """The settings of SM: those of its affinity."""

    width: float = 0.02
    label_weight: float = 10.0


def solve(problem: Problem, options: Options, control: Control) -> Solution:
    """Keep the first L pairs that greedy rounding takes, which are its L best."""
    x, iterations, stop_reason = leading_eigenvector(problem, options, control)
    return Solution(round_greedily(x, problem.allowed, problem.size), iterations, stop_reason)


def leading_eigenvector(
    problem: Problem, options: Options, control: Control
) -> tuple[FloatArray, int, str]:
    """Power iteration over the allowed pairs. Returns x, the iterations and why they stopped."""
    affinity = build_affinity(problem, options)
    x = problem.allowed / np.sqrt(problem.allowed.sum())
    for iteration in range(1, MAX_ITERATIONS + 1):
        image = affinity.product(x) * problem.allowed
        eigenvalue = np.linalg.norm(image)
        if eigenvalue == 0:
            return x, iteration, "converged"
        image += SHIFT * eigenvalue * x
        previous, x = x, image / np.linalg.norm(image)
        if np.linalg.norm(x - previous) < TOLERANCE:
            return x, iteration, "converged"
        if control.expired():
            return x, iteration, TIME_LIMIT
    return x, MAX_ITERATIONS, "iteration limit"
