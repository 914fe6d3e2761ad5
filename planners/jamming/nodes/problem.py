"""The six formulations of jamming known nodes: two kinds of loss, each limited in three ways."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from manetlab.planners.jamming.result import JammerPlacement
from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.settings import Chance, Positive, Settings, Whole
from manetlab.scenarios.networks.network import Network
from manetlab.scenarios.networks.positions import PlacedNetwork

_MOST_PAIRS = 50_000_000


class Goal(Settings):
    """A node's loss is its shortfall from `level`, or with `max_index` the excess of its connectivity index.

    No loss may be positive; or with `var` that share of the nodes must have none; or with `cvar` the losses
    beyond that percentile must average none.
    """

    level: Positive
    max_index: Whole | None = None
    var: Annotated[Chance, Field(gt=0)] | None = None
    cvar: Annotated[Chance, Field(lt=1)] | None = None

    @model_validator(mode="after")
    def _has_one_risk_measure(self) -> Self:
        if self.var is not None and self.cvar is not None:
            raise InputError("give --var or --cvar, not both")
        return self


@dataclass(frozen=True, eq=False)
class NodeJammingProblem:
    """Solvers hold an answer as a mask: True for each site that gets a jammer."""

    network: Network
    sites: Network
    goal: Goal

    def __post_init__(self) -> None:
        if self.network.positions is None or self.sites.positions is None:
            raise InputError("jamming needs the position of every node and site; give a table with id, x and y")
        if (_lon_lat(self.network) is None) != (_lon_lat(self.sites) is None):
            raise InputError("one of the nodes and the sites is in degrees, the other in x and y; give both alike")
        pairs = len(self.network) * len(self.sites)
        limits.require_at_most(pairs, _MOST_PAIRS, "pairs of a node and a site", "use fewer sites")
        for site in np.flatnonzero(self.costs < 0)[:1]:
            raise InputError(f"site {self.sites.ids[site]!r} has a negative cost; use 0 or more")

    @cached_property
    def costs(self) -> Array:
        given = self.sites.costs if isinstance(self.sites, PlacedNetwork) else None
        return np.ones(len(self.sites)) if given is None else given

    @cached_property
    def site_coordinates(self) -> Array:
        """As the sites' file gave them."""
        return next(places for places in (_lon_lat(self.sites), self.sites.positions) if places is not None)

    @cached_property
    def places(self) -> tuple[Array, Array]:
        """The nodes and the sites in one frame, with heights only if both have them."""
        nodes, sites = self.network.positions, self.sites.positions
        assert nodes is not None and sites is not None
        if isinstance(self.network, PlacedNetwork):
            sites = np.column_stack([self.network.projection.to_plane(self.site_coordinates[:, :2]), sites[:, 2:]])
        axes = min(nodes.shape[1], sites.shape[1])
        return nodes[:, :axes], sites[:, :axes]

    @property
    def required(self) -> int:
        """How many nodes must have no loss, unless the limit is a CVaR."""
        return max(math.ceil(round((self.goal.var or 1) * len(self.network), 9)), 1)

    def cost(self, chosen: Array) -> float:
        return float(self.costs[chosen].sum())


def _lon_lat(network: Network) -> Array | None:
    return network.lon_lat if isinstance(network, PlacedNetwork) else None


class Found(NamedTuple):
    """A mask of sites that meets the goal, and a cost that no such mask is below."""

    chosen: Array
    bound: float

    def is_proven(self, problem: NodeJammingProblem) -> bool:
        return problem.cost(self.chosen) <= self.bound * (1 + 1e-9)


@dataclass(frozen=True, kw_only=True)
class NodeJamming(JammerPlacement):
    """The chosen sites, and the nodes that they jam. The objective is the sites' cost."""

    sites: list[str]
    jammed: list[str]
