"""The wireless network jamming problem: known nodes, candidate sites, and a goal."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from manetlab.planners.jamming.nodes.goal import Goal
from manetlab.planners.jamming.nodes.violation import Covering, covering_of
from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.networks.network import Network
from manetlab.scenarios.networks.positions import PlacedNetwork, surroundings_of

_MOST_PAIRS = 50_000_000


@dataclass(frozen=True, eq=False)
class NodeJammingProblem:
    """Methods hold an answer as a mask: True for each site that gets a jammer."""

    network: Network
    sites: Network
    goal: Goal

    def __post_init__(self) -> None:
        if surroundings_of(self.network) or surroundings_of(self.sites):
            raise InputError("jammers are placed here by distance alone, not on real ground; leave out radio")
        if self.network.positions is None or self.sites.positions is None:
            raise InputError("jamming needs the position of every node and site; give a table with id, x and y")
        if (_lon_lat(self.network) is None) != (_lon_lat(self.sites) is None):
            raise InputError("one of the nodes and the sites is in degrees, the other in x and y; give both alike")
        limits.require_at_most(self.pairs, _MOST_PAIRS, "pairs of a node and a site", "use fewer sites")
        negative = np.flatnonzero(self.costs < 0)
        if len(negative):
            raise InputError(f"site {self.sites.ids[negative[0]]!r} has a negative cost; use 0 or more")

    @property
    def pairs(self) -> int:
        return len(self.network) * len(self.sites)

    @cached_property
    def costs(self) -> Array:
        given = self.sites.costs if isinstance(self.sites, PlacedNetwork) else None
        return np.ones(len(self.sites)) if given is None else given.astype(float)

    def cost(self, chosen: Array) -> float:
        """An int where every site's cost is whole, so that a proof is then exact however large they are."""
        total = float(self.costs[chosen].sum())
        return int(total) if self._has_whole_costs else total

    @cached_property
    def _has_whole_costs(self) -> bool:
        return bool((self.costs % 1 == 0).all())

    @cached_property
    def site_coordinates(self) -> Array:
        """As the sites' file gave them."""
        lon_lat = _lon_lat(self.sites)
        return _positions(self.sites) if lon_lat is None else lon_lat

    @cached_property
    def node_places(self) -> Array:
        """In metres, with heights only if the sites have them too."""
        return np.array(_positions(self.network)[:, : self._axes], float, order="C")

    @cached_property
    def site_places(self) -> Array:
        """In the frame of `node_places`."""
        places = _positions(self.sites)
        if isinstance(self.network, PlacedNetwork):
            in_plane = self.network.projection.to_plane(self.site_coordinates[:, :2])
            places = np.column_stack([in_plane, places[:, 2:]])
        return np.array(places[:, : self._axes], float, order="C")

    @cached_property
    def covering(self) -> Covering:
        return covering_of(self.goal, self.site_places, self.costs, self.node_places, self.network.neighbours)

    @property
    def _axes(self) -> int:
        return min(_positions(self.network).shape[1], _positions(self.sites).shape[1])


def _positions(network: Network) -> Array:
    assert network.positions is not None
    return network.positions


def _lon_lat(network: Network) -> Array | None:
    return network.lon_lat if isinstance(network, PlacedNetwork) else None
