import numpy as np
import pytest

from wcs_core.experiments.trials.peers.dense_affinity import dense_affinity
from wcs_core.matcher.solvers.baselines.affinity import build_affinity
from wcs_core.matcher.solvers.baselines.settings import READINGS, AffinityOptions


@pytest.fixture(params=READINGS)
def options(request):
    return AffinityOptions(request.param, width=0.3, label_width=0.7, label_weight=2.0)


def test_the_product_is_that_of_the_defined_matrix(problem, options, defined_affinity):
    x = np.random.default_rng(2).random(problem.cost.shape) * problem.allowed
    product = build_affinity(problem, options).product(x) * problem.allowed
    expected = defined_affinity(problem, options) @ x.ravel()
    np.testing.assert_allclose(product.ravel(), expected, atol=1e-5)


@pytest.mark.parametrize("kind", ["plain", "directed", "loops", "labels"])
def test_the_peers_get_the_same_matrix_in_column_major_order(problem, options, defined_affinity):
    m, n = problem.cost.shape
    k = dense_affinity(problem, options).reshape(n, m, n, m).transpose(1, 0, 3, 2)
    np.testing.assert_allclose(k.reshape(m * n, -1), defined_affinity(problem, options), atol=1e-5)
