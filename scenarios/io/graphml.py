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
    [graph] = graphs
    keys = _Keys(root)
    nodes = _nodes(graph, keys)
    return GraphML(keys.data_of(graph, "graph"), nodes, _edges(graph, keys, nodes))


class _Keys:
    """The file's <key> declarations: each attribute's name, and its default for each kind of element."""

    def __init__(self, root: Element) -> None:
        keys = root.findall("{*}key")
        self.names = {key.get("id"): key.get("attr.name", key.get("id", "")) for key in keys}
        self.defaults: dict[str, Attributes] = {"graph": {}, "node": {}, "edge": {}}
        for key in keys:
            default = key.findtext("{*}default")
            if default is None:
                continue
            for kind, values in self.defaults.items():
                if key.get("for", "all") in (kind, "all"):
                    values[self.names[key.get("id")]] = default.strip()

    def data_of(self, element: Element, kind: str) -> Attributes:
        attributes = dict(self.defaults[kind])
        for item in element.findall("{*}data"):
            key = item.get("key", "")
            attributes[self.names.get(key, key)] = (item.text or "").strip()
        return attributes


def _nodes(graph: Element, keys: _Keys) -> dict[str, Attributes]:
    nodes: dict[str, Attributes] = {}
    for node in graph.findall("{*}node"):
        name = node.get("id")
        if not name:
            raise InputError("a <node> has no id")
        if name in nodes:
            raise InputError(f"two nodes have the id {name!r}")
        nodes[name] = keys.data_of(node, "node")
    return nodes


def _edges(graph: Element, keys: _Keys, nodes: dict[str, Attributes]) -> list[Edge]:
    directed_by_default = "true" if graph.get("edgedefault") == "directed" else "false"
    edges = []
    for edge in graph.findall("{*}edge"):
        source = edge.get("source", "")
        target = edge.get("target", "")
        for end in (source, target):
            if end not in nodes:
                raise InputError(f"an edge ends at {end!r}, which is not among the nodes")
        directed = edge.get("directed", directed_by_default) in ("true", "1")
        edges.append(Edge(source, target, directed, keys.data_of(edge, "edge")))
    return edges
