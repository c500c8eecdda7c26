"""Exact matches as `match` returns them."""

import networkx as nx
import numpy as np
import pytest

from wcs_core import match


def test_two_molecules_match_loosely_and_their_exact_core_can_be_asked_for(molecules):
    g, h, cost = molecules("ibuprofen", "naproxen")
    found = match(g, h, cost=cost, label=[])
    assert found.size == 15 and found.size_curve.scores.max() > 0
    core = match(g, h, 13, cost=cost, label=[], options={"loss": "squared"})
    assert (core.objective, core.stop_reason) == (0, "optimal")


def test_a_noisy_copy_keeps_the_nodes_that_its_exact_core_lacks():
    g = nx.gnp_random_graph(30, 0.3, seed=1)
    h = g.copy()
    h.remove_edges_from(list(g.edges)[::50])
    assert match(g, h).pairs.tolist() == [[node, node] for node in range(30)]


@pytest.mark.parametrize("size", ["auto", 50])
@pytest.mark.parametrize("density", [0.07, 0.2])
def test_an_induced_subgraph_is_found_and_proved(size, density):
    whole = nx.to_numpy_array(nx.gnp_random_graph(100, density, seed=3))
    part = np.random.default_rng(3).permutation(100)[:50]
    found = match(whole[np.ix_(part, part)], whole, size)
    assert (found.size, found.objective, found.stop_reason) == (50, 0, "optimal")


def test_twins_in_a_copy_share_their_confidence():
    star = nx.star_graph(4)
    found = match(star, star)
    assert found.confidence.tolist() == pytest.approx([1, 0.25, 0.25, 0.25, 0.25])


def test_equal_graphs_match_in_full_whatever_their_labels_cost():
    ring, cost = nx.cycle_graph(8), np.random.default_rng(0).random((8, 8))
    found = match(ring, ring, cost=cost)
    assert (found.size, found.edge_term) == (8, 0)
