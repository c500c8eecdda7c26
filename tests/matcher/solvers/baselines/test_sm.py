import numpy as np
import pytest

from wcs_core.matcher.answer.request import make_request
from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.baselines import sm


@pytest.mark.parametrize("affinity", ["edges", "all"])
def test_it_finds_the_leading_eigenvector(problem, affinity, defined_affinity):
    options = sm.Options(affinity, width=0.5, label_weight=1.0)
    x, _, stop_reason = sm.leading_eigenvector(problem, options, Control())
    expected = np.abs(np.linalg.eigh(defined_affinity(problem, options))[1][:, -1])
    assert stop_reason == "converged"
    np.testing.assert_allclose(x.ravel(), expected, atol=1e-3)


def test_it_converges_on_bipartite_graphs(defined_affinity):
    star = np.zeros((4, 4))
    star[0, 1:] = star[1:, 0] = [1.0, 2.0, 3.0]
    problem, options = make_request(star, star, 4).problem, sm.Options(width=0.05)
    x, _, stop_reason = sm.leading_eigenvector(problem, options, Control())
    k = defined_affinity(problem, options)
    assert stop_reason == "converged"
    np.testing.assert_allclose(k @ x.ravel(), np.linalg.eigvalsh(k)[-1] * x.ravel(), atol=1e-3)
