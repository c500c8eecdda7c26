"""Matrix pieces of the segment X(t) = (1 − t)X + tY, where Y is a partial permutation.

Y is held as ``target``: each row's column, or −1. Products with it are gathers, not
multiplications. A matrix that is quadratic in X(t) is held as a stack of three, its
coefficients of (1 − t)², t(1 − t) and t². The first is its value at X.
"""

import numpy as np

from wcs_core.matcher.solvers.compiled import REORDER_SUMS, kernel, lean_kernel
from wcs_core.support.arrays import FloatArray, IntArray


# Numba shares its compiled `dot` with kernels that do count references, so this one must too.
@kernel(_nrt=True)
def multiply(out: FloatArray, left: FloatArray, right: FloatArray) -> None:
    """out = left·right."""
    np.dot(left, right, out)


@lean_kernel
def transpose(out: FloatArray, matrix: FloatArray) -> None:
    """out = matrixᵀ."""
    for i in range(out.shape[0]):
        for j in range(out.shape[1]):
            out[i, j] = matrix[j, i]


@lean_kernel(fastmath=REORDER_SUMS)
def inner(left: FloatArray, right: FloatArray) -> float:
    """⟨left, right⟩ = tr(leftᵀ right)."""
    total = 0.0
    for k in range(left.size):
        total += left.flat[k] * right.flat[k]
    return total


@lean_kernel(fastmath=REORDER_SUMS)
def at_target(matrix: FloatArray, target: IntArray) -> float:
    """⟨matrix, Y⟩."""
    total = 0.0
    for i in range(len(target)):
        if target[i] >= 0:
            total += matrix[i, target[i]]
    return total


@lean_kernel(fastmath=REORDER_SUMS)
def combine(out: FloatArray, p: float, left: FloatArray, q: float, right: FloatArray) -> None:
    """out = p·left + q·right."""
    for k in range(out.size):
        out.flat[k] = p * left.flat[k] + q * right.flat[k]


@lean_kernel(fastmath=REORDER_SUMS)
def accumulate(out: FloatArray, weight: float, term: FloatArray) -> None:
    """out += weight·term."""
    for k in range(out.size):
        out.flat[k] += weight * term.flat[k]


@lean_kernel
def cross_term(out: FloatArray, xb: FloatArray, xbt: FloatArray, target: IntArray) -> None:
    """out = XBYᵀ + YBXᵀ, given XB and XBᵀ."""
    nodes = len(target)
    for i in range(nodes):
        column = target[i]
        for k in range(nodes):
            out[i, k] = xbt[k, max(column, 0)] if column >= 0 else 0.0
    for k in range(nodes):
        column = target[k]
        if column >= 0:
            for i in range(nodes):
                out[i, k] += xb[i, column]


@lean_kernel
def target_term(out: FloatArray, b: FloatArray, target: IntArray) -> None:
    """out = YBYᵀ."""
    for i in range(len(target)):
        row, matched = max(target[i], 0), target[i] >= 0
        for k in range(len(target)):
            weight = b[row, max(target[k], 0)]
            out[i, k] = weight if matched & (target[k] >= 0) else 0.0


@lean_kernel(fastmath=REORDER_SUMS)
def advance_quadratic(stack: FloatArray, t: float) -> None:
    """Make the stack's first matrix its value at X(t)."""
    start, cross, end = stack[0], stack[1], stack[2]
    for k in range(start.size):
        start.flat[k] = (
            (1 - t) * (1 - t) * start.flat[k] + t * (1 - t) * cross.flat[k] + t * t * end.flat[k]
        )


@lean_kernel(fastmath=REORDER_SUMS)
def advance_product(xb: FloatArray, b: FloatArray, target: IntArray, t: float) -> None:
    """XB ← (1 − t)XB + tYB."""
    for i in range(len(target)):
        row, share = max(target[i], 0), t if target[i] >= 0 else 0.0
        for j in range(len(b)):
            xb[i, j] = (1 - t) * xb[i, j] + share * b[row, j]


@lean_kernel(fastmath=REORDER_SUMS)
def advance_point(x: FloatArray, target: IntArray, t: float) -> None:
    """X ← (1 − t)X + tY."""
    for k in range(x.size):
        # Unused entries decay for ever, and would end as subnormal numbers, which are slow.
        x.flat[k] = (1 - t) * x.flat[k] if x.flat[k] > 1e-30 else 0.0
    for i in range(len(target)):
        if target[i] >= 0:
            x[i, target[i]] += t
