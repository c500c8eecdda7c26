"""Less common ways to save one small graph or list of points, and files that hold neither."""

import json

import numpy as np
import pytest

from wcs_core.support.errors import InputError

ENDS = [(0, 1), (1, 2), (2, 3), (3, 0), (1, 3), (3, 4)]
POINTS = [(25.5, 11.25), (3.75, 32.5), (24.5, 29.25), (37.25, 3.5), (9.5, 18.75)]
ARCS = np.zeros((5, 5))
ARCS[tuple(zip(*ENDS, strict=True))] = 1
EDGES = ARCS + ARCS.T


def edges(header, row):
    """In `row`, a and b are names, i and j numbers, and n the row numbers of a subset."""
    return header + "".join(
        row.format(a="pqrst"[u], b="pqrst"[v], i=u + 1, j=v + 1, n=3 * n + 2) + "\n"
        for n, (u, v) in enumerate(ENDS)
    )


GRAPHS = {
    "escaped.txt": edges('"from" "to"\n', r'"{n}" "{a} \"x\" y" "{b} \"x\" y"'),
    "unquoted.txt": edges("from\tto\tweight\n", "{n}\t{a}\t{b}\t1"),
    "saved-twice.csv": edges('"","X","from","to"\n', '"{n}",{n},"{a}","{b}"'),
    "no-interaction.csv": edges("interaction,name,shared name\n", ",{a} () {b},{a} () {b}"),
    "values.txt": edges("", "{a} (interacts with) {b}\t1"),
    "provenance.csv": edges("protein1,protein2,source,target\n", "{a},{b},screen,human"),
    "positions.csv": edges("gene1,gene2,start,end\n", "{a},{b},1{n}0,2{n}00"),
    "attributes.txt": edges("", "{a} {b} {{'kind': 'x', 'weight': 1, 'pos': (1, {n})}}"),
    "nested.txt": edges("", "{i} {j} {{'style': {{'width': {n}}}, 'weight': 1}}"),
    "commas.csv": edges("", "{a},{b},{{'kind': 'x', 'weight': 1}}"),
    "dashes.txt": edges("", "{i} -- {j}"),
    "prose.txt": edges("# source to target\n", "{i} {j} 1"),
    "bare.mtx": edges("5 5 6\n", "{i} {j}"),
    "size.mtx": edges("%%MatrixMarket matrix coordinate pattern symmetric\n% 5 5 6\n", "{i} {j}"),
    "timed.net": edges("*Vertices 5\n*Edges\n", "{i} {j} [1-3]"),
    "query.graph": edges("t 5 6\n" + "".join(f"v {n} 7 2\n" for n in range(1, 6)), "e {i} {j}"),
    "numpy.gml": edges(
        "graph [\n" + "".join(f"node [ id {n} ]\n" for n in range(1, 6)),
        "edge [ source {i} target {j} weight NP.FLOAT64(1.0) ]",
    )
    + "]",
    "pairs.json": json.dumps({"nodes": list(range(5)), "edges": ENDS}),
}
LINKS = [{"source": str(u), "target": str(v)} for u, v in ENDS]
DIGRAPHS = {
    "wgcna.txt": edges("fromNode\ttoNode\tdirection\n", "{a}\t{b}\tdirected"),
    "graphology.json": json.dumps(
        {"options": {"type": "directed"}, "nodes": [{"key": n} for n in "01234"], "edges": LINKS}
    ),
    "jgf.json": json.dumps({"graph": {"nodes": {n: {} for n in "01234"}, "edges": LINKS}}),
}


@pytest.mark.parametrize("name", GRAPHS | DIGRAPHS)
def test_graphs(read, name):
    graph = read((GRAPHS | DIGRAPHS)[name], name)
    np.testing.assert_array_equal(graph.weights, EDGES if name in GRAPHS else ARCS)


@pytest.mark.parametrize("order", [[0, 1, 2, 3, 4], [4, 3, 2, 1, 0], [2, 0, 1, 4, 3]], ids=str)
@pytest.mark.parametrize(
    ("top", "side", "entries"),
    [
        ("V{n}", "{n}", "0 1 0"),
        ("X{n}", "{n}", "0 1 0"),
        ("V{n}", "{a}", "0 1 0"),
        ("{a}.b", "{a} b", "0 1 0"),
        ("{a}", "{a}", "FALSE TRUE FALSE"),
        ("{a}", "{a}", "0 1 NA"),
    ],
)
def test_the_columns_of_a_matrix_from_r_may_be_in_any_order(read, top, side, entries, order):
    tops, sides = ([form.format(n=n + 1, a="pqrst"[n]) for n in range(5)] for form in (top, side))
    cells = np.array(entries.split())[(ARCS + 2 * np.eye(5)).astype(int)][:, order]
    rows = [["", *(tops[n] for n in order)], *np.column_stack([sides, cells])]
    graph = read("".join(",".join(row) + "\n" for row in rows))
    assert (graph.names, graph.weights.tolist()) == (sides, ARCS.tolist())


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("x y\n", "{a} {x} {y}"),
        ("x\ty\n", "{n}\t{x}\t{y}"),
        ("# x y flux\n", "{x},{y},{n}.5"),
        ("# x y flux\n# pix pix adu\n", "{x} {y} {n}.5"),
        ("# columns = id,x,y,shown,note\n", "{a},{x},{y},1,"),
        ("ID,POSITION_X,POSITION_Y\nSpot ID,X,Y\n,(micron),(micron)\n", "{n},{x},{y}"),
        ("Name\tCentroid X µm\tCentroid Y µm\n", "cell\t{x}\t{y}"),
        ("//X Y Intensity\n5\n", "{x} {y} 3"),
    ],
)
def test_points(read, header, row):
    rows = (row.format(x=x, y=y, a="pqrst"[n], n=3 * n + 2) for n, (x, y) in enumerate(POINTS))
    np.testing.assert_array_equal(read(header + "\n".join(rows)).points, POINTS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("<!DOCTYPE html>\n<html>\n</html>", "web page"),
        ("version https://git-lfs.example/spec/v1\noid sha256:00\nsize 1\n", "Git LFS"),
        ('[{"CXVersion": "2.0"}]', "Cytoscape CX"),
        (edges("", "({i}, {j})"), "without the brackets"),
        (json.dumps(ENDS), "without the brackets"),
        ("|  ra | dec |\n| real | real |\n  1.5 2.5\n", "IPAC"),
        ("Id,Label,group\n0,p,a\n1,q,b\n2,r,a\n", "table of nodes"),
        (edges("from to\n", "{n} {i} {j}"), "each row has one cell more"),
        ("name,x,y\np,NA,NA\nq,1.5,2\nr,3,4\n", "line 2: column 2 holds 'NA'"),
        (GRAPHS["query.graph"].replace("t 5 6", "t 5 7"), "declares 7 edges, but has 6"),
        (edges("*Vertices 5\n*Edges 9\n", "{i} {j}"), "declares 9 edges, but has 6"),
        (GRAPHS["query.graph"] * 2, "a second graph"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_list_of_neighbours_is_refused_with_the_flag_that_reads_it(read):
    content = "p;q\nq;r;t\ns\nt; p ;r;s\n"
    with pytest.raises(InputError, match="--format adjlist"):
        read(content)
    graph = read(content, format="adjlist")
    assert (sorted(graph.names), graph.weights.sum()) == (list("pqrst"), 12)
