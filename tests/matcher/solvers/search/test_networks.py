"""The call with no options, and every argument, on graphs like real networks."""

import itertools
import tracemalloc

import networkx as nx
import numba
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from wcs_core import match, top_matches
from wcs_core.matcher.model.pair_cost import PairCost
from wcs_core.matcher.model.problem import objective_terms
from wcs_core.matcher.solvers.base import reporting_progress

CLUSTERED = nx.powerlaw_cluster_graph(260, 4, 0.5, seed=1)
DIRECTED = nx.gnp_random_graph(220, 0.03, seed=1, directed=True)
SQUARED = {"loss": "squared"}


@pytest.fixture(scope="module")
def partial(networks):
    return networks(CLUSTERED, nodes=0.85)


@pytest.fixture(scope="module")
def large(networks):
    return networks(nx.barabasi_albert_graph(12_000, 4, seed=1), edges=0.95, nodes=0.95)


@pytest.mark.parametrize(
    ("graph", "settings"),
    [
        (CLUSTERED, {}),
        (CLUSTERED, {"nodes": 0.85}),
        (DIRECTED, {"counts": True, "nodes": 0.9}),
        (nx.gnp_random_graph(120, 0.4, seed=1), {"edges": 0.97}),
    ],
)
def test_noisy_networks_are_matched_with_honest_confidences(networks, graph, settings):
    both = networks(graph, **settings)
    found = match(both.g, both.h)
    assert both.accuracy(found) >= 0.9
    assert found.size <= 1.1 * len(both.truth)
    sure = found.confidence >= 0.9
    assert sure.sum() >= 0.7 * len(both.truth)
    assert both.is_right(found)[sure].mean() >= 0.95
    assert found.confidence.sum() == pytest.approx(both.is_right(found).sum(), rel=0.1)


def test_one_directed_edge_does_not_change_how_a_network_is_read(partial):
    g = partial.g.tolil()
    g[tuple(np.argwhere(partial.g.toarray() == 0)[1])] = 1
    losses = []
    for seed in range(4):  # The guesses among near twins move one run by up to 0.03.
        plain, directed = (match(each, partial.h, seed=seed) for each in (partial.g, g))
        losses.append(partial.accuracy(plain) - partial.accuracy(directed))
    assert np.mean(losses) <= 0.03
    assert directed.size_curve.scores.max() == pytest.approx(plain.size_curve.scores.max(), rel=0.2)


def test_the_two_graphs_weights_may_have_different_units(networks):
    both = networks(DIRECTED, counts=True, edges=0.8)
    assert both.accuracy(match(both.g, 1000 * both.h.power(0.5))) >= 0.95


def test_a_dense_network_whose_nodes_differ_in_strength_is_matched():
    rng = np.random.default_rng(1)
    places, sides = rng.random((130, 3)) * [1, 0.7, 0.5], []
    wiring = rng.lognormal(0, 0.7, (130, 130))
    for _ in "gh":
        jittered, gains = places + 0.02 * rng.normal(size=(130, 3)), rng.lognormal(0, 0.4, 130)
        noise = np.triu(wiring * rng.lognormal(0, 0.5, (130, 130)), 1)
        rates = np.exp(8 - 10 * cdist(jittered, jittered)) * np.outer(gains, gains)
        sides.append(np.floor(rates * (noise + noise.T)))
    order = rng.permutation(130)
    pairs = match(sides[0], sides[1][np.ix_(order, order)]).pairs
    assert (pairs[:, 0] == order[pairs[:, 1]]).sum() >= 110


def test_interchangeable_nodes_are_both_returned_at_even_odds():
    g = nx.gnm_random_graph(60, 300, seed=1)
    g.add_edges_from(itertools.product("ab", range(6)))
    h = g.copy()
    h.remove_edges_from([edge for edge in g.edges if edge[1] not in ("a", "b")][::15])
    found = match(g, h)
    chances = {
        left: chance for (left, _), chance in zip(found.named_pairs, found.confidence, strict=True)
    }
    assert found.size == 62
    assert [chances.pop("a"), chances.pop("b")] == pytest.approx([0.5, 0.5], abs=0.15)
    assert min(chances.values()) > 0.9


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: nx.barabasi_albert_graph(120, 4, seed=seed),
        lambda seed: nx.powerlaw_cluster_graph(120, 4, 0.8, seed=seed),
        lambda seed: nx.random_geometric_graph(120, 0.2, seed=seed),
        lambda seed: nx.planted_partition_graph(6, 20, 0.6, 0.01, seed=seed),
    ],
)
def test_unrelated_networks_give_no_pairs(make):
    found = match(make(1), make(2))
    assert (found.size, found.stop_reason, len(found.confidence)) == (0, "nothing significant", 0)


@pytest.mark.parametrize("loss", ["squared", "robust"])
def test_a_named_loss_is_minimised(partial, loss):
    found = match(partial.g, partial.h, len(partial.truth), options={"loss": loss})
    assert (found.size, found.confidence) == (len(partial.truth), None)
    assert found.objective <= sum(objective_terms(partial.g, partial.h, None, 1, partial.truth))


def test_a_size_alone_gives_the_likeliest_pairs(partial):
    found = match(partial.g, partial.h, 100)
    assert found.size == 100
    assert partial.is_right(found).mean() >= 0.98


def test_a_named_loss_is_minimised_at_the_chosen_size(networks):
    both = networks(DIRECTED, counts=True)
    probable, lowest = (match(both.g, both.h, options=o) for o in ({}, SQUARED))
    assert lowest.size == probable.size
    assert lowest.objective <= probable.objective


@pytest.mark.parametrize(("size", "options"), [("auto", {}), (150, {}), (150, SQUARED)])
def test_fixed_and_forbidden_pairs_hold_on_every_path(partial, size, options):
    cost = np.zeros((221, 221))
    cost[tuple(partial.truth[:20].T)] = np.inf
    wrong = (partial.truth[30, 0], partial.truth[31, 1])
    found = match(partial.g, partial.h, size, cost=cost, fixed=[wrong], options=options)
    assert wrong in found.named_pairs
    assert np.isfinite(cost[tuple(found.pairs.T)]).all()
    assert found.size == size or partial.is_right(found).sum() > 100


def test_labels_and_fixed_pairs_each_solve_what_the_edges_alone_cannot(networks):
    both = networks(nx.random_regular_graph(8, 200, seed=1), edges=0.85)
    assert both.accuracy(match(both.g, both.h)) < 0.2
    classes = [kept % 12 for kept in both.kept]
    assert both.accuracy(match(both.g, both.h, cost=classes[0][:, None] != classes[1])) > 0.95
    assert both.accuracy(match(both.g, both.h, fixed=both.truth[:20])) > 0.95


@pytest.mark.parametrize(("size", "options"), [("auto", {}), (150, SQUARED)])
def test_top_matches_differ_as_asked(partial, size, options):
    options = {"effort": 0.3, **options}
    found = top_matches(partial.g, partial.h, size, k=3, min_difference=4, options=options)
    assert len(found) == 3
    for first, second in itertools.combinations([set(each.named_pairs) for each in found], 2):
        assert len(first) == len(second)
        assert len(first - second) >= 4
    if size == "auto":
        assert min(map(partial.accuracy, found)) >= 0.85


@pytest.mark.parametrize(("size", "options"), [("auto", {}), (150, {}), (150, SQUARED)])
def test_a_spent_time_limit_gives_the_best_so_far(partial, size, options):
    found = match(partial.g, partial.h, size, time_limit=1e-9, options=options)
    assert found.stop_reason == "time limit"
    assert found.size == size or (size == "auto" and found.size > 0)


def test_the_seed_decides_the_result_and_the_number_of_threads_does_not(partial, monkeypatch):
    def solved(threads, seed):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        monkeypatch.setattr("wcs_core.matcher.solvers.search.moves.candidates.ROWS_PER_TASK", 64)
        found = match(partial.g, partial.h, seed=seed)
        return found.pairs.tolist(), found.confidence.tolist()

    assert solved(1, 3) == solved(4, 3) != solved(4, 4)


def test_a_large_labelled_graph_stays_sparse_and_reports_progress(large):
    cost = PairCost(large.kept[0] % 3, large.kept[1] % 3, 1 - np.eye(3))
    shares = []
    tracemalloc.start()
    with reporting_progress(shares.append):
        found = match(large.g, large.h, cost=cost, options={"effort": 0.1})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert large.accuracy(found) >= 0.97
    assert peak < 4 * 11_400**2
    assert len(set(shares)) > 5
    assert shares[-1] == 1


def test_a_large_network_with_no_hubs_is_matched(networks):
    streets = nx.Graph(nx.grid_2d_graph(60, 60))
    closed = np.random.default_rng(1).random(streets.number_of_edges()) < 0.25
    streets.remove_edges_from(itertools.compress(list(streets.edges), closed))
    both = networks(streets, edges=0.99)
    assert both.accuracy(match(both.g, both.h, options={"effort": 0.05})) >= 0.9


@pytest.mark.parametrize("size", ["auto", 30])
def test_a_noisy_weighted_pattern_is_found_in_a_sparse_network(size):
    rng = np.random.default_rng(1)
    h = np.triu(rng.random((250, 250)) * (rng.random((250, 250)) < 0.08), 1)
    h[:30, :30] = np.triu(rng.random((30, 30)) * (rng.random((30, 30)) < 0.2), 1)
    g = h[:30, :30] * rng.normal(1, 0.02, (30, 30))
    order = rng.permutation(250)
    pairs = match(g + g.T, (h + h.T)[np.ix_(order, order)], size).pairs
    assert (pairs[:, 0] == order[pairs[:, 1]]).sum() >= 28
