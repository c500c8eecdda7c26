import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from wcs_core.matcher.solvers.search.graph import graphs_of
from wcs_core.matcher.solvers.search.model import null_model
from wcs_core.matcher.solvers.search.model.copula import grade, log_copula
from wcs_core.matcher.solvers.search.starts.softassign import softassign


def test_the_path_sums_equal_their_definition():
    a = nx.to_numpy_array(nx.gnp_random_graph(12, 0.3, seed=1, directed=True))
    tails, heads = np.nonzero(1 - np.eye(12))
    sums = null_model._walks(sparse.csr_array(a), sparse.csr_array(a.T), tails, heads)
    into, out = np.maximum(a.sum(axis=0), 1), np.maximum(a.sum(axis=1), 1)
    for tail, head, found in zip(tails, heads, sums, strict=True):
        b = a.copy()
        b[tail, head] = 0
        three = (b[tail] / into) @ b.T / out @ b[:, head]
        assert found == pytest.approx(
            [b[tail] @ b[head], b[tail] / into @ b[head], three], abs=1e-9
        )


@pytest.mark.parametrize(
    ("graph", "low", "high"),
    [
        (nx.gnm_random_graph(400, 2000, seed=1), 0.9, 1.2),
        (nx.random_regular_graph(6, 400, seed=1), 0.9, 1.2),
        (nx.random_geometric_graph(400, 0.1, seed=1), 15, 50),
    ],
)
def test_edges_are_expected_only_where_the_graph_predicts_them(graph, low, high):
    matrix = nx.to_scipy_sparse_array(graph, dtype=float)
    found = null_model.null_model_of(graphs_of(matrix, matrix)[0], np.random.default_rng(0))
    assert low < np.median(found.chances) / nx.density(graph) < high
    expected_edges = found.chances.sum() + found.gap_counts @ found.gap_chances
    assert expected_edges == pytest.approx(matrix.nnz, rel=0.1)


@pytest.mark.parametrize("correlation", [0.0, 0.6, 0.97])
def test_the_coupling_recovers_the_mutual_information_in_any_units(correlation):
    covariance = [[1, correlation], [correlation, 1]]
    x, y = np.random.default_rng(0).multivariate_normal([0, 0], covariance, 5000).T
    codes, shares, _ = grade(np.exp(x), 1e6 * y, pooled=False)
    counts = np.zeros((len(shares[0]), len(shares[1])))
    np.add.at(counts, (codes[0] - 1, codes[1] - 1), 1)
    ratios = log_copula(counts, *shares, pooled=False)
    information = -np.log(1 - correlation**2) / 2
    assert (counts * ratios).sum() / 5000 == pytest.approx(information, abs=0.05)
    assert np.exp(ratios) @ shares[1] == pytest.approx(1, abs=0.05)


def test_a_softassign_step_follows_its_formula():
    rng = np.random.default_rng(0)
    a, b = (rng.random((2, 9, 9)) * (rng.random((2, 9, 9)) < 0.7)).astype(np.float32)
    steady, fading = rng.random((2, 9, 9), dtype=np.float32)
    layers = [(sparse.csr_array(a), sparse.csr_array(b))]
    soft = softassign(layers, steady, fading, np.array([0.8]), 20.0, lambda: False)
    uniform = np.full((9, 9), 1 / 9)
    target = np.exp(steady + fading + 0.8 * a @ np.log1p(20 * uniform @ b.T) / np.log1p(20))
    for _ in range(50):
        target /= target.sum(axis=0)
        target /= target.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(soft, 0.4 * uniform + 0.6 * target, atol=1e-4)
