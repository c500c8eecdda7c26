"""POT's partial (fused) Gromov–Wasserstein (Chapel, Alaya and Gasso, 2020), from several starts.

With unit mass on every node and a mass of L to move, its objective on partial permutations is F.
"""

from dataclasses import dataclass, replace

import numpy as np

from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.solvers.assignment import assign
from wcs_core.matcher.solvers.options import require_count, require_positive
from wcs_core.support.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Options:
    """The settings of the POT adapter.

    Attributes:
        starts: POT's own uniform start, then random ones. The best by its objective is kept.
        label_weight: A factor on the label cost.
    """

    starts: int = 50
    label_weight: float = 1.0

    def __post_init__(self) -> None:
        require_count("starts", self.starts)
        require_positive("label_weight", self.label_weight)


def solve(problem: Problem, options: Options, seed: int) -> IntArray:
    from ot import gromov

    m, n = problem.cost.shape
    # POT moves more than the mass asked for if a cost is negative.
    cost = options.label_weight * (problem.cost - problem.cost.min())
    objective = replace(problem, cost=cost).objective
    rng = np.random.default_rng(seed)
    candidates = []
    for start in range(options.starts):
        plan = gromov.partial_fused_gromov_wasserstein(
            cost,
            problem.a,
            problem.b,
            np.ones(m),
            np.ones(n),
            m=problem.size,
            alpha=problem.alpha,
            G0=_random_plan(m, n, problem.size, rng) if start else None,
        )
        candidates.append(assign(-plan, problem.size))
        # Nothing beats zero, and there POT's relative stopping test would let every start run long.
        if objective(candidates[-1]) == 0:
            break
    return min(candidates, key=objective)


def _random_plan(m: int, n: int, size: int, rng: np.random.Generator) -> FloatArray:
    """A plan between the uniform one and a random matching."""
    plan = np.full((m, n), 0.5 * size / (m * n))
    plan[rng.permutation(m)[:size], rng.permutation(n)[:size]] += 0.5
    return plan * (1 - 1e-12)  # POT checks the marginals with no tolerance.
