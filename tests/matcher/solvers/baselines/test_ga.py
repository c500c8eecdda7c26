import numpy as np
import pytest

from wcs_core.matcher.solvers.base import Control
from wcs_core.matcher.solvers.baselines import ga
from wcs_core.matcher.solvers.baselines.affinity import build_affinity


def plain_softassign(exponent, allowed):
    x = np.pad(np.exp(exponent) * allowed, (0, 1), constant_values=1.0)
    for _ in range(30):
        previous = x.copy()
        x[:-1] /= x[:-1].sum(axis=1, keepdims=True)
        x[:, :-1] /= x[:, :-1].sum(axis=0)
        if np.abs(x - previous).sum() < 0.05:
            break
    return x[:-1, :-1]


@pytest.mark.parametrize("affinity", ["edges", "all"])
def test_it_follows_the_published_iteration(problem, affinity, defined_affinity):
    options = ga.Options(affinity, width=0.5, label_weight=1.0)
    k = defined_affinity(problem, options)
    nodes, edges = np.diag(k), k - np.diag(np.diag(k))
    expected, beta, expected_updates = problem.allowed.astype(float), 0.5, 0
    while beta < 10:
        for _ in range(4):
            previous = expected
            q = (edges @ expected.ravel() + nodes).reshape(expected.shape)
            expected = plain_softassign(beta * q, problem.allowed)
            expected_updates += 1
            if np.abs(expected - previous).sum() < 0.5:
                break
        beta *= 1.075
    x, updates, _ = ga.anneal(build_affinity(problem, options), problem.allowed, Control())
    assert updates == expected_updates
    np.testing.assert_allclose(x, expected, atol=1e-3)


def test_softassign_does_not_overflow():
    x = ga.softassign(1e6 * np.eye(3, 4), np.ones((3, 4), dtype=bool))
    np.testing.assert_allclose(x, np.eye(3, 4), atol=0.2)
