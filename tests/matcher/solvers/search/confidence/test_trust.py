"""Never sure when wrong, and never silent when right."""

import csv
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist, squareform

from wcs_core import match

CASES = Path(__file__).parents[1] / "cases"


def modules(count, nodes, body=0):
    """A ring of equal modules, which may hang alike from a body with no symmetry."""
    rng, module = np.random.default_rng(1), nx.powerlaw_cluster_graph(nodes, 4, 0.3, seed=1)
    graph = nx.disjoint_union_all([module] * count + [nx.barabasi_albert_graph(body or 5, 4, 2)])
    links, stalks = rng.integers(nodes, size=(2, nodes // 3, 2))
    for first in range(0, count * nodes, nodes):
        graph.add_edges_from((a + first, (b + first + nodes) % (count * nodes)) for a, b in links)
        graph.add_edges_from((a + first, count * nodes + b) for a, b in stalks if body)
    return graph.subgraph(range(count * nodes + body))


def rank_of_truth(pair, found):
    rows, columns = pair.truth.T
    chances = found.candidates.toarray()
    return (chances[rows] >= chances[rows, columns, None]).sum(axis=1)


def assert_chances_add_up(found):
    chances = found.candidates.toarray()
    assert chances[tuple(found.pairs.T)] == pytest.approx(found.confidence)
    assert chances.min() >= 0 and max(chances.sum(0).max(), chances.sum(1).max()) < 1 + 1e-6


@pytest.mark.parametrize(("count", "nodes"), [(2, 60), (4, 30)])
def test_a_near_symmetry_splits_the_confidence_and_the_named_node_settles_it(
    networks, count, nodes
):
    pair = networks(modules(count, nodes))
    found = match(pair.g, pair.h)
    assert found.confidence.max() < 0.9
    assert np.median(found.confidence) == pytest.approx(1 / count, abs=0.15)
    assert np.mean(rank_of_truth(pair, found) <= 5) > 0.9
    assert_chances_add_up(found)
    assert "is ambiguous: a rival" in found.advice

    node = int(re.search(r"partner of (\d+)", found.advice)[1])
    settled = match(pair.g, pair.h, fixed=pair.truth[pair.truth[:, 0] == node])
    assert pair.accuracy(settled) > 0.9 and np.median(settled.confidence) > 0.7


def test_a_symmetric_part_is_in_doubt_and_the_rest_is_sure(networks):
    pair = networks(modules(2, 20, body=150))
    found = match(pair.g, pair.h)
    in_part, sure = pair.kept[0][found.pairs[:, 0]] < 40, found.confidence >= 0.9
    assert not sure[in_part].any() and sure[~in_part].mean() > 0.9
    assert pair.is_right(found)[sure].all() and "rival" in found.advice


def test_fixed_pairs_on_the_axis_of_a_symmetry_do_not_settle_it(networks):
    pair = networks(modules(2, 20, body=150))
    found = match(pair.g, pair.h, fixed=pair.truth[pair.kept[0][pair.truth[:, 0]] >= 40][::2])
    assert found.confidence[pair.kept[0][found.pairs[:, 0]] < 40].max() < 0.9


@pytest.mark.parametrize("seed", range(2))
def test_no_pair_of_a_noisy_grid_is_sure(networks, seed):
    pair = networks(nx.grid_2d_graph(10, 10), edges=0.95, seed=seed)
    found = match(pair.g, pair.h)
    assert found.confidence.max() < 0.9 and "is ambiguous" in found.advice


def test_a_mirror_image_is_a_rival_in_a_complete_graph_of_distances():
    rng = np.random.default_rng(0)
    half = rng.random((12, 2))
    lengths = pdist(np.vstack([half, half * [-1, 1]]))
    found = match(*(squareform(rng.normal(lengths, 0.03)) for _ in "gh"))
    assert found.size == 24 and found.confidence.max() < 0.9 and "rival" in found.advice


def test_a_graph_with_no_symmetry_has_no_rival(networks):
    pair = networks(nx.powerlaw_cluster_graph(150, 4, 0.3, seed=1))
    found = match(pair.g, pair.h)
    assert found.advice is None and found.confidence.mean() > 0.95


def test_an_exact_symmetry_is_a_rival_too():
    found = match(nx.path_graph(10), nx.path_graph(10))
    assert "rival" in found.advice
    assert found.candidates[[2], [2, 7]] == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize("is_turned", [False, True])
def test_seeds_carry_a_match_in_which_one_graph_keeps_few_edges(networks, is_turned):
    whole = nx.planted_partition_graph(6, 40, 0.7, 0.03, seed=1)
    thick, thin = networks(whole, edges=1.0), networks(whole, edges=0.2)
    truth = thin.truth[:, ::-1] if is_turned else thin.truth
    found = match(*((thin.h, thick.g) if is_turned else (thick.g, thin.h)), fixed=truth[::5])
    right = set(map(tuple, truth.tolist())) & set(map(tuple, found.pairs.tolist()))
    assert len(right) > 0.8 * len(truth)
    assert found.confidence.sum() == pytest.approx(len(right), rel=0.15)
    assert_chances_add_up(found)


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: nx.barabasi_albert_graph(100, 4, seed=seed),
        lambda seed: nx.planted_partition_graph(4, 25, 0.4, 0.02, seed=seed),
    ],
)
def test_made_up_seeds_are_no_evidence_and_related_skips_the_test(make):
    g, h = (nx.to_numpy_array(make(seed)) for seed in (1, 2))
    fixed = [(node, node) for node in range(20)]
    found = match(g, h, fixed=fixed)
    assert found.size == 20 and "related=True" in found.advice
    vouched = match(g, h, related=True)
    assert vouched.size > 50 and vouched.confidence.max() < 0.9
    assert "is ambiguous" in vouched.advice


def test_wrong_seeds_are_kept_and_named():
    folder = CASES / "soft-seeds"
    seeds = [tuple(row) for row in csv.reader((folder / "seeds.csv").read_text().split()[1:])]
    found = match(folder / "g.csv", folder / "h.csv", fixed=seeds)
    confidence = dict(zip(found.named_pairs, found.confidence, strict=True))
    assert set(re.findall(r"(g\d+)=(h\d+)", found.advice)) == set(seeds[-10:])
    assert max(map(confidence.get, seeds[-10:])) < 0.5
    assert min(map(confidence.get, seeds[:-10])) == 1


def test_three_interchangeable_nodes_have_a_third_each():
    rows = [(CASES / "candidates-for-a-node" / f"{n}.csv").read_text().split()[1:] for n in "gh"]
    g, h = (nx.parse_edgelist(lines, delimiter=",") for lines in rows)
    found = match(g, h)
    chances = found.candidates.toarray()[list(g).index("x")]
    partners = {name: chance for name, chance in zip(h, chances, strict=True) if chance}
    assert partners == pytest.approx(dict.fromkeys(["h13", "h18", "h22"], 1 / 3))
    assert_chances_add_up(found)


def read_molecules(path):
    graphs = []
    for kind, *cells in map(str.split, path.read_text().splitlines()):
        if kind == "t":
            graphs.append(nx.Graph())
        elif kind == "v":
            graphs[-1].add_node(cells[0], element=cells[1])
        else:
            graphs[-1].add_edge(*cells[:2], weight=float(cells[2]))
    return graphs


def test_overlap_ranks_a_collection():
    (query,), graphs = (read_molecules(CASES / f"graph-database/{n}.txt") for n in ("query", "db"))
    overlaps = np.array([match(query, graph, label="element").overlap for graph in graphs])
    assert np.argsort(-overlaps)[:2].tolist() == [2, 3]
    assert overlaps[2] == pytest.approx(1) and overlaps.min() >= 0


def test_overlap_counts_nodes_and_edges_whatever_the_unit():
    path, longer = (nx.to_numpy_array(nx.path_graph(nodes)) for nodes in (4, 6))
    fixed = [(node, node) for node in range(4)]
    assert match(path, 3 * longer, 4, fixed=fixed).overlap == pytest.approx(7**2 / (7 * 11))
