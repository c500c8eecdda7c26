"""Tell a user's scores from pairs, and round scores to pairs."""

from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import coo_array, csr_array, issparse
from scipy.stats import rankdata

from wcs_core.experiments.trials.answer import Answer
from wcs_core.experiments.trials.custom.pairs import checked_pairs
from wcs_core.matcher.model.sparse_assignment import heaviest_matching
from wcs_core.support.arrays import FloatArray, IntArray, Matrix
from wcs_core.support.errors import InputError

# `heaviest_matching` tells gains apart to three decimals.
_GAIN_RANGE = 1e6


def checked_answer(found: Any, m: int, n: int) -> Answer:
    """Take pairs, M x N scores, or an object with `pairs` and perhaps more, as a `Matching` has."""
    if _is_scores(found, m, n):
        scores = _checked_scores(found, m, n)
        return Answer(np.empty((0, 2), np.int64), scores=scores, needs_rounding=True)
    pairs = checked_pairs(found, m, n)
    confidence, candidates = (getattr(found, name, None) for name in ("confidence", "candidates"))
    if confidence is not None:
        confidence = np.asarray(confidence, float)
        if confidence.shape != (len(pairs),) or not ((confidence >= 0) & (confidence <= 1)).all():
            raise InputError("the method's confidence must be a number from 0 to 1 for each pair")
    scores = None if candidates is None else _above_zero(_checked_scores(candidates, m, n))
    return Answer(pairs, confidence=confidence, scores=scores)


def rounded(answer: Answer, seeds: IntArray, size: int) -> Answer:
    """The seeds, then the best of the one-to-one pairs with the highest total: `size` at most."""
    scores = answer.scores
    assert scores is not None
    free_g, free_h = (
        np.setdiff1d(np.arange(count), taken)
        for count, taken in zip(scores.shape, seeds.T, strict=True)
    )
    among = scores[free_g][:, free_h]
    if isinstance(among, np.ndarray):
        finite = among[np.isfinite(among)]
        worst = finite.min() - np.ptp(finite) - 1 if len(finite) else 0
        rows, columns = linear_sum_assignment(np.maximum(among, worst), maximize=True)
        values = among[rows, columns]
    else:
        listed = among.tocoo()
        kept = heaviest_matching(np.column_stack([listed.row, listed.col]), _gains(listed.data))
        rows, columns, values = listed.row[kept], listed.col[kept], listed.data[kept]
    best = np.argsort(-values, kind="stable")[: min(size - len(seeds), np.isfinite(values).sum())]
    pairs = np.vstack([seeds, np.column_stack([free_g[rows[best]], free_h[columns[best]]])])
    return answer._replace(pairs=pairs, scores=_above_zero(scores), needs_rounding=False)


def _is_scores(found: Any, m: int, n: int) -> bool:
    if issparse(found):
        return True
    if tuple(getattr(found, "shape", ())) != (m, n):
        return False
    return n != 2 or np.asarray(found).dtype.kind == "f"  # M pairs have that shape too.


def _checked_scores(found: Any, m: int, n: int) -> Matrix:
    scores = coo_array(found, dtype=float) if issparse(found) else np.asarray(found, float)
    if scores.shape != (m, n):
        raise InputError(f"the method's scores must be {m} by {n}, not of shape {scores.shape}")
    if not np.all((scores if isinstance(scores, np.ndarray) else scores.data) < np.inf):
        raise InputError("the method's scores hold NaN or inf; only -inf stands for no candidate")
    if isinstance(scores, np.ndarray):
        return scores
    kept = np.isfinite(scores.data)
    return csr_array((scores.data[kept], (scores.row[kept], scores.col[kept])), shape=(m, n))


def _gains(values: FloatArray) -> FloatArray:
    """Positive, so that a listed pair is worth more than none."""
    lifted = values - values.min(initial=0)
    return np.asarray(1 + _GAIN_RANGE * lifted / (lifted.max(initial=0) or 1))


def _above_zero(scores: Matrix) -> Matrix:
    """Every entry that a sparse array stores is a candidate, whatever its sign."""
    if isinstance(scores, np.ndarray):
        return scores
    return csr_array((rankdata(scores.data), scores.indices, scores.indptr), shape=scores.shape)
