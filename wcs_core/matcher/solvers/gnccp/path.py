"""The GNCCP path: ζ falls from 1 to −1, and Frank–Wolfe follows the minimum until X is a vertex."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.model.stop_reasons import TIME_LIMIT
from wcs_core.matcher.solvers.assignment import pairs_of
from wcs_core.matcher.solvers.base import Control, Solution, free_nodes, is_number
from wcs_core.matcher.solvers.gnccp.edge_terms import EdgeTerm
from wcs_core.matcher.solvers.gnccp.features import lift
from wcs_core.matcher.solvers.gnccp.frank_wolfe import Descent, frank_wolfe, make_descent
from wcs_core.matcher.solvers.gnccp.linear_steps import (
    NAMES,
    AssignmentStep,
    LinearStep,
    make_linear_step,
)
from wcs_core.matcher.solvers.gnccp.relaxations import make_relaxation
from wcs_core.matcher.solvers.options import require, require_choice, require_count
from wcs_core.support.arrays import FloatArray

# L − ‖X‖² is zero exactly on partial permutations.
VERTEX_SLACK = 1e-6
# A kernel cannot be interrupted, so one call does at most about this many multiplications.
WORK_PER_CALL = 10**9


@dataclass(frozen=True)
class Options:
    relaxation: str
    linear_step: str = "exact"
    dzeta: float = 0.01
    max_steps: int = 20
    tolerance: float = 1e-3

    def __post_init__(self) -> None:
        dzeta, tolerance = self.dzeta, self.tolerance
        require_choice("linear_step", self.linear_step, NAMES)
        require("dzeta", dzeta, is_number(dzeta) and 1e-9 <= dzeta <= 1, "a number in [1e-9, 1]")
        require_count("max_steps", self.max_steps)
        require("tolerance", tolerance, is_number(tolerance) and tolerance >= 0, "at least 0")


def solve(problem: Problem, options: Options, control: Control) -> Solution:
    return follow_path(problem, options, control, make_linear_step(options.linear_step, problem))


def follow_path(
    problem: Problem,
    options: Options,
    control: Control,
    step: LinearStep,
    watch: Callable[[float, FloatArray], None] = lambda zeta, x: None,
) -> Solution:
    """Follow the path with this linear step. ``watch`` is shown X at the end of each ζ."""
    x = starting_point(problem)
    term, descent = make_objective(options.relaxation, problem, x)
    # The same loop runs uncompiled around a step that is written in Python.
    descend = frank_wolfe if isinstance(step, AssignmentStep) else frank_wolfe.py_func
    burst = max(1, WORK_PER_CALL // len(problem.b) ** 3)
    stages = math.ceil(2 / options.dzeta - 1e-9)
    iterations, reason = 0, "rounded at the end of the path"
    for stage in range(stages + 1):
        zeta = max(1.0 - stage * options.dzeta, -1.0)
        left = int(options.max_steps)
        while left and not control.expired():
            offered = min(left, burst)
            taken, converged = descend(term, descent, step, zeta, offered, float(options.tolerance))
            iterations += taken
            left = 0 if converged else left - taken
        watch(zeta, x)
        if problem.size - np.vdot(x, x) < VERTEX_SLACK:
            reason = "reached a vertex"
            break
        if left:
            reason = TIME_LIMIT
            break
        control.report(stage / stages)
    make_linear_step("exact", problem)(-x, descent.target)
    return Solution(pairs_of(descent.target), iterations, reason)


def make_objective(relaxation: str, problem: Problem, x: FloatArray) -> tuple[EdgeTerm, Descent]:
    """The two parts of the relaxed F at the point ``x``: its edge term, and the rest."""
    if relaxation == "lifted":
        features, cost = lift(problem, x)
        return features, make_descent(replace(problem, alpha=0.5, cost=cost))
    return make_relaxation(relaxation, problem.a, problem.b, x), make_descent(problem)


def starting_point(problem: Problem) -> FloatArray:
    """The centre of the feasible set: the paper's L/(MN), unless pairs are fixed or forbidden."""
    x = np.zeros(problem.cost.shape)
    free = np.ix_(*free_nodes(x.shape, problem.fixed))
    if problem.allowed[free].all():
        x[free] = (problem.size - len(problem.fixed)) / max(x[free].size, 1)
        x[problem.fixed[:, 0], problem.fixed[:, 1]] = 1.0
        return x
    # No formula is left, so average vertices, each over the pairs that were used least so far.
    step, target = make_linear_step("exact", problem), np.zeros(len(x), dtype=np.int64)
    rounds = 2 * len(problem.b)
    for _ in range(rounds):
        step(x, target)
        x[tuple(pairs_of(target).T)] += 1.0
    return x / rounds
