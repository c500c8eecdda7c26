"""Tables as the usual tools and collections save them, and the choice of their columns."""

import numpy as np
import pandas as pd
import pytest

from wcs_core.support.errors import InputError

ENDS = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0), (1, 3), (4, 5)]
WEIGHTS = [2.5, 1.5, 4.0, 3.5, 7.0, 6.0, 9.0]
POINTS = np.array(
    [
        [25.5, 11.25, 2.5],
        [3.75, 32.5, 6.25],
        [24.5, 29.25, 1.5],
        [37.25, 3.5, 8.5],
        [9.5, 18.75, 4.25],
        [1.25, 6.5, 7.75],
    ]
)


def edge_text(header, row):
    """In `row`, a and b are names, i and j numbers, w the weight, and n and m the row's number."""
    fields = (
        {"a": "pqrstu"[u], "b": "pqrstu"[v], "i": u + 1, "j": v + 1, "w": w, "n": n, "m": n + 1}
        for n, ((u, v), w) in enumerate(zip(ENDS, WEIGHTS, strict=True))
    )
    return header + "".join(row.format(**values) + "\n" for values in fields)


def point_text(header, row):
    rows = (row.format(x=x, y=y, z=z, n=n, m=n + 1) for n, (x, y, z) in enumerate(POINTS))
    return header + "\n".join(rows) + "\n"


BIOGRID = (
    "#BioGRID Interaction ID\tEntrez Gene Interactor A\tEntrez Gene Interactor B\t"
    "Systematic Name Interactor A\tSystematic Name Interactor B\tOfficial Symbol Interactor A\t"
    "Official Symbol Interactor B\tAuthor\tPubmed ID\tOrganism Interactor A\t"
    "Organism Interactor B\tScore\tTags\n"
)
EDGE_TABLES = {
    "pandas with an index": (",0,1,2\n", "{n},{a},{b},{w}"),
    "pandas, numbered nodes": (",0,1,2\n", "{n},{i},{j},{w}"),
    "pandas, no index": ("0,1,2\n", "{i},{j},{w}"),
    "pandas, two columns": ("0,1\n", "{a},{b}"),
    "pandas, no header": ("", "{n},{a},{b},{w}"),
    "pandas, saved twice": (",Unnamed: 0,source,target\n", "{n},{n},{a},{b}"),
    "write.csv": ('"","V1","V2","V3"\n', '"{m}","{a}","{b}",{w}'),
    "write.csv, numbered nodes": ('"","V1","V2"\n', '"{m}",{i},{j}'),
    "write.csv2": ('"";"from";"to"\n', '"{m}";"{a}";"{b}"'),
    "write.table": ('"from" "to" "weight"\n', '"{m}" "{a}" "{b}" {w}'),
    "write.table, a matrix": ('"V1" "V2"\n', '"{m}" {i} {j}'),
    "write.table, no quotes": ("from\tto\n", "{m}\t{a}\t{b}"),
    "melt": ('"","Var1","Var2","Freq"\n', '"{m}","{a}","{b}",{w}'),
    "Gephi": ("Source,Target,Type,Id,Label,timeset,Weight\n", "{a},{b},Undirected,{n},,,{w}"),
    "Cytoscape": (
        "SUID,EdgeBetweenness,interaction,name,selected\n",
        "7{n},1{n}.5,interacts with,{a} (interacts with) {b},false",
    ),
    "SNAP": (
        "# Undirected graph: a.txt\n# Nodes: 6 Edges: 7\n# FromNodeId\tToNodeId\n",
        "{i}\t{j}",
    ),
    "SNAP, temporal": ("", "{i} {j} 108204096{n}"),
    "SNAP, signed and temporal": ("", "{i},{j},{w},128924191{n}.72"),
    "SocioPatterns": ("", "138598202{n} {i} {j} MP PC"),
    "KONECT": ("% sym posweighted\n% 7 6 6\n", "{i} {j}  {w}\t{n}"),
    "STRING": ("protein1 protein2 neighborhood fusion combined_score\n", "{a} {b} 0 {n} {w}"),
    "STRING, exported": (
        "#node1\tnode2\tnode1_string_id\tnode2_string_id\thomology\tcombined_score\n",
        "{a}\t{b}\t9606.E{i}\t9606.E{j}\t0\t{w}",
    ),
    "STRING's API": (
        "stringId_A\tstringId_B\tpreferredName_A\tpreferredName_B\tncbiTaxonId\tscore\tnscore\n",
        "9606.E{i}\t9606.E{j}\t{a}\t{b}\t9606\t{w}\t0",
    ),
    "BioGRID": (BIOGRID, "9{n}\t7{i}\t7{j}\t-\t-\t{a}\t{b}\tKim A (1997)\t90{n}\t9606\t9606\t-\t-"),
    "counts": ("6 7\n", "{i} {j} {w}"),
    "counts on two lines": ("6\n7\n", "{i} {j}"),
    "counts of a matrix": ("6 6 7\n", "{i} {j} {w}"),
    "an id first": ("id,von,nach\n", "1{n},{i},{j}"),
    "an id first, and names": ("nr,person,friend,strength\n", "{m},{a},{b},{w}"),
    "a year first": ("year,exporter,importer,tonnes\n", "200{n},{a},{b},{w}"),
    "the weight first": ("score,bait,prey\n", "{w},{a},{b}"),
    "ends the other way": ("to_station,from_station,trip_id\n", "{b},{a},5{n}"),
    "a relation between": ("gene,effect,partner\n", "{a},binds,{b}"),
    "commas and spaces": ("", "{i}, {j}"),
    "KONECT, without spaces": ("%sym unweighted\n%7 6 6\n", "{i} {j}"),
    "i, j, v": ("i,j,v\n", "{i},{j},{w}"),
    "triples": ("", "{a}\tbinds\t{b}"),
    "a time stamp": ("source,target,at\n", "{a},{b},108204096{n}"),
}


@pytest.mark.parametrize(("header", "row"), EDGE_TABLES.values(), ids=EDGE_TABLES)
def test_edge_tables(read, header, row):
    graph = read(edge_text(header, row))
    assert graph.names == list("pqrstu" if "{a}" in row else "123456")
    upper = np.zeros((6, 6))
    upper[tuple(np.transpose(ENDS))] = WEIGHTS if "{w}" in row else 1
    np.testing.assert_array_equal(graph.weights, upper + upper.T)


SOURCE_EXTRACTOR = (
    "#   1 NUMBER     Running object number\n#   2 FLUX_APER  Flux vector   [count]\n"
    "#   4 X_IMAGE    Object position along x   [pixel]\n#   5 Y_IMAGE    Along y   [pixel]\n"
)
POINT_TABLES = {
    "pandas": (",0,1\n", "{n},{x},{y}", 0),
    "pandas in space": (",0,1,2\n", "{n},{x},{y},{z}", 0),
    "pandas, no index": ("0,1,2\n", "{x},{y},{z}", None),
    "pandas, no header": ("", "{n},{x},{y},{z}", 0),
    "write.csv": ('"","V1","V2"\n', '"{m}",{x},{y}', 1),
    "write.table": ('"x" "y"\n', '"{m}" {x} {y}', 1),
    "components": ("PC1,PC2,PC3\n", "{x},{y},{z}", None),
    "savetxt with a header": ("# x_image y_image flux\n", "{x} {y} 7.5", None),
    "Source Extractor": (SOURCE_EXTRACTOR, "    {m}   1.5  2.5   {x}   {y}", 1),
    "photutils": ("id,xcentroid,ycentroid,roundness1,roundness2,flux\n", "{m},{x},{y},0,1,9.5", 1),
    "photutils, ECSV": (
        "# %ECSV 1.0\n# ---\n# schema: astropy-2.0\nid x_init y_init x_fit y_fit x_err y_err\n",
        "{m} 1.0 2.0 {x} {y} 0.1 0.1",
        1,
    ),
    "napari": ("index,axis-0,axis-1\n", "{n}.0,{y},{x}", 0),
    "napari in space": ("index,axis-0,axis-1,axis-2\n", "{n},{z},{y},{x}", 0),
    "scikit-image": ("label,area,centroid-0,centroid-1\n", "{m},40,{y},{x}", 1),
    "ImageJ": (" ,Area,Mean,Min,Max,X,Y,Slice\n", "{m},0,7,7,7,{x},{y},1", 1),
    "ImageJ, tabs": (" \tArea\tXM\tYM\n", "{m}\t12\t{x}\t{y}", 1),
    "a survey": ("id,x,y,elevation\n", "{m},{x},{y},{z}", 1),
    "a map": ("lat,lon,population\n", "{y},{x},5{n}", None),
    "other words": ("id,rechts,hoch\n", "{m},{x},{y}", 1),
    "a count": ("6\n", "{x} {y} {z}", None),
}


@pytest.mark.parametrize(("header", "row", "start"), POINT_TABLES.values(), ids=POINT_TABLES)
def test_point_tables(read, header, row, start):
    nodes = read(point_text(header, row))
    np.testing.assert_array_equal(nodes.points, POINTS[:, : 2 + ("{z}" in row)])
    assert list(nodes.names) == [n if start is None else str(n + start) for n in range(6)]


MATRIX = np.array([[0, 1.5, 0, 4], [1.5, 0, 2, 0], [0, 2, 0, 0], [4, 0, 0, 0]])
FRAME = pd.DataFrame(MATRIX, index=list("abcd"), columns=list("abcd"))
MATRICES = {
    "names last": FRAME.assign(node=FRAME.index).to_csv(index=False),
    "names last, after an index": FRAME.assign(node=FRAME.index).reset_index(drop=True).to_csv(),
    "names last, under nothing": FRAME.replace(0, np.nan)
    .assign(**{"": FRAME.index})
    .to_csv(index=False),
    "a column of notes": FRAME.assign(notes=["new", "", "old", "old"]).to_csv(),
    "notes, and no names at the side": FRAME.assign(notes="new").to_csv(index=False),
    "empty cells": FRAME.replace(0, np.nan).to_csv(),
    "numbered rows": FRAME.reset_index(drop=True).to_csv(),
    "R's column names": FRAME.set_axis(["V1", "V2", "V3", "V4"], axis=1).to_csv(),
    "a count": "4\n" + FRAME.to_csv(index=False, header=False, sep=" "),
}


@pytest.mark.parametrize("content", MATRICES.values(), ids=MATRICES)
def test_matrices(read, content):
    graph = read(content)
    np.testing.assert_array_equal(graph.weights, MATRIX)
    assert list(graph.names) == (list("abcd") if "a" in content else [0, 1, 2, 3])


@pytest.mark.parametrize("top", ["1,2,3,4", "V1,V2,V3,V4"])
def test_a_numbered_matrix_may_have_notes(read, top):
    rows = (f"{n},{','.join(map(str, row))},checked\n" for n, row in enumerate(MATRIX, start=1))
    graph = read(f",{top},notes\n" + "".join(rows))
    assert (graph.names, graph.weights.tolist()) == (list("1234"), MATRIX.tolist())


def test_one_missing_cell_is_no_empty_matrix(read):
    with pytest.raises(InputError, match="line 3: column 4 is empty"):
        read(FRAME.to_csv().replace("2.0", "", 1))


@pytest.mark.parametrize(
    ("content", "columns", "kind"),
    [
        (point_text("foo,bar,baz\n", "{x},{y},{z}"), ["foo", "bar"], "list of 2-D points"),
        (point_text("xa,ya,xb,yb\n", "{x},{y},{z},1"), ["XA", "YA"], "list of 2-D points"),
        (point_text("", "{z} 1.5 {x} {y} 7"), ["3", "4", "1"], "list of 3-D points"),
        (edge_text("one,two,three\n", "{a},{b},{a}"), ["two", "three"], "unweighted edge list"),
        (edge_text("", "{i} {j} {w} 1{n}"), ["1", "2", "3"], "edge list"),
    ],
)
def test_unsettled_columns_are_refused_until_they_are_chosen(read, content, columns, kind):
    with pytest.raises(InputError, match="--columns") as refusal:
        read(content)
    assert columns[0].isdigit() or repr(columns[0].lower()) in str(refusal.value)
    assert read(content, columns=columns).kind == kind
    with pytest.raises(InputError, match=r"\(--columns\)"):
        read(content, columns=[columns[0], "9" if columns[0].isdigit() else "other"])


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("a,b,0\nb,c,2\n", "1 edge(s) have the weight 0"),
        ("a,b\nb,c\na,b\na,b\n", "2 edge(s) repeat the nodes of another"),
        ("a,b\nb,c\nb,a\n", "1 edge(s) are repeated in the other direction"),
        ("name,x,y,flux\na,1,2,3\n", "left out 'flux'"),
        (edge_text("", "{i} {j} 108204096{n}"), "time stamps"),
        (edge_text("# Nodes: 6 Edges: 9\n", "{i} {j}"), "declares 9 edges, but lists 7"),
        (edge_text("% sym unweighted\n% 7 8 8\n", "{i} {j}"), "declares 8 nodes, but lists 6"),
        (edge_text("6 9\n", "{i} {j}"), "9 edges are declared but 7 follow"),
        ("0,1\n1,2\n2,3\n3,0\n", "if it is pandas' header"),
    ],
)
def test_what_is_dropped_merged_or_doubtful_gets_a_note(read, caplog, content, note):
    read(content)
    assert note in caplog.text


def test_declared_directions_sides_and_nodes_are_honoured(read):
    for comment in ("# Directed graph (each pair is saved once): a.txt\n", "% asym unweighted\n"):
        content = edge_text(comment, "{i} {j}")
        assert np.count_nonzero(read(content).weights) == 7
        assert np.count_nonzero(read(content, directed=False).weights) == 14
    sides = read("% bip unweighted\n% 3 2 2\n1 1\n1 2\n2 1\n")
    assert sides.names == ["L1", "L2", "R1", "R2"]
    assert sides.weights[:2, 2:].tolist() == [[1, 1], [1, 0]]
    assert read(edge_text("8 7\n", "{i} {j}")).names == list("12345678")
    with pytest.raises(InputError, match="9 edges are declared, but 7 follow"):
        read(edge_text("6 9\n", "{i} {j} {w}"))


@pytest.mark.parametrize(
    "content",
    [
        "0,1,2\n1,2,2.5\n2,3,1.5\n3,0,0.5\n",
        "v1,v2\nv3,v4\nv2,v3\nv4,v1\n",
        "gene1 gene2\ngene2 gene3\ngene3 gene4\ngene4 gene1\n",
        "GeneA,GeneB,binds\nGeneC,GeneD,binds\nGeneD,GeneE,binds\nGeneE,GeneC,binds\n",
    ],
)
def test_a_first_edge_is_not_taken_for_a_header(read, content):
    assert np.count_nonzero(read(content).weights) == 8
