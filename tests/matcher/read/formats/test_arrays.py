"""NumPy, MATLAB, Matrix Market and GraphML files."""

import io
import pickle
import tracemalloc
import zipfile

import networkx as nx
import numpy as np
import pytest
import scipy.io
from scipy import sparse

from wcs_core.matcher.read import file_limits
from wcs_core.support.errors import InputError

MATRIX = np.array([[0, 200, 0], [3, 0, 2], [0, 2, 5]], dtype=np.uint8)
SPARSE = sparse.csr_array(MATRIX.astype(float))
BANNER = "%%MatrixMarket matrix coordinate real general\n"
WRITERS = {
    "plain.npy": lambda path: np.save(path, np.asfortranarray(MATRIX)),
    "packed.npz": lambda path: np.savez_compressed(path, A=MATRIX, n=3),
    "sparse.npz": lambda path: sparse.save_npz(path, SPARSE),
    "dense.mat": lambda path: scipy.io.savemat(path, {"A": MATRIX, "n": 3, "note": "hi"}),
    "sparse.mat": lambda path: scipy.io.savemat(path, {"A": SPARSE}, do_compression=True),
    "old.mat": lambda path: scipy.io.savemat(path, {"A": MATRIX}, format="4"),
    "dense.mtx": lambda path: scipy.io.mmwrite(path, MATRIX),
    "sparse.mtx": lambda path: scipy.io.mmwrite(path, SPARSE, comment="made, by a test"),
    "directed.graphml": lambda path: nx.write_graphml(nx.DiGraph(MATRIX.astype(float)), path),
}


def npy_header(shape):
    stream = io.BytesIO()
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(stream, header)
    return stream.getvalue()


def graphml(body, prologue=""):
    return f"""{prologue}<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
    <key id="w" for="edge" attr.name="Weight" attr.type="string"><default>7</default></key>
    <graph edgedefault="undirected">{body}</graph></graphml>"""


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_gives_the_matrix_and_a_cut_file_an_error(load, tmp_path, name):
    path = tmp_path / name
    WRITERS[name](path)
    np.testing.assert_array_equal(load(path).weights, MATRIX)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(InputError, match=name):
        load(path)


def test_one_of_several_arrays_is_chosen_by_name(load, tmp_path):
    np.savez(tmp_path / "two.npz", A=MATRIX, B=MATRIX.T)
    scipy.io.savemat(tmp_path / "two.mat", {"A": MATRIX, "B": MATRIX.T})
    for name in ("two.npz", "two.mat"):
        with pytest.raises(InputError, match=f"choose one of A, B, as in .*{name}:A"):
            load(tmp_path / name)
        np.testing.assert_array_equal(load(f"{tmp_path / name}:B").weights, MATRIX.T)


def test_narrow_arrays_are_points_or_edges(load, tmp_path):
    np.save(tmp_path / "a.npy", [[0.5, 1], [2, 3], [4, 1]])
    assert load(tmp_path / "a.npy").points.tolist() == [[0.5, 1], [2, 3], [4, 1]]
    np.save(tmp_path / "a.npy", [[0, 1, 0.25], [1, 2, 4]])
    assert load(tmp_path / "a.npy").weights[1].tolist() == [0.25, 0, 4]


def test_nothing_is_unpickled(load, tmp_path, write):
    marker = tmp_path / "unpickled"

    class Trap:
        def __reduce__(self):
            return marker.touch, ()

    objects = np.array([[Trap()] * 2] * 2)
    np.save(tmp_path / "a.npy", objects)
    np.savez(tmp_path / "a.npz", A=objects)
    disguised = [write(pickle.dumps(Trap()), name).name for name in ("b.npy", "b.npz", "b.pkl")]
    for name in ("a.npy", "a.npz", *disguised):
        with pytest.raises(InputError, match=r"pickled|not a valid|not read"):
            load(tmp_path / name)
    assert not marker.exists()


def test_declared_sizes_are_refused_before_allocating(load, tmp_path, write):
    write(npy_header((10**5, 10**5)), "a.npy")
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("A.npy", npy_header((10**5, 10**5)))
    empty = sparse.coo_array((300_000, 300_000))
    sparse.save_npz(tmp_path / "b.npz", empty)
    scipy.io.savemat(tmp_path / "a.mat", {"A": empty}, do_compression=True)
    write(BANNER + "1000000000 1000000000 1\n1 1 1\n", "a.mtx")
    write(BANNER + "4 4 9000000000\n1 1 1\n", "b.mtx")
    write("*Vertices 1000000000\n", "a.net")
    write("p edge 1000000000 1\ne 1 2\n", "a.col")
    write("ply\nformat ascii 1.0\nelement vertex 1000000000\nend_header\n", "a.ply")
    tracemalloc.start()
    try:
        for path in tmp_path.iterdir():
            with pytest.raises(InputError, match="over the limit"):
                load(path)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_compressed_files_are_measured_unpacked(load, tmp_path, monkeypatch):
    monkeypatch.setattr(file_limits, "MAX_UNPACKED_BYTES", 2**20)
    arrays = {"A": MATRIX, "padding": np.zeros((1, 2**18))}
    np.savez_compressed(tmp_path / "a.npz", **arrays)
    scipy.io.savemat(tmp_path / "a.mat", arrays, do_compression=True)
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="unpacks to more than"):
            load(path)


def test_a_damaged_matlab_type_code_is_an_error_and_not_a_crash(load, tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"A": MATRIX})
    content = bytearray((tmp_path / "a.mat").read_bytes())
    content[content.index(MATRIX.tobytes("F")) - 8] = 255
    (tmp_path / "a.mat").write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        load(tmp_path / "a.mat")


def test_sparse_indices_out_of_range_are_refused(load, tmp_path):
    parts = {"data": [1.0], "indices": [10**6], "indptr": [0, 1, 1], "shape": [2, 2]}
    np.savez(tmp_path / "a.npz", format=b"csr", **parts)
    with pytest.raises(InputError, match="not a valid"):
        load(tmp_path / "a.npz")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.mtx", BANNER + "2 2 1\n1 2 1,5\n", "line 3: '1 2 1,5'"),
        ("a.mtx", BANNER.replace("real", "integer") + "2 2 1\n1 2 1.5\n", "line 3"),
        ("a.mtx", BANNER + "2 2 1\n1 2 nan\n", "row 0, column 1"),
        ("a.mtx", BANNER.replace("real", "complex") + "2 2 1\n1 2 1 1\n", "real numbers"),
        ("a.mat", b"MATLAB 7.3".ljust(124) + b"\0\2IM", "-v7"),
        ("a.graphml", graphml("", '<!DOCTYPE g [<!ENTITY a "aaaa">]>'), "entity 'a'"),
        ("a.graphml", graphml("</graph><graph>"), "several graphs"),
        ("a.graphml", graphml('<edge source="a"/>'), "has no target"),
        ("a.graphml", graphml('<edge source="a" target="b"><data key="w">x</data></edge>'), "'x'"),
        ("a.graphml", "<other/>", "not valid GraphML"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_faults_are_named(read, name, content, message):
    with pytest.raises(InputError, match=message):
        read(content, name)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-2"])
def test_graphml_keeps_names_defaults_and_lone_nodes(read, encoding):
    body = '<node id="007"/><node id="Łęk"/><node id="NA"/><edge source="007" target="Łęk"/>'
    text = graphml(body, f'<?xml version="1.0" encoding="{encoding}"?>')
    graph = read(text.encode(encoding), "a.GraphML")
    assert graph.names == ["007", "Łęk", "NA"]
    assert graph.weights[0].tolist() == [0, 7, 0]
