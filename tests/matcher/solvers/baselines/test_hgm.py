import numpy as np
import pytest
from scipy.optimize import linprog

from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.baselines import hgm


def test_the_marginals_are_the_row_sums(problem, defined_affinity):
    options = hgm.Options(width=0.5)
    expected = defined_affinity(problem, options).sum(axis=1)
    marginals = hgm.marginals(problem, options).ravel()
    np.testing.assert_allclose(marginals, expected / expected.max(), atol=1e-5)


@pytest.mark.parametrize("size", [1, 4, 5])
@pytest.mark.parametrize("forbidden", [False, True])
def test_the_projection_minimises_relative_entropy(size, forbidden):
    m, n = 5, 6
    y = np.random.default_rng(size).random((m, n)) ** 3
    y[0] *= 10
    y[:, 1] *= 10
    if forbidden:
        y[np.tril_indices(m, -2, n)] = 0
    x, _, stop_reason = hgm.project(y, size, Control())
    assert stop_reason == "converged"
    assert x.min() >= 0 and max(x.sum(axis=0).max(), x.sum(axis=1).max()) < 1 + 1e-3
    assert x.sum() == pytest.approx(size, abs=1e-3)
    # A convex function is least where no feasible point lies downhill of its gradient.
    gradient = (-y / np.where(y > 0, x, 1)).ravel()
    lowest = linprog(
        gradient,
        A_ub=np.vstack([np.kron(np.eye(m), np.ones(n)), np.kron(np.ones(m), np.eye(n))]),
        b_ub=np.ones(m + n),
        A_eq=np.ones((1, m * n)),
        b_eq=[size],
        bounds=[(0, int(entry > 0)) for entry in y.ravel()],
    )
    assert gradient @ x.ravel() == pytest.approx(lowest.fun, rel=1e-3)
