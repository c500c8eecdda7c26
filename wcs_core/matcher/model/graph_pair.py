"""A validated problem in the form that it came in: sparse graphs stay sparse."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from wcs_core.matcher.model.layers import Layers
from wcs_core.matcher.model.limits import MAX_DENSE_NODES
from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.matcher.model.problem import Problem, objective_terms
from wcs_core.support.arrays import FloatArray, IntArray, Matrix
from wcs_core.support.errors import InputError

if TYPE_CHECKING:
    from scipy.sparse import csr_array

SAMPLED_COSTS = 500


@dataclass(frozen=True, eq=False)
class GraphPair:
    """A feasible instance with M <= N. Solvers must not write to its arrays.

    Where the edges have `layers`, `a` and `b` hold only their summed weights.
    """

    a: Matrix
    b: Matrix
    cost: PairCost
    alpha: float
    size: int
    fixed: IntArray  # k×2
    layers: Layers | None = None

    def terms(self, pairs: IntArray) -> tuple[float, float]:
        """F's edge term and label term."""
        edges, labels = objective_terms(self.a, self.b, self.cost, self.alpha, pairs)
        return self.alpha * self.layers.edge_term(pairs) if self.layers else edges, labels

    @property
    def heeded_cost(self) -> PairCost:
        """The cost, less a measured part that α = 1 ignores."""
        measure = self.cost.measure
        is_ignored = measure and self.alpha == 1 and not len(measure.forbidden)
        return self.cost.tabled if is_ignored else self.cost

    @property
    def is_settled(self) -> bool:
        """Whether it is known which of the two graphs' kinds of edge F compares."""
        return self.layers is None or self.layers.is_settled or self.alpha == 0

    def settled(self, pairs: IntArray | None = None) -> GraphPair:
        """With the kinds renamed as suits this matching, or by a guess if there is none."""
        if self.layers is None or self.layers.is_settled:
            return self
        return replace(self, layers=self.layers.settled(pairs))

    def overlap(self, pairs: IntArray) -> float:
        """Johnson's (1985) similarity: the shared nodes and edges, squared, over each graph's own.

        It is multiplied by the squared cosine of the matched parts, which is 1 if they are equal.
        Weights are in units of their root mean square, and a shared edge counts as their product.
        A pair whose labels differ outright is as good as unmatched, with its edges, and the mean
        agreement of the other pairs' labels is a further factor, squared.
        """
        agreement = self._label_agreement(pairs)
        pairs, agreement = pairs[agreement > 0], agreement[agreement > 0]
        if not len(pairs):
            return 0.0
        if layers := self.layers:
            products, entries = layers.products(pairs), (len(layers.g.tails), len(layers.h.tails))
        else:
            entries = self.edges
            a, b = (
                x[np.ix_(rows, rows)] / (np.sqrt((x * x).sum() / max(count, 1)) or 1)
                for x, rows, count in zip((self.a, self.b), pairs.T, entries, strict=True)
            )
            products = np.array([(a * b).sum(), (a * a).sum(), (b * b).sum()])
        shared, of_g, of_h = len(pairs) + products.clip(0) / 2
        wholes = np.prod(np.add(self.cost.shape, np.divide(entries, 2)))
        return min(float((agreement.mean() * shared**2) ** 2 / (wholes * of_g * of_h)), 1.0)

    def _label_agreement(self, pairs: IntArray) -> FloatArray:
        """1 at the cost 0, or at the lowest if that is negative, and 0 at a random pair's cost."""
        if self.alpha == 1 or not len(pairs):
            return np.ones(len(pairs))
        costs, rng = self.cost[pairs[:, 0], pairs[:, 1]], np.random.default_rng(0)
        rows, columns = rng.integers(self.cost.shape, size=(SAMPLED_COSTS, 2)).T
        drawn, lowest = self.cost[rows, columns], min(costs.min(), 0)
        # The highest cost stands in for labels that are too rare to be drawn.
        span = np.append(drawn[np.isfinite(drawn)], costs.max()).mean() - lowest
        return (1 - (costs - lowest) / span).clip(0) if span > 0 else (costs == lowest) * 1.0

    def meets_lower_bound(self, pairs: IntArray) -> bool:
        """Whether the edges agree exactly, and the labels are as cheap as any could be."""
        return self.cost.is_lower_bound(sum(self.terms(pairs)), self.alpha, len(pairs), self.fixed)

    @cached_property
    def fixed_partners(self) -> IntArray:
        """Each node of a's fixed partner, or -1."""
        partners = np.full(self.cost.shape[0], -1)
        partners[self.fixed[:, 0]] = self.fixed[:, 1]
        return partners

    @cached_property
    def edges(self) -> tuple[int, int]:
        """The number of entries of each graph that are not zero."""
        a, b = (
            np.count_nonzero(x) if isinstance(x, np.ndarray) else x.nnz for x in (self.a, self.b)
        )
        return int(a), int(b)

    @cached_property
    def sparse(self) -> tuple[csr_array, csr_array]:
        """Both graphs, with sorted indices and no stored zero."""
        from scipy.sparse import csr_array

        return csr_array(self.a), csr_array(self.b)

    @cached_property
    def coded(self) -> tuple[csr_array, csr_array]:
        """`sparse`, or with layers, matrices that are equal just where all the layers are."""
        return self.layers.settled().codes if self.layers else self.sparse

    @cached_property
    def dense(self) -> Problem:
        """The same problem in full matrices."""
        if (nodes := self.b.shape[0]) > MAX_DENSE_NODES:
            raise InputError(
                f"One graph has {nodes:,} nodes, which takes {8 * nodes**2 / 1e9:.1f} GB as a full "
                f"matrix. Every method but 'search' needs those, and their limit is "
                f"{MAX_DENSE_NODES:,} nodes."
            )
        cost = self.cost.toarray()
        allowed = np.isfinite(cost)
        cost[~allowed] = 0.0
        return Problem(
            _full(self.a), _full(self.b), cost, allowed, self.alpha, self.size, self.fixed
        )


def _full(graph: Matrix) -> FloatArray:
    return graph if isinstance(graph, np.ndarray) else graph.toarray()
