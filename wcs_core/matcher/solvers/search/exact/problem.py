"""What every exact search is given."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.matcher.solvers.search.exact.joint import Joint, join
from wcs_core.matcher.solvers.search.partners import from_pairs, matched
from wcs_core.matcher.solvers.search.plan import Switches
from wcs_core.support.arrays import IntArray


@dataclass(frozen=True, eq=False)
class ExactProblem:
    """Two graphs with M <= N, and the means to search them.

    Attributes:
        barred: 0 for the pairs that may be used.
        effort: Multiplies the budgets. They count steps, so a seed always gives one answer unless
            `expired` ends the search.
    """

    a: sparse.csr_array
    b: sparse.csr_array
    barred: PairCost
    fixed: IntArray
    rng: np.random.Generator
    expired: Callable[[], bool]
    effort: float
    switches: Switches

    @cached_property
    def joint(self) -> Joint:
        return join(self.a, self.b, self.barred, self.fixed)

    def is_exact(self, partner: IntArray) -> bool:
        """Compare the weights themselves, so that no answer rests on a hash."""
        rows, columns = matched(partner)
        differences = self.a[rows][:, rows] != self.b[columns][:, columns]
        return not differences.nnz and not self.barred[rows, columns].any()

    def keeps_fixed(self) -> bool:
        """Whether the fixed pairs are an exact matching themselves."""
        return not len(self.fixed) or self.is_exact(from_pairs(self.fixed, self.a.shape[0]))
