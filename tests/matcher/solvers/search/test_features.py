import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from wcs_core import match
from wcs_core.matcher.answer.arguments import most_pairs
from wcs_core.matcher.answer.request import make_request
from wcs_core.matcher.model import nearest, pair_cost
from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.matcher.pose import node_labels
from wcs_core.matcher.pose.node_labels import label_cost, similarity_cost
from wcs_core.matcher.solvers.base import largest_size
from wcs_core.matcher.solvers.search import Options, make_plan
from wcs_core.matcher.solvers.search.model.scores import score_of
from wcs_core.matcher.solvers.search.model.weight_transforms import likelihoods
from wcs_core.matcher.solvers.search.moves.candidates import find_candidates
from wcs_core.matcher.solvers.search.moves.sampler import propose, sample
from wcs_core.matcher.solvers.search.starts.anchors import anchored

QUICK = {"effort": 0.1}


@pytest.fixture
def untabled(monkeypatch):
    """Small graphs take the route of large ones."""
    monkeypatch.setattr(node_labels, "MOST_TABLED", 0)


def likelihood_of(g, h, cost):
    plan = make_plan(make_request(g, h, "auto", cost).pair, Options(), None)
    return next(likelihoods(plan, np.empty((0, g.shape[0]), np.int64), np.random.default_rng(0)))()


@pytest.mark.parametrize("held", [np.asarray, sparse.csr_array, np.float32])
@pytest.mark.parametrize(("filled", "offset"), [(1, 0), (0.03, 0), (1, 1e6)])
def test_a_measured_cost_is_its_definition(untabled, held, filled, offset):
    rng = np.random.default_rng(0)
    x, y = (rng.integers(9, size=(n, 30)) * (rng.random((n, 30)) < filled) + offset for n in (7, 9))
    y[0], (s, t) = x[0], (rng.choice(["a", "b"], n) for n in (7, 9))
    cost = label_cost([s, held(1.0 * x)], [t, held(1.0 * y)])
    expected, (rows, columns) = cdist(x, y) + (s[:, None] != t), np.indices((7, 9))
    tabled = PairCost(cost.classes_g, cost.classes_h, cost.table)
    for found in (
        cost.toarray(),
        cost[rows, columns],
        cost.transposed().toarray().T,
        tabled.toarray(),
    ):
        np.testing.assert_allclose(found, expected, rtol=1e-9)
    nearest_costs = np.take_along_axis(expected, cost.measure.nearest, axis=1)
    np.testing.assert_allclose(nearest_costs, np.sort(expected)[:, :8])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_sparse_similarity_costs_what_the_full_one_does(untabled, sign):
    full = sign * np.array([[3, 0, 0, 1], [0, 0, 2, 0], [0, 0, 0, 0.0]])
    full[2, 1] = -np.inf
    cost, expected = similarity_cost(sparse.csr_array(full)), similarity_cost(full)
    assert cost.measure and cost.forbids
    assert cost.toarray().tolist() == expected.toarray().tolist()
    assert cost.allowed().tolist() == expected.allowed().tolist()


@pytest.mark.parametrize("seed", range(6))
def test_the_largest_size_is_found_without_all_pairs(untabled, seed):
    rng, fixed = np.random.default_rng(seed), np.array([[0, 0]])
    table = np.where(rng.random((4, 4)) < 0.7, np.inf, 0)
    listed = sparse.csr_array(np.where(rng.random((9, 10)) < seed / 6, -np.inf, 0))
    for cost in (PairCost(*rng.integers(4, size=(2, 30)), table), similarity_cost(listed)):
        assert most_pairs(cost, fixed) == largest_size(cost.allowed(), fixed)


def test_cells_find_most_nearest_nodes_in_a_tenth_of_the_comparisons(monkeypatch):
    monkeypatch.setattr(nearest, "MOST_COMPARISONS", 6_000**2 // 10)
    rng = np.random.default_rng(0)
    x = rng.normal(size=(6_000, 16))
    found = label_cost([x], [rng.normal(x, 0.2)]).measure.nearest[:, 0]
    assert (found == np.arange(6_000)).mean() > 0.9


def test_the_likelihood_and_its_samples_are_the_same_with_and_without_a_table(untabled):
    rng = np.random.default_rng(0)
    g, h = 1.0 * (rng.random((2, 6, 6)) < 0.3)
    cost, start = label_cost(*([rng.normal(size=(6, 2))] for _ in "gh")), np.arange(6)
    found = []
    for each in (cost, cost.toarray()):
        scores, partner = likelihood_of(g, h, each).fit(start), start.copy()
        nodes, supports = candidates = find_candidates(scores, partner, rng)
        proposals, shares, by_node = propose(scores, candidates, 1), *np.zeros((2, 6, 7))
        visits = sample(scores, proposals, partner, 1, 60_000, rng)
        np.add.at(shares, (start[:, None], proposals.nodes), visits)
        np.put_along_axis(by_node, nodes, np.where(nodes < 0, 0, supports), axis=1)
        found.append((score_of(scores, start), by_node, shares))
    for first, second, tolerance in zip(*found, (1e-4, 1e-4, 0.04), strict=True):
        np.testing.assert_allclose(first, second, atol=tolerance)


@pytest.mark.parametrize("kind", ["vectors", "classes"])
def test_anchors_are_mostly_right_where_the_labels_alone_are_not(networks, kind):
    pair, rng = networks(nx.random_regular_graph(6, 4_000, seed=0)), np.random.default_rng(1)
    true = rng.normal(size=(4_000, 16)), rng.integers(300, size=4_000).astype(str)
    blocks = ([rng.normal(true[0][x], 0.6) if kind == "vectors" else true[1][x]] for x in pair.kept)
    cost = label_cost(*blocks)
    partner = anchored(likelihood_of(pair.g, pair.h, cost), np.full(4_000, -1), rng)
    rows = np.flatnonzero(partner >= 0)
    assert len(rows) > 400 and (pair.kept[0][rows] == pair.kept[1][partner[rows]]).mean() > 0.5


def test_features_match_a_graph_with_no_hubs_and_need_no_table(networks, monkeypatch):
    monkeypatch.setattr(pair_cost, "MOST_COSTS", 0)
    pair, rng = networks(nx.random_regular_graph(6, 3_000, seed=0)), np.random.default_rng(1)
    true = rng.normal(size=(3_000, 16))
    features = [rng.normal(true[x], 0.6) for x in pair.kept]
    assert pair.accuracy(match(pair.g, pair.h, label=features, options=QUICK)) > 0.99
    with pytest.raises(ValueError, match="needs a table of the labels"):
        match(pair.g, pair.h, 5, label=features, method="sm")


@pytest.mark.parametrize("size", ["auto", 40])
def test_equal_features_prove_one_turn_of_a_ring(untabled, size):
    ring, x = nx.cycle_graph(40), np.random.default_rng(0).normal(size=(40, 3))
    found = match(ring, ring, size, label=(x, np.roll(x, 7, axis=0)))
    assert found.stop_reason == "optimal" and found.pairs[0].tolist() == [0, 7]
    found = match(ring, ring, size, label=(x, np.roll(x, 7, axis=0) + 0.01), options=QUICK)
    assert found.stop_reason != "optimal" and found.pairs[0].tolist() == [0, 7]


@pytest.mark.parametrize("alpha", [None, 1])
@pytest.mark.parametrize("size", ["auto", 300])
def test_a_sparse_similarity_forbids_pairs(untabled, size, alpha):
    graph = nx.barabasi_albert_graph(300, 3, seed=0)
    similarity = sparse.diags_array(np.where(np.arange(300) < 290, 1, -np.inf)).tocsr()
    found = match(graph, graph, size, similarity=similarity, alpha=alpha, options=QUICK)
    is_own = found.pairs[:, 0] == found.pairs[:, 1]
    assert is_own.sum() > 280 and found.pairs[is_own, 0].max() < 290
