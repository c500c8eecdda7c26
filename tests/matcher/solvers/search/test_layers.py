import itertools
from collections import defaultdict

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from wcs_core import match, top_matches
from wcs_core.matcher.answer.request import make_request
from wcs_core.matcher.read.edge_table import EdgeTable
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.solvers.search import Options, make_plan
from wcs_core.matcher.solvers.search.model.energy import build_energy
from wcs_core.matcher.solvers.search.model.scores import score_of, supports_of
from wcs_core.matcher.solvers.search.model.sparse_energy import energy_scores
from wcs_core.matcher.solvers.search.model.weight_transforms import likelihoods
from wcs_core.matcher.solvers.search.partners import FREE, from_pairs

RING = [(i, (i + 1) % 12) for i in range(12)]
RING_KINDS = np.array(list("aaibaiibbabi"))


def graph(nodes, ends, weights=None, directed=False, order=None, **labels):
    """Node i is given the row `order[i]`."""
    tails, heads = (np.arange(nodes) if order is None else order)[np.array(ends).reshape(-1, 2).T]
    weights = np.ones(len(tails)) if weights is None else np.asarray(weights, float)
    sums = sparse.csr_array((weights, (tails, heads)), (nodes, nodes))
    sums = sums if directed else sums + sums.T - sparse.diags_array(sums.diagonal())
    labels = {name: np.asarray(column) for name, column in labels.items()}
    return Nodes(
        "graph", range(nodes), sums, table=EdgeTable(tails, heads, weights, directed, labels)
    )


def awkward(rng, nodes, directed, names="abc", edges=14):
    """With loops, parallel edges, weights that cancel, and a further number."""
    ends, weights = rng.integers(nodes, size=(edges, 2)), rng.choice([-1, 1, 2.5], edges)
    labels = {"kind": rng.choice(list(names), edges), "angle": rng.integers(3, size=edges) / 2}
    return graph(nodes, ends, weights, directed, **labels)


def edge_term(g, h, pairs, renaming=None):
    """F from its definition."""
    bundles = defaultdict(lambda: ([], []))
    for side, each in enumerate((g, h)):
        table, place = each.table, {node: k for k, node in enumerate(np.array(pairs)[:, side])}
        for i, j, weight, kind, angle in zip(
            table.tails, table.heads, table.weights, *table.labels.values(), strict=True
        ):
            for tail, head in {(i, j)} if table.is_directed else {(i, j), (j, i)}:
                if tail in place and head in place:
                    key = place[tail], place[head], (renaming or {}).get(kind, kind)
                    bundles[key][side].append((weight, angle))
    return sum(
        (np.subtract(x, y) ** 2).sum()
        for both in bundles.values()
        for x, y in itertools.zip_longest(*(sorted(z)[::-1] for z in both), fillvalue=(0, 0))
    )


def is_right(found, order):
    return order[found.pairs[:, 0]] == found.pairs[:, 1]


@pytest.mark.parametrize("seed", range(6))
def test_f_sums_over_the_layers_and_is_the_lowest(seed):
    rng = np.random.default_rng(seed)
    g, h = awkward(rng, 5, seed % 2), awkward(rng, 4 + seed // 3, seed % 3 == 1)
    found = match(g, h, 4, options={"loss": "squared"})
    lowest = min(
        edge_term(g, h, list(zip(rows, columns, strict=True)))
        for rows in itertools.combinations(range(5), 4)
        for columns in itertools.permutations(h.names, 4)
    )
    assert found.stop_reason == "optimal"
    assert found.objective == pytest.approx(lowest) == edge_term(g, h, found.pairs)


@pytest.mark.parametrize("seed", range(4))
def test_with_other_names_f_is_the_lowest_under_any_renaming(seed):
    rng = np.random.default_rng(seed)
    g, h = awkward(rng, 5, seed % 2, edges=25), awkward(rng, 5, seed % 2, "xyz", edges=25)
    found = match(g, h, 4, options={"loss": "squared"})
    renamings = [
        {mine: other for mine, other in zip("abc", others, strict=True) if other}
        for others in itertools.permutations(["x", "y", "z", None, None, None], 3)
    ]
    assert found.objective == pytest.approx(min(edge_term(g, h, found.pairs, r) for r in renamings))
    assert found.stop_reason != "optimal"


@pytest.mark.parametrize("loss", ["squared", "robust", "shared"])
@pytest.mark.parametrize("directed", [False, True])
def test_the_sparse_and_the_full_energy_differ_by_a_unit_and_a_constant(directed, loss):
    rng = np.random.default_rng(1)
    g, h = (awkward(rng, nodes, directed, edges=40) for nodes in (6, 7))
    pair, options = make_request(g, h, 5).pair, Options(loss=loss)
    energy, scores = build_energy(pair, options), energy_scores(pair, options)
    matchings = [np.column_stack([rng.permutation(n)[:5] for n in (6, 7)]) for _ in range(8)]
    full = [energy.value(from_pairs(pairs, 6)) for pairs in matchings]
    by_arcs = [score_of(scores, from_pairs(pairs, 6)) for pairs in matchings]
    assert np.corrcoef(full, by_arcs)[0, 1] == pytest.approx(-1, abs=1e-9)
    if loss == "squared":
        assert full == pytest.approx([edge_term(g, h, pairs) for pairs in matchings])


@pytest.mark.parametrize("directed", [False, True])
def test_the_likelihood_is_the_same_from_either_end_of_an_edge(directed):
    rng = np.random.default_rng(2)
    g, h = (awkward(rng, 8, directed, edges=150) for _ in "gh")
    plan, partner = make_plan(make_request(g, h, "auto").pair, Options(), None), np.arange(8)
    scores = next(likelihoods(plan, np.empty((0, 8), np.int64), rng))().fit(partner)
    sums = [supports_of(scores, partner, rng.permutation(8), np.full(8, FREE)).sum() for _ in "abc"]
    assert sums == pytest.approx([sums[0]] * 3, abs=1e-3)


@pytest.mark.parametrize("names", ["abi", "xyz", "ayz"])
@pytest.mark.parametrize("size", ["auto", 12])
def test_kinds_single_out_one_turn_of_a_ring(names, size):
    order = np.random.default_rng(0).permutation(12)
    renamed = [names["abi".index(kind)] for kind in RING_KINDS]
    found = match(
        graph(12, RING, kind=RING_KINDS), graph(12, RING, order=order, kind=renamed), size
    )
    assert is_right(found, order).sum() == 12
    assert (found.stop_reason, found.objective) == ("optimal", 0)
    assert found.overlap == pytest.approx(1)
    assert found.advice is None if names == "abi" else "b=y" in found.advice
    assert size == 12 or found.confidence.min() == 1


def test_a_renaming_that_turns_the_graph_splits_the_confidence():
    path = [(0, 1), (1, 2), (2, 3), (3, 4)]
    g = graph(5, path, kind=list("aabb"))
    assert match(g, g).confidence.tolist() == [1] * 5
    assert match(g, graph(5, path, kind=list("xxyy"))).confidence.tolist() == [
        0.5,
        0.5,
        1,
        0.5,
        0.5,
    ]


def test_a_pattern_is_found_under_other_names():
    rng = np.random.default_rng(0)
    ends = np.array(nx.grid_2d_graph(9, 9).edges) @ [9, 1]
    kinds, inside = rng.integers(6, size=len(ends)), (ends < 27).all(axis=1)
    whole = graph(81, ends, kind=kinds.astype(str))
    part = graph(27, ends[inside], kind=np.array(list("fedcba"))[kinds[inside]])
    first, second = top_matches(whole, part, 27, k=2, min_difference=20)
    assert is_right(first, np.arange(81)).all() and first.stop_reason == "optimal"
    assert "0=f" in first.advice and second.objective > 0


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"kind": ["single", "double", "single"]}, {"kind": ["single", "triple", "single"]}),
        ({"kind": list("aab")}, {"kind": list("bba")}),
        ({"angle": [0.0, 1, 2]}, {"angle": [0.0, 1, 3]}),
        ({"ends": [(0, 1), (0, 1), (1, 2), (2, 3)]}, {"weights": [2, 1, 1]}),
        (
            {"ends": [(0, 1), (0, 1), (1, 2), (2, 3)], "weights": [1, 3, 1, 1]},
            {"ends": [(0, 1), (0, 1), (1, 2), (2, 3)], "weights": [2, 2, 1, 1]},
        ),
    ],
)
def test_graphs_that_differ_only_in_their_layers_are_not_exact(first, second):
    g, h = (graph(4, **{"ends": [(0, 1), (1, 2), (2, 3)], **each}) for each in (first, second))
    assert match(g, h, 4).objective > 0
    found = match(g, h)
    assert found.size < 4 or found.stop_reason != "optimal"


def noisy(network, rng, names, true, order=None):
    """It keeps nine edges in ten, and draws the labels of a tenth of those anew."""
    kept = rng.random(len(true)) < 0.9
    labels = np.where(rng.random(len(true)) < 0.9, true, rng.permutation(true))[kept]
    labels = labels if names is None else np.array(list(names))[labels]
    return graph(len(network), np.array(network.edges)[kept], order=order, label=labels)


@pytest.mark.parametrize("size", ["auto", 200])
@pytest.mark.parametrize("names", ["abcd", "zyxw", None])
def test_edge_labels_match_noisy_graphs_whose_nodes_look_alike(names, size):
    rng, network = np.random.default_rng(0), nx.random_regular_graph(6, 200, seed=0)
    true = rng.choice(4, 600, p=[0.5, 0.25, 0.15, 0.1]) if names else rng.normal(size=600)
    order = rng.permutation(200)
    g, h = noisy(network, rng, names and "abcd", true), noisy(network, rng, names, true, order)
    assert is_right(match(g, h, size, options={"effort": 0.3}), order).sum() >= 195


def test_kinds_are_learnt_against_their_names_and_their_directions():
    """Only the kinds tell the leaves of one hub apart."""
    rng, order = np.random.default_rng(0), np.arange(20 + 20 * 6)
    ends = np.column_stack([np.repeat(np.arange(20), 6), order[20:]])
    kinds = np.tile(np.arange(6), 20)
    order[20:] = 20 + rng.permutation(120)
    g = graph(140, ends, directed=True, kind=kinds.astype(str))
    h = graph(140, ends[:, ::-1], directed=True, order=order, kind=((kinds + 1) % 6).astype(str))
    found = match(g, h, fixed=list(enumerate(order[:50].tolist())))
    assert is_right(found, order).sum() == 140 and found.objective > 0


@pytest.mark.parametrize("names", ["abcd", "wxyz"])
def test_learning_the_kinds_finds_nothing_in_unrelated_graphs(names):
    rng = np.random.default_rng(0)
    g, h = (
        noisy(nx.gnm_random_graph(40, 120, seed=seed), rng, each, rng.integers(4, size=120))
        for seed, each in enumerate(("abcd", names))
    )
    assert match(g, h, options={"effort": 0.3}).size == 0


def test_other_methods_refuse_layers_by_name():
    g = graph(12, RING, kind=RING_KINDS)
    with pytest.raises(ValueError, match="'rlx1' cannot use edge labels or parallel edges"):
        match(g, g, 12, method="rlx1")
    alike = graph(12, RING, kind=["a"] * 12)
    assert match(alike, alike, 12, method="rlx1").size == 12


@pytest.mark.parametrize("size", ["auto", 2])
def test_a_graph_may_have_no_edges(size):
    empty = graph(3, np.empty((0, 2), int), kind=np.empty(0, str))
    found = match(empty, graph(12, RING, kind=RING_KINDS), size)
    assert found.objective == 0 and found.size == (0 if size == "auto" else 2)
