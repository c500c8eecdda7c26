"""A start from nothing: annealed softassign (Gold and Rangarajan, 1996) on sparse products."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from wcs_core.arrays import Float32Array, FloatArray
from wcs_core.solvers.compiled import REORDER_SUMS, kernel

Layer = tuple[sparse.csr_array, sparse.csr_array]

BALANCING_STEPS = 8
DAMPING = 0.6
# Keeps single precision clear of its slow, denormal range.
LOWEST_FIELD = -40.0


def softassign(
    layers: Sequence[Layer],
    steady: Float32Array,
    fading: Float32Array,
    coldness: FloatArray,
    odds: float,
    expired: Callable[[], bool],
) -> Float32Array:
    """A soft matching P of every row, brought ever closer to a fixed point of

        P ∝ exp(steady + fading + β Σ_layers A · log(1 + odds · P Bᵀ) / log(1 + odds)),

    as β runs through `coldness` and `fading` goes to nothing. The logarithm is that of belief
    propagation: a faint chance that two edges coincide counts for more than its share.
    """
    rows, columns = steady.shape
    soft = np.full((rows, columns), 1 / columns, dtype=np.float32)
    turned, partial = np.empty((2, columns, rows), dtype=np.float32)
    field, product = np.empty((2, rows, columns), dtype=np.float32)
    prices = np.zeros(columns, dtype=np.float32)
    for step, beta in enumerate(coldness):
        np.multiply(fading, np.float32(1 - step / len(coldness)), out=field)
        field += steady
        field += prices
        _transpose(soft, turned)
        for a, b in layers:
            partial[:] = 1
            _add_product(b.indptr, b.indices, b.data, np.float32(odds), turned, partial)
            _transpose(np.log(partial, out=partial), product)
            factor = np.float32(beta / np.log1p(odds))
            _add_product(a.indptr, a.indices, a.data, factor, product, field)
        field -= field.max(axis=1, keepdims=True)
        if rows == columns:
            highest = field.max(axis=0)
            field -= highest
            prices -= highest
        np.exp(np.maximum(field, LOWEST_FIELD, out=field), out=field)
        spare = np.exp(np.maximum(prices - prices.max(), LOWEST_FIELD))
        prices += np.log(_balance(field, spare, soft))
        if expired():
            break
    return soft


@kernel(fastmath=REORDER_SUMS)
def _add_product(
    starts: NDArray[np.int32],
    nodes: NDArray[np.int32],
    values: Float32Array,
    factor: np.float32,
    dense: Float32Array,
    out: Float32Array,
) -> None:
    """out += factor · sparse @ dense, four rows of `dense` at a time."""
    for row in range(len(out)):
        target, arc, last = out[row], starts[row], starts[row + 1]
        while arc + 4 <= last:
            p, q = dense[nodes[arc]], dense[nodes[arc + 1]]
            r, s = dense[nodes[arc + 2]], dense[nodes[arc + 3]]
            a, b = factor * values[arc], factor * values[arc + 1]
            c, d = factor * values[arc + 2], factor * values[arc + 3]
            for k in range(len(target)):
                target[k] += a * p[k] + b * q[k] + c * r[k] + d * s[k]
            arc += 4
        for rest in range(arc, last):
            p, a = dense[nodes[rest]], factor * values[rest]
            for k in range(len(target)):
                target[k] += a * p[k]


@kernel
def _transpose(source: Float32Array, out: Float32Array) -> None:
    """In strips that fit the cache. Unsigned indices spare Numba its checks for negative ones."""
    rows, columns = source.shape
    for first in range(0, rows, 16):
        for column in range(columns):
            for row in range(first, min(first + 16, rows)):
                out[np.uint64(column), np.uint64(row)] = source[np.uint64(row), np.uint64(column)]


@kernel(fastmath=REORDER_SUMS)
def _balance(field: Float32Array, spare: Float32Array, soft: Float32Array) -> Float32Array:
    """Scale rows and columns to sum to 1, move `soft` towards that, and return the column scales.

    `spare` is a row that takes what the others leave, if there are more columns than rows.
    """
    damping = np.float32(DAMPING)
    rows, columns = field.shape
    scales, sums = np.ones(columns, dtype=np.float32), np.empty(columns, dtype=np.float32)
    for step in range(BALANCING_STEPS + 1):
        total = np.float32(0)
        for k in range(columns):
            total += spare[k] * scales[k]
        for k in range(columns):
            sums[k] = spare[k] * np.float32(columns - rows) / total
        for row in range(rows):
            total = np.float32(0)
            for k in range(columns):
                total += field[row, k] * scales[k]
            share = np.float32(1) / total
            if step < BALANCING_STEPS:
                for k in range(columns):
                    sums[k] += share * field[row, k]
            else:
                for k in range(columns):
                    balanced = share * field[row, k] * scales[k] + np.float32(1e-12)
                    soft[row, k] += damping * (balanced - soft[row, k])
        if step < BALANCING_STEPS:
            for k in range(columns):
                scales[k] = min(max(np.float32(1) / sums[k], np.float32(1e-9)), np.float32(1e9))
    return scales
