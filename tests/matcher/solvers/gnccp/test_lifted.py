"""`lifted` against its formula in NumPy, and on problems that H1 fails."""

import tracemalloc

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval

from wcs_core import match
from wcs_core.experiments.instances.synthetic import synthetic_instance
from wcs_core.matcher.answer.request import make_request
from wcs_core.matcher.solvers.gnccp import features

M, N, L = 6, 8, 4


def defined_edge_term(a, b, x):
    """−Σ⟨Aₖ, XBₖXᵀ⟩ over the centred features, up to the scale that `lift` gives it."""
    median = np.median(np.concatenate([a[a != 0], b[b != 0]]))
    apart_g, apart_h, total = 1 - np.eye(M), 1 - np.eye(N), 0.0
    for wave in (np.cos, np.sin):
        for frequency in features.FREQUENCIES / median:
            fa, fb = wave(frequency * a), wave(frequency * b)
            mean = np.concatenate([fa[apart_g > 0], fb[apart_h > 0]]).mean()
            total -= np.sum((fa - mean) * apart_g * (x @ ((fb - mean) * apart_h) @ x.T))
    return total


@pytest.mark.parametrize("directed", [False, True])
def test_the_polynomial_and_the_carried_gradient_follow_the_formula(directed):
    rng = np.random.default_rng(1)
    a, b = (rng.random((n, n)) * (rng.random((n, n)) < 0.6) for n in (M, N))
    if not directed:
        a, b = a + a.T, b + b.T
    x, polynomial, gradient = rng.random((M, N)) / 4, np.zeros(7), np.zeros((M, N))
    state, _ = features.lift(make_request(a, b, L).problem, x)
    scale = 0.5 * np.vdot(state.gradient, x) / defined_edge_term(a, b, x)
    assert scale > 0
    for _ in range(8):
        target, y = np.full(M, -1), np.zeros((M, N))
        rows, columns = rng.permutation(M)[:L], rng.permutation(N)[:L]
        target[rows], y[rows, columns] = columns, 1.0
        features.edge_polynomial(state, target, polynomial)
        for t in (0.0, 0.4, 1.0):
            expected = scale * defined_edge_term(a, b, (1 - t) * x + t * y)
            assert polyval(t, polynomial) == pytest.approx(expected, abs=1e-3)
        features.advance(state, target, 0.3)
    features.edge_gradient(state, gradient)
    slopes = [
        scale * (defined_edge_term(a, b, x + nudge) - defined_edge_term(a, b, x - nudge)) / 2
        for nudge in np.eye(M * N).reshape(-1, M, N)
    ]
    np.testing.assert_allclose(gradient.ravel(), slopes, atol=1e-4)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("unit", [1e-158, 1.0, 1e50])
def test_the_base_case_is_solved_in_any_unit(directed, unit):
    for seed in (1, 2, 3):
        rng = np.random.default_rng(seed)
        case = synthetic_instance(30, 35, 25, 0.05, 0.5, rng, directed=directed)
        assert case.accuracy(match(unit * case.g, unit * case.h, 25, method="lifted").pairs) > 0.9


def test_direction_alone_places_a_chain():
    chain, order = np.eye(6, k=1), [3, 0, 5, 1, 4, 2]
    result = match(chain[np.ix_(order, order)], chain, 6, method="lifted")
    assert result.pairs[:, 1].tolist() == order


def test_labels_alone_and_self_loops_alone_decide():
    ring, mirror = 1 - np.eye(5), [4, 3, 2, 1, 0]
    by_label = match(ring, ring, 5, cost=1 - np.eye(5)[mirror], method="lifted")
    loops = np.arange(1.0, 6)
    by_loop = match(np.diag(loops), np.diag(loops[mirror]), 5, method="lifted")
    assert by_label.pairs[:, 1].tolist() == by_loop.pairs[:, 1].tolist() == mirror


def test_memory_grows_with_the_square_of_the_size():
    def peak(nodes):
        graph = np.random.default_rng(1).random((nodes, nodes))
        tracemalloc.start()
        match(graph, graph, nodes - 5, method="lifted", options={"dzeta": 1, "max_steps": 1})
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    peak(10)  # Loading the kernels allocates too.
    assert peak(160) < 4.5 * peak(80)
