"""GML, node-link JSON and adjacency lists, read by NetworkX. Nothing in them is evaluated."""

import json
import re
from collections.abc import Sequence
from typing import Any

import networkx as nx

from wcs_core.errors import InputError
from wcs_core.inputs.limits import check_nodes
from wcs_core.io.contents import Nodes, Source
from wcs_core.io.formats.line_graphs import listed_edges
from wcs_core.io.formats.network import Attributes, ParsedNetwork
from wcs_core.io.limits import check_edges, parsing
from wcs_core.io.tables.delimited import check_size, split_line

_ATTRIBUTE = re.compile(r"['\"]([^'\"]*)['\"]: *(?:np\.\w+\()?([^,)}]*)")
_GML_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]]|[^\s\[\]"]+')
_GML_NOT_A_KEY = re.compile(r"^_+|[-.:]")
_GML_NUMPY = re.compile(r"NP\.\w+\((.+)\)")  # how NetworkX writes a scalar of NumPy 2
_GML_PLAIN = re.compile(r'"[^"]*"|\[|[+-]?\d+')


def read_gml(source: Source) -> Nodes:
    """Read GML. Nodes are named by their name or label, where each has its own."""
    check_size(source.path, source.text)
    with parsing(source.path, "valid GML"):
        graph = nx.parse_gml(_gml_lines(source), label=None)
    for _, node in graph.nodes(data=True):
        if isinstance(graphics := node.get("graphics"), dict):
            node |= {axis: graphics[axis] for axis in "xy" if axis in graphics}
    network = _network("GML", graph, ["name", "label"])
    network.drop_groups(source.path, (node for node, group in graph.nodes("isGroup") if group))
    return network.to_nodes(source)


def _gml_lines(source: Source) -> list[str]:
    """Quote all but whole numbers, since NetworkX reads 1e-05 as 1, and allow repeated edges."""
    lines: list[str] = []
    counts = {"node": 0, "edge": 0}
    tokens = (found[0] for found in _GML_TOKEN.finditer(source.text) if found[0][0] != "#")
    for key in tokens:
        value = "" if key == "]" else " ".join(next(tokens, "").split("\n"))
        value = scalar[1] if (scalar := _GML_NUMPY.fullmatch(value)) else value
        if value and not _GML_PLAIN.fullmatch(value):
            value = f'"{value}"'
        if key in counts and value == "[":
            counts[key] += 1
            check_nodes(source.path, counts["node"], sparse=True)
            check_edges(source.path, counts["edge"])
        if key not in ("multigraph", "key"):
            lines.append(
                f"{_GML_NOT_A_KEY.sub('', key)} {value}" + " multigraph 1" * (key == "graph")
            )
    return lines


def read_json(source: Source) -> Nodes:
    """Read the lists of nodes and links that NetworkX, D3, vis.js and Cytoscape save."""
    check_size(source.path, source.text)
    with parsing(source.path, "valid node-link JSON"):
        content = json.loads(source.text)
        if isinstance(content, dict) and "nodes" in content.get("graph", ()):
            content = content if "nodes" in content else {"directed": True} | content["graph"]
        nodes, edges = _json_lists(content)
        check_nodes(source.path, len(nodes), sparse=True)
        check_edges(source.path, len(edges))
        for place, node in enumerate(nodes):
            node["id"] = node.get("id", node.get("key", node.get("name", place)))
        ids = [node["id"] for node in nodes]
        if len(set(map(str, ids))) < len(ids):
            raise ValueError("two nodes have the same id")
        _resolve_ends(source, edges, ids)
        declared = {"directed": True, "undirected": False}.get(_graphology_type(content))
        directed = content.get(
            "directed", source.options.directed if declared is None else declared
        )
        data = {"nodes": nodes, "links": edges, "directed": bool(directed), "multigraph": True}
        graph = nx.node_link_graph(data, edges="links")
    naming = ["name"] * ("elements" in content)
    return _network("JSON", graph, naming).to_nodes(source)


def _graphology_type(content: Attributes) -> str:
    options = content.get("options")
    return str(options.get("type")) if isinstance(options, dict) else ""


def _json_lists(content: Any) -> tuple[list[Attributes], list[Attributes]]:
    lists = content.get("elements", content) if isinstance(content, dict) else {}
    if isinstance(lists, list):
        edges = [_flat(item) for item in lists if "source" in item["data"]]
        return [_flat(item) for item in lists if "source" not in item["data"]], edges
    key = next((key for key in ("links", "edges", "adjacency") if key in lists), None)
    if "nodes" not in lists or key is None:
        raise ValueError("it has no lists named nodes and links, or nodes and edges")
    nodes = [_flat(node) if isinstance(node, dict) else {"id": node} for node in lists["nodes"]]
    if isinstance(keyed := lists["nodes"], dict):
        nodes = [(_flat(v) if isinstance(v, dict) else {}) | {"id": k} for k, v in keyed.items()]
    if key != "adjacency":
        return nodes, [_json_edge(edge) for edge in lists[key]]
    edges = nx.adjacency_graph(lists).edges(data=True)
    return nodes, [data | {"source": a, "target": b} for a, b, data in edges]


def _json_edge(edge: Any) -> Attributes:
    if isinstance(edge, dict):
        return _flat(edge)
    if not isinstance(edge, list) or len(edge) not in (2, 3):
        raise ValueError("an edge is neither an object nor a list of two nodes and a weight")
    third = edge[2] if edge[2:] else {}
    data = third if isinstance(third, dict) else {"weight": third}
    return data | {"source": edge[0], "target": edge[1]}


def _flat(item: Attributes) -> Attributes:
    """Lift the attributes that some tools keep a level down."""
    parts = (item.get(part) for part in ("position", "attributes", "metadata", "data"))
    return item | {k: v for part in parts if isinstance(part, dict) for k, v in part.items()}


def _resolve_ends(source: Source, edges: list[Attributes], ids: list[Any]) -> None:
    """Ends are ids, or in D3's older files places in the list of nodes."""
    for edge in edges:
        edge.pop("key", None)
        for end, other in (("source", "from"), ("target", "to")):
            value = edge[end] if other not in edge or end in edge else edge.pop(other)
            edge[end] = value["id"] if isinstance(value, dict) else value
    by_id = {str(node): node for node in ids}
    ends = [edge[end] for edge in edges for end in ("source", "target")]
    if strays := [end for end in ends if str(end) not in by_id]:
        if not all(isinstance(end, int) and 0 <= end < len(ids) for end in ends):
            raise InputError(f"{source.path} has an edge at {strays[0]!r}, which is not a node.")
        by_id = {str(place): node for place, node in enumerate(ids)}
    for edge in edges:
        edge |= {end: by_id[str(edge[end])] for end in ("source", "target")}


def read_adjacency_list(source: Source) -> Nodes:
    """Read lines of a node and its neighbours, or NetworkX's form with a line a neighbour."""
    check_size(source.path, source.text)
    lines = [line for line in source.text.split("\n") if line.partition("#")[0].strip()]
    multiline = any(line.rstrip().endswith("}") for line in lines)
    # Gephi's lists have semicolons or commas. A name may hold one too, but then not in most lines.
    marks = (mark for mark in ";," if 2 * sum(mark in line for line in lines) > len(lines))
    delimiter = None if multiline or source.suffix == ".adjlist" else next(marks, None)
    if delimiter:
        lines = [delimiter.join(filter(None, split_line(line, delimiter))) for line in lines]
    if not multiline:
        check_edges(source.path, sum(len(line.split(delimiter)) - 1 for line in lines))
    with parsing(source.path, "a valid adjacency list"):
        if multiline:  # with a type for the attributes, NetworkX does not evaluate them
            graph = nx.parse_multiline_adjlist(
                iter(lines), create_using=nx.MultiDiGraph, edgetype=str
            )
        else:
            graph = nx.parse_adjlist(lines, delimiter=delimiter, create_using=nx.MultiDiGraph)
    edges = [
        (a, b, dict(_ATTRIBUTE.findall(text)))
        for a, b, text in graph.edges(data="weight", default="")
    ]
    return listed_edges(source, "adjacency list", list(graph), edges)


def _network(kind: str, graph: Any, naming: Sequence[str]) -> ParsedNetwork:
    network = ParsedNetwork(kind, dict(graph.nodes(data=True)), naming=naming)
    network.links(graph.is_directed()).extend(graph.edges(data=True))
    return network
