"""Frank–Wolfe's linear step (the paper's equation 4): the vertex Y that minimises ⟨∇J, Y⟩."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.solvers.assignment import Assignment, make_assignment, solve_assignment
from wcs_core.matcher.solvers.base import largest_size
from wcs_core.matcher.solvers.compiled import lean_kernel
from wcs_core.support.arrays import FloatArray, IntArray

NAMES = ("exact", "fast", "lp")


class AssignmentStep(NamedTuple):
    """Assign, then drop the ``surplus`` dearest pairs. With no surplus it is the exact step."""

    assignment: Assignment
    surplus: int

    def __call__(self, gradient: FloatArray, target: IntArray) -> None:
        _assign_and_drop(self, gradient, target)


LinearStep = AssignmentStep | Callable[[FloatArray, IntArray], None]


def make_linear_step(name: str, problem: Problem) -> LinearStep:
    if name == "lp":
        return make_lp_step(problem, "highs")
    assigned = problem.size if name == "exact" else largest_size(problem.allowed, problem.fixed)
    assignment = make_assignment(problem.allowed, assigned, problem.fixed)
    return AssignmentStep(assignment, assigned - problem.size)


def make_lp_step(problem: Problem, solver: str) -> LinearStep:
    """The step as the paper ran it: a general linear programme over the polytope D."""
    from scipy import sparse
    from scipy.optimize import linprog

    m, n = problem.cost.shape
    row_sums = sparse.kron(sparse.eye_array(m), np.ones((1, n)))
    column_sums = sparse.kron(np.ones((1, m)), sparse.eye_array(n))
    lower = np.zeros((m, n))
    lower[problem.fixed[:, 0], problem.fixed[:, 1]] = 1.0
    polytope = {
        "A_ub": sparse.vstack([row_sums, column_sums], format="csc"),
        "b_ub": np.ones(m + n),
        "A_eq": sparse.csc_array(np.ones((1, m * n))),
        "b_eq": [problem.size],
        "bounds": np.column_stack((lower.ravel(), problem.allowed.ravel())),
    }

    def step(gradient: FloatArray, target: IntArray) -> None:
        # HiGHS's tolerances are absolute, so give it costs of a standard size.
        cost = gradient.ravel() / (np.abs(gradient).max() or 1.0)
        result = linprog(cost, method=solver, **polytope)
        if not result.success:
            raise RuntimeError(f"HiGHS failed on a linear step: {result.message}")
        vertex = result.x.reshape(m, n) > 0.5
        target[:] = np.where(vertex.any(axis=1), vertex.argmax(axis=1), -1)

    return step


def take_step(step: Any, gradient: FloatArray, target: IntArray) -> None:
    """Write Y to ``target``. Python may pass any step; a kernel may pass an `AssignmentStep`."""
    step(gradient, target)


@overload(take_step, strict=False)
def _take_compiled_step(step: Any, gradient: Any, target: Any) -> Callable[..., None]:
    return lambda step, gradient, target: _assign_and_drop(step, gradient, target)


@lean_kernel
def _assign_and_drop(step: AssignmentStep, gradient: FloatArray, target: IntArray) -> None:
    solve_assignment(step.assignment, gradient, target)
    for _ in range(step.surplus):
        dearest, price = -1, -np.inf
        for row in step.assignment.rows:
            if target[row] >= 0 and gradient[row, target[row]] > price:
                dearest, price = row, gradient[row, target[row]]
        target[dearest] = -1
