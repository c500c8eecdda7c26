"""The heaviest one-to-one choice among a list of pairs."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from wcs_core.support.arrays import FloatArray, IntArray


def heaviest_matching(pairs: IntArray, gains: FloatArray) -> IntArray:
    """The rows of `pairs`, which are distinct, that share no node and gain most in total."""
    useful = np.flatnonzero(gains > 0)
    rows, columns = (np.unique(side, return_inverse=True)[1] for side in pairs[useful].T)
    if not ((np.bincount(rows)[rows] > 1) | (np.bincount(columns)[columns] > 1)).any():
        return useful
    # Each row may take a spare column of its own. Whole numbers keep rounding from cycling.
    spare = np.arange(rows.max() + 1)
    weights = np.append(np.rint(1000 * gains[useful]) + 2, np.ones(len(spare)))
    places = np.append(rows, spare), np.append(columns, columns.max() + 1 + spare)
    partner = min_weight_full_bipartite_matching(csr_array((weights, places)), maximize=True)[1]
    return np.asarray(useful[partner[rows] == columns])
