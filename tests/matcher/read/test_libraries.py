"""What other libraries' graphs and arrays hold beside their attributes."""

from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from wcs_core import match
from wcs_core.matcher.pose.posing import pose


def star(names, keys):
    edges = zip(names[1:], keys, strict=True)
    return nx.MultiDiGraph([(names[0], leaf, key, {}) for leaf, key in edges])


def test_keys_that_are_words_are_kinds():
    g, h = star("abc", ["activates", "inhibits"]), star("xyz", ["inhibits", "activates"])
    assert match(g, h, 3).named_pairs == (("a", "x"), ("b", "z"), ("c", "y"))


def test_a_ring_of_three_kinds_is_not_a_ring_of_one():
    kinds = ["road", "road", "rail", "ferry", "rail"]
    g, h = (
        nx.MultiGraph([(n, (n + 1) % 5, key, {}) for n, key in enumerate(keys)])
        for keys in (kinds, ["rail"] * 5)
    )
    assert match(g, h, 5).objective > 0


@pytest.mark.parametrize(
    "keys", [([0, 0], [0, 0]), (["e1", "e2"], ["e2", "e1"]), (["ab", "ac"], ["xy", "xz"])]
)
def test_keys_that_are_ids_count_only_when_they_are_asked_for(keys):
    g, h = star("abc", keys[0]), star("xyz", keys[1])
    posed = pose(g, h)
    assert posed.g.table is None and not posed.ignored
    assert pose(g, h, edge_label="key").g.table.labels["key"].tolist() == list(map(str, keys[0]))


@pytest.mark.parametrize("name", ["weight", "distance"])
def test_a_geometric_weight_is_the_edges_where_nodes_are_as_many(name):
    data = SimpleNamespace(edge_index=np.array([[0, 1, 2], [1, 2, 0]]), **{name: np.arange(2, 5)})
    assert pose(data, data).g.weights.toarray().tolist() == [[0, 2, 0], [0, 0, 3], [4, 0, 0]]


def test_zeros_and_words_are_not_taken_for_weights():
    graph = nx.cycle_graph(4)
    nx.set_edge_attributes(graph, 0, "flag")
    nx.set_edge_attributes(graph, dict(zip(graph.edges, "abab", strict=True)), "value")
    table = pose(graph, graph).g.table
    assert table.weights.tolist() == [1] * 4 and table.labels["value"].tolist() == list("abab")


class Tensor:
    """Like PyTorch's, it gives no array of a type that NumPy lacks."""

    def __init__(self, values, dtype):
        self.values, self.dtype = values, dtype

    def detach(self):
        return self

    cpu = detach

    def float(self):
        return Tensor(self.values, "torch.float32")

    def numpy(self):
        return np.array(self.values, self.dtype.removeprefix("torch."))


@pytest.mark.parametrize("dtype", ["torch.bfloat16", "torch.float8_e4m3fn"])
def test_tensors_of_short_floats_are_converted(dtype):
    tensor = Tensor([[0, 1.5], [1.5, 0]], dtype)
    assert pose(tensor, tensor).g.weights.tolist() == tensor.values


@pytest.mark.parametrize("nodes", [200, 201])
def test_true_twice_is_true(nodes, tmp_path):
    twice = sparse.coo_array((np.ones(4, bool), ([0, 1, 1, 0], [1, 0, 0, 1])), (nodes, nodes))
    sparse.save_npz(path := tmp_path / "twice.npz", twice)
    posed = pose(twice, path)
    assert [(one.weights.max(), one.table) for one in (posed.g, posed.h)] == [(1, None)] * 2
    assert twice.nnz == 4
