"""What a label cost says for a pair, judged by its rank among all pairs' costs (equation 8)."""

import numpy as np

from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.matcher.solvers.search.model.copula import mixture_weights
from wcs_core.matcher.solvers.search.model.scores import Computed
from wcs_core.support.arrays import ByteArray, Float32Array, FloatArray, IntArray

# Measured costs are remembered for this many nodes of H at each node of G.
REMEMBERED = 128


class LabelModel:
    """Right pairs are taken to be drawn from the cheapest half, or quarter, and so on, of all.

    A pair's *level* is the narrowest of those sets that it is in.
    """

    def __init__(self, cost: PairCost, weight: float) -> None:
        self.cost, self._weight, tabled = cost, weight, cost.tabled
        self.classes = tabled.classes_g, tabled.classes_h
        if cost.measure:
            values, pairs = cost.measure.census()
            self._known = np.full((cost.shape[0], REMEMBERED), -1, dtype=np.int32)
        else:
            in_g, in_h = map(np.bincount, self.classes, (None, None), cost.table.shape)
            is_each_once = (in_g == 1).all() and (in_h == 1).all()
            values, pairs = (
                cost.table.ravel(),
                None if is_each_once else np.outer(1.0 * in_g, in_h).ravel(),
            )
        self._cuts, self._shares = _cuts(self._compared(values), pairs, max(cost.shape))
        self._levels = self._levels_of(tabled.table)
        self.are_telling = bool(weight) and len(self._cuts) > 1
        # Whether they leave a node a few favourites, and not a whole class of them.
        self.single_out = self.are_telling and self._shares[0] * cost.shape[1] <= 2

    def fit(self, rows: IntArray, columns: IntArray) -> tuple[Float32Array, Computed | None]:
        """The log-likelihood ratios, given these pairs: by class, and the rest. -inf forbids."""
        if self.cost.measure is None and self._levels.size == 1:
            return np.zeros((1, 1), dtype=np.float32), None
        count = len(self._shares)
        # Row k is the ratio of each level, if right pairs come from the k-th widest set.
        ratios = (np.tri(count) / self._shares[:, None])[::-1]
        seen = np.bincount(self._levels_at(rows, columns), minlength=count)[:count]
        weights = mixture_weights(ratios, seen.astype(float))
        by_level = np.append((self._weight or 1) * np.log(weights @ ratios), -np.inf)
        if self.cost.measure is None:
            return by_level.astype(np.float32)[self._levels], None
        computed = Computed(
            lambda *pairs: by_level[self._levels_at(*pairs)], self.cost.measure.nearest
        )
        return -self.cost.tabled.table.astype(np.float32), computed

    def _levels_at(self, rows: IntArray, columns: IntArray) -> ByteArray:
        if self.cost.measure is None:
            return self._levels[self.classes[0][rows], self.classes[1][columns]]
        if rows.ndim > 1:
            return self._levels_of(self.cost[rows, columns])
        # A node and its level are one number, so threads cannot mix them up.
        known = self._known[rows, columns % REMEMBERED]
        new = np.flatnonzero(known >> 8 != columns)
        rows, columns = rows[new], columns[new]
        known[new] = columns << 8 | self._levels_of(self.cost[rows, columns])
        self._known[rows, columns % REMEMBERED] = known[new]
        return known.astype(np.uint8)

    def _levels_of(self, costs: FloatArray) -> ByteArray:
        return np.searchsorted(self._cuts, self._compared(costs)).astype(np.uint8)

    def _compared(self, costs: FloatArray) -> FloatArray:
        """Measured costs are rounded, so that ties do not depend on how they were summed."""
        if not self._weight:
            return np.where(costs < np.inf, 0, np.inf)
        if self.cost.measure is None:
            return costs
        return ((costs.view(np.int64) + 2**23) >> 24 << 24).view(np.float64)


def _cuts(costs: FloatArray, pairs: FloatArray | None, nodes: int) -> tuple[FloatArray, FloatArray]:
    """The highest cost of each level, and the share of the pairs up to it."""
    if pairs is None:
        ordered, ends = np.sort(costs), np.arange(1, len(costs) + 1)
    else:
        order = np.argsort(costs)
        ordered, ends = costs[order], np.cumsum(pairs[order])
    # Half as many pairs as nodes is the finest that a whole matching can tell apart.
    halvings = np.arange(np.ceil(np.log2(2 * nodes)) + 1)
    allowed = ends[np.searchsorted(ordered, np.inf) - 1]
    places = np.searchsorted(ends, allowed * 0.5**halvings)
    # A tie may straddle a cut, so the cost just below each one is a cut too.
    below = np.maximum(np.searchsorted(ordered, ordered[places]) - 1, 0)
    cuts = np.unique(ordered[np.append(places, below)])
    shares = ends[np.searchsorted(ordered, cuts, side="right") - 1] / ends[-1]
    # The costs may be a sample, which lacks the dearest.
    return np.append(cuts[:-1], np.finfo(np.float64).max), shares
