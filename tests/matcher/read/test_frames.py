"""A frame holds the graph that its file holds."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pytest

from wcs_core import match

BIG = 2**53


def edges_of(nodes):
    rows, columns = nodes.weights.nonzero()
    names = list(map(str, nodes.names))
    return {(names[a], names[b], nodes.weights[a, b]) for a, b in zip(rows, columns, strict=True)}


@pytest.mark.parametrize("library", [pd, pl])
@pytest.mark.parametrize(
    "text",
    [
        "from,to,distance\ngate,mill,6.5\nmill,inn,2\n",
        "source,target\n1,2\n2,x\n3,1\n4,2\n",
        "source,target,weight\na,b,2\nc,,\nb,d,3\nd,a,1\n",
        "source,target\n5,2\n9,\n2,7\n",
        "source,target,weight,type\na,b,2,\nb,c,3,\nc,d,1,\n",
        f"source,target\n{BIG},{BIG + 1}\n{BIG + 1},1\n1,2\n",
    ],
    ids=["distance", "numbers and a word", "lone node", "lone number", "empty column", "long ids"],
)
def test_a_csv_file_and_its_frame(read, load, library, text):
    from_file, from_frame = read(text), load(library.read_csv(io.BytesIO(text.encode())))
    assert list(map(str, from_frame.names)) == from_file.names
    assert edges_of(from_frame) == edges_of(from_file) and from_frame.table is None


def test_numbered_columns_are_a_table_without_a_header(read, load):
    text = "ann,likes,bob\nbob,likes,cy\ncy,hates,ann\nann,hates,di\n"
    nodes = load(pd.read_csv(io.StringIO(text), header=None))
    assert edges_of(nodes) == edges_of(read(text)) and nodes.names == ["ann", "bob", "cy", "di"]
    assert [list(one) for one in nodes.table.labels.values()] == [["likes"] * 2 + ["hates"] * 2]


def test_an_edge_with_a_weight_needs_its_target(load):
    with pytest.raises(ValueError, match="lacks a node in row 1"):
        load(pd.DataFrame({"source": ["a", "b"], "target": ["b", None], "weight": [1, 2]}))


@pytest.mark.parametrize("other", [np.uint64, np.float64, object])
def test_long_ids_of_mixed_types_stay_distinct(load, other):
    ends = {"source": np.array([BIG, BIG + 1, 3]), "target": np.array([1, 2, 1], other)}
    assert load(pd.DataFrame(ends)).names == [1, 2, 3, BIG, BIG + 1]


def test_ends_in_the_index(load):
    rows = pd.DataFrame({"source": list("aabc"), "target": list("bbca"), "bytes": [5, 6, 7, 8]})
    totals = rows.groupby(["source", "target"]).agg(n=("bytes", "size"), total=("bytes", "sum"))
    expected = [[0, 11, 8], [11, 0, 7], [8, 7, 0]]
    for frame in (totals, totals.rename_axis([None, None]), totals.assign(more=1.5)):
        nodes = load(frame, weight="total")
        assert (nodes.names, nodes.weights.tolist()) == (list("abc"), expected)
    assert load(totals).names == list("abc")
    assert load(pd.concat([rows[:2], rows[2:]], keys=[0, 1])).weights.tolist() == expected


def test_an_index_that_names_the_rows_is_no_weight(load):
    frame = pd.DataFrame({"source": list("ab"), "target": list("bc")}, pd.Index([7, 3], name="row"))
    assert load(frame).weights.max() == 1


def test_matrices_of_whole_numbers(load):
    matrix = pd.DataFrame([[0, 1, 5], [1, 0, 2], [5, 2, 0]], list("abc"), list("abc"))
    for frame in (matrix, matrix.astype("Int64"), matrix.rename_axis("source")):
        assert load(frame).weights.tolist() == matrix.to_numpy().tolist()
    counts = pd.crosstab(pd.Series(list("abc"), name="s"), pd.Series(list("bca"), name="t"))
    assert load(counts).weights.tolist() == [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    with pytest.raises(ValueError, match=r"g\[0, 0\] is NaN"):
        match(matrix.astype("Int64").replace(0, pd.NA), matrix)
