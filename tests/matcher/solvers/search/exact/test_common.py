import networkx as nx
import numpy as np
import pytest

from wcs_core.matcher.solvers.search.exact import find_common, find_core
from wcs_core.matcher.solvers.search.exact.branching import Goal
from wcs_core.matcher.solvers.search.exact.common import CommonSearch
from wcs_core.matcher.solvers.search.exact.confidence import exact_shares
from wcs_core.matcher.solvers.search.exact.joint import structure
from wcs_core.matcher.solvers.search.exact.rewiring import rewired
from wcs_core.matcher.solvers.search.partners import from_pairs


def test_a_given_size_agrees_with_brute_force(pose, tiny):
    outcomes = set()
    for seed in range(70):
        problem = tiny(seed, seed % 2)
        size = max(1, problem.m - 1 - seed % 3 // 2)
        posed, answers = pose(*problem.given), problem.answers(size)
        partner = find_common(posed, size)
        outcomes.add(partner is None)
        assert partner.tolist() in answers if answers else partner is None
        if answers:
            shares = (np.array(answers) == partner).mean(axis=0) * (partner >= 0)
            assert exact_shares(posed, partner).own == pytest.approx(shares)
    assert outcomes == {True, False}


def test_the_largest_connected_subgraph_agrees_with_brute_force(pose, tiny):
    for seed in range(60):
        problem = tiny(seed, 0)
        if problem.given[3]:
            continue
        posed = pose(*problem.given)
        search = CommonSearch(posed.joint, posed.fixed, posed.rng)
        found = search.long_run(Goal(True, 0, problem.m), 1.0)
        assert not found.size or found.answers[0].tolist() in problem.answers(found.size, True)
        assert not problem.answers(found.size + 1, True)


def test_the_core_of_two_painkillers(pose, molecules):
    posed = pose(*molecules("ibuprofen", "naproxen"))
    core = find_core(posed)
    assert len(core.pairs) == 13 and core.stop_reason == "optimal"
    chances = np.bincount(core.pairs[:, 0], core.confidence, 15)
    assert chances[-5:].min() == 1 and chances[4:10].min() < 0.9  # the ring can be turned over
    assert chances[:4].max() <= 0.5


@pytest.mark.parametrize("names", [("morphine", "oxycodone"), ("penicillin", "oxacillin")])
def test_related_molecules_have_a_core(pose, molecules, names):
    g, h, cost = molecules(*names)
    partner = from_pairs(find_core(pose(g, h, cost)).pairs, len(g))
    rows = np.flatnonzero(partner >= 0)
    assert len(rows) >= 15
    assert not np.array(cost)[rows, partner[rows]].any()
    assert (nx.to_numpy_array(g, rows) == nx.to_numpy_array(h, partner[rows])).all()


def test_unrelated_graphs_have_none(pose, molecules):
    assert find_core(pose(*molecules("glucose", "naproxen"))) is None
    for make in (
        lambda n, seed: nx.random_labeled_tree(n, seed=seed),
        lambda n, seed: nx.powerlaw_cluster_graph(n, 2, 0.6, seed),
    ):
        pairs = [pose(make(18, seed), make(22, seed + 100)) for seed in range(10)]
        assert sum(find_core(pair) is not None for pair in pairs) <= 1


def test_rewiring_keeps_degrees_triangles_and_connection(pose):
    graphs = nx.random_labeled_tree(20, seed=1), nx.powerlaw_cluster_graph(30, 2, 0.4, 1)
    posed = pose(*graphs)
    both = nx.Graph(structure(rewired(posed.joint, posed.fixed, posed.rng)))
    before = nx.disjoint_union(*graphs)
    assert dict(both.degree) == dict(before.degree) and nx.number_connected_components(both) == 2
    for length in (3, 4):
        after, earlier = (
            sum(len(cycle) == length for cycle in nx.simple_cycles(graph, length))
            for graph in (both, before)
        )
        assert after >= earlier > 0
    assert len(nx.difference(both, before).edges) > 20
