"""The cheapest assignment of exactly L pairs, warm-started from the previous call.

An M×N problem is padded to a square of side M + N − L. Its M − L dummy columns take the rows that
stay unmatched, its N − L dummy rows take the columns, and a dummy may not take a dummy. In a square
problem any column prices are a valid start, so the last call's prices leave only a few rows to be
placed by shortest augmenting paths.
"""

from typing import Any, NamedTuple

import numpy as np

from wcs_core.matcher.solvers.base import free_nodes
from wcs_core.matcher.solvers.compiled import kernel
from wcs_core.support.arrays import BoolArray, FloatArray, IntArray

# Finite, so that sums of it stay ordered and the scans can be vectorised.
_BARRED = 1e250
_LARGEST_KEY = 2**63 - 1


class Assignment(NamedTuple):
    """The layout of a run of assignment problems, and the state that links one to the next."""

    rows: IntArray  # the caller's rows that are not fixed
    columns: IntArray
    fixed: IntArray
    barrier: FloatArray  # over free rows and columns: _BARRED where forbidden, else 0
    padded: FloatArray
    prices: FloatArray
    paths: FloatArray  # scratch for one augmenting path
    links: IntArray


def make_assignment(allowed: BoolArray, size: int, fixed: IntArray | None = None) -> Assignment:
    """Prepare for assignments of ``size`` pairs, the fixed ones included. It must be feasible."""
    fixed = np.empty((0, 2), dtype=np.int64) if fixed is None else fixed
    rows, columns = free_nodes(allowed.shape, fixed)
    side = len(rows) + len(columns) - (size - len(fixed))
    padded = np.zeros((side, side))
    padded[len(rows) :, len(columns) :] = _BARRED
    barrier = np.where(allowed[np.ix_(rows, columns)], 0.0, _BARRED)
    links = np.zeros((5, side), dtype=np.int64)
    return Assignment(
        rows, columns, fixed, barrier, padded, np.zeros(side), np.zeros((3, side)), links
    )


def assign(
    cost: FloatArray, size: int, allowed: BoolArray | None = None, fixed: IntArray | None = None
) -> IntArray:
    """The ``size`` allowed pairs of least total cost, as an L×2 array, from a cold start."""
    allowed = np.ones(cost.shape, dtype=np.bool_) if allowed is None else allowed
    partner = np.empty(len(cost), dtype=np.int64)
    solve_assignment(
        make_assignment(allowed, size, fixed), np.array(cost, np.float64, order="C"), partner
    )
    return pairs_of(partner)


def pairs_of(partner: IntArray) -> IntArray:
    """L×2 pairs from each row's column, where −1 marks an unmatched row."""
    rows = np.flatnonzero(partner >= 0)
    return np.column_stack((rows, partner[rows]))


@kernel
def solve_assignment(state: Assignment, cost: FloatArray, partner: IntArray) -> None:
    """Write each row's column in the cheapest assignment to ``partner``, or −1."""
    rows, columns, fixed = state.rows, state.columns, state.fixed
    _load_costs(cost, rows, columns, state.barrier, state.padded, state.prices)
    _solve_square(state.padded, state.prices, state.paths, state.links)
    for k in range(len(rows)):
        column = state.links[0, k]
        partner[rows[k]] = columns[column] if column < len(columns) else -1
    for k in range(len(fixed)):
        partner[fixed[k, 0]] = fixed[k, 1]


@kernel(fastmath=True)
def _load_costs(
    cost: FloatArray,
    rows: IntArray,
    columns: IntArray,
    barrier: FloatArray,
    padded: FloatArray,
    prices: FloatArray,
) -> None:
    magnitude = 0.0
    for k in range(len(rows)):
        row = rows[k]
        if len(columns) == cost.shape[1]:
            for j in range(len(columns)):
                padded[k, j] = cost[row, j] + barrier[k, j]
                magnitude += abs(cost[row, j])
        else:
            for j in range(len(columns)):
                padded[k, j] = cost[row, columns[j]] + barrier[k, j]
                magnitude += abs(cost[row, columns[j]])
    # Prices only ever fall, so recentre them; drop them if they would swamp these costs' digits.
    spread = 0.0
    for j in range(len(prices) - 1, -1, -1):
        prices[j] -= prices[0]
        spread += abs(prices[j])
    if spread > 100.0 * magnitude:
        for j in range(len(prices)):
            prices[j] = 0.0


@kernel(fastmath=True)
def _solve_square(cost: FloatArray, prices: FloatArray, paths: FloatArray, links: IntArray) -> None:
    """Shortest augmenting paths (Jonker and Volgenant). Leaves each row's column in links[0]."""
    side = len(prices)
    column_of, row_of, came_from, settled, rank = links[0], links[1], links[2], links[3], links[4]
    frontier, distance, toll = paths[0], paths[1], paths[2]
    # A column's rank is its number, plus a flag once it is taken. Among equally near columns
    # a free one then comes first, and ends the path at once.
    taken = 1
    while taken < side:
        taken *= 2
    for j in range(side):
        rank[j] = j
    for start in range(side):
        for j in range(side):
            frontier[j], toll[j] = 4 * _BARRED, -prices[j]
        row, offset, count = start, 0.0, 0
        while True:
            # Free of branches, with one integer minimum, so that it compiles to vector code.
            least = _LARGEST_KEY
            for j in range(side):
                through, known = offset + cost[row, j] + toll[j], frontier[j]
                closer = through < known
                frontier[j] = through if closer else known
                came_from[j] += (row - came_from[j]) & -np.int64(closer)
                least = min(least, _ordered_bits(frontier[j]) & -2 * taken | rank[j])
            column = least & (taken - 1)
            nearest = frontier[column]
            if not least & taken:
                break
            distance[column], frontier[column], toll[column] = nearest, 8 * _BARRED, 16 * _BARRED
            settled[count] = column
            count += 1
            row = row_of[column]
            offset = nearest - (cost[row, column] - prices[column])
        for k in range(count):
            prices[settled[k]] += distance[settled[k]] - nearest
        rank[column] += taken
        while True:
            row = came_from[column]
            row_of[column] = row
            column_of[row], column = column, column_of[row]
            if row == start:
                break


@kernel(inline="always")
def _ordered_bits(value: float) -> Any:
    """An integer that sorts as the float does. Its lowest bits are worth only rounding error."""
    bits = np.float64(value).view(np.int64)
    return bits ^ ((bits >> 63) & _LARGEST_KEY)
