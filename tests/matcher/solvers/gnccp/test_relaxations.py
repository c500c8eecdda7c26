"""The compiled relaxations and Frank–Wolfe against the paper's formulas, written out in NumPy."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyfromroots, polyint, polyval

from wcs_core.matcher.answer.request import make_request
from wcs_core.matcher.solvers.gnccp import polynomial
from wcs_core.matcher.solvers.gnccp.frank_wolfe import (
    frank_wolfe,
    make_descent,
    path_gradient,
    path_polynomial,
)
from wcs_core.matcher.solvers.gnccp.linear_steps import make_linear_step
from wcs_core.matcher.solvers.gnccp.path import starting_point
from wcs_core.matcher.solvers.gnccp.relaxations import advance, make_relaxation

M, N, L = 6, 8, 4


def h0(a, b, x):
    u = x @ np.ones((N, N)) @ x.T
    return np.sum((u * a - x @ b @ x.T) ** 2)


def h0_part_in_whole(a, b, x):
    return np.sum((a - x @ b @ x.T) ** 2)


def h1(a, b, x):
    u = x @ np.ones((N, N)) @ x.T
    return np.trace((a * a) @ u.T - 2 * a @ x @ b.T @ x.T + x @ b @ x.T @ x @ b.T @ x.T)


def h2(a, b, x):
    s = x @ x.T
    return np.trace(s @ a.T @ s @ a @ s - 2 * s @ a.T @ x @ b @ x.T + x @ b.T @ x.T @ x @ b @ x.T)


FORMULAS = {"h0": h0_part_in_whole, "h1": h1, "h2": h2}
every_relaxation = pytest.mark.parametrize("name", FORMULAS)
both_kinds = pytest.mark.parametrize("directed", [False, True])


def random_problem(rng, directed, size=L, forbidden=0.0, fixed=None):
    a, b = rng.random((M, M)), rng.random((N, N))
    if not directed:
        a, b = a + a.T, b + b.T
    cost = np.where(rng.random((M, N)) < forbidden, np.inf, rng.normal(size=(M, N)))
    np.fill_diagonal(cost, 0.5)
    return make_request(a, b, size, cost, 0.7, fixed).problem


def j(name, problem, x, zeta):
    f = problem.alpha * FORMULAS[name](problem.a, problem.b, x)
    f += (1 - problem.alpha) * np.sum(problem.cost * x)
    return (1 - abs(zeta)) * f + zeta * np.sum(x * x)


def random_vertex(rng, size=L):
    rows, columns = rng.permutation(M)[:size], rng.permutation(N)[:size]
    target, y = np.full(M, -1), np.zeros((M, N))
    target[rows], y[rows, columns] = columns, 1.0
    return target, y


@every_relaxation
@both_kinds
@pytest.mark.parametrize("zeta", [0.4, -0.3])
def test_gradient_equals_finite_differences(name, directed, zeta):
    rng = np.random.default_rng(1)
    problem, x = random_problem(rng, directed), rng.random((M, N)) / 4
    descent = make_descent(problem)
    path_gradient(make_relaxation(name, problem.a, problem.b, x), descent, zeta)
    nudges = 1e-5 * np.eye(M * N).reshape(-1, M, N)
    slopes = [
        (j(name, problem, x + d, zeta) - j(name, problem, x - d, zeta)) / 2e-5 for d in nudges
    ]
    np.testing.assert_allclose(descent.gradient.ravel(), slopes, atol=1e-6)


@every_relaxation
@both_kinds
def test_polynomial_and_carried_products_stay_right_over_many_steps(name, directed):
    rng = np.random.default_rng(2)
    problem, x = random_problem(rng, directed), rng.random((M, N)) / 4
    carried, descent = make_relaxation(name, problem.a, problem.b, x), make_descent(problem)
    for _ in range(30):
        descent.target[:], y = random_vertex(rng)
        path_polynomial(carried, descent, -0.2)
        for t in np.linspace(0, 1, 8):
            expected = j(name, problem, (1 - t) * x + t * y, -0.2)
            assert polyval(t, descent.polynomial) == pytest.approx(expected, abs=1e-9)
        expected = 0.7 * x + 0.3 * y
        advance(carried, descent.target, 0.3)
        np.testing.assert_allclose(x, expected)
    fresh = make_descent(problem)
    path_gradient(carried, descent, -0.2)
    path_gradient(make_relaxation(name, problem.a, problem.b, x), fresh, -0.2)
    np.testing.assert_allclose(descent.gradient, fresh.gradient, atol=1e-10)


@every_relaxation
@both_kinds
def test_relaxations_equal_f_on_partial_permutations(name, directed):
    rng = np.random.default_rng(3)
    size = M if name == "h0" else L
    for _ in range(20):
        problem = random_problem(rng, directed, size)
        descent = make_descent(problem)
        descent.target[:], y = random_vertex(rng, size)
        path_polynomial(make_relaxation(name, problem.a, problem.b, y), descent, 0.0)
        expected = 0.7 * h0(problem.a, problem.b, y) + 0.3 * np.sum(problem.cost * y)
        assert descent.polynomial[0] == pytest.approx(expected)
        assert problem.objective(np.argwhere(y)) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["h1", "h2"])
@both_kinds
@pytest.mark.parametrize("linear_step", ["exact", "fast", "lp"])
@pytest.mark.parametrize("constraints", [{}, {"forbidden": 0.3, "fixed": [(2, 2)]}])
def test_iterates_stay_feasible_and_j_falls(name, directed, linear_step, constraints):
    problem = random_problem(np.random.default_rng(4), directed, **constraints)
    x = starting_point(problem)
    relaxation, descent = make_relaxation(name, problem.a, problem.b, x), make_descent(problem)
    step = make_linear_step(linear_step, problem)
    descend = frank_wolfe.py_func if linear_step == "lp" else frank_wolfe
    values = [j(name, problem, x, 0.1)]
    for _ in range(12):
        descend(relaxation, descent, step, 0.1, 1, 0.0)
        values.append(j(name, problem, x, 0.1))
        assert x.min() >= 0 and max(x.sum(axis=0).max(), x.sum(axis=1).max()) <= 1 + 1e-12
        assert x.sum() == pytest.approx(L)
        assert not x[~problem.allowed].any()
        np.testing.assert_allclose(x[tuple(problem.fixed.T)], 1.0)
    assert all(later <= earlier + 1e-12 for earlier, later in pairwise(values))
    assert values[-1] < values[0] - 1e-3


@pytest.mark.parametrize("degree", range(1, 7))
def test_line_search_finds_the_global_minimum(degree):
    rng = np.random.default_rng(degree)
    grid, scratch = np.linspace(0, 1, 2001), polynomial.make_scratch()
    for _ in range(300):
        turning_points = rng.uniform(-0.2, 1.2, degree - 1)
        coefficients = np.zeros(7)
        coefficients[: degree + 1] = polyint(polyfromroots(turning_points)) * rng.choice([-1, 1])
        t = polynomial.minimise(coefficients, scratch)
        assert 0 <= t <= 1
        assert polyval(t, coefficients) <= polyval(grid, coefficients).min() + 1e-14
