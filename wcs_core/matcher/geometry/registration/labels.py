"""A label cost and fixed pairs, as evidence for or against each pair."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp

from wcs_core.matcher.geometry.pairing import codes
from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.support.arrays import FloatArray, IntArray

# The nats that one standard deviation of cost may be worth. The pairs choose among them.
SHARPNESS = np.array([0.25, 1.0, 2.0, 3.0, 4.5, 7.0])
BLOCK_CELLS = 250_000
# A log ratio whose exponential is 0, and that can still be multiplied by 0.
FORBIDDEN = -1000.0


@dataclass(frozen=True, eq=False)
class LabelOdds:
    """The log-likelihood ratio of a pair is −weight × cost − the baseline of its point of G."""

    cost: PairCost
    fixed: IntArray
    weights: FloatArray
    baselines: FloatArray  # a row for each class of G, a column for each weight
    are_exact: bool  # the cost only says whether two labels are equal

    @classmethod
    def of(cls, cost: PairCost, fixed: IntArray, graded: bool) -> "LabelOdds":
        """Unless `graded`, the cost only forbids pairs."""
        table = cost.table
        blocks = np.array_split(table, min(len(table), table.size // BLOCK_CELLS + 1))
        sample = table[:: len(blocks)]
        finite = sample[np.isfinite(sample)]
        spread = finite.std() if graded and len(finite) else 0.0
        weights = SHARPNESS / spread if spread > 1e-12 * abs(finite).max(initial=0) else np.zeros(1)
        shares = np.bincount(cost.classes_h, minlength=table.shape[1]) / len(cost.classes_h)
        baselines = [logsumexp(_weighed(b, weights), axis=1, b=shares[:, None]) for b in blocks]
        are_exact = bool(np.isin(finite, [finite.min(initial=0), finite.max(initial=0)]).all())
        return cls(
            cost, fixed, weights, np.nan_to_num(np.concatenate(baselines), neginf=0.0), are_exact
        )

    def among(self, rows: IntArray, columns: IntArray) -> "LabelOdds":
        """The same for some of the points, renumbered. Both lists are in rising order."""
        cost = PairCost(self.cost.classes_g[rows], self.cost.classes_h[columns], self.cost.table)
        fixed = self.fixed[np.isin(self.fixed[:, 0], rows) & np.isin(self.fixed[:, 1], columns)]
        places = np.searchsorted(rows, fixed[:, 0]), np.searchsorted(columns, fixed[:, 1])
        return replace(self, cost=cost, fixed=np.column_stack(places))

    def log_ratios(self, pairs: IntArray, trusted: IntArray) -> FloatArray:
        """For each of `pairs`, under the weight that suits the `trusted` ones best."""
        if self.cost.table.shape == (1, 1) and np.isfinite(self.cost.table).all():
            return self._with_fixed(pairs, np.zeros(len(pairs)))
        choice = self._by_weight(trusted).sum(axis=0).argmax()
        return self._with_fixed(pairs, self._by_weight(pairs)[:, choice])

    def likeness(self, pairs: IntArray) -> FloatArray:
        """The same under each weight, with a forbidden pair as merely out of the question."""
        return self._with_fixed(pairs, self._by_weight(pairs)).clip(FORBIDDEN)

    def _with_fixed(self, pairs: IntArray, ratios: FloatArray) -> FloatArray:
        if len(self.fixed):
            taken = np.isin(pairs[:, 0], self.fixed[:, 0]) | np.isin(pairs[:, 1], self.fixed[:, 1])
            ratios[taken] = -np.inf
            ratios[np.isin(codes(pairs), codes(self.fixed))] = np.log(self.cost.shape[1])
        return ratios

    def _by_weight(self, pairs: IntArray) -> FloatArray:
        rows, columns = pairs.T
        baselines = self.baselines[self.cost.classes_g[rows]]
        return np.asarray(_weighed(self.cost[rows, columns], self.weights) - baselines)


def _weighed(cost: FloatArray, weights: FloatArray) -> FloatArray:
    allowed = np.isfinite(cost)[..., None]
    return np.where(allowed, -np.where(allowed, cost[..., None], 0) * weights, -np.inf)
