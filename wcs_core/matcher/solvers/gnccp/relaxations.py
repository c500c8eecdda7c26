"""The paper's relaxations of the edge term, each as a gradient and a polynomial along a segment.

With P = XBXᵀ, S = XXᵀ, Z = AS and r = X1, the paper's expressions are

    H0' = ‖A‖²      − 2⟨A, P⟩ + ‖P‖²
    H1  = rᵀ(A∘A)r  − 2⟨A, P⟩ + ‖P‖²
    H2  = ⟨Z, SZ⟩   − 2⟨Z, P⟩ + ‖P‖²

A `Relaxation` carries these products from step to step, so most are updated, not recomputed.
"""

from typing import NamedTuple

import numpy as np

from wcs_core.matcher.solvers.compiled import REORDER_SUMS, lean_kernel
from wcs_core.matcher.solvers.gnccp.polynomial import add_blend
from wcs_core.matcher.solvers.gnccp.segment import (
    accumulate,
    advance_point,
    advance_product,
    advance_quadratic,
    combine,
    cross_term,
    inner,
    multiply,
    target_term,
    transpose,
)
from wcs_core.support.arrays import FloatArray, IntArray

H0, H1, H2 = 0, 1, 2
KINDS = {"h0": H0, "h1": H1, "h2": H2}


class Relaxation(NamedTuple):
    kind: int
    directed: bool
    a: FloatArray
    squares: FloatArray  # A∘A + (A∘A)ᵀ
    b: FloatArray  # B, then Bᵀ if directed
    x: FloatArray
    xb: FloatArray  # XB, then XBᵀ if directed
    p: FloatArray  # p, s and z are stacks of three along the segment; s and z are for H2 only
    s: FloatArray
    z: FloatArray
    gram: FloatArray  # Zᵀ and ZZᵀ at X, for H2 only
    rows: FloatArray  # r, Y1, squares·r and squares·Y1
    work: FloatArray  # M×M scratch
    product: FloatArray  # M×N scratch


def make_relaxation(name: str, a: FloatArray, b: FloatArray, x: FloatArray) -> Relaxation:
    """The relaxation ``name`` at the point ``x``, which it will move in place."""
    m, n = x.shape
    kind = KINDS[name]
    directed = not (np.array_equal(a, a.T) and np.array_equal(b, b.T))
    both_ways = np.array([b, b.T] if directed else [b], order="C")
    extra = 3 if kind == H2 else 0
    state = Relaxation(
        kind=kind,
        directed=directed,
        a=a,
        squares=np.ascontiguousarray(a * a + a.T * a.T),
        b=both_ways,
        x=x,
        xb=np.zeros((len(both_ways), m, n)),
        p=np.zeros((3, m, m)),
        s=np.zeros((extra, m, m)),
        z=np.zeros((extra, m, m)),
        gram=np.zeros((2 if kind == H2 else 0, m, m)),
        rows=np.zeros((4, m)),
        work=np.zeros((1 + extra, m, m)),
        product=np.zeros((m, n)),
    )
    refresh(state)
    return state


@lean_kernel
def refresh(state: Relaxation) -> None:
    """Recompute the carried products from X, which clears rounding drift."""
    x = state.x
    for way in range(len(state.b)):
        multiply(state.xb[way], x, state.b[way])
    multiply(state.p[0], state.xb[0], x.T)
    if state.kind == H1:
        for i in range(len(x)):
            state.rows[0, i] = x[i].sum()
        _apply(state.squares, state.rows[0], state.rows[2])
    elif state.kind == H2:
        multiply(state.s[0], x, x.T)
        multiply(state.z[0], state.a, state.s[0])
        _update_gram(state)


@lean_kernel
def _update_gram(state: Relaxation) -> None:
    transpose(state.gram[0], state.z[0])
    multiply(state.gram[1], state.z[0], state.gram[0])


@lean_kernel
def edge_gradient(state: Relaxation, out: FloatArray) -> None:
    """∇H at X."""
    # All three share E·XBᵀ + Eᵀ·XB, where E is 2(P − A), or 2(P − Z) for H2.
    residual = state.work[0]
    compared = state.z[0] if state.kind == H2 else state.a
    if state.directed:
        combine(residual, 2.0, state.p[0], -2.0, compared)
        multiply(out, residual, state.xb[1])
        multiply(state.product, residual.T, state.xb[0])
        accumulate(out, 1.0, state.product)
    else:
        combine(residual, 4.0, state.p[0], -4.0, compared)
        if state.kind == H2:
            _symmetrise(residual)
        multiply(out, residual, state.xb[0])
    if state.kind == H1:
        for i in range(out.shape[0]):
            shift = state.rows[2, i]
            for j in range(out.shape[1]):
                out[i, j] += shift
    elif state.kind == H2:
        _add_h2_gradient(state, out)


@lean_kernel
def _add_h2_gradient(state: Relaxation, out: FloatArray) -> None:
    """The part of ∇H2 that comes through S: (G + Gᵀ)X, with G = ZZᵀ + 2AᵀSZ − 2AᵀP."""
    z, g, term = state.z[0], state.work[1], state.work[2]
    multiply(term, state.s[0], z)
    accumulate(term, -1.0, state.p[0])
    multiply(g, state.a.T, term)
    accumulate(g, 0.5, state.gram[1])
    _symmetrise(g)
    multiply(state.product, g, state.x)
    accumulate(out, 4.0, state.product)


@lean_kernel
def edge_polynomial(state: Relaxation, target: IntArray, out: FloatArray) -> None:
    """H((1 − t)X + tY) as a polynomial in t. Leaves the stacks ready for `advance`."""
    a, p = state.a, state.p
    out[:] = 0.0
    cross_term(p[1], state.xb[0], state.xb[-1], target)
    target_term(p[2], state.b[0], target)
    for i in range(3):
        for j in range(i, 3):
            add_blend(out, (1 if i == j else 2) * inner(p[i], p[j]), 4, i + j)
    if state.kind == H2:
        _add_h2_polynomial(state, target, out)
        return
    for i in range(3):
        add_blend(out, -2.0 * inner(a, p[i]), 2, i)
    if state.kind == H0:
        out[0] += inner(a, a)
        return
    rows = state.rows
    for i in range(len(target)):
        rows[1, i] = 1.0 if target[i] >= 0 else 0.0
    _apply(state.squares, rows[1], rows[3])
    for i in range(2):
        for j in range(2):
            add_blend(out, 0.5 * inner(rows[i], rows[2 + j]), 2, i + j)


@lean_kernel
def _add_h2_polynomial(state: Relaxation, target: IntArray, out: FloatArray) -> None:
    """⟨Z, SZ⟩ − 2⟨Z, P⟩ along the segment."""
    a, s, z, term = state.a, state.s, state.z, state.work[1]
    cross_term(s[1], state.x, state.x, target)
    multiply(z[1], a, s[1])
    for i in range(len(target)):
        s[2, i, i] = 1.0 if target[i] >= 0 else 0.0
        for k in range(len(target)):
            z[2, i, k] = a[i, k] if target[k] >= 0 else 0.0
    for i in range(3):
        for j in range(3):
            add_blend(out, -2.0 * inner(z[i], state.p[j]), 4, i + j)
    # ⟨zᵢ, sₖzⱼ⟩ is symmetric in i and j, so only i <= j is needed.
    for k in range(3):
        add_blend(out, inner(state.gram[1], s[k]), 6, k)
        for j in range(1, 3):
            _s_times_z(state, k, j, term)
            for i in range(j + 1):
                add_blend(out, (1 if i == j else 2) * inner(z[i], term), 6, i + j + k)


@lean_kernel
def _s_times_z(state: Relaxation, k: int, j: int, out: FloatArray) -> None:
    """out = sₖzⱼ. With s₂ diagonal and z₂ = As₂, most of these need no matrix product."""
    s, z = state.s, state.z
    if k == 2:
        _scale_rows(out, s[2], z[j])
    elif j == 2 and not state.directed:
        _scale_rows(state.work[2], s[2], z[k])
        transpose(out, state.work[2])
    else:
        multiply(out, s[k], z[j])


@lean_kernel
def advance(state: Relaxation, target: IntArray, t: float) -> None:
    """Move X, and all that is carried with it, by t towards the last `edge_polynomial`'s Y."""
    advance_point(state.x, target, t)
    for way in range(len(state.b)):
        advance_product(state.xb[way], state.b[way], target, t)
    advance_quadratic(state.p, t)
    if state.kind == H1:
        rows = state.rows
        for i in range(len(target)):
            rows[0, i] += t * (rows[1, i] - rows[0, i])
            rows[2, i] += t * (rows[3, i] - rows[2, i])
    elif state.kind == H2:
        advance_quadratic(state.s, t)
        advance_quadratic(state.z, t)
        _update_gram(state)


@lean_kernel(fastmath=REORDER_SUMS)
def _apply(matrix: FloatArray, vector: FloatArray, out: FloatArray) -> None:
    for i in range(len(out)):
        total = 0.0
        for j in range(len(vector)):
            total += matrix[i, j] * vector[j]
        out[i] = total


@lean_kernel
def _symmetrise(matrix: FloatArray) -> None:
    for i in range(len(matrix)):
        for j in range(i):
            matrix[i, j] = matrix[j, i] = 0.5 * (matrix[i, j] + matrix[j, i])


@lean_kernel
def _scale_rows(out: FloatArray, diagonal: FloatArray, matrix: FloatArray) -> None:
    for i in range(len(matrix)):
        factor = diagonal[i, i]
        for j in range(len(matrix)):
            out[i, j] = factor * matrix[i, j]
