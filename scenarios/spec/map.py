"""The `[map]` table of a scenario."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from pydantic import model_validator

from manetlab.scenarios.core.errors import InputError, suggestion
from manetlab.scenarios.core.geometry import pairs_within
from manetlab.scenarios.core.settings import Name, Number, Point, Positive, Settings
from manetlab.scenarios.maps.read import read_streets
from manetlab.scenarios.maps.streets import Streets, arcs_along, both_ways

if TYPE_CHECKING:
    import networkx as nx


class Map(Settings):
    """Where agents can go: a `file`, inline `nodes` with `edges` or a `reach`, or an open `area`."""

    file: Path | None = None
    nodes: dict[Name, Point] | None = None
    edges: tuple[tuple[Name, Name], ...] | None = None
    reach: Positive | None = None
    area: tuple[Number, Number, Number, Number] | None = None
    stride: Positive | None = None
    oneway: bool = True
    directed: bool = False  # whether inline edges are one-way
    crs: Name | None = None

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if sum(kind is not None for kind in (self.file, self.nodes, self.area)) != 1:
            raise InputError("give exactly one of file, nodes and area")
        if (self.edges is not None) + (self.reach is not None) != (self.nodes is not None):
            raise InputError("nodes go with exactly one of edges and reach, and those only with nodes")
        if self.area is not None:
            if self.area[0] >= self.area[2] or self.area[1] >= self.area[3]:
                raise InputError("area is [left, bottom, right, top], with left < right and bottom < top")
            if self.stride is not None or self.crs is not None:
                raise InputError("an area is in plain units and takes no stride or crs; give each agent a speed")
        if self.reach is not None and self.crs is not None:
            raise InputError("reach needs nodes in plain units; list the edges, or leave out crs")
        for edge in self.edges or ():
            for end in edge:
                if self.nodes is not None and end not in self.nodes:
                    raise InputError(f"edges: unknown node {end!r}; {suggestion(end, self.nodes)}")
        return self

    @classmethod
    def from_networkx(cls, graph: "nx.Graph", **keys: Any) -> Self:
        """Take straight edges between nodes that have `pos`, or `x` and `y`. Other keys, such as `stride`, pass on."""
        nodes = {}
        for name, data in graph.nodes(data=True):
            if "pos" not in data and not {"x", "y"} <= data.keys():
                raise InputError(f"node {name!r} has no position; set its attribute pos, or x and y")
            nodes[str(name)] = tuple(data["pos"]) if "pos" in data else (data["x"], data["y"])
        if len(nodes) < len(graph):
            raise InputError("two nodes have the same name as text, such as 1 and '1'; rename one")
        if "crs" in graph.graph:
            keys.setdefault("crs", str(graph.graph["crs"]))
        edges = [(str(one), str(other)) for one, other in graph.edges()]
        return cls(nodes=nodes, edges=edges, directed=graph.is_directed(), **keys)  # type: ignore[arg-type]

    def streets(self) -> Streets:
        """Read or build the streets, in the coordinates that they were given in."""
        if self.file is not None:
            return read_streets(self.file)
        assert self.nodes is not None
        names = {name: number for number, name in enumerate(self.nodes)}
        xy = np.array(list(self.nodes.values())).reshape(-1, 2)
        if self.reach is not None and names:
            arcs = both_ways(pairs_within(xy, self.reach))
        else:
            arcs = arcs_along(((names[one], names[other]), self.directed) for one, other in self.edges or ())
        return Streets(xy, arcs, np.ones(len(xy), bool), names)
