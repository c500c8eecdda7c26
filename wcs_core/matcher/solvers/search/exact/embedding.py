"""Find all of one graph in another, as an induced subgraph with equal weights."""

import numpy as np
from scipy import sparse

from wcs_core.matcher.solvers.search.exact import refinement
from wcs_core.matcher.solvers.search.exact.problem import ExactProblem
from wcs_core.matcher.solvers.search.exact.restarts import Embedder
from wcs_core.matcher.solvers.search.partners import Earlier
from wcs_core.support.arrays import IntArray

# Shuffled copies are drawn at random this many times, in the hope of one that is new.
COPY_DRAWS = 32


def find_embedding(
    problem: ExactProblem, earlier: Earlier, elsewhere: bool = False
) -> IntArray | None:
    """A partner for every node of `a`, or None if there is none or the budget ran out.

    With `elsewhere`, the same nodes in another order do not count as a difference.
    """
    if not _has_room(problem.a, problem.b):
        return None
    if problem.a.shape == problem.b.shape:
        if len(earlier.partners):
            rigid = refinement.alike_cells(problem.joint)[1][: problem.a.shape[0]] == 1
            if elsewhere or rigid.sum() > earlier.most_shared:
                return None
        for _ in range(COPY_DRAWS):
            outcome, copy = refinement.find_copy(problem)
            if outcome == refinement.IMPOSSIBLE:
                return None
            if outcome == refinement.FOUND and earlier.admit(copy) and problem.is_exact(copy):
                return copy
            if outcome == refinement.UNDECIDED or problem.expired():
                break
    partner = Embedder(problem, earlier, elsewhere).find()
    return partner if partner is not None and problem.is_exact(partner) else None


def _has_room(a: sparse.csr_array, b: sparse.csr_array) -> bool:
    """Conditions on weights and degrees that every embedding meets, the cheapest first."""
    count, spare = a.shape[0], b.shape[0] - a.shape[0]
    if a.nnz > b.nnz or not all((b.data == weight).any() for weight in a.data[:: a.nnz // 4 + 1]):
        return False
    small, large = np.sort(np.diff(a.indptr)), np.sort(np.diff(b.indptr))
    if (small > large[spare:]).any() or (large[:count] - spare > small).any():
        return False
    inward = np.sort(np.bincount(b.indices, minlength=b.shape[0]))
    if b.nnz - a.nnz > large[count:].sum() + inward[count:].sum():
        return False
    weights, needed = np.unique(a.data, return_counts=True)
    offered = np.sort(b.data)
    present = np.searchsorted(offered, weights, "right") - np.searchsorted(offered, weights)
    return bool((needed <= present).all())
