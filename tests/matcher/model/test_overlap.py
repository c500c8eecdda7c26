"""`overlap` ranks graphs against a query by their labels as well as by their edges."""

import networkx as nx
import numpy as np
import pytest

from wcs_core import match


@pytest.mark.parametrize("graph", [nx.path_graph(6), nx.gnp_random_graph(10, 0.8, 1)], ids=str)
@pytest.mark.parametrize("is_fixed", [False, True])
def test_it_falls_with_each_label_that_differs(graph, is_fixed):
    labels = [f"kind{node}" for node in graph]
    fixed = {node: node for node in graph} if is_fixed else None
    overlaps = [
        match(graph, graph, label=(labels, ["other"] * count + labels[count:]), fixed=fixed).overlap
        for count in (0, 1, 2, 3, len(graph))
    ]
    assert (overlaps[0], overlaps[-1]) == (pytest.approx(1), 0) and (np.diff(overlaps) < 0).all()


def test_it_falls_as_all_features_move_away():
    graph, features = nx.path_graph(20), np.random.default_rng(0).normal(size=(20, 3))
    overlaps = [
        match(graph, graph, 20, label=(features, features + shift)).overlap for shift in (0, 0.2, 1)
    ]
    assert overlaps[0] == pytest.approx(1) and (np.diff(overlaps) < -0.1).all()
