"""Seeded graphs give one problem and one answer, whatever form they come in and whoever asks."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from typer.testing import CliRunner

from wcs_core import match, match_many, top_matches
from wcs_core.cli import app
from wcs_core.matcher.pose.posing import pose

pytestmark = pytest.mark.filterwarnings("ignore:.*left out 'element' of the nodes")

NODES = 12
WEIGHTS = ("weight", "distance", "Length (km)", "minutes", None)
KINDS = ("type", "relation", "road", "key", None)


@dataclass
class Graph:
    """Edges are (tail, head, weight, kind). `names[n]` of any two copies belong together."""

    names: list
    edges: list
    elements: dict
    weight: str | None
    kind: str | None
    directed: bool

    def attributes(self, edge):
        return {
            key: value for key, value in zip((self.weight, self.kind), edge[2:], strict=True) if key
        }

    @property
    def ends(self):
        return ["pre", "post"] if self.directed else ["source", "target"]


def copies(seed, count=2):
    """Shuffled copies of a ring lattice, so that only the edges' attributes tell nodes apart."""
    rng = np.random.default_rng(seed)
    weight, kind = WEIGHTS[seed % 5], KINDS[(seed + 1 + seed // 5) % 5]
    kind = kind if weight or kind else "layer"
    directed, has_loops, has_parallel, is_numbered = rng.random(4) < 0.5
    ends = [(n, (n + step) % NODES) for n in range(NODES) for step in (1, 2, 3)]
    ends += [(2, 2), (7, 7)] * int(has_loops)
    kinds = rng.integers(3, size=len(ends))
    if has_parallel:
        ends, kinds = ends + ends[:4], np.append(kinds, (kinds[:4] + 1) % 3)
    weights = rng.integers(4, 400, len(ends)) / 4 if weight else np.ones(len(ends))
    words = np.array(["lane", "path", "ford"])[kinds] if kind else np.full(len(ends), "")
    elements, graphs = rng.choice(list("CNO"), NODES).tolist(), []
    for copy in range(count):
        numbers = (3 * rng.permutation(NODES) + 100 * copy).tolist()
        names = numbers if is_numbered else [f"{'pqr'[copy]}{n}" for n in numbers]
        edges = [
            (names[ends[n][0]], names[ends[n][1]], float(weights[n]), str(words[n]))
            for n in rng.permutation(len(ends))
        ]
        of_nodes = {names[n]: elements[n] for n in rng.permutation(NODES)}
        graphs.append(Graph(names, edges, of_nodes, weight, kind, bool(directed)))
    return graphs


def as_pandas(graph, path=None):
    tail, head = graph.ends
    return pd.DataFrame([{tail: e[0], head: e[1]} | graph.attributes(e) for e in graph.edges])


def as_networkx(graph, path=None):
    is_simple = graph.kind != "key" and len({e[:2] for e in graph.edges}) == len(graph.edges)
    kinds = (nx.Graph, nx.DiGraph) if is_simple else (nx.MultiGraph, nx.MultiDiGraph)
    made = kinds[graph.directed]()
    made.add_nodes_from((name, {"element": one}) for name, one in graph.elements.items())
    for edge in graph.edges:
        made.add_edge(*edge[:2], **graph.attributes(edge))  # `key` becomes the multigraph's key
    return made


def as_igraph(graph, path=None):
    vertices = [{"name": name, "element": one} for name, one in graph.elements.items()]
    edges = [{"source": e[0], "target": e[1]} | graph.attributes(e) for e in graph.edges]
    made = igraph.Graph.DictList(vertices, edges, graph.directed)
    del made.es["source"], made.es["target"]
    return made


def saved(suffix, write):
    def save(graph, path):
        write(graph, path.with_suffix(suffix))
        return str(path.with_suffix(suffix))

    return save


def write_json(graph, path):
    path.write_text(json.dumps(nx.node_link_data(as_networkx(graph))))


as_csv = saved(".csv", lambda graph, path: as_pandas(graph).to_csv(path, index=False))
TABLES = {
    "csv": as_csv,
    "tsv with row numbers": saved(".tsv", lambda g, path: as_pandas(g).to_csv(path, sep="\t")),
    "pandas": as_pandas,
    "pandas, ends in the index": lambda graph, _: as_pandas(graph).set_index(graph.ends),
    "pandas, first column as index": lambda g, path: pd.read_csv(as_csv(g, path), index_col=0),
    "pandas, all text": lambda graph, path: pd.read_csv(as_csv(graph, path), dtype=str),
    "pandas, nullable": lambda graph, _: as_pandas(graph).convert_dtypes(),
    "polars": lambda graph, path: pl.read_csv(as_csv(graph, path)),
}
GRAPHS = {
    "networkx": as_networkx,
    "igraph": as_igraph,
    "igraph from networkx": lambda graph, _: igraph.Graph.from_networkx(as_networkx(graph)),
    "graphml": saved(".graphml", lambda graph, path: nx.write_graphml(as_networkx(graph), path)),
    "json": saved(".json", write_json),
}
FORMS = TABLES | GRAPHS


def in_form(form, graphs, folder):
    return [FORMS[form](graph, folder / f"graph{n}") for n, graph in enumerate(graphs)]


def arcs(edges, directed):
    both_ways = [*edges, *((b, a, *rest) for a, b, *rest in edges if a != b and not directed)]
    return sorted((str(a), str(b), *rest) for a, b, *rest in both_ways)


def posed_arcs(nodes):
    if table := nodes.table:
        kinds = next(iter(table.labels.values()), [""] * len(table.tails))
        rows, directed = (table.tails, table.heads, table.weights, kinds), table.is_directed
    else:
        entries = nodes.weights.tocoo()
        rows, directed = (*entries.coords, entries.data, [""] * entries.nnz), True
    edges = [(nodes.names[a], nodes.names[b], *rest) for a, b, *rest in zip(*rows, strict=True)]
    return arcs(edges, directed)


def as_text(groups):
    return {tuple(map(str, group)) for group in groups}


def truth(graphs):
    return as_text(zip(*(graph.names for graph in graphs), strict=True))


@pytest.mark.parametrize("form", FORMS)
def test_every_form_poses_the_graph_that_it_holds(form, tmp_path):
    for seed in range(25):
        graphs = copies(seed)
        posed = pose(*in_form(form, graphs, tmp_path))
        for graph, nodes in zip(graphs, (posed.g, posed.h), strict=True):
            assert posed_arcs(nodes) == arcs(graph.edges, graph.directed), seed
        assert posed.ignored == ["'element'"] * (form in GRAPHS), seed


@pytest.mark.parametrize("seed", range(8))
def test_every_form_gives_the_same_pairs(seed, tmp_path):
    graphs = copies(seed)
    for form, other in zip(FORMS, np.roll(list(FORMS), seed), strict=True):
        g, h = FORMS[form](graphs[0], tmp_path / "g"), FORMS[other](graphs[1], tmp_path / "h")
        assert as_text(match(g, h).named_pairs) == truth(graphs), (form, other)


@pytest.mark.parametrize(("seed", "form"), list(enumerate(FORMS)))
def test_every_entry_point_gives_the_same_pairs(seed, form, tmp_path):
    graphs = copies(seed, 3)
    given, expected = in_form(form, graphs, tmp_path), truth(graphs[:2])
    assert as_text(top_matches(*given[:2], "auto", k=1)[0].named_pairs) == expected
    with ThreadPoolExecutor(1) as executor:
        assert as_text(match_many(given, executor=executor).named_groups) == truth(graphs)
    if isinstance(given[0], str):
        printed = CliRunner().invoke(app, ["match", *given[:2], "--json"]).stdout
        assert as_text(json.loads(printed)["pairs"]) == expected


@pytest.mark.parametrize("form", FORMS)
def test_labels_reach_the_same_nodes(form, tmp_path):
    for seed in range(4):
        graphs = copies(seed)
        given = in_form(form, graphs, tmp_path)
        listed = [{"node": list(g.elements), "element": list(g.elements.values())} for g in graphs]
        for label in (
            *["element"] * (form in GRAPHS),
            tuple(graph.elements for graph in graphs),
            tuple(pd.Series(graph.elements) for graph in graphs),
            tuple(map(pd.DataFrame, listed)),
            tuple(map(pl.DataFrame, listed)),
        ):
            posed = pose(*given, label=label)
            by_name = {str(name): one for graph in graphs for name, one in graph.elements.items()}
            of_g, of_h = ([by_name[str(n)] for n in one.names] for one in (posed.g, posed.h))
            assert np.array_equal(posed.cost.toarray(), np.c_[of_g] != np.array(of_h))


@pytest.mark.parametrize("form", FORMS)
def test_the_guesses_can_be_turned_off_and_a_doubt_is_named(form, tmp_path):
    graphs = copies(1)
    assert (graphs[0].weight, graphs[0].kind) == ("distance", "road")
    bare = pose(*in_form(form, graphs, tmp_path), weight=None, edge_label=[]).g
    assert {arc[2:] for arc in posed_arcs(bare)} == {(1, "")}
    for graph in graphs:
        graph.weight, graph.kind = "km", "minutes"
        graph.edges = [(*edge[:3], edge[2] / 8) for edge in graph.edges]
    given = in_form(form, graphs, tmp_path)
    if form in ("csv", "tsv with row numbers"):
        with pytest.raises(ValueError, match="any of 'km', 'minutes' may be the weight"):
            match(*given)
    else:
        assert {"'km'", "'minutes'"} <= set(pose(*given).ignored)
