"""Graph and point formats: what their writers save is read back, under any name and packing."""

import bz2
import gzip
import io
import json
import lzma
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from wcs_core.matcher.read import file_limits
from wcs_core.support.errors import InputError

GRAPH = nx.Graph()
GRAPH.add_weighted_edges_from(
    [("a", "b", 2.5), ("b", "c", 1e-05), ("c", "d", 4.0), ("d", "a", 3.0)]
)
GRAPH.add_node("e")
POINTS = [[0.5, 1.25, 2.0], [3.0, 4.5, 1.0], [7.25, 0.5, 6.0], [2.5, 8.0, 3.5]]
ROWS = "".join(f"{x} {y} {z}\n" for x, y, z in POINTS)
PLY = (
    "ply\nformat {} 1.0\nelement vertex 4\nproperty float x\nproperty float32 y\nproperty float z\n"
)


def saved(write, graph):
    stream = io.BytesIO()
    write(graph, stream)
    return stream.getvalue().decode()


def numbered(graph, node, edge):
    """Lines for the nodes and for the edges, numbered from 1."""
    place = {name: n for n, name in enumerate(graph, start=1)}
    nodes = "".join(node.format(n, name) + "\n" for name, n in place.items())
    edges = graph.edges(data="weight")
    return nodes, "".join(edge.format(place[a], place[b], w) + "\n" for a, b, w in edges)


def leda(graph):
    nodes, edges = numbered(graph, "|{{{1}}}|", "{} {} 0 |{{{}}}|")
    header = f"LEDA.GRAPH\nstring\ndouble\n{graph.is_directed() - 2}\n"
    return f"{header}{len(graph)}\n{nodes}{graph.size()}\n{edges}"


def dimacs(graph):
    edges = numbered(graph, "", ("a" if graph.is_directed() else "e") + " {} {} {}")[1]
    return f"c made by a test\np edge {len(graph)} {graph.size()}\n{edges}"


WRITERS = {
    "graphml": lambda graph: saved(nx.write_graphml, graph),
    "gexf": lambda graph: saved(nx.write_gexf, graph),
    "gml": lambda graph: saved(nx.write_gml, graph),
    "net": lambda graph: saved(nx.write_pajek, graph),
    "json": lambda graph: json.dumps(nx.node_link_data(graph)).replace('"edges":', '"links":'),
    "adjacency.json": lambda graph: json.dumps(nx.adjacency_data(graph)),
    "cyjs": lambda graph: json.dumps(nx.cytoscape_data(graph)),
    "multi.adjlist": lambda graph: saved(nx.write_multiline_adjlist, graph),
    "gw": leda,
    "col": dimacs,
    "tgf": lambda graph: "#\n".join(numbered(graph, "{} {}", "{} {} {}")),
}
UNWEIGHTED = {
    "adjlist": saved(nx.write_adjlist, GRAPH),
    "lg": "t # 0\nv a 1\nv b 1\nv c 2\nv d 1\nv e 1\ne a b 0\ne b c 0\ne c d 0\ne d a 0\n",
    "sif": "a pp b d\nb pd c\nc pp d\ne\n",
}
CLOUDS = {
    "text.ply": PLY.format("ascii")
    + f"element face 1\nproperty list uchar int i\nend_header\n{ROWS}3 0 1 2\n",
    "binary.ply": (PLY.format("binary_big_endian") + "end_header\n").encode()
    + np.array(POINTS, ">f4").tobytes(),
    "molecule.xyz": "4\n\n" + "".join(f"C {row}\n" for row in ROWS.splitlines()),
    "numbers.xyz": "4\nwater\n" + "".join(f"8 {row}\n" for row in ROWS.splitlines()),
    "scan.xyz": ROWS.replace("\n", " 17\n"),
    "scan.pts": "4\n" + ROWS.replace("\n", " -200 1 2 3\n"),
    "face.pts": f"version: 1\nn_points:  4\n{{\n{ROWS}}}\n",
}
SAMPLES = {name: write(GRAPH) for name, write in WRITERS.items()} | UNWEIGHTED | CLOUDS
seeded = settings.get_profile("seeded")


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


def assert_same(nodes, graph, weight="weight"):
    order = list(graph) if nodes.kind == "DIMACS" else nodes.names
    assert sorted(order) == sorted(graph)
    np.testing.assert_array_equal(nodes.weights, nx.to_numpy_array(graph, order, weight=weight))


@pytest.mark.parametrize("suffix", SAMPLES)
def test_each_format_plain_packed_and_under_another_name(read, suffix):
    content = as_bytes(SAMPLES[suffix])
    files = {f"a.{suffix}": content, f"a.{suffix.upper()}.gz": gzip.compress(content)}
    if not suffix.startswith(("scan", "numbers")):
        files["a.txt"] = content
    for name, data in files.items():
        nodes = read(data, name)
        if suffix in CLOUDS:
            assert (nodes.points.tolist(), list(nodes.names)) == (POINTS, [0, 1, 2, 3])
        else:
            assert_same(nodes, GRAPH, None if suffix in UNWEIGHTED else "weight")


@seeded
@given(
    edges=st.dictionaries(
        st.tuples(*[st.sampled_from(["a", "B2", "007", "NA", "Zoë", "7"])] * 2),
        st.floats(-1e9, 1e9).filter(bool),
        min_size=2,
        max_size=8,
    ),
    suffix=st.sampled_from(list(WRITERS)),
    directed=st.booleans(),
)
def test_any_graph_is_read_back(read, edges, suffix, directed):
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_weighted_edges_from((*ends, weight) for ends, weight in edges.items())
    undeclared = suffix in ("tgf", "multi.adjlist")
    flags = {"directed": directed} if undeclared else {}
    assert_same(read(WRITERS[suffix](graph), f"a.{suffix}", **flags), graph)


@settings(seeded, max_examples=600)
@given(
    suffix=st.sampled_from(list(SAMPLES)),
    start=st.floats(0, 1),
    length=st.sampled_from([0, 1, 2, 9, 10**4]),
    piece=st.sampled_from(["", " ", "\n", "-1", "99", "x", '"', "#", "*", "{", "]", "nan", "²"]),
)
def test_a_damaged_file_gives_a_valid_result_or_a_clear_error(read, suffix, start, length, piece):
    content = as_bytes(SAMPLES[suffix])
    cut = int(start * len(content))
    try:
        nodes = read(content[:cut] + piece.encode() + content[cut + length :], f"a.{suffix}")
    except InputError as error:
        assert f"a.{suffix}" in str(error) and "\n" not in str(error)
        return
    values = nodes.points if nodes.weights is None else nodes.weights
    assert len(set(nodes.names)) == len(values) > 0 and np.isfinite(values).all()


YED = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns"
xmlns:y="http://www.yworks.com/xml/graphml">
<key for="node" id="d6" yfiles.type="nodegraphics"/><graph edgedefault="directed">
<node id="n0"><data key="d6"><y:ShapeNode><y:NodeLabel>a</y:NodeLabel></y:ShapeNode></data></node>
<node id="n1" yfiles.foldertype="folder"><graph><node id="n1::n0"><data key="d6"><y:ShapeNode>
<y:NodeLabel>b</y:NodeLabel></y:ShapeNode></data></node><edge source="n0" target="n1::n0"/></graph>
</node></graph></graphml>"""
IGRAPH = """<graphml><key id="v" for="node" attr.name="name" attr.type="string"/>
<key id="s" for="node" attr.name="seen" attr.type="boolean"/><graph edgedefault="undirected">
<node id="n0"><data key="v">a</data><data key="s"> true </data></node>
<node id="n1"><data key="v">b</data></node><edge source="n0" target="n1" directed="true"/>
</graph></graphml>"""
GEPHI = """<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz">
<graph mode="dynamic">
<attributes class="node"><attribute id="t" title="tags" type="liststring"/></attributes>
<nodes><node id="0" label="a" start="2001-01-01"><viz:color hex="#ff0000"/></node>
<node id="1" label="b"/>
</nodes><edges><edge source="0" target="1" type="directed"/></edges></graph></gexf>"""


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        (YED, {"names": "label"}),
        (IGRAPH, {}),
        (GEPHI, {}),
        (
            'Creator "igraph"\nVersion 1\ngraph\n[\n directed 1\n node [ id 0 name "a" x NaN ]\n'
            'node [ id 1 name "b" ]\nedge [ source 0 target 1 weight 10e-1 ]\n'
            "edge [ source 0 target 1 weight 1 ] ]",
            {"duplicates": "max"},
        ),
        ('% c\n*Network n\n*Vertices 2\n1 "a" 0.1 0.2 0.5\n2 "b"\n*Arcslist\n1 2\n*Edges\n', {}),
        ('*Vertices 2\n1 "a"\n2 "b"\n*Matrix\n0 1.0\n0 0\n*Partition p\n*Vertices 2\n1\n1\n', {}),
        ("LEDA.GRAPH\nstring\nvoid\n2\n|{a}|\n|{b}|\n1\n1 2 0 |{}|\n", {}),
        (
            '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}]}',
            {"directed": True},
        ),
    ],
    ids=["yEd", "igraph", "Gephi", "GML", "Pajek list", "Pajek matrix", "old LEDA", "D3"],
)
def test_other_tools_ways_to_save_one_arc(read, content, flags):
    graph = read(content, "a.txt", **flags)
    assert (graph.names, graph.weights.tolist()) == (["a", "b"], [[0, 1], [0, 0]])


def test_edges_among_arcs_go_both_ways(read):
    graph = read("*Vertices 3\n*Arcs\n1 2 5\n*Edges\n2 3 7\n", "a.net")
    assert graph.weights.tolist() == [[0, 5, 0], [0, 0, 7], [0, 7, 0]]


def test_names_and_labels_come_from_attributes(read):
    assert read(IGRAPH, names="id").names == ["n0", "n1"]
    with pytest.raises(InputError, match=r"'seen' of its own.*id, name, seen"):
        read(IGRAPH, names="seen")
    assert read(CLOUDS["molecule.xyz"], label="element").columns[0].sample == ["C"] * 4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('// made by hand\nstrict digraph "G" {\n a -> b;\n}\n', "DOT.*gv2gml"),
        ("4 4\n2 3 4\n1 3\n1 2\n1\n", "METIS.*adjlist"),
        ("# a\nb\nc\n# b\nc\n", "LGL.*igraph"),
        ("4\n\n" + "0 1 2 3\n" * 8, "QAPLIB.*each as a file"),
        ('<?xml version="1.0"?>\n<graph label="n"></graph>', "XGMML"),
        ("p edge 3 3\ne 1 2\ne 2 3\n", "declares 3 edges, but has 2"),
        ("p edge 3 1\ne 1 4\n", "edge at '4'"),
        (SAMPLES["gw"].rsplit("\n", 2)[0], "declares 4 edges, but has 3"),
        (CLOUDS["binary.ply"][:-1], "declares 4 vertices, but has 3"),
        (CLOUDS["molecule.xyz"].replace("4", "5", 1), "declares 5 atoms, but has 4"),
        (CLOUDS["face.pts"].replace("  4", " 68"), "declares 68 points, but has 4"),
        ('<!DOCTYPE g [<!ENTITY a "aaaa">]>' + GEPHI, "entity 'a'"),
        ('{"rows": []}', "no lists named nodes"),
        (gzip.compress(ROWS.encode(), mtime=0)[:-9], "damaged or cut short"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_refusals_name_the_format_or_the_fault(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, "a.txt")


def test_attributes_are_not_evaluated(read, tmp_path):
    call = f"__import__('os').mkdir({str(tmp_path / 'ran')!r})"
    for content, name in [
        ("a b {'weight': %s}\n", "a.txt"),
        ("a 1\nb {'weight': %s}\n", "a.adjlist"),
    ]:
        with pytest.raises(InputError, match="finite number"):
            read(content % call, name)
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_packed_files_are_measured_unpacked(read, monkeypatch, pack):
    stream = io.BytesIO()
    scipy.io.mmwrite(stream, np.eye(2))
    assert read(pack(stream.getvalue()), "a.packed").weights.tolist() == [[1, 0], [0, 1]]
    monkeypatch.setattr(file_limits, "MAX_UNPACKED_BYTES", 2**10)
    with pytest.raises(InputError, match="unpacks to more than"):
        read(pack(b"a,b\n" * 2**10))


def test_workbooks(load, tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "a.xlsx"
    for row in [
        ["Roads"],
        [],
        [None, "From", "To", "km"],
        [None, 7, "007", 1.5],
        [None, "007", 8.0, 2],
    ]:
        book.active.append(row)
    book.create_sheet("points")
    book.save(path)
    graph = load(path)
    assert (graph.names, graph.weights.sum()) == (["7", "007", "8"], 7)

    for row in [["x", "y"], [1, 2]]:
        book["points"].append(row)
    book.save(path)
    with pytest.raises(InputError, match=r"choose one of Sheet, points, as in .*a\.xlsx:Sheet"):
        load(path)
    assert load(f"{path}:points").points.tolist() == [[1, 2]]

    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("xl/extra.xml", '<!DOCTYPE a [<!ENTITY a "aaaa">]><a/>')
    with pytest.raises(InputError, match="entities are not allowed"):
        load(path)
    book["points"]["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(InputError, match="limit of 30,000,000 cells"):
        load(path)
