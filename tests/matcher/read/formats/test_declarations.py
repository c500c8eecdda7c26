"""What a graph file says of directions and lists is honoured."""

import json

import networkx as nx
import pytest

from wcs_core.matcher.pose.posing import pose

ARCS, MIXED = [[0, 1, 1], [0, 0, 0], [0, 0, 0]], [[0, 1, 1], [0, 0, 0], [1, 0, 0]]


def edges(**of_second):
    return [{"source": "a", "target": "b"}, {"source": "a", "target": "c", **of_second}]


@pytest.mark.parametrize("options", [{}, {"options": {"type": "mixed"}}, {"options": {}}])
def test_graphology_is_directed_unless_an_edge_says_not(read, options):
    graph = options | {"nodes": [{"key": key} for key in "abc"]}
    assert read(json.dumps(graph | {"edges": edges()})).weights.tolist() == ARCS
    assert read(json.dumps(graph | {"edges": edges(undirected=True)})).weights.tolist() == MIXED


def test_json_graph_format_has_a_direction_for_each_edge(read):
    graph = {"nodes": {key: {} for key in "abc"}, "edges": edges(directed=False)}
    assert read(json.dumps({"graph": graph})).weights.tolist() == MIXED
    graph |= {"directed": False, "edges": edges(directed=True)}
    assert read(json.dumps({"graph": graph})).weights.tolist() == [[0, 1, 1], [1, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize(("yes", "no"), [("true", "false"), ("1", "0"), ("True", "False")])
@pytest.mark.parametrize("default", ["directed", "undirected"])
def test_graphml_spells_truth_in_several_ways(read, default, yes, no):
    text = (
        f'<graphml><graph edgedefault="{default}"><edge source="a" target="b" directed="{yes}"/>'
        f'<edge source="a" target="c" directed="{no}"/></graph></graphml>'
    )
    assert read(text).weights.tolist() == MIXED


def test_names_that_differ_only_in_their_spaces_get_a_note(read, caplog):
    read("St Gall\tpp\tChur\nBern\tpp\tSt\xa0Gall\n", "g.sif")
    assert "count as different" in caplog.text


def test_a_gml_list_is_a_vector(tmp_path):
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, {0: [0.0, 0.0, 7.0], 1: [3.0, 4.0, 7.0]}, "place")
    nx.set_node_attributes(graph, {0: [1.0], 1: [3.0]}, "mass")
    nx.write_gml(graph, path := tmp_path / "g.gml")
    assert pose(path, path, label="place").cost.toarray().tolist() == [[0, 5], [5, 0]]
    assert pose(path, path, label="mass").cost.toarray().tolist() == [[0, 2], [2, 0]]
