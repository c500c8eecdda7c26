"""Graphs that are like a given one in everything but which nodes are linked."""

import numpy as np

from wcs_core.matcher.solvers.compiled import inner_kernel, lean_kernel
from wcs_core.matcher.solvers.search.exact.joint import Joint
from wcs_core.matcher.solvers.search.hashing import draw_counter, uniform
from wcs_core.support.arrays import BoolArray, Hashes, IntArray

SWAPS_PER_ARC = 6
# Squares are counted up to this mean degree. Above it they are slow to count, and common anyway.
MOST_DEGREE_FOR_SQUARES = 8


def rewired(joint: Joint, fixed: IntArray, rng: np.random.Generator) -> Joint:
    """Rewire both graphs by swapping the ends of edges.

    Each node keeps its label and degree, and each edge its weights. Components do not fall apart,
    triangles and squares do not get fewer, and links between fixed nodes stay as they are.
    """
    total, first_b = len(joint.colours), joint.first_b
    kinds = np.zeros((total, total), np.uint64)
    kinds[joint.tails, joint.heads] = joint.kinds
    is_fixed = np.isin(np.arange(total), fixed + np.array([0, first_b]))
    changing, work = joint._replace(heads=joint.heads.copy()), np.zeros((2, total), np.int64)
    for low, high in ((0, first_b), (first_b, total)):
        squares = bool(np.diff(joint.starts[low : high + 1]).mean() <= MOST_DEGREE_FOR_SQUARES)
        arcs = joint.starts[low], joint.starts[high]
        _swap_edges(changing, kinds, is_fixed, *arcs, squares, draw_counter(rng), work)
    tails, heads = np.nonzero(kinds)
    return joint._replace(heads=np.ascontiguousarray(heads), kinds=kinds[tails, heads])


@lean_kernel
def _swap_edges(
    joint: Joint,
    kinds: Hashes,
    is_fixed: BoolArray,
    low: int,
    high: int,
    count_squares: bool,
    seed: int,
    work: IntArray,
) -> None:
    """Turn p–q and r–s into p–s and r–q, for random arcs from low to high."""
    spare_triangles, spare_squares = 0, 0
    for attempt in range(SWAPS_PER_ARC * (high - low)):
        first = low + int(uniform(seed + 2 * attempt) * (high - low))
        second = low + int(uniform(seed + 2 * attempt + 1) * (high - low))
        p, q, r, s = (
            joint.tails[first],
            joint.heads[first],
            joint.tails[second],
            joint.heads[second],
        )
        if p == s or r == q or kinds[p, s] or kinds[r, q]:
            continue
        if (is_fixed[p] or is_fixed[r]) and (is_fixed[q] or is_fixed[s]):
            continue
        lost = _short_cycles(joint, kinds, p, q, r, s, count_squares)
        _swap(joint, kinds, p, q, r, s)
        gained = _short_cycles(joint, kinds, p, s, r, q, count_squares)
        triangles = spare_triangles + gained[0] - lost[0]
        squares = spare_squares + gained[1] - lost[1]
        if triangles >= 0 and squares >= 0 and _are_connected(joint, p, q, work):
            spare_triangles, spare_squares = triangles, squares
        else:
            _swap(joint, kinds, p, s, r, q)


@inner_kernel
def _swap(joint: Joint, kinds: Hashes, p: int, q: int, r: int, s: int) -> None:
    kinds[p, s], kinds[s, p], kinds[p, q], kinds[q, p] = kinds[p, q], kinds[q, p], 0, 0
    kinds[r, q], kinds[q, r], kinds[r, s], kinds[s, r] = kinds[r, s], kinds[s, r], 0, 0
    for node, old, new in ((p, q, s), (q, p, r), (r, s, q), (s, r, p)):
        for arc in range(joint.starts[node], joint.starts[node + 1]):
            if joint.heads[arc] == old:
                joint.heads[arc] = new


@inner_kernel
def _short_cycles(
    joint: Joint, kinds: Hashes, p: int, q: int, r: int, s: int, count_squares: bool
) -> tuple[int, int]:
    """The triangles and squares through p–q or r–s, where p–s and r–q are no edges."""
    triangles, squares = 0, 0
    for one, other in ((p, q), (r, s)):
        triangles += _shared(joint, kinds, one, other)
        for end in joint.heads[joint.starts[one] : joint.starts[one + 1]]:
            if count_squares and end != other:
                squares += _shared(joint, kinds, end, other) - 1
    through_both = count_squares and kinds[p, r] != 0 and kinds[q, s] != 0
    return triangles, squares - int(through_both)


@inner_kernel
def _shared(joint: Joint, kinds: Hashes, p: int, q: int) -> int:
    count = 0
    for arc in range(joint.starts[p], joint.starts[p + 1]):
        count += kinds[q, joint.heads[arc]] != 0
    return count


@inner_kernel
def _are_connected(joint: Joint, p: int, q: int, work: IntArray) -> bool:
    seen, queue = work[0], work[1]
    seen[:] = 0
    seen[p], queue[0], taken, added = 1, p, 0, 1
    while taken < added and not seen[q]:
        for end in joint.heads[joint.starts[queue[taken]] : joint.starts[queue[taken] + 1]]:
            if not seen[end]:
                seen[end], queue[added], added = 1, end, added + 1
        taken += 1
    return seen[q] == 1
