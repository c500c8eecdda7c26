"""The exact line search: polynomials in t on [0, 1], stored lowest power first."""

import numpy as np

from wcs_core.matcher.solvers.compiled import kernel
from wcs_core.support.arrays import FloatArray

MAX_DEGREE = 6


def make_scratch() -> FloatArray:
    """Room for `minimise`: a row for each derivative, and two rows of roots."""
    return np.zeros((MAX_DEGREE + 3, MAX_DEGREE + 2))


@kernel
def add_blend(polynomial: FloatArray, weight: float, degree: int, power: int) -> None:
    """Add weight · t^power · (1 − t)^(degree − power)."""
    for k in range(degree - power + 1):
        polynomial[power + k] += weight
        weight *= (power + k - degree) / (k + 1)


@kernel
def minimise(polynomial: FloatArray, scratch: FloatArray) -> float:
    """The t in [0, 1] with the least value.

    A polynomial is monotonic between the roots of its derivative. So, from the highest derivative
    down, each one's roots bracket those of the one before, and none is missed.
    """
    degree = MAX_DEGREE
    while degree > 1 and polynomial[degree] == 0.0:
        degree -= 1
    for k in range(degree + 1):
        scratch[0, k] = polynomial[k]
    scratch[0, 0] = 0.0
    for order in range(1, degree + 1):
        for k in range(degree - order + 1):
            scratch[order, k] = (k + 1) * scratch[order - 1, k + 1]
    known, fresh, count = MAX_DEGREE + 1, MAX_DEGREE + 2, 0
    for order in range(degree - 1, 0, -1):
        low, found = 0.0, 0
        at_low = scratch[order, 0]
        for k in range(count + 1):
            high = scratch[known, k] if k < count else 1.0
            at_high = _evaluate(scratch, order, degree, high)
            if (at_low < 0.0) != (at_high < 0.0):
                scratch[fresh, found] = _root(scratch, order, degree, low, high, at_low < 0.0)
                found += 1
            low, at_low = high, at_high
        known, fresh, count = fresh, known, found
    best, least = 0.0, 0.0
    for k in range(count + 1):
        t = scratch[known, k] if k < count else 1.0
        value = _evaluate(scratch, 0, degree, t)
        if value < least:
            best, least = t, value
    return best


@kernel
def _evaluate(derivatives: FloatArray, order: int, degree: int, t: float) -> float:
    value = 0.0
    for k in range(degree - order, -1, -1):
        value = value * t + derivatives[order, k]
    return value


@kernel
def _root(
    derivatives: FloatArray, order: int, degree: int, low: float, high: float, rising: bool
) -> float:
    """Newton's method inside a bracket, with bisection when it would leave."""
    t = 0.5 * (low + high)
    for _ in range(60):
        value = _evaluate(derivatives, order, degree, t)
        if (value < 0.0) == rising:
            low = t
        else:
            high = t
        following = t - value / _evaluate(derivatives, order + 1, degree, t)
        if not low <= following <= high:
            following = 0.5 * (low + high)
        if abs(following - t) < 1e-11:
            return following
        t = following
    return t
