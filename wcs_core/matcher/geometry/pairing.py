"""From the odds of candidate pairs to a one-to-one choice, and each pair's chance."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from wcs_core.matcher.model.sparse_assignment import heaviest_matching
from wcs_core.support.arrays import FloatArray, IntArray

PROPAGATION_ROUNDS = 30
# Beyond these odds, in nats, subtracting one from a sum of them would lose all precision.
MOST_LOG_ODDS = 25.0


class PairOdds(NamedTuple):
    """Distinct pairs, each with its log odds against leaving both of its points unmatched."""

    pairs: IntArray
    log_odds: FloatArray

    def likeliest(self) -> IntArray:
        """The rows of the one-to-one choice with the largest total of log odds."""
        return heaviest_matching(self.pairs, self.log_odds)

    def chances(self) -> FloatArray:
        """Each pair's marginal probability over all one-to-one choices, by belief propagation."""
        rows, columns = self.pairs.T
        # A row's odds are lowered together, which keeps its preferences.
        best = np.full(rows.max(initial=0) + 1, MOST_LOG_ODDS)
        np.maximum.at(best, rows, self.log_odds)
        odds = np.exp(self.log_odds - best[rows] + MOST_LOG_ODDS)
        claims = np.zeros(columns.max(initial=0) + 1)
        return propagated(rows, columns, odds, claims, PROPAGATION_ROUNDS)[0]


def propagated(
    rows: IntArray, columns: IntArray, odds: FloatArray, claims: FloatArray, rounds: int
) -> tuple[FloatArray, FloatArray]:
    """Each pair's chance, and the odds that each column is taken, from a guess at those `claims`.

    This is the belief propagation of Williams and Lau (IEEE Trans. Aerosp. Electron. Syst., 2014).
    """
    open_odds = odds / (1 + claims[columns])
    for _ in range(rounds):
        bids = odds / (1 + np.bincount(rows, open_odds)[rows] - open_odds)
        claims = np.asarray(np.bincount(columns, bids, len(claims)), dtype=np.float64)
        open_odds = odds / (1 + claims[columns] - bids)
    return open_odds / (1 + np.bincount(rows, open_odds)[rows]), claims


def one_to_one(pairs: IntArray) -> IntArray:
    """The rows of `pairs` that share no point with a row kept before them."""
    taken_g: set[int] = set()
    taken_h: set[int] = set()
    kept = []
    for index, (row, column) in enumerate(pairs.tolist()):
        if row not in taken_g and column not in taken_h:
            taken_g.add(row)
            taken_h.add(column)
            kept.append(index)
    return np.array(kept, dtype=np.int64)


def codes(pairs: IntArray) -> IntArray:
    """One number for each pair, for use as a set."""
    return np.asarray(pairs[:, 0] << 32 | pairs[:, 1])


def values_at(pairs: IntArray, known: IntArray, values: FloatArray) -> FloatArray:
    """The value of each of `pairs` among the `known` ones, and 0 for the others."""
    lookup = dict(zip(codes(known).tolist(), values.tolist(), strict=True))
    return np.array([lookup.get(code, 0.0) for code in codes(pairs).tolist()])


def log_binomial(count: int, chosen: int | IntArray) -> FloatArray:
    """The log of the number of ways to choose."""
    return np.asarray(gammaln(count + 1) - gammaln(chosen + 1) - gammaln(count - chosen + 1))
