"""Where one mechanism hands over to another."""

import itertools
import logging
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from wcs_core import match, top_matches
from wcs_core.matcher.answer.request import make_request
from wcs_core.matcher.solvers.search import Options, make_plan

SQUARED = {"loss": "squared"}


@pytest.mark.parametrize("options", [{}, SQUARED])
def test_a_hub_that_suits_no_node_is_still_matched_when_the_size_needs_it(options):
    g = nx.barabasi_albert_graph(4000, 3, seed=1)
    h = g.copy()
    h.add_edges_from((3999, node) for node in range(3999))
    found = match(g, h, 4000, options={"effort": 0.05, **options})
    assert found.size == 4000
    assert found.objective > 0 and found.stop_reason != "optimal"


@pytest.mark.parametrize("graph", [nx.path_graph(3), nx.cycle_graph(4), nx.complete_graph(4)])
@pytest.mark.parametrize("seed", range(4))
def test_clear_labels_choose_among_the_symmetries_of_equal_graphs(graph, seed):
    nodes, rng = len(graph), np.random.default_rng(seed)
    cost = 10 * (1 - np.eye(nodes)) + rng.normal(0, 0.1, (nodes, nodes))
    found = match(graph, graph, cost=cost, seed=seed)
    assert found.pairs.tolist() == [[node, node] for node in range(nodes)]
    assert found.confidence.min() > 0.5


@pytest.mark.parametrize("size", [12, "auto"])
def test_an_exact_piece_of_a_large_graph_needs_no_full_matrix(size):
    h = nx.gnm_random_graph(6000, 18_000, seed=1)
    g = h.subgraph([0, *(node for _, node in nx.bfs_edges(h, 0))][:12]).copy()
    match(nx.path_graph(3), nx.path_graph(9), 3)  # loads the kernels
    tracemalloc.start()
    found = match(g, h, size)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (found.size, found.objective, found.stop_reason) == (12, 0, "optimal")
    assert peak < 2 * 6000**2


@pytest.mark.parametrize("nodes", [60, 2000, 12_000])
@pytest.mark.parametrize("size", [5, "auto"])
def test_every_exact_occurrence_is_found(nodes, size):
    host = nx.random_labeled_tree(nodes, seed=1)
    places = np.random.default_rng(1).permutation(nodes)[:25].reshape(5, 5).tolist()
    for place in places:
        host.add_edges_from(itertools.combinations(place, 2))
    found = top_matches(nx.complete_graph(5), host, size, k=5, min_difference=5)
    assert [(each.objective, each.stop_reason) for each in found] == [(0, "optimal")] * 5
    occurrences = [sorted(node for _, node in each.named_pairs) for each in found]
    assert sorted(occurrences) == sorted(map(sorted, places))


@pytest.mark.parametrize(("nodes", "tail"), [(30, ""), (3000, ""), (300, "qr")])
def test_every_order_of_three_twins_is_an_exact_answer(nodes, tail):
    g = nx.random_regular_graph(5, nodes, seed=1)
    g.add_edges_from((0, twin) for twin in "xyz")
    found = top_matches(g, nx.compose(g, nx.path_graph([5, *tail])), "auto", k=6)
    assert [(each.size, each.objective) for each in found] == [(nodes + 3, 0)] * 6
    orders = {"".join(right for _, right in each.named_pairs[-3:]) for each in found}
    assert orders == set(map("".join, itertools.permutations("xyz")))


@pytest.mark.parametrize("nodes", [100, 102, 130])
def test_noisy_regular_graphs_are_matched_by_the_dearer_starts(networks, nodes):
    both = networks(nx.random_regular_graph(6, nodes, seed=1), edges=0.97)
    assert both.accuracy(match(both.g, both.h)) >= 0.98


def test_nothing_is_called_insignificant_before_the_plan_has_escalated(caplog):
    with caplog.at_level(logging.INFO, "wcs_core"):
        found = match(*(nx.barabasi_albert_graph(250, 3, seed=seed) for seed in (1, 2)))
    stages = [message.partition(":")[0] for message in caplog.messages]
    assert found.stop_reason == "nothing significant"
    assert stages[0] == "plan" and "escalation" in stages


@pytest.mark.parametrize("degree", [4, 18])
def test_one_node_more_changes_the_plan_by_a_step_at_most(degree):
    def counts(nodes):
        offsets = [*range(1, degree // 2 + 1)]
        band = sparse.diags_array([1.0] * len(offsets), offsets=offsets, shape=(nodes, nodes))
        plan = make_plan(
            make_request(band + band.T, band + band.T, nodes).pair, Options(**SQUARED), nodes
        )
        fitting = plan.likelihood
        beams = sum(start.sources.count("beam") for start in fitting.escalation.starts)
        starts = len(fitting.screening.starts) + len(fitting.schedule.starts)
        rounds = len(plan.minimisation.schedule.starts + plan.minimisation.escalation.starts)
        return starts, beams, rounds, fitting.chains * fitting.epochs, 40 * plan.common_effort

    sizes = [*range(20, 420), 1224, 1500, 3000, 5000, 10_000]
    before, after = (np.array([counts(nodes + more) for nodes in sizes]) for more in (0, 1))
    assert (after >= 0.7 * before - 2).all()
    assert (np.ptp(before, axis=0)[:3] > 0).all()


@pytest.mark.parametrize("nodes", [3100, 3200])
def test_a_noisy_pattern_is_found_whether_or_not_the_table_is_affordable(nodes):
    rng, h = np.random.default_rng(1), nx.gnm_random_graph(nodes, 4 * nodes, seed=1)
    nx.set_edge_attributes(h, {edge: rng.random() for edge in h.edges}, "weight")
    g = h.subgraph(list(nx.bfs_tree(h, 0))[:18]).copy()
    for *_, edge in g.edges(data=True):
        edge["weight"] *= rng.normal(1, 0.02)
    assert sum(u == v for u, v in match(g, h, 18, options=SQUARED).named_pairs) >= 14
