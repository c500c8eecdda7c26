"""Graphs that overlap only in part, and easy pairs that must stay easy."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from wcs_core import match
from wcs_core.experiments.instances.overlap.cuts import Cell, overlap_instance

CASES = Path(__file__).parent / "cases"


def drawn(family, nodes, cut="contiguous", share=0.5, noise=0.05, knowledge="nothing", seed=1):
    cell = Cell(family, nodes, cut, share, noise, knowledge)
    return overlap_instance(cell, np.random.default_rng(seed))


def shuffled(matrix, rng):
    order = rng.permutation(matrix.shape[0])
    return matrix[order][:, order], order


def share_right(found, order):
    return (order[found.pairs[:, 1]] == found.pairs[:, 0]).sum() / len(order)


@pytest.mark.parametrize("family", ["roads", "triangles", "streets"])
def test_two_tiles_give_their_overlap_and_little_else(family):
    instance = drawn(family, 600)
    found = match(instance.g, instance.h)
    is_right, is_sure = instance.is_right(found.pairs), found.confidence >= 0.9
    assert instance.accuracy(found.pairs) > 0.75 and is_right.mean() > 0.85
    assert is_sure.sum() > 100 and is_right[is_sure].mean() > 0.95


@pytest.mark.parametrize("family", ["roads", "triangles", "geometric"])
def test_any_mesh_fits_another_and_that_is_no_match(family):
    instance = drawn(family, 300, share=0)
    found = match(instance.g, instance.h)
    assert (found.size, found.stop_reason) == (0, "nothing significant")
    assert found.candidates.nnz > 200 and found.candidates.max() < 0.9


def test_unrelated_distances_have_no_sure_pair():
    paths = (CASES / "unrelated-distances" / name for name in ("g.csv", "h.csv"))
    assert match(*paths, related=True).confidence.max() < 0.9


@pytest.mark.parametrize("part", [1, 0.5])
def test_a_size_asks_for_the_likeliest_pairs(part):
    with_size = without = 0
    for instance in (drawn("roads", 400, seed=seed) for seed in (1, 2, 3)):
        plain, size = match(instance.g, instance.h), int(part * instance.size)
        without += instance.is_right(plain.pairs[np.argsort(-plain.confidence)[:size]]).sum()
        with_size += instance.is_right(match(instance.g, instance.h, size).pairs).sum()
    assert with_size >= 0.95 * without > 250


def test_graphs_that_share_no_edge_do_not_spoil_a_prior():
    instance, other = drawn("roads", 300, share=1, knowledge="prior"), drawn("roads", 300, seed=2)
    prior, greedy, taken = instance.given["similarity"].tocoo(), {}, set()
    for place in np.argsort(-prior.data):
        if prior.row[place] not in greedy and prior.col[place] not in taken:
            greedy[prior.row[place]] = prior.col[place]
            taken.add(prior.col[place])
    alone = instance.accuracy(np.array(list(greedy.items())))
    found = match(instance.g, other.h, similarity=instance.given["similarity"])
    assert alone > 0.4 and instance.accuracy(found.pairs) >= alone - 0.01


@pytest.mark.parametrize("edge", [(0, 1), (0, 12), (32, 33), (2, 9), (24, 25)])
def test_one_lost_edge_drops_no_node(edge):
    g = nx.Graph(nx.karate_club_graph().edges)
    assert match(g, nx.restricted_view(g, [], [edge])).size == 34


def test_a_hub_is_not_left_out_for_the_sake_of_an_exact_match():
    found = match(*(CASES / "one-edge-drops-node" / name for name in ("g.csv", "h.csv")))
    assert (found.size, found.objective) == (27, 2)


def test_correlation_matrices_of_two_samples():
    rng = np.random.default_rng(0)
    loadings = rng.normal(size=(30, 150))
    samples = rng.normal(size=(2, 1000, 30)) @ loadings + rng.normal(0, 5, (2, 1000, 150))
    g, h = (np.corrcoef(each.T) * (1 - np.eye(150)) for each in samples)
    h, order = shuffled(h, rng)
    assert share_right(match(g, h), order) > 0.95


def test_a_complete_graph_of_uniform_weights():
    rng = np.random.default_rng(0)
    upper = np.triu(rng.random((400, 400)), 1)
    noisy = upper + np.triu(rng.normal(0, 0.1, upper.shape), 1)
    h, order = shuffled(noisy + noisy.T, rng)
    assert share_right(match(upper + upper.T, h), order) == 1


def test_a_hub_that_is_joined_to_most_nodes():
    rng, nodes = np.random.default_rng(0), 16_000
    spokes = np.column_stack([np.zeros(15_000, int), 1 + np.arange(15_000)])
    ends = np.vstack([rng.integers(nodes, size=(3 * nodes, 2)), spokes]).T
    g, h = (
        sparse.csr_array((np.ones(part.shape[1]), tuple(part)), (nodes, nodes))
        for part in (ends, ends[:, rng.random(ends.shape[1]) > 0.02])
    )
    h, order = shuffled((h + h.T).sign(), rng)
    assert share_right(match((g + g.T).sign(), h), order) > 0.98


def test_of_eight_noisy_nodes_the_guesses_are_among_the_candidates():
    hits = []
    for seed in range(8):
        rng = np.random.default_rng(seed)
        points = rng.random((8, 2))
        moved = points + rng.normal(0, 0.02, points.shape)
        h, order = shuffled(cdist(moved, moved), rng)
        guesses = match(cdist(points, points), h).candidates.argmax(axis=1)
        hits.append(order[guesses] == np.arange(8))
    assert np.mean(hits) > 0.85
