import networkx as nx
import numpy as np
import pytest

from wcs_core.matcher.solvers.search.exact import find_embedding
from wcs_core.matcher.solvers.search.exact.confidence import exact_shares
from wcs_core.matcher.solvers.search.partners import Earlier


def embedding(posed):
    return find_embedding(posed, Earlier.none(posed.a.shape[0]))


def piece(graph, nodes):
    """The graph's matrix, and that of some of its nodes in a random order."""
    whole = nx.to_scipy_sparse_array(graph, dtype=float)
    rows = np.random.default_rng(1).permutation(nodes)
    return whole[rows][:, rows], whole


def ball(graph, size):
    return [0, *(node for _, node in nx.bfs_edges(graph, 0))][:size]


def assert_embeds(a, b, partner):
    assert partner is not None and len(set(partner)) == a.shape[0]
    assert not (a != b[partner][:, partner]).nnz


@pytest.mark.parametrize("spare", [0, 1, 2])
def test_agrees_with_brute_force(pose, tiny, spare):
    outcomes = set()
    for seed in range(80):
        problem = tiny(seed, spare)
        posed, answers = pose(*problem.given), problem.answers()
        partner = embedding(posed)
        outcomes.add(partner is None)
        assert partner.tolist() in answers if answers else partner is None
        if answers and spare:
            shares = (np.array(answers) == partner).mean(axis=0)
            assert exact_shares(posed, partner).own == pytest.approx(shares)
    assert outcomes == {True, False}


@pytest.mark.parametrize("spare", [0, 1, 2])
def test_further_embeddings_differ_as_asked_until_there_are_none(pose, tiny, spare):
    counts = []
    for seed in range(60):
        problem = tiny(seed, spare)
        left, most_shared = problem.answers(), max(problem.m - 1 - seed % 2, 0)
        earlier = Earlier.none(problem.m)._replace(most_shared=most_shared)
        while (partner := find_embedding(pose(*problem.given), earlier)) is not None:
            assert partner.tolist() in left
            left = [other for other in left if (partner == other).sum() <= most_shared]
            earlier = earlier._replace(partners=np.vstack([earlier.partners, partner]))
        assert not left
        counts.append(len(earlier.partners))
    assert max(counts) > 3


def test_agrees_with_networkx(pose):
    outcomes = set()
    for seed in range(60):
        if seed % 2:
            small, large = (nx.random_labeled_tree(n, seed=seed) for n in (11, 24))
        else:
            small, large = (nx.gnp_random_graph(n, 0.25, seed + n) for n in (8, 15))
        exists = nx.isomorphism.GraphMatcher(large, small).subgraph_is_isomorphic()
        assert (embedding(pose(small, large)) is not None) == exists
        outcomes.add(exists)
    assert outcomes == {True, False}


SHRIKHANDE = nx.Graph(
    (4 * x + y, 4 * ((x + dx) % 4) + (y + dy) % 4)
    for x in range(4)
    for y in range(4)
    for dx, dy in ((1, 0), (0, 1), (1, 1))
)
ROOK = nx.line_graph(nx.complete_bipartite_graph(4, 4))
COPIES = {
    "twins": lambda: nx.barabasi_albert_graph(3000, 1, 1),
    "star": lambda: nx.star_graph(5000),
    "regular": lambda: nx.random_regular_graph(3, 4000, 1),
    "cycles": lambda: nx.disjoint_union_all(nx.cycle_graph(3 + n % 4) for n in range(400)),
    "strongly regular": lambda: nx.disjoint_union_all([SHRIKHANDE, ROOK] * 10),
    "torus": lambda: nx.grid_2d_graph(30, 30, periodic=True),
    "empty": lambda: nx.empty_graph(3000),
}


@pytest.mark.parametrize("kind", COPIES)
def test_shuffled_copies(pose, kind):
    graph = COPIES[kind]()
    posed = pose(*piece(graph, len(graph)))
    assert_embeds(posed.a, posed.b, embedding(posed))


def test_graphs_that_refinement_cannot_tell_apart_are_no_copies(pose):
    assert embedding(pose(SHRIKHANDE, ROOK)) is None


@pytest.mark.parametrize("density", [0.07, 0.2, 0.5])
def test_half_of_a_random_graph(pose, density):
    posed = pose(*piece(nx.gnp_random_graph(100, density, 1), range(50)))
    assert_embeds(posed.a, posed.b, embedding(posed))


@pytest.mark.parametrize(
    "graph",
    [
        nx.random_labeled_tree(1500, seed=1),
        nx.powerlaw_cluster_graph(1500, 2, 0.5, 1),
        nx.convert_node_labels_to_integers(nx.grid_2d_graph(30, 30)),
    ],
    ids=["tree", "clustered", "grid"],
)
def test_a_piece_of_a_sparse_graph(pose, graph):
    posed = pose(*piece(graph, ball(graph, len(graph) // 3)))
    assert_embeds(posed.a, posed.b, embedding(posed))


def test_most_of_a_large_tree(pose):
    for seed in range(4):
        tree = nx.random_labeled_tree(5000, seed=seed)
        posed = pose(*piece(tree, ball(tree, 3000)))
        assert_embeds(posed.a, posed.b, embedding(posed))


def test_a_seed_gives_one_answer(pose):
    graphs = nx.path_graph(8), nx.grid_2d_graph(9, 9)
    found = [embedding(pose(*graphs, seed=seed)).tolist() for seed in (1, 1, 2)]
    assert found[0] == found[1] != found[2]


def test_confidence_in_a_copy_is_one_over_the_interchangeable_nodes(pose):
    graph = nx.star_graph(4)
    graph.add_edge(4, 5)
    partner = np.arange(6)
    chances = exact_shares(pose(graph, graph), partner).own
    assert chances == pytest.approx([1, 1 / 3, 1 / 3, 1 / 3, 1, 1])
    chances = exact_shares(pose(graph, graph, fixed=[(1, 1)]), partner).own
    assert chances == pytest.approx([1, 1, 1 / 2, 1 / 2, 1, 1])
    rigid = nx.frucht_graph()  # regular, so that refinement alone would call all nodes alike
    assert exact_shares(pose(rigid, rigid), np.arange(12)).own.min() == 1


def test_confidence_where_answers_are_too_many_to_count(pose):
    a, b = nx.star_graph(12), nx.star_graph(20)
    chances = exact_shares(pose(a, b), np.arange(13)).own
    assert chances[0] == 1 and chances[1:].max() <= 1 / 20
    b = nx.disjoint_union(b, nx.star_graph(15))
    assert exact_shares(pose(a, b), np.arange(13)).own[0] <= 1 / 2
