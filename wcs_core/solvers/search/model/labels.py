"""What a label cost says for a pair, judged by its rank among all pairs' costs (equation 8)."""

import numpy as np

from wcs_core.arrays import Float32Array, IntArray
from wcs_core.pair_cost import PairCost
from wcs_core.solvers.search.model.copula import mixture_weights


class LabelModel:
    """Right pairs are taken to be drawn from the cheapest half, or quarter, and so on, of all."""

    def __init__(self, cost: PairCost, weight: float) -> None:
        self.classes, self._weight = (cost.classes_g, cost.classes_h), weight
        pairs = np.outer(
            np.bincount(cost.classes_g, minlength=cost.table.shape[0]),
            np.bincount(cost.classes_h, minlength=cost.table.shape[1]),
        ).ravel()
        values = cost.table.ravel() if weight else np.where(cost.table < np.inf, 0, np.inf).ravel()
        if (pairs == 1).all():
            ordered, ends = np.sort(values), np.arange(1, len(values) + 1)
        else:
            order = np.argsort(values)
            ordered, ends = values[order], np.cumsum(pairs[order])
        # Half as many pairs as nodes is the finest that a whole matching can tell apart.
        halvings = np.arange(np.ceil(np.log2(2 * max(cost.shape))) + 1)
        allowed = ends[np.searchsorted(ordered, np.inf) - 1]
        places = np.searchsorted(ends, allowed * 0.5**halvings)
        # A tie may straddle a cut, so the cost just below each one is a cut too.
        below = np.maximum(np.searchsorted(ordered, ordered[places]) - 1, 0)
        cuts = np.unique(ordered[np.append(places, below)])
        self._shares = ends[np.searchsorted(ordered, cuts, side="right") - 1] / ends[-1]
        self._levels = np.searchsorted(cuts, values).astype(np.uint8).reshape(cost.table.shape)

    def fit(self, rows: IntArray, columns: IntArray) -> Float32Array:
        """The log-likelihood ratio of each two classes, given these pairs; -inf if forbidden."""
        if self._levels.size == 1:
            return np.zeros((1, 1), dtype=np.float32)
        levels = self._levels[self.classes[0][rows], self.classes[1][columns]]
        count = len(self._shares)
        # Row k is the ratio of each level, if right pairs come from the k-th widest set.
        ratios = (np.tri(count) / self._shares[:, None])[::-1]
        weights = mixture_weights(
            ratios, np.bincount(levels, minlength=count)[:count].astype(float)
        )
        by_level = np.append((self._weight or 1) * np.log(weights @ ratios), -np.inf)
        return by_level.astype(np.float32)[self._levels]
