"""GraphML and GEXF: elements for nodes and edges at any depth, whose values all stay text.

NetworkX's readers refuse a file for a value that is never used, and lose edges that share an id.
"""

import re
from collections.abc import Callable
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from wcs_core.matcher.model.limits import check_nodes
from wcs_core.matcher.read.contents import Source
from wcs_core.matcher.read.file_limits import check_edges, parsing
from wcs_core.matcher.read.formats.network import Attributes, ParsedNetwork
from wcs_core.matcher.read.nodes import Nodes
from wcs_core.matcher.read.tables.table import shown
from wcs_core.support.errors import InputError

_REQUIRED = {"node": ["id"], "edge": ["source", "target"]}
_GEXF_PLAIN = ("label", "weight", "kind", "type")
_GEXF_DIRECTIONS = {"directed": True, "undirected": False, "mutual": False}
_GRAPHML_DIRECTIONS = {"true": True, "1": True, "false": False, "0": False}
_BOOLEANS = {"true": "True", "1": "True", "false": "False", "0": "False"}


def read_graphml(source: Source) -> Nodes:
    """Read the one graph in a GraphML file, with the content of its groups."""
    root, graph = _parse(source, "graphml")
    keys = {key.get("id"): key for key in root.iter("key")}

    def attributes(element: Element) -> Attributes:
        own = (key for key in keys.values() if key.get("for", "all") in (element.tag, "all"))
        values = {key: key.findtext("default") for key in own if key.findtext("default")}
        drawn: Attributes = {}
        if element.tag == "edge" and re.fullmatch(r"\D+", element.get("id", "")):
            drawn["key"] = element.get("id")  # where NetworkX writes a multigraph's keys
        for data in element.findall("data"):
            if len(data):  # yEd's shapes
                drawn |= _drawn(data)
            else:
                values[keys.get(data.get("key"), data)] = data.text
        return drawn | {_title(key): _value(key, text) for key, text in values.items()}

    def is_directed(edge: Element) -> bool:
        default = _word(graph, "edgedefault") == "directed"
        return _GRAPHML_DIRECTIONS.get(_word(edge, "directed"), default)

    network = _network("GraphML", graph, attributes, is_directed)
    groups = (node.get("id") for node in graph.iter("node") if node.find("graph") is not None)
    network.drop_groups(groups)
    # igraph's and Cytoscape's ids are their own counters.
    counted = all(re.fullmatch(r"n\d+", n) or "SUID" in data for n, data in network.nodes.items())
    network.naming = ["name"] * counted
    return network.to_nodes(source)


def read_gexf(source: Source) -> Nodes:
    """Read a GEXF file of any version. A dynamic graph is the union of its moments."""
    _, graph = _parse(source, "gexf")
    groups = graph.findall("attributes")
    keys = {(group.get("class"), key.get("id")): key for group in groups for key in group}

    def attributes(element: Element) -> Attributes:
        own = (key for (part, _), key in keys.items() if part == element.tag)
        values = {key: key.findtext("default") for key in own if key.findtext("default")}
        for item in element.findall("attvalues/attvalue"):
            name = item.get("for") or item.get("id")
            values[keys.get((element.tag, name), item)] = item.get("value")
        plain = {key: text for key, text in element.items() if key in _GEXF_PLAIN and text}
        if _word(element, "type") in _GEXF_DIRECTIONS:  # NetworkX writes an edge's kind there too
            del plain["type"]
        return _drawn(element) | plain | {_title(key): _value(key, v) for key, v in values.items()}

    def is_directed(edge: Element) -> bool:
        default = _word(graph, "defaultedgetype") == "directed"
        return _GEXF_DIRECTIONS.get(_word(edge, "type"), default)

    network = _network("GEXF", graph, attributes, is_directed)
    network.left_out += ["its times, and all but its last values"] * (
        graph.get("mode") == "dynamic"
    )
    network.naming = ["label"] * all(re.fullmatch(r"n?[\d.]+", node) for node in network.nodes)
    return network.to_nodes(source)


def _network(
    kind: str,
    graph: Element,
    read: Callable[[Element], Attributes],
    is_directed: Callable[[Element], bool],
) -> ParsedNetwork:
    network = ParsedNetwork(kind, {node.get("id"): read(node) for node in graph.iter("node")})
    for edge in graph.iter("edge"):
        tail, head = edge.get("source"), edge.get("target")
        network.nodes |= {end: {} for end in (tail, head) if end not in network.nodes}
        network.links(is_directed(edge)).append((tail, head, read(edge)))
    return network


def _word(element: Element, attribute: str) -> str:
    return element.get(attribute, "").strip().lower()


def _title(key: Element) -> str:
    return next(filter(None, map(key.get, ("attr.name", "title", "id", "key", "for"))), "")


def _value(key: Element, text: str | None) -> str:
    text = (text or "").strip()
    return _BOOLEANS.get(text.lower(), text) if "boolean" in key.attrib.values() else text


def _drawn(element: Element) -> Attributes:
    """The first place and label that a drawing has."""
    found: Attributes = {}
    for part in reversed(list(element.iter())):
        if part.tag.endswith(("Geometry", "position")):
            found |= {axis: part.get(axis) for axis in "xy"}
        elif part.tag.endswith(("NodeLabel", "EdgeLabel")) and (part.text or "").strip():
            found["label"] = part.text
    return found


def _parse(source: Source, expected: str) -> tuple[Element, Element]:
    """Return the root and its graph, having refused entities and counted the nodes and edges."""
    path, builder, parser = source.path, TreeBuilder(), expat.ParserCreate()
    names: set[str] = set()
    edges, prefix = 0, None

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal edges, prefix
        prefix = tag.removesuffix(expected) if prefix is None else prefix
        tag = tag.removeprefix(prefix)
        for key in _REQUIRED.get(tag, []):
            if key not in attributes:
                raise InputError(f"{path}, line {parser.CurrentLineNumber}: <{tag}> has no {key}.")
            names.add(attributes[key])
            check_nodes(path, len(names), sparse=True)
        edges += tag == "edge"
        check_edges(path, edges)
        builder.start(tag, attributes)

    def refuse_entity(name: str, *_: object) -> None:
        raise InputError(f"{path} declares the XML entity {shown(name)}; entities are not allowed.")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: builder.end(tag.removeprefix(prefix or ""))
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = refuse_entity
    with parsing(path, f"valid {'GEXF' if expected == 'gexf' else 'GraphML'}"):
        parser.Parse(source.text.lstrip(), True)
        root = builder.close()
        graphs = root.findall("graph")
        if root.tag != expected or not graphs:
            raise ValueError(f"it has no <{expected}> with a <graph>")
    if len(graphs) > 1 or root.find(".//hyperedge") is not None:
        raise InputError(f"{path} holds several graphs, or hyperedges; save one plain graph.")
    return root, graphs[0]
