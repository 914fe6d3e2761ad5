"""Streets that are given as a graph: named nodes, and edges that may bend on their way between two of them."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core.geometry import pairs_within
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.streets import XY, Streets, arcs_along, both_ways


class StreetEdge(NamedTuple):
    source: str
    target: str
    oneway: bool
    bends: Sequence[XY]  # the points between its ends, from the source on


def streets_along_edges(nodes: Mapping[str, XY], edges: Iterable[StreetEdge], crs: str | None = None) -> Streets:
    """The nodes are the stops. Bends become further vertices, which only shape the streets."""
    names = {name: number for number, name in enumerate(nodes)}
    xy = list(nodes.values())
    vertex_of_bend: dict[tuple[int, int, XY], int] = {}
    paths = []
    for edge in edges:
        source = names[edge.source]
        target = names[edge.target]
        path = [source]
        for point in edge.bends:
            # The two directions of a street share their bends; streets that merely cross do not.
            bend = (min(source, target), max(source, target), point)
            if bend not in vertex_of_bend:
                vertex_of_bend[bend] = len(xy)
                xy.append(point)
            path.append(vertex_of_bend[bend])
        path.append(target)
        paths.append((path, edge.oneway))

    is_node = np.arange(len(xy)) < len(names)
    return Streets(np.array(xy), arcs_along(paths), is_node, names, crs)


def streets_within_reach(nodes: Mapping[str, XY], reach: float) -> Streets:
    """Join every two nodes that are at most `reach` apart."""
    names = {name: number for number, name in enumerate(nodes)}
    xy = np.array(list(nodes.values())).reshape(-1, 2)
    pairs = pairs_within(xy, reach) if nodes else np.empty((0, 2), np.int64)
    return Streets(xy, both_ways(pairs), np.ones(len(xy), bool), names)


def bends_of(line: Array, source: XY, target: XY) -> list[XY]:
    """Return the inner points of an edge's (points, 2) line, from its source on. It may be drawn either way."""
    if len(line) == 0:
        return []
    start = line[0]
    if np.abs(start - target).max() < np.abs(start - source).max():
        line = line[::-1]
    return [(x, y) for x, y in line[1:-1].tolist()]
