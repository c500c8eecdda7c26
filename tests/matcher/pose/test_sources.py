"""Every form of a graph is the same graph, and no attribute of it is dropped in silence."""

import warnings
from types import SimpleNamespace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
import rustworkx as rx
from scipy import sparse

from wcs_core import match, match_points, read_graph, top_matches
from wcs_core.matcher.pose.posing import pose

ROADS = [
    (0, 1, 2.5, "lane"),
    (0, 1, 4.0, "path"),
    (1, 2, 1.5, "lane"),
    (2, 3, 3.0, "lane"),
    (3, 3, 7.0, "path"),
]
FRAME = pd.DataFrame(ROADS, columns=["source", "target", "km", "road"])
SUMS = [[0, 6.5, 0, 0], [6.5, 0, 1.5, 0], [0, 1.5, 0, 3], [0, 0, 3, 7]]


def multigraph(kind=nx.MultiGraph):
    graph = kind()
    graph.add_edges_from((a, b, {"km": km, "road": road}) for a, b, km, road in ROADS)
    nx.set_node_attributes(graph, dict(enumerate("CNCO")), "element")
    return graph


class Tensor:
    """What is used of PyTorch's, which is too large to install for a test."""

    layout = "torch.strided"

    def __init__(self, values):
        self.values = np.array(values)

    def detach(self):
        return self

    cpu = detach

    def numpy(self):
        return self.values


def geometric():
    arcs = [*ROADS, *((b, a, *rest) for a, b, *rest in ROADS if a != b)]
    tails, heads, km, roads = zip(*arcs, strict=True)
    return SimpleNamespace(
        edge_index=Tensor([tails, heads]),
        edge_weight=Tensor(km),
        edge_type=Tensor([road == "path" for road in roads] + np.int64(0)),
        edge_attr=Tensor(np.column_stack([km, np.square(km)])),
        x=Tensor(np.eye(3)[[0, 1, 0, 2]]),
        train_mask=Tensor([True, False, True, True]),
        num_nodes=4,
    )


def dense(nodes):
    return sparse.csr_array(nodes.weights).toarray().tolist()


FORMS = {
    "networkx": multigraph,
    "igraph": lambda: igraph.Graph.from_networkx(multigraph()),
    "rustworkx": lambda: rx.networkx_converter(multigraph(), keep_attributes=True),
    "pandas": FRAME.copy,
    "pandas, categories": lambda: FRAME.astype({"road": "category", "source": "Int64"}),
    "polars": lambda: pl.DataFrame(ROADS, list(FRAME), orient="row"),
    "polars, categories": lambda: FORMS["polars"]().cast({"road": pl.Categorical}),
}


@pytest.mark.parametrize("make", FORMS.values(), ids=FORMS)
def test_parallel_edges_and_their_attributes_survive(make):
    posed = pose(make(), make(), weight="km", edge_label="road")
    table = posed.g.table
    assert (list(posed.g.names), dense(posed.g)) == ([0, 1, 2, 3], SUMS)
    rows = zip(table.tails, table.heads, table.weights, table.labels["road"], strict=True)
    assert sorted(rows) == ROADS and not table.is_directed


@pytest.mark.parametrize("make", FORMS.values(), ids=FORMS)
def test_an_unused_attribute_is_named_with_its_argument(make):
    with pytest.warns(UserWarning, match="edge_label='road'") as caught:
        match(make(), make(), 2, method="sm")
    assert [warning.filename for warning in caught] == [__file__]


def test_directions_names_and_payloads():
    arcs = rx.PyDiGraph()
    arcs.add_nodes_from(["gone", "a", "b"])
    arcs.add_edges_from([(1, 2, 2.5), (0, 1, 9)])
    arcs.remove_node(0)
    named = igraph.Graph.TupleList([("a", "b", 2.5)], directed=True, weights=True)
    table = pd.DataFrame({"post": ["b"], "pre": ["a"], "weight": [2.5]})
    told = read_graph(
        pl.DataFrame({"p": ["a"], "q": ["b"], "r": [2.5]}), columns="p,q,r", directed=True
    )
    for graph in (arcs, named, table, told):
        nodes = pose(graph, graph).g
        assert (nodes.names, dense(nodes)) == (["a", "b"], [[0, 2.5], [0, 0]])


def test_pytorch_geometric():
    posed = pose(geometric(), geometric(), label="x", edge_label=["edge_type", "edge_attr"])
    labels = posed.g.table.labels
    assert dense(posed.g) == SUMS and not posed.unused
    assert list(labels) == ["edge_type", "edge_attr[0]", "edge_attr[1]"]
    assert labels["edge_type"][:2].tolist() == ["0", "1"] and labels["edge_attr[1]"][1] == 16
    assert posed.cost.toarray()[0] == pytest.approx([0, 2**0.5, 0, 2**0.5])
    assert pose(geometric(), geometric()).ignored == ["'edge_attr'", "'x'"]


def test_frames_without_known_names_and_rectangles():
    lettered = pd.DataFrame({"length": [5, 6, 7, 8], "a": list("abcd"), "b": list("bcda")})
    assert dense(pose(lettered, lettered).g)[0] == [0, 5, 0, 8]
    assert pose(lettered[["a", "b"]], lettered).g.names == list("abcd")
    numbered = pd.DataFrame([[5, 7, 2.5], [7, 9, 1.0]])
    assert dense(pose(numbered, numbered).g) == [[0, 2.5, 0], [2.5, 0, 1], [0, 1, 0]]
    square = pd.DataFrame({"source": [0, 1, 2], "target": [1, 2, 0], "weight": [1, 2, 3]})
    assert dense(pose(square, square).g) == [[0, 1, 3], [1, 0, 2], [3, 2, 0]]
    for names in (list("uvw"), ["gene1", "gene2", "gene3"], ["start", "middle", "end"]):
        matrix = square.set_axis(names, axis=1)
        assert dense(pose(matrix, matrix).g) == square.to_numpy().tolist()
    named = pl.DataFrame({"node": ["b", "a"], "a": [2, 0], "b": [0, 3]})
    assert dense(pose(named, named).g) == [[0, 2], [3, 0]]
    visits = pd.DataFrame([[1, 0, 2], [0, 3, 0]], ["rose", "iris"], ["bee", "fly", "ant"])
    posed = pose(visits, visits)
    assert posed.g.names == ["rose", "iris", "bee", "fly", "ant"]
    assert posed.cost.allowed().sum() == 2 * 2 + 3 * 3


def complete_graphs():
    """Only `length` tells the nodes apart. The node n of the first is 10 + n of the second."""
    g = nx.complete_graph(6)
    nx.set_edge_attributes(g, {edge: 1.5 + n for n, edge in enumerate(g.edges)}, "length")
    h = nx.Graph()
    h.add_nodes_from([13, 10, 15, 11, 14, 12])
    h.add_edges_from((a + 10, b + 10, data) for a, b, data in g.edges(data=True))
    return g, h


def test_weight_chooses_the_attribute_and_a_file_needs_none(tmp_path):
    g, h = complete_graphs()
    with warnings.catch_warnings(action="error"):
        assert match(g, h, weight="length").named_pairs == tuple((n, n + 10) for n in range(6))
        assert top_matches(g, h, 6, k=2, weight="length")[0].objective == 0
        nx.write_graphml(g, tmp_path / "g.graphml")
        nx.to_pandas_edgelist(h).to_csv(tmp_path / "h.csv")
        found = match(tmp_path / "g.graphml", str(tmp_path / "h.csv"), fixed=[(1, 11)])
    assert found.named_pairs == tuple((str(n), str(n + 10)) for n in range(6))


def test_what_cannot_matter_or_was_waived_gives_no_warning():
    g, h = complete_graphs()
    for graph in (g, h):
        nx.set_edge_attributes(graph, "grey", "colour")
        nx.set_edge_attributes(graph, {edge: n for n, edge in enumerate(graph.edges)}, "id")
        nx.set_node_attributes(graph, {node: f"town {node}" for node in graph}, "title")
    with warnings.catch_warnings(action="error"):
        match(g, h, weight="length")
        match(g, h, edge_label=[])
    nx.set_edge_attributes(h, "red", "colour")
    assert pose(g, h, edge_label=[]).ignored == ["'colour'"]


PATH = nx.path_graph("abc")
nx.set_node_attributes(PATH, dict(zip("abc", "CNO", strict=True)), "element")
nx.set_node_attributes(PATH, {"a": (0, 0), "b": (3, 4), "c": (6, 8)}, "place")
UNLIKE, FAR = 1 - np.eye(3), [[0, 5, 10], [5, 0, 5], [10, 5, 0]]
PLACES = np.array([[0, 0], [3, 4], [6, 8]])


@pytest.mark.parametrize(
    ("label", "cost"),
    [
        ("element", UNLIKE),
        ("place", FAR),
        ("place:kind", UNLIKE),
        (("element", "place"), UNLIKE + FAR),
        ((list("CNO"), np.array(list("CNO"))), UNLIKE),
        ((PLACES, sparse.coo_matrix(PLACES)), FAR),
        ((PLACES.tolist(), pl.DataFrame(PLACES)), FAR),
        (({"c": 10, "a": 0, "b": 5}, pd.Series([5, 10, 0], list("bca"))), FAR),
        ((pd.Series([0, 5, 10], dtype="category"),) * 2, UNLIKE),
        (
            (
                pd.DataFrame({"k": list("CNO"), "n": [0, 5, 10]}),
                pd.DataFrame({"n": [0, 5, 10], "k": list("CNO")}),
            ),
            UNLIKE + FAR,
        ),
    ],
)
def test_labels_in_every_form(label, cost):
    assert pose(PATH, PATH, label=label).cost.toarray() == pytest.approx(np.array(cost))


def test_labels_similarities_and_files_of_them_break_a_symmetry(tmp_path):
    plain = nx.path_graph("xyz")
    (tmp_path / "scores.csv").write_text("g,h,similarity\na,z,1\n")
    for name, text in (("g.csv", "a,C\nb,N\nc,O\n"), ("h.csv", "x,O\ny,N\nz,C\n")):
        (tmp_path / name).write_text(text)
    for arguments in (
        {"label": (list("CNO"), list("ONC"))},
        {"label": (str(tmp_path / "g.csv"), str(tmp_path / "h.csv"))},
        {"similarity": sparse.coo_array(([1], ([0], [2])), (3, 3))},
        {"similarity": pd.DataFrame(np.eye(3), list("abc"), list("zyx"))},
        {"similarity": tmp_path / "scores.csv"},
        {"fixed": pd.DataFrame({"h": ["z"], "g": ["a"]})},
    ):
        found = match(nx.path_graph("abc"), plain, 3, alpha=0.5, **arguments)
        assert found.named_pairs == (("a", "z"), ("b", "y"), ("c", "x"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"weight": "km"}, "g has no edge attribute 'km'"),
        ({"g": UNLIKE, "h": UNLIKE, "weight": "km"}, "g has no attributes"),
        ({"label": "mass"}, "no node attribute 'mass'.*'element', 'place'"),
        ({"label": ([1, 2], [1, 2, 3])}, "each of the 3 nodes of g"),
        ({"label": (PLACES, np.eye(3))}, r"g has 2 label\(s\) a node, but h has 3"),
        ({"label": ([1, np.nan, 2], [1, 2, 3])}, "g: the node 'b' has the 'label' 'nan'"),
        ({"label": (["C", None, "O"], list("CNO"))}, "g: the node 'b' has no 'label'"),
        ({"label": ({"a": 1}, {"a": 1})}, "nothing for the node 'b' of g"),
        ({"label": np.eye(3)}, "or a tuple with the labels of g and of h"),
        ({"similarity": UNLIKE, "cost": UNLIKE}, "only one of"),
        ({"similarity": np.ones((2, 3))}, r"similarity must have shape \(3, 3\)"),
        ({"similarity": UNLIKE + np.inf}, r"similarity\[0, 0\] is inf"),
        ({"g": nx.to_pandas_edgelist(PATH), "label": (PLACES, PLACES)}, "have no order"),
        ({"g": pd.DataFrame({"source": ["a", None], "target": ["b", "a"]})}, "node in row 1"),
        ({"g": pd.DataFrame(np.full((4, 5), 0.5))}, "must be a square"),
        ({"g": SimpleNamespace(edge_index=np.array([[0], [5]]), num_nodes=3)}, "from 0 to 2"),
    ],
)
def test_bad_arguments_are_named(changes, message):
    with pytest.raises(ValueError, match=message):
        match(**{"g": PATH, "h": PATH} | changes)


def test_read_graph_checks_its_arguments_and_keeps_its_choices(tmp_path):
    FRAME.assign(minutes=[1, 2, 3, 4, 5]).to_csv(path := tmp_path / "roads.csv")
    with pytest.raises(ValueError, match="duplicates must be one of 'sum'"):
        read_graph(path, duplicates="first")
    with pytest.raises(ValueError, match="no edge attribute 'miles'"):
        read_graph(path, weight="miles")
    graph = read_graph(path, weight="km", edge_label=[])
    assert repr(graph) == f"<{path}: edge list, 4 nodes, 5 rows of edges>"
    assert dense(pose(graph, graph).g) == SUMS
    assert dense(pose(graph, graph, weight="minutes").g)[0] == [0, 3, 0, 0]


def test_a_result_is_short_to_read_and_becomes_a_frame():
    found = match(*complete_graphs(), weight="length")
    assert repr(found) == (
        "<Matching of 6 pairs, 6 sure, F = 0, by search: optimal, {0: 10, 1: 11, 2: 12, ...}>"
    )
    assert found.to_frame().round(1).to_numpy().tolist() == [[n, n + 10, 1] for n in range(6)]
    assert list(match(UNLIKE, UNLIKE, 2, method="sm").to_frame()) == ["g", "h"]
    assert repr(match_points(PLACES**2, PLACES**2)).startswith("<Matching of ")
