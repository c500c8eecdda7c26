"""The words and pictures that say how good a matching is."""

import io
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from wcs_core.matcher.answer.edges import edge_comparison
from wcs_core.matcher.command.drawing.matches import draw_matches
from wcs_core.matcher.command.quality import Agreement, agreement_of, describe, percent
from wcs_core.matcher.command.review import Review
from wcs_core.matcher.model.problem import Matching
from wcs_core.matcher.read.nodes import Nodes


def graph(weights):
    return Nodes("matrix", range(weights.shape[0]), weights)


def identity(size, confidence=None):
    pairs = np.column_stack([np.arange(size)] * 2)
    return Matching(pairs, (), (), (), 0.0, 0.0, 0.0, "search", 0, "", confidence=confidence)


def compare_edges(g, h, pairs):
    return agreement_of(replace(identity(0), pairs=pairs, _edges_among=edge_comparison(g, h)))


@pytest.mark.parametrize("held", [np.array, sparse.csr_array])
def test_edges_are_compared_between_matched_nodes_only(held):
    g = np.array([[0, 4, 1, 9], [4, 2, 0, 0], [1, 0, 0, 0], [9, 0, 0, 0]], dtype=float)
    h = np.array([[0, 7, 0], [7, 2, 3], [0, 3, 0]], dtype=float)
    pairs = np.array([[0, 2], [1, 1], [2, 0]])
    assert compare_edges(graph(held(g)), graph(held(h)), pairs) == Agreement(2, 1, 1, 1 / 6)
    one_way = graph(held(np.triu(h)))
    assert compare_edges(graph(held(g)), one_way, pairs) == Agreement(2, 3, 1, 1 / 6)


def test_the_words():
    matching = identity(4, np.array([1, 0.9, 0.5, 0.5]))
    assert describe(matching, Agreement(3, 1, 0, 0.1), proved=False) == [
        "Partly reliable: 2 of the 4 pairs are sure (90% or more); expect about 2.9 to be right.",
        "75% of the edges between matched nodes are in both graphs (3 of 4); their weights differ "
        "by 10%.",
    ]
    exact = Agreement(3, 0, 0, 0.0)
    assert describe(identity(4), exact, proved=True)[0].startswith("Proved exact: all 3 edges")
    assert describe(identity(4), exact, proved=False)[0].startswith("Exact: ")
    assert describe(matching, exact, proved=True)[0].startswith("Ambiguous, since other pairings")
    assert "xact" not in describe(identity(4), Agreement(0, 0, 0, 0.0), proved=True)[0]
    assert [percent(p) for p in (0, 0.001, 0.999, 1)] == ["0%", "<1%", "99%", "100%"]


def drawn(sides, review):
    file = io.BytesIO()
    draw_matches(file, "svg", sides, [review], ("g.csv", "h.csv"))
    return file.getvalue().decode()


def test_a_large_graph_is_drawn_by_its_totals_and_an_excerpt():
    count = 100_000
    path = graph(sparse.csr_array(sparse.eye_array(count, k=1) + sparse.eye_array(count, k=-1)))
    matching = identity(count, np.where(np.arange(count) % 4, 1.0, 0.3))
    edges = compare_edges(path, path, matching.pairs)
    picture = drawn((path, path), Review(matching, edges, [], None))
    assert "75,000 sure, 25,000 doubtful" in picture and "99,999 in both" in picture
    assert "24 of 100,000 nodes in g.csv" in picture and len(picture) < 500_000


def test_many_points_get_a_sample_of_lines():
    points = Nodes("points", range(3000), points=np.random.default_rng(1).random((3000, 2)))
    picture = drawn((points, points), Review(identity(2500), None, [], None))
    assert "50 of 2,500 lines drawn" in picture and "doubtful" not in picture


@pytest.mark.parametrize("count", [5, 200])
def test_an_empty_plot_gives_the_advice(count):
    sides = [graph(nx.to_numpy_array(make(count))) for make in (nx.path_graph, nx.empty_graph)]
    picture = drawn(sides, Review(identity(0), None, [], "Try this."))
    assert "No pairs" in picture and "Try this." in picture
