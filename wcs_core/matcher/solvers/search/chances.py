"""Tables of each pair's chance: sparse, M×N, and with rows and columns that sum to at most 1."""

import numpy as np
from scipy import sparse

from wcs_core.matcher.model.sparse_assignment import heaviest_matching
from wcs_core.matcher.solvers.base import Doubts, Solution
from wcs_core.matcher.solvers.search.partners import FREE, from_pairs, matched, to_pairs
from wcs_core.support.arrays import FloatArray, IntArray


def shares_among(matchings: IntArray, columns: int) -> sparse.csr_array:
    """The share of these matchings, one a row, that have each pair."""
    which, rows = np.nonzero(matchings != FREE)
    entries = np.full(len(rows), 1 / len(matchings)), (rows, matchings[which, rows])
    return sparse.csr_array(entries, shape=(matchings.shape[1], columns))


def chances_of(table: sparse.csr_array, partner: IntArray) -> FloatArray:
    """Each node of G's entry for its partner; 0 if it has none."""
    found, (rows, columns) = np.zeros(len(partner)), matched(partner)
    if len(rows):
        found[rows] = table[rows, columns]
    return found


def with_chances(
    partner: IntArray,
    chances: FloatArray,
    others: sparse.csr_array,
    steps: int,
    reason: str,
    doubts: Doubts,
) -> Solution:
    """A solution whose nodes have these `chances`. The other pairs get at most what those leave."""
    (rows, columns), entries = matched(partner), others.tocoo()
    is_other = partner[entries.row] != entries.col
    ends, values = [end[is_other] for end in entries.coords], entries.data[is_other]
    for count, own, end in zip(others.shape, (rows, columns), ends, strict=True):
        room = 1 - np.bincount(own, chances[rows], count).clip(0, 1)
        values = values * np.minimum(
            room[end] / np.bincount(end, values, count)[end].clip(1e-12), 1
        )
    places = np.append(ends[0], rows), np.append(ends[1], columns)
    table = sparse.csr_array((np.append(values, chances[rows].clip(0, 1)), places), others.shape)
    table.eliminate_zeros()
    return Solution(to_pairs(partner), steps, reason, chances[rows], False, table, doubts)


def no_surer_than(exact: Solution, disputed: Solution) -> Solution:
    """An exact part, with the doubts of a looser match. Some rival has the largest one by luck."""
    assert exact.candidates is not None and disputed.candidates is not None
    partner = from_pairs(exact.pairs, exact.candidates.shape[0])
    highest = disputed.candidates.max(axis=1).toarray()
    chances = np.minimum(chances_of(exact.candidates, partner), highest)
    table = exact.candidates.maximum(disputed.candidates)
    return with_chances(partner, chances, table, 0, exact.stop_reason, disputed.doubts)


def most_right_pairs(shares: sparse.csr_array) -> IntArray:
    """The matching with the most right pairs, in expectation."""
    entries = shares.tocoo()
    pairs = np.column_stack(entries.coords).astype(np.int64)
    # A pair with two thirds of the samples outweighs any two that it would block.
    partner = from_pairs(pairs[entries.data > 2 / 3], shares.shape[0])
    is_open = (partner[pairs[:, 0]] == FREE) & ~np.isin(pairs[:, 1], partner)
    rows, columns = pairs[is_open][heaviest_matching(pairs[is_open], entries.data[is_open])].T
    partner[rows] = columns
    return partner
