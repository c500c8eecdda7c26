"""The cheapest assignment of exactly L pairs, warm-started from the previous call.

An M×N problem is padded to a square of side M + N − L. Its M − L dummy columns take the rows that
stay unmatched, its N − L dummy rows take the columns, and a dummy may not take a dummy. In a square
problem any column prices are a valid start, so the last call's prices leave only a few rows to be
placed by shortest augmenting paths.
"""

from typing import NamedTuple

import numpy as np

from wcs_core.problem import BoolArray, FloatArray, IntArray
from wcs_core.solvers.base import free_nodes
from wcs_core.solvers.compiled import kernel

# Finite, so that sums of it stay ordered and the scans can be vectorised.
_BARRED = 1e250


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
    links = np.zeros((4, side), dtype=np.int64)
    return Assignment(
        rows, columns, fixed, barrier, padded, np.zeros(side), np.zeros((2, side)), links
    )


def assign(cost: FloatArray, size: int, allowed: BoolArray | None = None) -> IntArray:
    """The ``size`` allowed pairs of least total cost, as an L×2 array, from a cold start."""
    allowed = np.ones(cost.shape, dtype=np.bool_) if allowed is None else allowed
    partner = np.empty(len(cost), dtype=np.int64)
    solve_assignment(make_assignment(allowed, size), np.array(cost, np.float64, order="C"), partner)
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
    column_of, row_of, came_from, settled = links[0], links[1], links[2], links[3]
    frontier, distance = paths[0], paths[1]
    for j in range(side):
        row_of[j] = -1
    for start in range(side):
        for j in range(side):
            frontier[j] = 4 * _BARRED
            distance[j] = 0.0
        row, offset, count = start, 0.0, 0
        while True:
            nearest = 8 * _BARRED
            for j in range(side):
                through = offset + cost[row, j] - prices[j]
                closer = (through < frontier[j]) & (frontier[j] < 6 * _BARRED)
                frontier[j] = through if closer else frontier[j]
                came_from[j] = row if closer else came_from[j]
                nearest = min(nearest, frontier[j])
            # Among equally near columns a free one ends the path at once.
            best = 2 * side
            for j in range(side):
                rank = j if row_of[j] < 0 else j + side
                best = min(best, rank if frontier[j] == nearest else 2 * side)
            column = best if best < side else best - side
            if best < side:
                break
            distance[column], frontier[column] = nearest, 8 * _BARRED
            settled[count] = column
            count += 1
            row = row_of[column]
            offset = nearest - (cost[row, column] - prices[column])
        for k in range(count):
            prices[settled[k]] += distance[settled[k]] - nearest
        while True:
            row = came_from[column]
            row_of[column] = row
            column_of[row], column = column, column_of[row]
            if row == start:
                break
