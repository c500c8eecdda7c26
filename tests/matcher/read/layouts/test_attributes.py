"""What the rows of a file mean: repeats, directions, kinds, and matrices that are not square."""

import json

import networkx as nx
import numpy as np
import pytest

from wcs_core.matcher.pose.posing import pose
from wcs_core.support.errors import InputError


@pytest.mark.parametrize(
    ("content", "weights", "rows", "left_out"),
    [
        ("a,b\nb,c\nb,a\nc,b\nc,c\nc,c\n", [0, 1, 0, 1, 0, 1, 0, 1, 1], None, False),
        ("a,b\nb,c\nb,a\n", [0, 1, 0, 1, 0, 1, 0, 1, 0], None, True),
        ("a,b\nb,c\na,b\n", [0, 2, 0, 2, 0, 1, 0, 1, 0], 3, False),
        ("a,b\nb,c\na,b\nb,a\n", [0, 3, 0, 3, 0, 1, 0, 1, 0], 4, False),
        ("a,b\nb,c\na,b\nb,a\nb,a\nc,b\n", [0, 2, 0, 2, 0, 1, 0, 1, 0], 3, False),
        ("a,b,2\nb,c,1\na,b,3\n", [0, 5, 0, 5, 0, 1, 0, 1, 0], 3, False),
        ("a,b,2\nb,c,1\nb,a,3\n", [0, 2, 0, 3, 0, 1, 0, 0, 0], None, False),
    ],
    ids=["both ways", "some", "parallel", "turned", "parallel both ways", "weights", "directed"],
)
def test_repeated_edges(read, caplog, content, weights, rows, left_out):
    graph = read(content)
    assert graph.weights.ravel().tolist() == weights and caplog.text
    assert (graph.table and len(graph.table.tails), bool(graph.left_out)) == (rows, left_out)


@pytest.mark.parametrize(
    "content",
    [
        "graph [ node [id 1] node [id 2] edge [source 1 target 2] edge [source 2 target 1] ]",
        json.dumps({"nodes": [1, 2], "links": [[1, 2], [2, 1]]}),
    ],
)
def test_formats_may_list_an_edge_both_ways_too(read, content):
    assert read(content, "a.txt").weights.tolist() == [[0, 1], [1, 0]]


def test_repeated_entries_of_a_sparse_matrix_are_parallel(read):
    content = "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 1\n1 2 3\n"
    assert read(content).table.weights.tolist() == [1, 3]
    assert read(content, duplicates="max").weights.tolist() == [[0, 3], [0, 0]]


@pytest.mark.parametrize(
    "content",
    [
        "pre,post,synapses\na,b,1\n",
        "postsynaptic,presynaptic\nb,a\n",
        "bodyId_pre,bodyId_post,weight\na,b,1\n",
        "Sender;Recipient\na;b\n",
        "child\tparent\nb\ta\n",
        "head,relation,tail\na,likes,b\n",
        "a -> b\n",
        "Cells,,Counts\npre,post,synapses\na,b,1\n",
    ],
)
def test_a_header_may_give_a_direction(read, content):
    assert (read(content).names, read(content).weights.tolist()) == (["a", "b"], [[0, 1], [0, 0]])
    assert read(content, directed=False).weights.tolist() == [[0, 1], [1, 0]]


def test_a_direction_that_one_list_shows_holds_for_both(write):
    posed = pose(write("a,b,1\nb,a,2\n", "g.csv"), write("x,y,1\n", "h.csv"))
    assert posed.h.weights.toarray().tolist() == [[0, 1], [0, 0]]


def ring(header, row):
    return header + "".join(
        row.format(a=f"n{n}", b=f"n{(n + 1) % 6}", k=("binds", "cuts")[n % 2], n=n % 2 + 1, i=n)
        + "\n"
        for n in range(6)
    )


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (ring("source,target,type\n", "{a},{b},{k}"), "type"),
        (ring("source,target,relation\n", "{a},{b},{n}"), "relation"),
        (ring("Source,Target,Type,Kind\n", "{a},{b},Directed,{k}"), "Kind"),
        (ring("source,source_type,target,target_type,what\n", "{a},{k},{b},{k},{k}"), "what"),
        (ring("", "{a}\t{k}\t{b}"), "column 2"),
        (ring("", "{a} {b} {{'bond': '{k}'}}"), "bond"),
        (ring("", "{a} p{k[0]} {b}").replace("pb", "pp").replace("pc", "pd"), "interaction"),
        (ring("source,target,day\n", "{a},{b},2021-05-0{n}"), None),
        (ring("source,target,comment\n", "{a},{b},{k}"), None),
        (ring("source,target,color\n", "{a},{b},#ff000{n}"), None),
        (ring("source,target,width\n", "{a},{b},{n}.5"), None),
    ],
    ids=lambda value: str(value)[:32],
)
def test_a_column_that_plainly_holds_kinds_is_used(write, caplog, content, name):
    posed = pose(write(content), write(content))
    assert set(posed.g.weights.data) == {1}
    if name is None:
        assert posed.g.table is None and len(posed.ignored) == 1
    else:
        assert len(set(posed.g.table.labels[name])) == 2
        assert f"kinds of edge are from {name!r}" in caplog.text


@pytest.mark.parametrize("save", [nx.write_gexf, nx.write_gml, nx.write_graphml])
def test_formats_keep_kinds_and_a_slip_in_one_gets_a_note(tmp_path, caplog, save):
    kinds = ["road", "Road", "road"]
    save(nx.MultiGraph([("a", "b", {"type": kind}) for kind in kinds]), tmp_path / "g")
    posed = pose(tmp_path / "g", tmp_path / "g")
    assert (posed.g.table.labels["type"].tolist(), posed.ignored) == (kinds, [])
    assert "'road' and 'Road' count as different" in caplog.text


def test_pajek_has_relations_and_two_modes(read):
    graph = read('*Vertices 3 1\n*Edges :1 "owns"\n1 2 5\n*Edges :2 "rents"\n1 3 7 c Red\n')
    assert graph.table.labels["relation"].tolist() == ["owns", "rents"]
    assert graph.sides.tolist() == [False, True, True]


def test_kinds_are_left_out_if_one_graph_or_the_method_has_none(write):
    typed = write(ring("source,target,type\n", "{a},{b},{k}"), "typed.csv")
    for posed in (pose(typed, write(ring("", "{a},{b}"))), pose(typed, typed, layered=False)):
        assert (posed.g.table, posed.ignored) == (None, ["'type'"])


def test_numbered_triples_are_not_taken_for_weights(read):
    heads, tails = np.random.default_rng(1).integers(60, size=(2, 150))
    rows = list(zip(heads, np.arange(150) % 7 + 1, tails, strict=True))
    graph = read("".join(f"{head} {relation} {tail}\n" for head, relation, tail in rows))
    assert graph.weights.sum() == 150 and len(set(graph.table.labels["column 2"])) == 7
    weighted = read("".join(f"{head} {tail} {weight}\n" for head, weight, tail in rows))
    assert not weighted.table.labels and weighted.table.weights.max() == 7


def test_flags_outrank_the_guesses_at_columns(read):
    content = ring("from,to,km,angle,type\n", "{a},{b},{i}.5,{n},{k}")
    graph = read(content, edge_label="angle")
    assert graph.weights.max() == 5.5 and graph.table.labels["angle"].tolist() == [1, 2] * 3
    assert read(content, weight="angle", edge_label=[]).table is None
    triples = read("0 7 1\n1 8 2\n2 7 3\n3 8 0\n", format="edges", edge_label="2:kind")
    assert triples.names == list("0123") and "".join(triples.table.labels["column 2"]) == "7878"
    assert read(ring("from,to,width\n", "{a},{b},{n}"), weight="width").weights.max() == 2


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("3 1\n1 2\n2 4\n4 5\n5 6\n6 7\n7 3\n2 6\n4 7\n1 5\n", "a.dat"),
        ("1 2\n2 3\n3 4\n", "a.dot"),
        ("1 2\n2 3\n3 4\n", "a.mat"),
        ("1 2\n2 3\n3 4\n", "a.json"),
        ("1 2\n2 3\n#\n1 2\n", "a.txt"),
    ],
)
def test_the_format_flag_outranks_a_suffix_and_a_resemblance(read, content, name):
    graph = read(content, name, format="edges")
    assert set(graph.names) == set(content.split()) - {"#"}
    assert graph.weights.sum() == content.count(" ") * 2


@pytest.mark.parametrize("separator", " \t;")
def test_a_separator_in_quotes_separates_nothing(read, separator):
    rows = [("Source", "Target", "period"), ("a", "b", '"[1, 2]"'), ("b", "c", '"[3, 4]"')]
    assert read("".join(separator.join(row) + "\n" for row in rows)).names == ["a", "b", "c"]


@pytest.mark.parametrize(
    "content",
    [
        ",a,b,m\na,,3,\nb,2,,5\n",
        "from;m;b;a\na;0;3;0\nb;5;0;2\n",
        "Synapses\n\n,m,b,a\na,,3,NA\nb,5,NA,2\n",
    ],
)
def test_a_matrix_may_have_more_columns_than_rows(read, content):
    graph = read(content)
    assert (graph.names, graph.sides) == (["a", "b", "m"], None)
    assert graph.weights.tolist() == [[0, 3, 0], [2, 0, 5], [0, 0, 0]]


@pytest.mark.parametrize("shape", [(3, 5), (6, 4), (4, 4), (5, 3)])
def test_rows_and_columns_of_other_names_are_two_kinds_of_node(read, write, shape):
    visits = (np.arange(np.prod(shape)).reshape(shape) % 7 > 1) * 1
    lines = [",".join(map(str, row)) + "\n" for row in visits]
    top = "".join(f",bee{n}" for n in range(shape[1])) + "\n"
    content = top + "".join(f"plant{n},{line}" for n, line in enumerate(lines))
    graph, rows = read(content), shape[0]
    assert graph.weights[:rows, rows:].tolist() == visits.tolist()
    assert graph.weights.sum() == 2 * visits.sum()
    allowed = pose(write(content), write(content), similarity=graph.weights).cost.allowed()
    assert np.array_equal(allowed, graph.sides[:, None] == graph.sides)
    if shape[0] != shape[1]:
        assert np.array_equal(read("".join(lines), format="matrix").weights, graph.weights)


def test_a_table_of_measurements_is_no_graph(read):
    with pytest.raises(InputError, match="--columns"):
        read("name,p,q,r,s\n" + "".join(f"n{n},{n}.5,1.5,2.5,3.5\n" for n in range(9)))
