"""Each node's likeliest partners."""

from typing import NamedTuple

import numpy as np

from wcs_core.matcher.model.problem import Matching
from wcs_core.support.arrays import FloatArray, IntArray


class Candidates(NamedTuple):
    """Pairs in the order of G's nodes, and for each node the likeliest first, from rank 1."""

    pairs: IntArray
    chances: FloatArray
    ranks: IntArray
    is_matched: IntArray


def best_candidates(matching: Matching, count: int, least: float = 0.0) -> Candidates | None:
    """Up to `count` a node of G, with a chance of `least` or more. A tie goes to the match."""
    if matching.candidates is None:
        return None
    entries = matching.candidates.tocoo()
    kept = (entries.data > 0) & (entries.data >= least)
    rows, columns, chances = entries.row[kept], entries.col[kept], entries.data[kept]
    partners = np.full(entries.shape[0], -1)
    partners[matching.pairs[:, 0]] = matching.pairs[:, 1]
    is_matched = partners[rows] == columns
    order = np.lexsort((~is_matched, -chances, rows))
    ranks = np.arange(1, len(order) + 1) - np.searchsorted(rows[order], rows[order])
    best = order[ranks <= count]
    pairs = np.column_stack([rows[best], columns[best]]).astype(np.int64)
    return Candidates(
        pairs, chances[best], ranks[ranks <= count], is_matched[best].astype(np.int64)
    )
