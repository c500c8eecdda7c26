"""`Matching.to_edge_frame`, against the edges as NetworkX lists them."""

import pickle
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from wcs_core import match, match_points, top_matches
from wcs_core.matcher.solvers.registry import METHODS

COLUMNS = ["g_source", "g_target", "h_source", "h_target", "g_weight", "h_weight", "found_in"]


def random_graph(form, nodes, rng, name, kinds=""):
    """With loops, and with negative weights and weights of 0."""
    graph = form()
    graph.add_nodes_from(map(name, range(nodes)))
    for i, j, weight in rng.integers([0, 0, -1], [nodes, nodes, 4], (4 * nodes, 3)).tolist():
        more = {"kind": str(rng.choice(list(kinds)))} if kinds else {}
        graph.add_edge(name(i), name(j), weight=weight, **more)
    return graph


def check(found, g, h):
    frame, is_directed = found.to_edge_frame(), g.is_directed() or h.is_directed()
    ends = tuple if is_directed else frozenset
    for end in ("source", "target"):
        assert {*zip(frame[f"g_{end}"], frame[f"h_{end}"], strict=True)} <= {*found.named_pairs}
    for side, (name, graph) in enumerate([("g", g), ("h", h)]):
        part = graph.subgraph(pair[side] for pair in found.named_pairs)
        expected = Counter(
            (ends((i, j)), edge["weight"], edge.get("kind"))
            for i, j, edge in (part.to_directed() if is_directed else part).edges(data=True)
            if edge["weight"]
        )
        has = frame.found_in.isin([name, "both"])
        assert has.equals(frame[f"{name}_weight"].notna())
        assert expected == Counter(
            (
                ends((row[f"{name}_source"], row[f"{name}_target"])),
                row[f"{name}_weight"],
                row.get(f"{name}_kind"),
            )
            for row in frame[has].to_dict("records")
        )
    counts = 2 - (is_directed | (frame.g_source == frame.g_target))
    squares = (frame.g_weight.fillna(0) - frame.h_weight.fillna(0)) ** 2
    assert (counts * squares).sum() == pytest.approx(found.objective)
    return frame


@pytest.mark.parametrize("sizes", [(6, 8), (8, 6)])
@pytest.mark.parametrize("kinds", [("", ""), ("ab", "ab"), ("ab", "xy")])
@pytest.mark.parametrize(
    "forms",
    [
        (nx.Graph, nx.Graph),
        (nx.DiGraph, nx.DiGraph),
        (nx.Graph, nx.DiGraph),
        (nx.MultiGraph, nx.Graph),
        (nx.MultiDiGraph, nx.MultiDiGraph),
    ],
)
def test_each_edge_between_matched_nodes_has_one_row(forms, kinds, sizes):
    rng, names = np.random.default_rng(sizes), ("n{}".format, lambda node: (node, -node))
    g, h = map(random_graph, forms, sizes, [rng] * 2, names, kinds)
    settings = {"edge_label": "kind" if kinds[0] else None, "options": {"loss": "squared"}}
    for found in top_matches(g, h, 5, k=2, **settings):
        assert list(check(found, g, h)) == COLUMNS + ["g_kind", "h_kind"] * bool(kinds[0])


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gives_its_edges(method):
    g, h = (random_graph(nx.Graph, n, np.random.default_rng(n), int) for n in (6, 5))
    frame = check(pickle.loads(pickle.dumps(match(g, h, 5, method=method))), g, h)
    assert frame.g_source.dtype == np.int64


def test_further_numbers_and_arcs_that_go_both_ways_are_kept():
    g, h = (nx.DiGraph([(0, 1, {"angle": x}), (1, 0, {"angle": x})]) for x in (0.0, 2.5))
    frame = match(g, h, 2, edge_label="angle").to_edge_frame()
    assert frame[["g_label_angle", "h_label_angle"]].to_numpy().tolist() == [[0, 2.5]] * 2
    assert len(match(g, h, 2, edge_label=[]).to_edge_frame()) == 2


@pytest.mark.parametrize("form", [nx.Graph, nx.MultiGraph])
def test_a_result_with_no_pairs_has_the_columns_alone(form):
    g = form([(0, 1), (0, 1), (1, 2)])
    frame = match(g, g, cost=np.full((3, 3), np.inf)).to_edge_frame()
    assert frame.empty and list(frame) == COLUMNS


def test_a_large_graph_stays_sparse():
    count = 60_000
    ring = sparse.diags_array([np.arange(1.0, count), [0.5]], offsets=[1, 1 - count])
    frame = match(ring, ring, fixed=[(node, node) for node in range(count)]).to_edge_frame()
    assert len(frame) == count and (frame.found_in == "both").all()


def test_points_have_no_edges():
    points = np.random.default_rng(0).random((8, 2))
    with pytest.raises(ValueError, match="Points and pictures have no edges"):
        match_points(points, points).to_edge_frame()
