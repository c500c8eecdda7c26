"""A matching's stated chances, counted against the truth in ten bins of equal width."""

from typing import Any

import numpy as np
import pyarrow as pa

from wcs_core.matcher.model.problem import SURE
from wcs_core.support.arrays import BoolArray, FloatArray

BINS = 10
CONFIDENCE_COLUMNS: dict[str, pa.DataType] = {
    "pairs_sure": pa.int64(),
    "pairs_sure_right": pa.int64(),
    "confidence_pairs": pa.list_(pa.int64()),
    "confidence_sum": pa.list_(pa.float64()),
    "confidence_right": pa.list_(pa.int64()),
}


def binned(confidence: FloatArray | None, is_right: BoolArray) -> dict[str, Any]:
    """For each bin: its pairs, the sum of their chances, and how many are right.

    A bin includes its lower edge, so the last holds the pairs at 0.9 or more.
    """
    if confidence is None:
        return dict.fromkeys(CONFIDENCE_COLUMNS)
    bins = np.digitize(confidence, np.arange(1, BINS) / BINS)
    return {
        "pairs_sure": int((confidence >= SURE).sum()),
        "pairs_sure_right": int((confidence[is_right] >= SURE).sum()),
        "confidence_pairs": np.bincount(bins, minlength=BINS).tolist(),
        "confidence_sum": np.bincount(bins, confidence, BINS).tolist(),
        "confidence_right": np.bincount(bins[is_right], minlength=BINS).tolist(),
    }
