"""Long edge lists: Arrow must read what the general reader does, into a sparse graph."""

import pytest
from scipy import sparse

from wcs_core import read_graph
from wcs_core.matcher.model.limits import MAX_SPARSE_NODES
from wcs_core.matcher.pose.choosing import weigh
from wcs_core.matcher.read.contents import ReadOptions, Source
from wcs_core.matcher.read.layouts import tabular
from wcs_core.matcher.read.tables.long import read_long_table
from wcs_core.support.errors import InputError

REGULAR = [
    ("", "{a} {b}", ""),
    ("# Directed graph\n", "{a}\t{b}", "007\t9\n"),
    ("% sym posweighted\n", "{a} {b}  {w}\t1100000000 ", ""),
    ("source,target,weight\n", "n{a},n{b},{w}", "Zoë,n1,2\nlone,,\n\n"),
    ("source,target,weight\n", "{a},{b},{w}", "1,2,n/a\n"),
    ("source,target\n", "{a},{b},", "1,2,3\n"),
    ("", "{a},{b},{w}", "0,1,9\n"),
    ("", "n{a}, n{b}, {w}\r", ""),
    ("from;to;w\n", "{a};{b};{a},5", ""),
    ('"","V1","V2"\n', '"{n}","a,{a}","a,{b}"', ""),
    ('"from" "to"\n', '"{n}" "a {a}" "a {b}"', ""),
    ("", "{a} {b} {{}}", ""),
    ("", "{a} {b} {{}}", "1 9 {'weight':2}\n"),
    ("", "{a} {b} {{'weight': {w}}}", "1 9 {'length': 2}\n"),
    ("", "{a} {b} {{'kind': 'x', 'weight': {w}}}", ""),
    ("", "{a},{b},{{'kind': 'x', 'weight': {w}}}", ""),
    ("", "{a}.000000000000000000e+00 {b}.000000000000000000e+00", ""),
]
IRREGULAR = [
    ("", "{a} {b}", end) for end in ("# 1\n1 5\n", "\n1 5\n", "7000\n", "1  5\n", "1\t5\n")
]


def weighed(path, **flags):
    return weigh([read_graph(path, **flags)])[0][0]


def outcome(path):
    try:
        graph = weighed(path)
    except InputError as error:
        return str(error)
    return graph.kind, graph.names, graph.ordered, dict(graph.weights.todok().items())


@pytest.mark.parametrize("layout", REGULAR + IRREGULAR, ids=str)
def test_both_readers_agree(write, monkeypatch, layout):
    header, row, ending = layout
    rows = (row.format(a=n // 2, b=n // 2 + n % 2 + 1, w=n / 4 + 1, n=n + 1) for n in range(600))
    path = write(header + "\n".join(rows) + "\n" + ending)
    source = Source(path, ReadOptions())
    assert layout in IRREGULAR or read_long_table(path, source.data, source.text, None)
    general = outcome(path)
    monkeypatch.setattr(tabular, "_LONG_LINES", 400)
    assert outcome(path) == general


def test_sparse_files_stay_sparse_up_to_their_own_limit(write, tmp_path):
    count = MAX_SPARSE_NODES
    pairs = "".join(f"{n} {n + 1}\n" for n in range(0, count, 2))
    sparse.save_npz(tmp_path / "a.npz", sparse.eye_array(count, k=1, format="csr"))
    for path in (write(pairs), tmp_path / "a.npz", write(f"*Vertices {count}\n", "a.net")):
        weights = weighed(path, directed=False).weights
        assert isinstance(weights, sparse.csr_array) and weights.shape == (count, count)
        assert (weights != weights.T).nnz == 0
    with pytest.raises(InputError, match="200,001 nodes, over the limit of 200,000"):
        weighed(write(f"{pairs}0 {count}\n"))
