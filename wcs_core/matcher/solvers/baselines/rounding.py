"""From a matrix of scores to exactly L allowed pairs."""

import numpy as np

from wcs_core.matcher.solvers.assignment import assign
from wcs_core.matcher.solvers.base import largest_size
from wcs_core.matcher.solvers.baselines.affinity import Affinity
from wcs_core.matcher.solvers.compiled import kernel
from wcs_core.support.arrays import BoolArray, FloatArray, IntArray


def round_greedily(scores: FloatArray, allowed: BoolArray, size: int) -> IntArray:
    """Take the best remaining pair and strike out its row and column, `size` times."""
    candidates = np.flatnonzero(allowed)
    ranked = candidates[np.argsort(-scores.ravel()[candidates], kind="stable")]
    pairs = _first_compatible(ranked, *scores.shape, size)
    # Forbidden pairs can leave the greedy choice with no way to reach the size.
    return pairs if len(pairs) == size else assign(-scores, size, allowed)


def match_everything(scores: FloatArray, allowed: BoolArray) -> IntArray:
    """The best of the largest matchings: all M rows, unless forbidden pairs prevent it."""
    return assign(-scores, largest_size(allowed, np.empty((0, 2), dtype=np.int64)), allowed)


def keep_best(pairs: IntArray, scores: FloatArray, size: int) -> IntArray:
    """The `size` best-scored of the pairs: the second step of a two-step method."""
    return pairs[np.argsort(-scores[pairs[:, 0], pairs[:, 1]], kind="stable")[:size]]


def keep_supported(pairs: IntArray, affinity: Affinity, size: int) -> IntArray:
    """The `size` pairs that the others support most. A soft matching ends near 1 on them all."""
    return keep_best(pairs, affinity.benefit(indicator(pairs, affinity.diagonal.shape)), size)


def indicator(pairs: IntArray, shape: tuple[int, ...]) -> FloatArray:
    """The partial permutation matrix of the pairs."""
    x = np.zeros(shape)
    x[pairs[:, 0], pairs[:, 1]] = 1.0
    return x


@kernel
def _first_compatible(ranked: IntArray, m: int, n: int, size: int) -> IntArray:
    pairs = np.empty((size, 2), dtype=np.int64)
    row_taken, column_taken = np.zeros(m, dtype=np.bool_), np.zeros(n, dtype=np.bool_)
    count = 0
    for candidate in ranked:
        if count == size:
            break
        i, a = divmod(candidate, n)
        if not (row_taken[i] or column_taken[a]):
            row_taken[i] = column_taken[a] = True
            pairs[count, 0], pairs[count, 1] = i, a
            count += 1
    return pairs[:count]
