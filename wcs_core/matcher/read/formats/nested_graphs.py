"""GML and node-link JSON: nested records of nodes and edges. Nothing in them is evaluated.

NetworkX's reader of GML takes 1e-05 for 1, and forgets from which end an edge was listed.
"""

import html
import json
import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from wcs_core.matcher.read.contents import Source
from wcs_core.matcher.read.file_limits import parsing
from wcs_core.matcher.read.formats.network import Attributes, ParsedNetwork, number
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.tables.delimited import check_size

_GML_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]]|[^\s\[\]"]+|"')
_GML_VALUE = re.compile(r'(?s)NP\.\w+\((.+)\)|"(.*)"|([^"\]]+)')  # NP is for NumPy's scalars
_GML_STRUCTURE = ("directed", "id", "source", "target")


def read_gml(source: Source) -> Nodes:
    """Read GML. Nodes are named by their name or label, where each has its own."""
    check_size(source.path, source.text)
    with parsing(source.path, "valid GML"):
        tokens = (found[0] for found in _GML_TOKEN.finditer(source.text) if found[0][0] != "#")
        record = _gml_record(tokens, end="")
        if len(record.get("graph", ())) != 1:
            raise ValueError("it must hold one graph")
        (graph,) = record["graph"]
        nodes, edges = (list(map(_flat, graph.get(part, ()))) for part in ("node", "edge"))
        network = _network(source, "GML", nodes, edges, graph.get("directed", "0") != "0")
    network.naming = ["name", "label"]
    network.drop_groups((n for n, data in network.nodes.items() if data.get("isGroup", "0") != "0"))
    return network.to_nodes(source)


def _gml_record(tokens: Any, end: str = "]") -> Attributes:
    record: Attributes = {}
    plain: dict[str, list[str]] = {}
    while (key := next(tokens, "")) != end:
        if (value := next(tokens, "")) == "[" and key in ("graph", "node", "edge"):
            record.setdefault(key, []).append(_gml_record(tokens))
        elif value == "[":
            inner = _gml_record(tokens)
            record |= {axis: inner[axis] for axis in "xy" if axis in inner and key == "graphics"}
        elif (found := _GML_VALUE.fullmatch(value)) and key[0] not in '"[]':
            text = html.unescape(found[found.lastindex or 0].replace("\n", " "))
            plain.setdefault(key, []).append(text)
        else:
            raise ValueError(f"{key[:40]!r} is no key with a value" if key else "it is cut short")
    return record | {key: _gml_value(key, texts) for key, texts in plain.items()}


def _gml_value(key: str, texts: list[str]) -> Any:
    """A key that is repeated holds a list."""
    if len(texts) == 1 or key in _GML_STRUCTURE:
        return texts[-1]
    texts = [text for text in texts if text != "_networkx_list_start"]
    numbers = list(map(number, texts))
    values: list[Any] = texts if None in numbers else numbers
    return values if len(values) > 1 else texts[0]


def read_json(source: Source) -> Nodes:
    """Read the lists of nodes and links that NetworkX, D3, vis.js and Cytoscape save."""
    check_size(source.path, source.text)
    with parsing(source.path, "valid node-link JSON"):
        content = json.loads(source.text)
        is_wrapped = isinstance(content, dict) and "nodes" not in content
        if is_graph_format := is_wrapped and "nodes" in content.get("graph", ()):
            content = {"directed": True} | content["graph"]
        nodes, edges = _json_lists(content)
        kind = _graphology_type(content, nodes)
        directed = content.get("directed", kind and kind != "undirected")
        ways = [_own_direction(edge) for edge in edges] if is_graph_format or kind else []
        network = _network(source, "JSON", nodes, edges, directed, ways)
    network.naming = ["name"] * ("elements" in content)
    return network.to_nodes(source)


def _graphology_type(content: Attributes, nodes: list[Attributes]) -> str | None:
    """Its nodes have a key for an id, and its graphs are mixed unless they say otherwise."""
    options = content.get("options")
    if isinstance(options, dict) and options.get("type") in ("directed", "undirected", "mixed"):
        return str(options["type"])
    are_keyed = all("key" in node and "id" not in node for node in nodes)
    return "mixed" if are_keyed and "edges" in content else None


def _own_direction(edge: Attributes) -> bool | None:
    """JSON Graph Format's edges may say `directed`, and Graphology's `undirected`."""
    for key in ("directed", "undirected"):
        if isinstance(edge.get(key), bool):
            return bool(edge.pop(key) == (key == "directed"))
    return None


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
    rows = zip(nodes, lists[key], strict=True)
    return nodes, [{"source": a["id"], "target": b.pop("id")} | b for a, row in rows for b in row]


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
    levels = ("position", "attributes", "metadata", "data")
    parts = [key for key in levels if isinstance(item.get(key), dict)]
    flat = {key: value for key, value in item.items() if key not in parts}
    return flat | {key: value for part in parts for key, value in item[part].items()}


def _id(value: Any) -> str:
    return str(tuple(value) if isinstance(value, list) else value)


def _network(
    source: Source,
    kind: str,
    nodes: list[Attributes],
    edges: list[Attributes],
    directed: Any,
    ways: Sequence[bool | None] = (),
) -> ParsedNetwork:
    """Ends are ids, or in D3's older files places in the list of nodes.

    `ways` says of each edge whether it is directed, or is None where the graph's word holds.
    """
    ids = [_id(one.pop("id", one.get("key", one.get("name", n)))) for n, one in enumerate(nodes)]
    if len(set(ids)) < len(ids):
        raise ValueError("two nodes have the same id")
    ends = [
        edge.pop(other if other in edge and end not in edge else end)
        for edge in edges
        for end, other in (("source", "from"), ("target", "to"))
    ]
    ends = [end["id"] if isinstance(end, dict) else end for end in ends]
    are_places = all(isinstance(end, int) and 0 <= end < len(ids) for end in ends)
    if are_places and not set(map(_id, ends)) <= set(ids):
        ends = [ids[end] for end in ends]
    network = ParsedNetwork(kind, dict(zip(ids, nodes, strict=True)), declares=directed is not None)
    directed = source.options.directed if directed is None else directed
    links = zip(map(_id, ends[::2]), map(_id, ends[1::2]), edges, strict=True)
    for link, way in zip_longest(links, ways):
        network.links(directed if way is None else way).append(link)
    return network
