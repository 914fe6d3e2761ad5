"""The `[map]` table of a scenario."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from pydantic import model_validator

from manetlab.scenarios.core.errors import InputError, suggestion
from manetlab.scenarios.core.settings import Name, Number, Point, Positive, Settings
from manetlab.scenarios.maps.edges import StreetEdge, streets_along_edges, streets_within_reach
from manetlab.scenarios.maps.networkx_graph import keys_of_graph
from manetlab.scenarios.maps.read import read_streets
from manetlab.scenarios.maps.streets import Streets

if TYPE_CHECKING:
    import networkx as nx


class Bends(Settings):
    """The points that an inline edge passes, from its first node to its second."""

    edge: tuple[Name, Name]
    points: tuple[Point, ...]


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
    bends: tuple[Bends, ...] = ()  # an edge without any is straight

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if _count_given(self.file, self.nodes, self.area) != 1:
            raise InputError("give exactly one of file, nodes and area")
        if _count_given(self.edges, self.reach) != _count_given(self.nodes):
            raise InputError("nodes go with exactly one of edges and reach, and those only with nodes")
        if self.area is not None:
            left, bottom, right, top = self.area
            if left >= right or bottom >= top:
                raise InputError("area is [left, bottom, right, top], with left < right and bottom < top")
            if self.stride is not None or self.crs is not None:
                raise InputError("an area is in plain units and takes no stride or crs; give each agent a speed")
        if self.reach is not None and self.crs is not None:
            raise InputError("reach needs nodes in plain units; list the edges, or leave out crs")
        return self

    @model_validator(mode="after")
    def _edges_join_nodes(self) -> Self:
        nodes = self.nodes or {}
        for edge in self.edges or ():
            for end in edge:
                if end not in nodes:
                    raise InputError(f"edges: unknown node {end!r}; {suggestion(end, nodes)}")
        return self

    @model_validator(mode="after")
    def _bends_belong_to_edges(self) -> Self:
        if not self.bends:
            return self
        straight = Counter(self.edges or ())
        for number, bends in enumerate(self.bends):
            if straight[bends.edge] == 0:
                remedy = "list it in edges, that way round, once for each of its streets"
                raise InputError(f"bends[{number}]: there is no edge {list(bends.edge)} left to bend; {remedy}")
            straight[bends.edge] -= 1
        return self

    @classmethod
    def from_networkx(cls, graph: "nx.Graph", **keys: Any) -> Self:
        """Take nodes that have `pos`, or `x` and `y`, and edges, which follow their `geometry` if they have one.

        Other keys, such as `stride`, pass on.
        """
        return cls(**keys_of_graph(graph) | keys)

    def streets(self) -> Streets:
        """Read or build the streets, in the coordinates that they were given in."""
        if self.file is not None:
            return read_streets(self.file)
        assert self.nodes is not None
        if self.reach is not None:
            return streets_within_reach(self.nodes, self.reach)
        return streets_along_edges(self.nodes, _inline_edges(self))


def _inline_edges(keys: Map) -> Iterator[StreetEdge]:
    """Give each edge its bends. Parallel edges take theirs in turn, and those left over are straight."""
    waiting: dict[tuple[str, str], deque] = defaultdict(deque)
    for bends in keys.bends:
        waiting[bends.edge].append(bends.points)
    for edge in keys.edges or ():
        points = waiting[edge].popleft() if waiting.get(edge) else ()
        source, target = edge
        yield StreetEdge(source, target, keys.directed, points)


def _count_given(*values: object) -> int:
    return len([value for value in values if value is not None])
