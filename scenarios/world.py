"""A scenario as arrays in metres: what planners and the simulator work on."""

import hashlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.projection import Projection
from manetlab.scenarios.links.jamming import Jamming
from manetlab.scenarios.links.model import LinkModel, jamming_energy, jamming_radius, link_model, range_shares
from manetlab.scenarios.links.topology import Snapshot, Topology
from manetlab.scenarios.maps.moves import STRIDE_SLACK
from manetlab.scenarios.maps.no_go import NoGo
from manetlab.scenarios.maps.space import Area, Box, Graph, Place, box_around, build_graph, projected_streets
from manetlab.scenarios.spec.agent import Agent
from manetlab.scenarios.spec.scenario import ScenarioKeys

_STRAY_JAMMER = 20  # diagonals from a map file's centre, past which a jammer's coordinates are a mistake


class Visit(NamedTuple):
    """A checkpoint: be at `place` in some step from `first` to `last`, inclusive."""

    place: Any
    first: int
    last: int


@dataclass(frozen=True, eq=False)
class Team:
    """A row for each agent. A place is a waypoint's number on a graph, and (x, y) in an area."""

    ids: tuple[str, ...]
    sources: Array
    destinations: Array  # the source again, for an agent that is free
    free: Array  # whether it may end anywhere
    budgets: Array  # infinite where there is none
    speeds: Array  # the longest move; infinite where any edge will do
    ranges: Array
    visits: tuple[tuple[Visit, ...], ...]

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True, eq=False)
class World:
    """Routes in a world are an array of places, by agent and step; `space.positions` turns them into points."""

    horizon: int
    space: Graph | Area
    team: Team
    link_model: LinkModel
    jamming: Jamming
    no_go: NoGo
    projection: Projection
    given: Array | None = None  # the routes of a trace, which leave nothing to plan

    @cached_property
    def digest(self) -> str:
        """A name for all that a bound rests on: which routes are allowed, and what contacts they make."""
        space, team = self.space, self.team
        parts: list[Any] = [self.horizon, space.box, *self.no_go.polygons]
        if isinstance(space, Graph):
            parts += [space.xy, *space.moves, space.lengths]
        parts += [team.sources, team.destinations, team.free, team.budgets, team.speeds, team.ranges]
        for agent, visits in enumerate(team.visits):
            parts += [np.hstack([agent, *visit]) for visit in visits]
        if self.jamming.known.any():
            parts += [self.link_model, *self.jamming.known_tables]
        if self.given is not None:
            parts.append(self.given)
        digest = hashlib.blake2b(digest_size=8)
        for part in parts:
            numbers = np.ascontiguousarray(part, "<f8")
            digest.update(repr(numbers.shape).encode())
            digest.update(numbers.ravel().data)
        return digest.hexdigest()

    def foreseen_jamming(self, step: int, places: Array) -> Array:
        """The energy of the known jammers at each place of an (..., 2) array."""
        return jamming_energy(places, *self.jamming.known_at(step), self.link_model.jamming_exponent)

    def foreseen_shares(self, step: int, places: Array) -> Array:
        """The range share of a radio at each of the (places, 2), under the known jammers."""
        return range_shares(self.link_model, self.foreseen_jamming(step, places))

    def foreseen_snapshot(self, step: int, routes: Array) -> Snapshot:
        """The team on these routes, with every radio alive, and the known jammers."""
        xy = self.space.positions(routes[:, step]).copy()
        return Snapshot(xy, self.team.ranges, np.ones(len(xy), bool), *self.jamming.known_at(step))

    def foreseen_topologies(self, routes: Array) -> Iterator[Topology]:
        """Yield the team's links at each step, as planners count them."""
        for step in range(self.horizon):
            yield Topology(self.link_model, self.foreseen_snapshot(step, routes))

    def foreseen_contacts(self, routes: Array) -> int:
        return sum(topology.contacts for topology in self.foreseen_topologies(routes))


def build_world(scenario: ScenarioKeys) -> World:
    if scenario.trace is not None:
        return _traced_world(scenario)
    assert scenario.map is not None
    space: Graph | Area
    if scenario.map.area is not None:
        space, projection = Area(scenario.map.area), Projection()
        no_go = _no_go(scenario, projection)
        team = _team(scenario, lambda place: place, _speed_in_area(scenario, space))
    else:
        streets, projection = projected_streets(scenario.map)
        no_go, stride = _no_go(scenario, projection), scenario.map.stride
        speeds = np.array([agent.speed or stride or math.inf for agent in scenario.agents])
        places = {place: key for agent in reversed(scenario.agents) for key, place in _places(agent)}
        space, waypoints = build_graph(streets, projection, places, set(speeds) if stride else (), no_go)
        team = _team(scenario, waypoints.__getitem__, speeds * STRIDE_SLACK if stride else speeds)
    _require_outside(no_go, space, team)
    jamming = _jamming(scenario, projection, space.box)
    return World(scenario.horizon, space, team, link_model(scenario.radio), jamming, no_go, projection)


def _traced_world(scenario: ScenarioKeys) -> World:
    from manetlab.scenarios.traces.sample import sample_trace

    assert scenario.trace is not None
    ids, xy, projection = sample_trace(scenario.trace, scenario.horizon, scenario.step_seconds)
    area, count = Area(box_around(xy.reshape(-1, 2))), len(ids)
    if scenario.trace.map is not None:
        streets, _ = projected_streets(scenario.trace.map)
        area = Area(box_around(streets.xy), streets.xy[streets.segments])
    unlimited, ranges = np.full(count, math.inf), np.full(count, scenario.radio.range)
    team = Team(ids, xy[:, 0], xy[:, -1], np.zeros(count, bool), unlimited, unlimited, ranges, ((),) * count)
    jamming = _jamming(scenario, projection, area.box)
    return World(scenario.horizon, area, team, link_model(scenario.radio), jamming, NoGo(), projection, xy)


def _places(agent: Agent) -> Iterator[tuple[str, Place]]:
    yield f"{agent.id}: source", agent.source
    if agent.destination is not None:
        yield f"{agent.id}: destination", agent.destination
    for number, checkpoint in enumerate(agent.checkpoints):
        yield f"{agent.id}: checkpoints[{number}]", checkpoint.place


def _speed_in_area(scenario: ScenarioKeys, area: Area) -> Array:
    """Return the speeds, having checked all that an area asks of its agents."""
    left, bottom, right, top = area.box
    for agent in scenario.agents:
        if agent.speed is None and agent.budget != 0:
            raise InputError(f"{agent.id}: an agent in an area needs a speed: the distance that it covers in a step")
        for key, place in _places(agent):
            if isinstance(place, str):
                raise InputError(f"{key}: an area has no node {place!r}; give [x, y]")
            if not (left <= place[0] <= right and bottom <= place[1] <= top):
                raise InputError(f"{key}: {list(place)} is outside the area {list(area.box)}; move it, or widen that")
    return np.array([agent.speed or math.inf for agent in scenario.agents])


def _team(scenario: ScenarioKeys, locate: Callable[[Any], Any], speeds: Array) -> Team:
    agents, horizon = scenario.agents, scenario.horizon

    def visits(agent: Agent) -> Iterator[Visit]:
        for number, point in enumerate(agent.checkpoints):
            if point.start >= horizon:
                raise InputError(f"{agent.id}: checkpoints[{number}] opens at step {point.start}; horizon is {horizon}")
            yield Visit(locate(point.place), point.start, min(point.stop or horizon, horizon) - 1)

    return Team(
        ids=tuple(agent.id for agent in agents),
        sources=np.array([locate(agent.source) for agent in agents]),
        destinations=np.array(
            [locate(agent.source if agent.destination is None else agent.destination) for agent in agents]
        ),
        free=np.array([agent.destination is None for agent in agents]),
        budgets=np.array([math.inf if agent.budget is None else agent.budget for agent in agents]),
        speeds=speeds,
        ranges=np.array([agent.range or scenario.radio.range for agent in agents]),
        visits=tuple(tuple(visits(agent)) for agent in agents),
    )


def _no_go(scenario: ScenarioKeys, projection: Projection) -> NoGo:
    polygons = [projection.to_plane(np.array(zone.polygon)) for zone in scenario.no_go]
    for number, corners in enumerate(polygons):
        if not np.isfinite(corners).all():
            raise InputError(f"no_go[{number}]: the corners are far off the map; x or longitude comes first")
    return NoGo(polygons, scenario.map.area if scenario.map else None)


def _require_outside(no_go: NoGo, space: Graph | Area, team: Team) -> None:
    for agent in range(len(team) if no_go else 0):
        places = [team.sources[agent], team.destinations[agent], *(visit.place for visit in team.visits[agent])]
        for inside in np.flatnonzero(no_go.holds(space.positions(np.array(places)))):
            which = ("source", "destination", "checkpoint")[min(int(inside), 2)]
            raise InputError(f"{team.ids[agent]}: its {which} is inside a no-go polygon; move one or the other")


def _jamming(scenario: ScenarioKeys, projection: Projection, box: Box) -> Jamming:
    model = link_model(scenario.radio)
    low, high = np.reshape(box, (2, 2))
    from_a_file = projection.on_earth or (scenario.map is not None and scenario.map.file is not None)
    corners = []
    for number, jammer in enumerate(scenario.jammers):
        given = [] if jammer.position is None else [jammer.position, *jammer.patrol]
        points = projection.to_plane(np.array(given).reshape(-1, 2))
        farthest = _STRAY_JAMMER * (math.dist(low, high) + scenario.radio.range) + jamming_radius(model, jammer.power)
        if from_a_file and not (np.hypot(*(points - (low + high) / 2).T) <= farthest).all():
            raise InputError(f"jammers[{number}] is far off the map; use its coordinates, with x or longitude first")
        corners.append(points)
    return Jamming.of(scenario.jammers, corners, scenario.horizon)
