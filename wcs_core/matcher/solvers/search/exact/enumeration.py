"""Every matching of a tiny problem, so that its answer is exact."""

import itertools

import numpy as np

from wcs_core.matcher.model.problem import Problem
from wcs_core.matcher.solvers.base import free_nodes
from wcs_core.matcher.solvers.search.model.energy import Energy, loss
from wcs_core.matcher.solvers.search.partners import FREE
from wcs_core.support.arrays import IntArray


def ranked_matchings(problem: Problem, energy: Energy) -> IntArray:
    """All feasible matchings, one a row, from the lowest energy up."""
    size = problem.size - len(problem.fixed)
    free_rows, free_columns = free_nodes(problem.cost.shape, problem.fixed)

    def with_fixed(choices: list[tuple[int, ...]], side: int) -> IntArray:
        chosen = np.array(choices, dtype=np.int64).reshape(len(choices), size)
        return np.hstack([chosen, np.tile(problem.fixed[:, side], (len(choices), 1))])

    rows = with_fixed(list(itertools.combinations(free_rows.tolist(), size)), 0)
    columns = with_fixed(list(itertools.permutations(free_columns.tolist(), size)), 1)

    # values[r, c] is the energy of the r-th set of rows against the c-th list of columns.
    values = np.zeros((len(rows), len(columns)))
    for k in range(problem.size):
        values += energy.unary[rows[:, k, None], columns[:, k]]
        edges_a = energy.a[:, rows[:, k, None], rows[:, :k]]
        edges_b = energy.b[:, columns[:, k, None], columns[:, :k]]
        values += loss(edges_a[:, :, None] - edges_b[:, None], energy.softness).sum(axis=(0, 3))

    ranking = np.argsort(values, axis=None, kind="stable")[: np.isfinite(values).sum()]
    row_sets, column_lists = np.divmod(ranking, len(columns))
    partners = np.full((len(ranking), len(problem.a)), FREE, dtype=np.int64)
    np.put_along_axis(partners, rows[row_sets], columns[column_lists], axis=1)
    return partners
