"""Street maps in GraphML, as OSMnx saves them."""

from dataclasses import replace

from manetlab.scenarios.core.errors import InputError, blaming
from manetlab.scenarios.core.projection import LON_LAT
from manetlab.scenarios.io.graphml import Attributes, parse_graphml
from manetlab.scenarios.maps.edges import StreetEdge, bends_of, streets_along_edges
from manetlab.scenarios.maps.streets import OSM_CREDIT, XY, Streets
from manetlab.scenarios.maps.wkt import wkt_points


def parse_osmnx(text: str) -> Streets:
    graph = parse_graphml(text)
    in_degrees = all("x" not in node and "lon" in node for node in graph.nodes.values())
    x_key, y_key = ("lon", "lat") if in_degrees else ("x", "y")
    nodes = {name: _position(name, node, x_key, y_key) for name, node in graph.nodes.items()}

    edges = []
    for edge in graph.edges:
        with blaming(f"the geometry of edge {edge.source!r} to {edge.target!r}"):
            line = wkt_points(edge.attributes.get("geometry", ""))
        bends = bends_of(line, nodes[edge.source], nodes[edge.target])
        edges.append(StreetEdge(edge.source, edge.target, edge.directed, bends))

    crs = LON_LAT if in_degrees else graph.attributes.get("crs")
    # Other programs write GraphML too, and their streets may be anyone's.
    is_osm = "osmnx" in graph.attributes.get("created_with", "").lower()
    is_osm |= any("osmid" in edge.attributes for edge in graph.edges)
    return replace(streets_along_edges(nodes, edges, crs), credit=OSM_CREDIT if is_osm else "")


def _position(name: str, node: Attributes, x_key: str, y_key: str) -> XY:
    try:
        return float(node[x_key]), float(node[y_key])
    except (KeyError, ValueError):
        raise InputError(f"node {name!r} needs numbers for {x_key} and {y_key}") from None
