"""Frank–Wolfe on J = (1 − |ζ|)F + ζ‖X‖², the paper's equation 3, for one value of ζ."""

from typing import NamedTuple

import numpy as np

from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.solvers.compiled import REORDER_SUMS, lean_kernel
from wcs_core.matcher.solvers.gnccp.edge_terms import (
    EdgeTerm,
    advance,
    edge_gradient,
    edge_polynomial,
    refresh,
)
from wcs_core.matcher.solvers.gnccp.linear_steps import LinearStep, take_step
from wcs_core.matcher.solvers.gnccp.polynomial import MAX_DEGREE, add_blend, make_scratch, minimise
from wcs_core.matcher.solvers.gnccp.segment import at_target, inner
from wcs_core.support.arrays import FloatArray, IntArray

# The relative stopping test alone never fires when J is zero.
GAP_FLOOR = 1e-12


class Descent(NamedTuple):
    """F's label term and weight, and the buffers that the last step left filled."""

    alpha: float
    size: int
    cost: FloatArray
    gradient: FloatArray
    target: IntArray
    polynomial: FloatArray
    scratch: FloatArray


def make_descent(problem: Problem) -> Descent:
    return Descent(
        alpha=problem.alpha,
        size=problem.size,
        cost=problem.cost,
        gradient=np.zeros(problem.cost.shape),
        target=np.zeros(len(problem.a), dtype=np.int64),
        polynomial=np.zeros(MAX_DEGREE + 1),
        scratch=make_scratch(),
    )


@lean_kernel
def frank_wolfe(
    term: EdgeTerm,
    descent: Descent,
    step: LinearStep,
    zeta: float,
    max_steps: int,
    tolerance: float,
) -> tuple[int, bool]:
    """Move the edge term's X downhill in J. Returns the steps taken, and whether it converged."""
    refresh(term)
    for count in range(1, max_steps + 1):
        path_gradient(term, descent, zeta)
        take_step(step, descent.gradient, descent.target)
        path_polynomial(term, descent, zeta)
        value, gap = descent.polynomial[0], -descent.polynomial[1]
        if gap < tolerance * abs(value - gap) + GAP_FLOOR:
            return count, True
        advance(term, descent.target, minimise(descent.polynomial, descent.scratch))
    return max_steps, False


@lean_kernel(fastmath=REORDER_SUMS)
def path_gradient(term: EdgeTerm, descent: Descent, zeta: float) -> None:
    """∇J = (1 − |ζ|)(α∇H + (1 − α)C) + 2ζX."""
    gradient, cost, x = descent.gradient, descent.cost, term.x
    edges, labels = (1 - abs(zeta)) * descent.alpha, (1 - abs(zeta)) * (1 - descent.alpha)
    edge_gradient(term, gradient)
    for k in range(gradient.size):
        gradient.flat[k] = edges * gradient.flat[k] + labels * cost.flat[k] + 2 * zeta * x.flat[k]


@lean_kernel
def path_polynomial(term: EdgeTerm, descent: Descent, zeta: float) -> None:
    """J((1 − t)X + tY) as a polynomial in t."""
    polynomial, target, x = descent.polynomial, descent.target, term.x
    edges, labels = (1 - abs(zeta)) * descent.alpha, (1 - abs(zeta)) * (1 - descent.alpha)
    edge_polynomial(term, target, polynomial)
    for k in range(len(polynomial)):
        polynomial[k] *= edges
    add_blend(polynomial, labels * inner(descent.cost, x), 1, 0)
    add_blend(polynomial, labels * at_target(descent.cost, target), 1, 1)
    add_blend(polynomial, zeta * inner(x, x), 2, 0)
    add_blend(polynomial, 2 * zeta * at_target(x, target), 2, 1)
    add_blend(polynomial, zeta * descent.size, 2, 2)
