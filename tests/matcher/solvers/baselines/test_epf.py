import numpy as np
import pytest

from wcs_core.matcher.solvers.assignment import make_assignment
from wcs_core.matcher.solvers.baselines import epf

N = 6


@pytest.fixture
def terms(kind, make_problem):
    return epf.padded_terms(make_problem(kind, size=5))


@pytest.fixture
def path(kind, terms):
    """(1 − λ)F0 + λF1 with the label term, from the definitions."""
    a, b, labels = terms

    def concave(p):
        if kind in ("directed", "loops"):
            norms = np.linalg.norm(a, 2) * np.linalg.norm(b, 2)
            return -2 * np.trace(p.T @ a.T @ p @ b) - 2 * norms * np.sum(p**2)
        delta = (a.sum(axis=1)[:, None] - b.sum(axis=1)) ** 2
        laplacian_a, laplacian_b = (np.diag(graph.sum(axis=1)) - graph for graph in (a, b))
        return -np.sum(delta * p) - 2 * np.trace(p.T @ laplacian_a @ p @ laplacian_b)

    def value(p, weight):
        convex = np.sum((a @ p - p @ b) ** 2)
        return (1 - weight) * convex + weight * concave(p) + np.sum(labels * p)

    return value


@pytest.mark.parametrize("weight", [0.0, 0.3, 1.0])
def test_the_gradient_agrees_with_finite_differences(terms, path, weight):
    p = np.random.default_rng(1).random((N, N))
    nudges = 1e-4 * np.eye(N * N).reshape(-1, N, N)
    expected = [(path(p + nudge, weight) - path(p - nudge, weight)) / 2e-4 for nudge in nudges]
    gradient = epf.blend(*epf.relaxations(*terms), weight).gradient(p)
    np.testing.assert_allclose(gradient.ravel(), expected, atol=1e-7)


def test_the_two_ends_differ_by_a_constant_on_permutations(path):
    rng = np.random.default_rng(2)
    permutations = [np.eye(N)[rng.permutation(N)] for _ in range(10)]
    assert np.ptp([path(p, 0) - path(p, 1) for p in permutations]) < 1e-10


def test_the_path_runs_from_convex_to_concave(terms):
    def curvatures(function):
        basis = np.eye(N * N).reshape(-1, N, N)
        return np.linalg.eigvalsh([(function.gradient(e) - function.linear).ravel() for e in basis])

    convex, concave = epf.relaxations(*terms)
    assert curvatures(convex).min() > -1e-10
    assert curvatures(concave).max() < 1e-10


@pytest.mark.parametrize("weight", [0.0, 0.1, 1.0])
def test_frank_wolfe_descends_and_keeps_its_gradient(terms, path, weight):
    function = epf.blend(*epf.relaxations(*terms), weight)
    p = np.full((N, N), 1 / N)
    gradient, state = function.gradient(p), make_assignment(np.ones((N, N), dtype=bool), N)
    values = [path(p, weight)]
    for _ in range(30):
        epf.frank_wolfe(function, p, gradient, state, 1, 1e-9)
        values.append(path(p, weight))
    assert np.diff(values).max() < 1e-12 and values[-1] < values[0]
    assert p.min() >= 0
    np.testing.assert_allclose([p.sum(axis=0), p.sum(axis=1)], 1)
    np.testing.assert_allclose(gradient, function.gradient(p), atol=1e-10)
