"""Values go to nodes by name, and by place only where the nodes have an order."""

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import rustworkx as rx
from scipy import sparse

from wcs_core import match, match_many, read_graph
from wcs_core.matcher.pose.posing import pose

G = pd.DataFrame({"source": list("cab"), "target": list("abc")})
H = pd.DataFrame({"source": list("yzx"), "target": list("zxy")})
SCORES = pd.DataFrame([[1, 2, 3], [4, 5, 6], [7, 8, 9]], list("abc"), list("xyz"))
VALUES = SCORES.to_numpy()


def costs_by_name(posed):
    table = pd.DataFrame(posed.cost.toarray(), posed.g.names, posed.h.names)
    return table.sort_index().sort_index(axis=1).to_numpy().tolist()


@pytest.mark.parametrize("argument", ["similarity", "cost"])
@pytest.mark.parametrize(
    "values",
    [
        VALUES,
        VALUES.tolist(),
        sparse.csr_array(VALUES),
        pd.DataFrame(VALUES),
        pl.DataFrame(VALUES),
        SCORES.reset_index(drop=True),
        pl.DataFrame(SCORES.to_dict("list")),
    ],
)
def test_scores_without_names_are_refused_on_edge_tables(argument, values):
    with pytest.raises(ValueError, match=f"nodes of g have no order, so {argument} must give"):
        match(G, H, **{argument: values})


def test_labels_and_row_numbers_are_refused_on_edge_tables(tmp_path):
    G.to_csv(path := tmp_path / "g.csv", index=False)
    for graph in (G, path):
        with pytest.raises(ValueError, match="no order, so label"):
            match(graph, H, label=(np.eye(3), np.eye(3)))
        with pytest.raises(ValueError, match="no order, so fixed"):
            match(graph, H, fixed=[(0, "x")])
        with pytest.raises(ValueError, match="no order, so label"):
            match_many([graph, H, H], label=[np.eye(3)] * 3)
        with pytest.raises(ValueError, match="no order, so fixed"):
            match_many([graph, H, H], fixed=[(0, "x", "x")])


def test_the_order_that_read_graph_shows_may_be_followed():
    g, h = read_graph(G), read_graph(H)
    values = SCORES.loc[g.names, h.names].to_numpy()
    assert costs_by_name(pose(g, h, cost=values)) == VALUES.tolist()
    assert match(g, h, 3, fixed=[(0, 1)]).named_pairs[0] == (g.names[0], h.names[1])


@pytest.mark.parametrize(
    "scores",
    [
        SCORES,
        SCORES.astype("Int64"),
        SCORES.assign(other=0).reindex(list("abcd"), fill_value=0),
        SCORES.reset_index(),
        pl.DataFrame(SCORES.reset_index().to_dict("list")),
    ],
)
def test_named_scores_are_aligned(scores):
    assert costs_by_name(pose(G, H, cost=scores)) == VALUES.tolist()
    assert costs_by_name(pose(G, H, similarity=scores)) == (9 - VALUES).tolist()


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_columns_go_by_name_where_the_rows_go_by_place(frame):
    cost = frame({name: SCORES[name].tolist() for name in "zxy"})
    posed = pose(nx.cycle_graph("abc"), nx.cycle_graph("xyz"), cost=cost)
    assert costs_by_name(posed) == VALUES.tolist()


def test_a_node_that_the_scores_lack_or_repeat_is_named():
    with pytest.raises(ValueError, match="'z' of h is missing from the columns of cost"):
        match(G, H, cost=SCORES.rename(columns={"z": "w"}))
    with pytest.raises(ValueError, match="rows of cost name a node twice"):
        match(G, H, cost=SCORES.loc[list("abca")])


def test_a_number_and_its_numeral_are_one_fixed_node():
    numerals, numbers = nx.cycle_graph("2013"), nx.cycle_graph([7, 5, 6, 4])
    assert ("1", 5) in match(numerals, numbers, 4, fixed=[(1, "5")]).named_pairs


def test_rustworkx_nodes_are_fixed_by_index():
    graph = rx.PyGraph()
    graph.add_nodes_from(list("abcde"))
    graph.add_edges_from_no_data([(i, j) for i in range(5) for j in range(i)])
    graph.remove_node(0)
    assert match(graph, graph, 1, fixed=[(1, 2)]).named_pairs == (("b", "c"),)
    with pytest.raises(ValueError, match="'0', which is not a node of g"):
        match(graph, graph, 1, fixed=[(0, 2)])
