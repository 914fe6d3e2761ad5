"""Turn a scenario's keys into its `World`: read the map or trace, and put the team and the jammers on it."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from manetlab.scenarios.build_ground import build_ground
from manetlab.scenarios.build_links import link_budget, radiated_power
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.projection import Projection
from manetlab.scenarios.links.discs import disc_model
from manetlab.scenarios.links.jamming import Jamming
from manetlab.scenarios.links.model import LinkModel
from manetlab.scenarios.maps.moves import STRIDE_SLACK
from manetlab.scenarios.maps.no_go import NoGo
from manetlab.scenarios.maps.plane import projected_streets
from manetlab.scenarios.maps.space import Area, Box, Graph, Place, box_around
from manetlab.scenarios.maps.streets import Streets
from manetlab.scenarios.maps.waypoints import build_graph
from manetlab.scenarios.placement import jammer_points, no_go_polygons
from manetlab.scenarios.spec.agent import Agent
from manetlab.scenarios.spec.map import MapKeys
from manetlab.scenarios.spec.motion import TraceKeys
from manetlab.scenarios.spec.scenario import ScenarioKeys
from manetlab.scenarios.world import Team, Visit, World

Locate = Callable[[Place], Any]  # from a place as a scenario names it to a place as a `Team` holds it


def build_world(scenario: ScenarioKeys) -> World:
    if scenario.trace is not None:
        return _traced_world(scenario, scenario.trace)
    assert scenario.map is not None
    if scenario.map.area is not None:
        return _area_world(scenario, Area(scenario.map.area))
    return _graph_world(scenario, scenario.map)


def _area_world(scenario: ScenarioKeys, area: Area) -> World:
    projection = Projection()
    no_go = NoGo(no_go_polygons(scenario, projection, area.box), area.box)
    for agent in scenario.agents:
        _require_fit_for_area(agent, area.box)
    speeds = np.array([agent.speed or math.inf for agent in scenario.agents])
    team = _team(scenario, lambda place: place, speeds)
    return _world(scenario, area, team, no_go, projection)


def _graph_world(scenario: ScenarioKeys, keys: MapKeys) -> World:
    streets, projection = projected_streets(keys)
    no_go = NoGo(no_go_polygons(scenario, projection, box_around(streets.xy)))

    speeds = np.array([agent.speed or keys.stride or math.inf for agent in scenario.agents])
    strides = set(speeds) if keys.stride else set()
    longest_moves = speeds * STRIDE_SLACK if keys.stride else speeds

    # In reverse, so that an error about a place names the first agent to go there.
    places = {place: key for agent in reversed(scenario.agents) for key, place in _places(agent)}
    graph, waypoint_of = build_graph(streets, projection, places, strides, no_go)
    team = _team(scenario, waypoint_of.__getitem__, longest_moves)
    return _world(scenario, graph, team, no_go, projection, streets)


def _traced_world(scenario: ScenarioKeys, trace: TraceKeys) -> World:
    # Imported late, so that a planned scenario does not wait for the readers of traces.
    from manetlab.scenarios.traces.sample import sample_trace

    ids, xy, projection = sample_trace(trace, scenario.horizon, scenario.step_seconds)
    streets = None
    if trace.map is None:
        area = Area(box_around(xy.reshape(-1, 2)))
    else:
        streets, _ = projected_streets(trace.map)
        area = Area(box_around(streets.xy), streets.xy[streets.segments])

    count = len(ids)
    team = Team(
        ids=ids,
        sources=xy[:, 0],
        destinations=xy[:, -1],
        free=np.zeros(count, bool),
        budgets=np.full(count, math.inf),
        speeds=np.full(count, math.inf),
        ranges=np.full(count, scenario.radio.range or math.inf),
        visits=((),) * count,
    )
    return _world(scenario, area, team, NoGo(), projection, streets, given=xy)


def _world(
    scenario: ScenarioKeys,
    space: Graph | Area,
    team: Team,
    no_go: NoGo,
    projection: Projection,
    streets: Streets | None = None,
    given: Array | None = None,
) -> World:
    """Add what every kind of world has: the jammers and the link model."""
    if no_go:
        _require_outside(no_go, space, team)
    corners = jammer_points(scenario, projection, space.box)
    strengths = [radiated_power(jammer, scenario.radio) for jammer in scenario.jammers]
    jamming = Jamming.of(scenario.jammers, corners, strengths, scenario.horizon)

    model: LinkModel
    if scenario.radio.has_budget:
        extent = np.concatenate([_extent(space, streets, given), *corners])
        map_keys = scenario.map if scenario.trace is None else scenario.trace.map
        ground = build_ground(scenario.ground, map_keys, projection, extent, streets)
        model = link_budget(scenario, ground, len(team))
    else:
        model = disc_model(scenario.radio)
    return World(scenario.horizon, space, team, model, jamming, no_go, projection, given)


def _extent(space: Graph | Area, streets: Streets | None, given: Array | None) -> Array:
    """Return (points, 2) whose convex hull no agent leaves."""
    if streets is not None:
        return streets.xy
    if given is not None:
        return given.reshape(-1, 2)
    left, bottom, right, top = space.box
    return np.array([[left, bottom], [right, bottom], [right, top], [left, top]])


def _places(agent: Agent) -> Iterator[tuple[str, Place]]:
    """Yield each place that an agent names, after the key that names it."""
    yield f"{agent.id}: source", agent.source
    if agent.destination is not None:
        yield f"{agent.id}: destination", agent.destination
    for number, checkpoint in enumerate(agent.checkpoints):
        yield f"{agent.id}: checkpoints[{number}]", checkpoint.place


def _require_fit_for_area(agent: Agent, box: Box) -> None:
    if agent.speed is None and agent.budget != 0:
        raise InputError(f"{agent.id}: an agent in an area needs a speed: the distance that it covers in a step")
    left, bottom, right, top = box
    for key, place in _places(agent):
        if isinstance(place, str):
            raise InputError(f"{key}: an area has no node {place!r}; give [x, y]")
        x, y = place
        if not (left <= x <= right and bottom <= y <= top):
            raise InputError(f"{key}: {list(place)} is outside the area {list(box)}; move it, or widen that")


def _team(scenario: ScenarioKeys, locate: Locate, speeds: Array) -> Team:
    agents = scenario.agents
    last_places = [agent.source if agent.destination is None else agent.destination for agent in agents]
    return Team(
        ids=tuple(agent.id for agent in agents),
        sources=np.array([locate(agent.source) for agent in agents]),
        destinations=np.array([locate(place) for place in last_places]),
        free=np.array([agent.destination is None for agent in agents]),
        budgets=np.array([math.inf if agent.budget is None else agent.budget for agent in agents]),
        speeds=speeds,
        ranges=np.array([agent.range or scenario.radio.range or math.inf for agent in agents]),
        visits=tuple(tuple(_visits(agent, locate, scenario.horizon)) for agent in agents),
    )


def _visits(agent: Agent, locate: Locate, horizon: int) -> Iterator[Visit]:
    for number, checkpoint in enumerate(agent.checkpoints):
        first = checkpoint.start
        if first >= horizon:
            raise InputError(f"{agent.id}: checkpoints[{number}] opens at step {first}; horizon is {horizon}")
        last = min(checkpoint.stop or horizon, horizon) - 1
        yield Visit(locate(checkpoint.place), first, last)


def _require_outside(no_go: NoGo, space: Graph | Area, team: Team) -> None:
    for agent, name in enumerate(team.ids):
        checkpoints = [visit.place for visit in team.visits[agent]]
        places = np.array([team.sources[agent], team.destinations[agent], *checkpoints])
        roles = ["source", "destination"] + ["checkpoint"] * len(checkpoints)
        inside = no_go.holds(space.positions(places))
        if inside.any():
            raise InputError(f"{name}: its {roles[inside.argmax()]} is inside a no-go polygon; move one or the other")
