"""Street maps in GraphML, as OSMnx saves them."""

import numpy as np

from manetlab.scenarios.core.errors import InputError, blaming
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.projection import LON_LAT
from manetlab.scenarios.io.graphml import Attributes, Edge, parse_graphml
from manetlab.scenarios.maps.streets import Streets, arcs_along
from manetlab.scenarios.maps.wkt import wkt_lines


def parse_osmnx(text: str) -> Streets:
    graph = parse_graphml(text)
    names = {name: number for number, name in enumerate(graph.nodes)}
    in_degrees = all("x" not in node and "lon" in node for node in graph.nodes.values())
    xy = [_position(name, node, ("lon", "lat") if in_degrees else ("x", "y")) for name, node in graph.nodes.items()]
    bend_numbers: dict[tuple, int] = {}
    paths = []
    for edge in graph.edges:
        source, target = names[edge.source], names[edge.target]
        path = [source]
        for x, y in _bends(edge, xy[source], xy[target]).tolist():
            # The two directions of a street share their bends; streets that merely cross do not.
            key = (min(source, target), max(source, target), x, y)
            if key not in bend_numbers:
                bend_numbers[key] = len(xy)
                xy.append((x, y))
            path.append(bend_numbers[key])
        paths.append(([*path, target], edge.directed))
    crs = LON_LAT if in_degrees else graph.attributes.get("crs")
    return Streets(np.array(xy), arcs_along(paths), np.arange(len(xy)) < len(names), names, crs)


def _position(name: str, node: Attributes, keys: tuple[str, str]) -> tuple[float, float]:
    try:
        return float(node[keys[0]]), float(node[keys[1]])
    except (KeyError, ValueError):
        raise InputError(f"node {name!r} needs numbers for {keys[0]} and {keys[1]}") from None


def _bends(edge: Edge, source: tuple[float, float], target: tuple[float, float]) -> Array:
    """Return the points between an edge's ends, from its source on; the file may draw them either way."""
    with blaming(f"the geometry of edge {edge.source!r} to {edge.target!r}"):
        lines = wkt_lines(edge.attributes.get("geometry", ""))
    if not lines:
        return np.empty((0, 2))
    line = np.concatenate(lines)
    backwards = np.abs(line[0] - target).max() < np.abs(line[0] - source).max()
    return line[-2:0:-1] if backwards else line[1:-1]
