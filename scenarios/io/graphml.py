"""Parse GraphML into plain text values. Nothing is evaluated, and no XML entity is expanded."""

from dataclasses import dataclass
from xml.etree.ElementTree import Element

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.io.safe_xml import parse_xml

Attributes = dict[str, str]


@dataclass(frozen=True)
class Edge:
    source: str
    target: str
    directed: bool
    attributes: Attributes


@dataclass(frozen=True)
class GraphML:
    attributes: Attributes
    nodes: dict[str, Attributes]
    edges: list[Edge]


def parse_graphml(text: str) -> GraphML:
    """Return the file's one graph, with data under its `attr.name`, as key ids differ between files."""
    root = parse_xml(text)
    graphs = root.findall(".//{*}graph")
    if len(graphs) != 1:
        raise InputError(f"expected one <graph> in the GraphML, found {len(graphs)}")
    graph, keys = graphs[0], root.findall("{*}key")
    names = {key.get("id"): key.get("attr.name", key.get("id", "")) for key in keys}
    defaults: dict[str, Attributes] = {"graph": {}, "node": {}, "edge": {}}
    for key in keys:
        for kind, values in defaults.items():
            if key.get("for", "all") in (kind, "all") and (default := key.findtext("{*}default")) is not None:
                values[names[key.get("id")]] = default.strip()

    def data(element: Element, kind: str) -> Attributes:
        given = ((item.get("key", ""), item.text or "") for item in element.findall("{*}data"))
        return defaults[kind] | {names.get(key, key): value.strip() for key, value in given}

    nodes: dict[str, Attributes] = {}
    for node in graph.findall("{*}node"):
        name = node.get("id")
        if not name or name in nodes:
            raise InputError(f"two nodes have the id {name!r}" if name else "a <node> has no id")
        nodes[name] = data(node, "node")
    directed = "true" if graph.get("edgedefault") == "directed" else "false"
    edges = []
    for edge in graph.findall("{*}edge"):
        source, target = edge.get("source", ""), edge.get("target", "")
        for end in (source, target):
            if end not in nodes:
                raise InputError(f"an edge ends at {end!r}, which is not among the nodes")
        edges.append(Edge(source, target, edge.get("directed", directed) in ("true", "1"), data(edge, "edge")))
    return GraphML(data(graph, "graph"), nodes, edges)
