"""Put costs of any units on one scale: how much a cost says for a pair, by how rare it is."""

from typing import NamedTuple

import numpy as np

from wcs_core.support.arrays import FloatArray

# The scale is interpolated between costs whose evidence is this far apart.
RESOLUTION = 0.05


class Scale(NamedTuple):
    """From a cost to the log-likelihood ratio that it falls short of the cheapest by."""

    costs: FloatArray
    shortfalls: FloatArray

    def __call__(self, costs: FloatArray) -> FloatArray:
        return np.where(costs < np.inf, np.interp(costs, self.costs, self.shortfalls), np.inf)


def evidence_scale(costs: FloatArray, counts: FloatArray | None, nodes: int) -> Scale:
    """The scale of all pairs' costs, or of a sample. `counts` says how many pairs have each.

    Right pairs are taken to come from the cheapest share t of all, with log t uniform down to
    below one pair a node, or else from anywhere. Without ties, a cost of rank p then has the ratio
    1 / p, as in Fisher's sum of log p-values. A tie stands for every t that falls within it.
    """
    is_allowed = costs < np.inf
    if not is_allowed.any():
        return Scale(np.zeros(1), np.zeros(1))
    if counts is None:
        costs, pairs = np.unique(costs[is_allowed], return_counts=True)
    else:
        costs, ties = np.unique(costs[is_allowed], return_inverse=True)
        pairs = np.bincount(ties, counts[is_allowed])
    shares = np.cumsum(pairs) / pairs.sum()
    spans = np.diff(np.log(shares), prepend=np.log(min(shares[0], 1 / nodes) / 2))
    ratios = 1 + np.cumsum((spans / shares)[::-1])[::-1]
    shortfalls = np.log(ratios[0] / ratios)
    steps = np.flatnonzero(np.diff(np.floor(shortfalls / RESOLUTION)))
    kept = np.unique(np.concatenate([[0, len(costs) - 1], steps, steps + 1]))
    return Scale(costs[kept], shortfalls[kept])
