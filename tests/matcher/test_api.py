"""The arguments and the result of `match`, apart from any one method."""

import dataclasses
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from wcs_core import match, top_matches
from wcs_core.matcher.answer.request import make_request
from wcs_core.matcher.pose.posing import pose

G = np.array([[0, 1, 2], [1, 0, 3], [2, 3, 0]], dtype=float)
H = np.array([[0, 3, 9, 2], [3, 0, 8, 1], [9, 8, 0, 7], [2, 1, 7, 0]], dtype=float)
NAMED_TRUTH = (("a", "z"), ("b", "x"), ("c", "w"))
FRAME_G = pd.DataFrame(G, index=list("abc"), columns=list("abc"))
FRAME_H = pd.DataFrame(H, index=list("wxyz"), columns=list("wxyz"))


def with_entry(matrix, value):
    matrix = matrix.copy()
    matrix[1, 2] = value
    return matrix


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        *(({"size": size}, "from 1 to 3") for size in (0, -1, 4, 2.5, "all", None, True, np.nan)),
        ({"g": with_entry(G, np.nan)}, r"g\[1, 2\] is NaN"),
        ({"h": with_entry(H, np.inf)}, r"h\[1, 2\] is inf"),
        ({"h": with_entry(H, 1e200)}, r"h\[1, 2\] is 1e\+200"),
        ({"g": np.ones((2, 3))}, r"g must be a square.*\(2, 3\)"),
        ({"g": np.ones((0, 0))}, "at least one node"),
        ({"g": np.ones(3)}, "g must be a two-dimensional"),
        ({"g": "graph.csv"}, "graph.csv does not exist"),
        ({"g": [[1, 2], [3]]}, "rows differ"),
        ({"g": G * 1j}, "real numbers"),
        ({"g": np.ma.masked_equal(G, 0)}, "masked"),
        ({"h": sparse.coo_array((10**6, 10**6))}, "h has 1,000,000 nodes"),
        (
            {"g": nx.Graph([(0, 1, {"weight": "far"})])},
            "g: the edge from 0 to 1 has the 'weight' 'far'",
        ),
        ({"g": FRAME_G.set_axis(list("abd"), axis=1)}, "'c' of g is missing from the columns"),
        ({"g": FRAME_G.set_axis(list("aab"))}, "'a' twice"),
        ({"cost": with_entry(np.zeros((3, 4)), np.nan)}, r"cost\[1, 2\] is NaN"),
        ({"cost": with_entry(np.zeros((3, 4)), -np.inf)}, r"cost\[1, 2\] is -inf"),
        ({"cost": np.zeros((4, 3))}, r"cost must have shape \(3, 4\)"),
        ({"alpha": 1.5}, "alpha must be"),
        ({"method": "rlx3"}, "'rlx3' is unknown.*search, rlx1, rlx2"),
        ({"method": "piw"}, "size must be 3"),
        ({"method": "rlx1", "options": {"dzeta": 0}}, "dzeta"),
        ({"method": "rlx1", "options": {"max_steps": 2.5}}, "max_steps"),
        ({"method": "rlx1", "options": {"linear_step": "simplex"}}, "exact, fast, lp"),
        ({"method": "rlx1f", "options": {"linear_step": "exact"}}, "unknown key"),
        ({"fixed": [(0, 1), (0, 2)]}, "repeats the node 0 of g"),
        ({"fixed": [(0, 1), (2, 1)]}, "repeats the node 1 of h"),
        ({"fixed": [(0, 4)]}, "4, which is not a node of h"),
        ({"fixed": [(-1, 0)]}, "-1, which is not a node of g"),
        ({"fixed": (0, 1)}, "list of"),
        ({"fixed": [(0, 0), (1, 1), (2, 2)]}, "3 pairs, which is more than size = 2"),
        ({"fixed": [(1, 2)], "cost": with_entry(np.zeros((3, 4)), np.inf)}, "forbidden"),
        ({"seed": -1}, "seed must be"),
        ({"time_limit": 0}, "time_limit must be"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        match(**{"g": G, "h": H, "size": 2} | changes)


@pytest.mark.parametrize("changes", [{"k": 0}, {"k": 1.5}, {"min_difference": 3}])
def test_bad_top_matches_settings_are_named(changes):
    with pytest.raises(ValueError, match=f"{next(iter(changes))} must be"):
        top_matches(G, H, 2, **{"k": 2} | changes)


def test_frames_are_aligned_by_name():
    assert match(FRAME_G[list("cab")], FRAME_H, 3).named_pairs == NAMED_TRUTH
    cost = pd.DataFrame(1.0, index=list("cba"), columns=list("zyxw"))
    cost.loc["a", "y"] = 0.0
    assert match(FRAME_G, FRAME_H, 1, cost=cost).named_pairs == (("a", "y"),)


def test_networkx_names_and_directions_survive():
    result = match(nx.from_pandas_adjacency(FRAME_G), nx.from_pandas_adjacency(FRAME_H), 3)
    assert (result.named_pairs, result.unmatched_h) == (NAMED_TRUTH, ("y",))
    forward, backward = nx.DiGraph(["ab", "bc"]), nx.DiGraph([(20, 10), (30, 20)])
    assert match(forward, backward, 3).named_pairs == (("a", 30), ("b", 20), ("c", 10))


def test_fixed_goes_by_name_or_by_row_number():
    for fixed in ([("a", "y")], np.array([[0, 2]]), {"a": "y"}):
        assert ("a", "y") in match(FRAME_G, FRAME_H, 3, fixed=fixed).named_pairs
    numbered = nx.Graph([(2, 1), (1, 0)])
    assert match(numbered, H, 1, fixed=[(2, 3)]).pairs.tolist() == [[0, 3]]


def test_alpha_defaults_to_one_half_with_a_cost():
    result = match(G, H + 1 - np.eye(4), 3, cost=np.full((3, 4), 4.0), options={"loss": "squared"})
    assert (result.edge_term, result.label_term) == (3.0, 6.0)


@pytest.mark.parametrize(
    ("asked", "minimises"),
    [
        ({}, False),
        ({"alpha": 0}, False),
        ({"alpha": 1}, False),
        ({"alpha": 0.5, "options": {"loss": "fitted"}}, False),
        ({"alpha": 0.5, "size": "auto", "related": True}, False),
        ({"alpha": 0.5}, True),
        ({"options": {"loss": "squared"}}, True),
    ],
)
def test_f_is_minimised_only_when_the_call_asks_for_it(asked, minimises):
    g, h = np.random.default_rng(0).random((2, 6, 6))
    arguments = {"size": 4, "cost": 1 - np.eye(6)} | asked
    for found in (match(g, h, **arguments), top_matches(g, h, k=2, **arguments)[0]):
        assert (found.confidence is None) == minimises


def test_a_matching_is_frozen():
    result = match(G, H, 3)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.objective = 1.0
    with pytest.raises(ValueError, match="read-only"):
        result.pairs[0, 0] = 1


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, wcs_core; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"dask", "snakemake", "pandas", "cv2", "matplotlib", "numba"} & set(loaded)


def ring(nodes):
    one_way = sparse.eye_array(nodes, k=1) + sparse.eye_array(nodes, k=1 - nodes)
    return sparse.csr_array(one_way + one_way.T)


def test_a_large_sparse_graph_is_checked_and_scored_without_becoming_dense():
    graph = ring(150_000)
    request = make_request(graph, 3 * graph, 3)
    assert request.pair.terms(np.array([[0, 5], [1, 6], [2, 9]])) == (2 * 2**2 + 2 * 1**2, 0)
    assert request.pair.terms(np.empty((0, 2), dtype=int)) == (0, 0)
    graph.data[2] = np.nan
    with pytest.raises(ValueError, match=r"g\[1, 0\] is NaN"):
        match(graph, graph)


@pytest.mark.parametrize("size", [5, "auto"])
def test_a_method_that_needs_full_matrices_refuses_large_graphs(size):
    with pytest.raises(ValueError, match=r"150,000 nodes, which takes 180\.0 GB"):
        match(ring(150_000), ring(150_000), size, method="rlx1")


def test_every_form_of_a_larger_graph_is_the_same_graph():
    graph = nx.gnm_random_graph(300, 900, seed=1)
    graph.add_edges_from([(0, 0, {"weight": 2}), (1, 2, {"weight": 0})])
    full = nx.to_numpy_array(graph)
    halves = sparse.coo_array(full / 2)
    repeated = sparse.coo_array((np.tile(halves.data, 2), np.tile(halves.coords, 2)), full.shape)
    stored = sparse.csr_array(full)
    for form in (graph, repeated, stored, sparse.lil_matrix(full.astype(np.uint8))):
        pair = make_request(pose(form, full).g, full, 3).pair
        assert np.array_equal(pair.dense.a, full)
        assert pair.edges[0] == pair.edges[1]
        assert not np.shares_memory(pair.a.data, stored.data)
