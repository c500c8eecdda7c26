"""Costs, labels and fixed pairs, which refer to the nodes of two graphs."""

import csv

import numpy as np
import pytest

from wcs_core.matcher.command.tables import pairs_csv
from wcs_core.matcher.pose.node_labels import similarity_cost
from wcs_core.matcher.pose.posing import pose
from wcs_core.matcher.read.contents import ReadOptions
from wcs_core.matcher.read.costs import read_cost, read_similarity
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.pairs import read_fixed
from wcs_core.support.errors import InputError

OPTIONS = ReadOptions()
G = Nodes("edge list", ["a", "007"], np.zeros((2, 2)), ordered=False)
H = Nodes("edge list", ["p", "NA", "r"], np.zeros((3, 3)), ordered=False)
PLAIN_G, PLAIN_H = (Nodes("matrix", range(n), np.zeros((n, n))) for n in (2, 3))
COST = [[1, 2, np.inf], [0.001, 5, 6]]


def cost_of(path_g, path_h, g=G, h=H):
    return pose(g, h, label=(path_g, path_h)).cost


@pytest.mark.parametrize(
    "content",
    [
        ",p,NA,r\na,1,2,inf\n007,1e-3,5,6\n",
        "Costs\n\nnode;R;P;NA\n007;6;0,001;5\na;Inf;1;2\n",
        "p NA r\na 1 2 inf\n007 .001 5 6\n",
        ",a,007\np,1,.001\nNA,2,5\nr,inf,6\n",
        "Cost,H,G\n1,p,a\n2,NA,a\n.001,p,007\n5,NA,007\n6,r,007\n",
        "a,p,1\na,NA,2\n007,p,.001\n007,NA,5\n007,r,6\n",
        "p,NA,r,node\n1,2,inf,a\n1e-3,5,6,007\n",
        "r,NA,p,\ninf,2,1,a\n6,5,1e-3,007\n",
        "node,note,p,NA,r\na,new,1,2,inf\n007,old,1e-3,5,6\n",
        ",g,h,note,km\n0,a,p,x,1\n1,a,NA,x,2\n2,007,p,x,.001\n3,007,NA,x,5\n4,007,r,x,6\n",
        "km,theirs,ours\n1,p,a\n2,NA,a\n.001,p,007\n5,NA,007\n6,r,007\n",
    ],
)
def test_named_costs_are_aligned(write, content):
    assert read_cost(write(content), G, H, OPTIONS).tolist() == COST


def test_unnamed_costs_need_graphs_whose_nodes_have_an_order(write, tmp_path):
    np.save(tmp_path / "cost.npy", COST)
    for path in (write("1,2,inf\n1e-3,5,6\n"), tmp_path / "cost.npy"):
        assert read_cost(path, PLAIN_G, PLAIN_H, OPTIONS).tolist() == COST
        with pytest.raises(InputError, match="must name the nodes"):
            read_cost(path, G, H, OPTIONS)
        with pytest.raises(InputError, match="is 2x3, but the cost must be 3x2"):
            read_cost(path, PLAIN_H, PLAIN_G, OPTIONS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (",p,NA,r\na,1,2,3\n7,4,5,6\n", "no row named '007'"),
        (",p,NA,r\na,1,nan,3\n007,4,5,6\n", "line 2: column 3 holds 'nan'"),
        ("g,h,cost\na,p,1\na,p,2\n", "again with another cost"),
        ("g,h,cost\na,q,1\n", "line 2: 'q' is not a node of H"),
    ],
)
def test_bad_costs(write, content, message):
    with pytest.raises(InputError, match=message):
        read_cost(write(content), G, H, OPTIONS)


@pytest.mark.parametrize(
    ("g", "h", "expected"),
    [
        ("007,C\na,NA\n", "Label,Node\nC,r\nNA,p\nO,NA\n", [[0, 1, 1], [1, 1, 0]]),
        ("a,point\n007,07\n", "p,7\nNA,07\nr,point\n", [[1, 1, 0], [1, 0, 1]]),
        ("id,u,v\na,0,0\n007,3,0\n", "id;v;u\np;4;3\nNA;0;0\nr;0;1,5", [[5, 0, 1.5], [4, 3, 1.5]]),
    ],
)
def test_labels_become_a_cost(write, g, h, expected):
    assert cost_of(write(g, "g.csv"), write(h, "h.csv")).toarray().tolist() == expected


def test_labels_follow_the_rows_of_a_matrix(write, tmp_path):
    np.save(tmp_path / "h.npy", [1, 2, 4])
    cost = cost_of(write("mass\n1\n3\n"), tmp_path / "h.npy", PLAIN_G, PLAIN_H)
    assert cost.toarray().tolist() == [[0, 1, 3], [2, 1, 1]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("p,C\nNA,O\n", "no label for the node 'r'"),
        ("p,C\nNA,O\nq,C\n", "line 3: 'q' is not a node"),
        ("node,label\np,C\nNA,O\nr,C\np,O\n", "'p' is labelled twice"),
        ("node,label\np,1.5\nNA,n/a\nr,2\n", "line 3: column 2 holds 'n/a'"),
        ("C\nO\nC\n", "must begin each row with a node's name"),
        ("node,label\np,\nNA,\nr,\n", "a label of the node 'p' is empty"),
        ("p,\nNA,\nr,\n", "gives them no labels"),
    ],
)
def test_bad_labels(write, content, message):
    with pytest.raises(InputError, match=message):
        cost_of(write(content), write(content), H, H)


def test_fixed_pairs_come_inline_or_from_a_file(write):
    for arguments in (["007=NA", "a = r"], [str(write("H;G\nNA;007\nr;a\n"))]):
        assert read_fixed(arguments, G, H, OPTIONS) == [(1, 1), (0, 2)]
    for arguments, message in [
        (["7=NA"], "'7', which is not a node of G"),
        (["a=q"], "'q', which is not a node of H"),
        (["a=p", "007=p"], "'p' of H two partners"),
        (["missing.csv"], "neither a pair"),
    ]:
        with pytest.raises(InputError, match=message):
            read_fixed(arguments, G, H, OPTIONS)


def test_written_pairs_hold_no_formula_and_read_back(write):
    names = ["=1+1", "+a", "-b", "@SUM(A1)", "x;=2", 'say "a,b"', "-3", "007", "# 4"]
    nodes = Nodes("edge list", names, np.zeros((9, 9)))
    pairs = [(row, row) for row in range(9)]
    text = pairs_csv(pairs, nodes, nodes, {})
    written = [row[0] for row in csv.reader(text.splitlines()[1:])]
    assert written == ["'=1+1", "'+a", "'-b", "'@SUM(A1)", *names[4:]]
    assert read_fixed([str(write(text))], nodes, nodes, OPTIONS) == pairs


def test_pairs_with_confidences_can_be_fixed(write):
    g, h = Nodes("", ["a", "b"]), Nodes("", ["x", "y"])
    text = pairs_csv([[0, 1], [1, 0]], g, h, {"rank": [1, 2], "confidence": [0.9877, ""]})
    assert text == "g,h,rank,confidence\na,y,1,0.9877\nb,x,2,\n"
    assert read_fixed([str(write(text))], g, h, ReadOptions()) == [(0, 1), (1, 0)]


def test_a_similarity_is_a_shortfall_and_never_a_cost(write):
    path = write("query,subject,bitscore\na,p,9\na,NA,4\n007,r,-inf\n")
    cost = similarity_cost(read_similarity(path, G, H, OPTIONS))
    assert cost.toarray().tolist() == [[0, 5, 9], [9, 9, np.inf]]
    with pytest.raises(InputError, match=r"'bitscore'.*--similarity"):
        read_cost(path, G, H, OPTIONS)
    with pytest.raises(InputError, match=r"'distance'.*--cost"):
        read_similarity(write("g,h,distance\na,p,9\n"), G, H, OPTIONS)


def test_large_graphs_take_classes_of_labels_but_no_table_of_pairs(write):
    nodes = Nodes("matrix", range(6000))
    kinds = write("C\nO\n" * 3000)
    cost = cost_of(kinds, kinds, nodes, nodes)
    assert cost.shape == (6000, 6000) and cost.table.tolist() == [[0, 1], [1, 0]]
    similarity = read_similarity(write("g,h,similarity\n0,7,2\n"), nodes, nodes, OPTIONS)
    assert dict(similarity.todok().items()) == {(0, 7): 2}
    with pytest.raises(InputError, match="6,000 by 6,000 nodes"):
        read_cost(write("g,h,cost\n0,0,1\n"), nodes, nodes, OPTIONS)
