"""Edge lists, matrices and point lists, and telling them apart."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from wcs_core.matcher.model.limits import MAX_NODES
from wcs_core.support.errors import InputError

MATRIX = np.array([[0, 1.5, 0, 4], [1.5, 0, 2, 0], [0, 2, 0, 3], [4, 0, 3, 0]])
NAMES = ["x", "y", "007", "NA"]
FRAME = pd.DataFrame(MATRIX, index=NAMES, columns=NAMES)
GRAPH = nx.from_numpy_array(MATRIX)
NUMBERS = list("0123")
WRITERS = {
    "savetxt": (lambda path: np.savetxt(path, MATRIX), [0, 1, 2, 3]),
    "savetxt with a title": (lambda path: np.savetxt(path, MATRIX, header="A B"), [0, 1, 2, 3]),
    "savetxt edges": (lambda path: np.savetxt(path, list(GRAPH.edges(data="weight"))), NUMBERS),
    "frame": (FRAME.to_csv, NAMES),
    "frame with a corner": (FRAME.rename_axis("node").to_csv, NAMES),
    "frame as R writes it": (lambda path: FRAME.to_csv(path, sep=" ", index_label=False), NAMES),
    "frame, columns shuffled": (FRAME[NAMES[::-1]].to_csv, NAMES),
    "frame, header in capitals": (FRAME.rename(columns=str.upper).to_csv, NAMES),
    "frame without header": (lambda path: FRAME.to_csv(path, header=False), NAMES),
    "frame in German": (lambda path: FRAME.to_csv(path, sep=";", decimal=","), NAMES),
    "frame without index": (lambda path: FRAME.to_csv(path, index=False), NAMES),
    "unnamed frame": (pd.DataFrame(MATRIX).to_csv, NUMBERS),
    "unnamed, no index": (lambda path: pd.DataFrame(MATRIX).to_csv(path, index=False), NUMBERS),
    "edge frame": (nx.to_pandas_edgelist(GRAPH).to_csv, NUMBERS),
    "write_edgelist": (lambda path: nx.write_edgelist(GRAPH, path), NUMBERS),
    "write_weighted_edgelist": (lambda path: nx.write_weighted_edgelist(GRAPH, path), NUMBERS),
}


@pytest.mark.parametrize(("save", "names"), WRITERS.values(), ids=WRITERS)
def test_what_common_libraries_write_needs_no_flag(load, tmp_path, save, names):
    save(tmp_path / "graph.txt")
    graph = load(tmp_path / "graph.txt")
    assert list(graph.names) == names
    np.testing.assert_array_equal(graph.weights, MATRIX)


@pytest.mark.parametrize(
    ("content", "kind", "names"),
    [
        ("0 1\n1 2\n2 10\n10 0\n", "unweighted edge list", ["0", "1", "2", "10"]),
        ("a,b\nb,c\n", "unweighted edge list", ["a", "b", "c"]),
        ("x,y\ny,z\n", "unweighted edge list", ["x", "y", "z"]),
        ("u,v\nv,w\n", "unweighted edge list", ["u", "v", "w"]),
        ("a,b,1\nb,c,2\nc,a,3\n", "edge list", ["a", "b", "c"]),
        ("from,to,w\n1,2,5\n2,3,6\n3,1,7\n", "edge list", ["1", "2", "3"]),
        ("from,to\na,b\nlone\n", "unweighted edge list", ["a", "b", "lone"]),
        ("#1,#2,4\n#2,#3,5\n", "edge list", ["#1", "#2", "#3"]),
        ('"New York" Boston 3\nBoston Salem 1\n', "edge list", ["New York", "Boston", "Salem"]),
        (
            "New York,Boston\nBoston,Salem\n",
            "unweighted edge list",
            ["New York", "Boston", "Salem"],
        ),
        ("0,.5,2\n.5,0,1\n2,1,0\n", "adjacency matrix", [0, 1, 2]),
        (",a,b\na,0,1\nb,1,0\n", "adjacency matrix", ["a", "b"]),
        ("a,b,c\n0,1,1\n1,0,0\n1,0,0\n", "adjacency matrix", ["a", "b", "c"]),
        ("0.5 1\n2 3.5\n4 1\n", "list of 2-D points", [0, 1, 2]),
        ("X,Y\n1,2\n3,4\n", "list of 2-D points", [0, 1]),
        ("a,0.5,1\nb,2,3.5\n", "list of 2-D points", ["a", "b"]),
        ("1,0.5,1.5\n2,2.5,3\n3,1,1\n4,0,2\n", "list of 2-D points", ["1", "2", "3", "4"]),
        ("z,y,x,id\n1,2,3,007\n4,5,6,NA\n", "list of 3-D points", ["007", "NA"]),
    ],
)
def test_plain_tables_are_recognised(read, content, kind, names):
    nodes = read(content)
    assert (nodes.kind, list(nodes.names)) == (kind, names)


@pytest.mark.parametrize(
    ("content", "message", "flags", "count"),
    [
        ("0,1,2\n1,0,2\n2,3,0\n", "3x3.*matrix.*edge list.*--format", {"format": "matrix"}, 3),
        ("0,1,2\n1,0,2\n2,3,0\n", "3x3.*matrix.*edge list.*--format", {"format": "edges"}, 4),
        ("120,45\n300,212\n17,98\n", "edge list.*point list.*--format", {"format": "points"}, 3),
        ("person,friend\nann,bob\nbob,cy\n", "--header or --no-header", {"header": True}, 3),
        ("person,friend\nann,bob\nbob,cy\n", "--header or --no-header", {"header": False}, 5),
        ("from,to,km,min\na,b,1,2\n", "'km', 'min'.*--weight", {"weight": "KM"}, 2),
    ],
)
def test_an_ambiguous_table_names_the_flag_that_settles_it(read, content, message, flags, count):
    with pytest.raises(InputError, match=message):
        read(content)
    assert len(read(content, **flags).names) == count


@pytest.mark.parametrize(("how", "weight"), [("sum", 9), ("mean", 3), ("min", 1), ("max", 6)])
def test_repeated_edges_are_merged(read, how, weight):
    graph = read("a,b,2\nb,a,1\na,b,6\nb,b,7\n", duplicates=how)
    assert graph.weights.tolist() == [[0, weight], [weight, 7]]


def test_direction(read):
    assert read("a,b,2\nb,a,2\n").weights.tolist() == [[0, 2], [2, 0]]
    assert read("a,b,2\n", directed=True).weights.tolist() == [[0, 2], [0, 0]]
    assert read("Source,Target,Type\na,b,Directed\n").weights.tolist() == [[0, 1], [0, 0]]
    assert read(",a,b\na,0,2\nb,0,0\n", directed=False).weights.tolist() == [[0, 2], [2, 0]]
    with pytest.raises(InputError, match="not undirected"):
        read(",a,b\na,0,2\nb,3,0\n", directed=False)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("n/a,1.5,0,4\n1.5,0,2,0\n0,2,0,3\n4,0,3,0\n", "line 1: column 1 holds 'n/a'"),
        ("0,1,0,4\n1,0,2\n0,2,0,3\n4,0,3,0\n", "line 2: column 4 is empty"),
        ("0,1,0,4,5\n1,0,2,0,5\n0,2,0,3,5\n", "3 rows and 5 columns"),
        (",a,b,c\na,0,1,1\nb,1,0,1\nd,1,1,0\n", "'d' has no column"),
        ("name,x,y\na,1,2\na,3,4\n", "name 'a' for 2 nodes"),
        ("target,weight\na,1\nb,2\nc,2\n", "two columns of nodes"),
        ("x,y\n" + "1,2\n" * (MAX_NODES + 1), "limit of 5,000"),
        ("0," * (MAX_NODES + 2), "limit of 5,000"),
    ],
    ids=lambda value: value[:20],
)
def test_broken_tables_are_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)
