"""Random missions: on the papers' unit-disk graphs, in an open area, and in a town."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.geometry import pairs_within
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.settings import Count, Positive, Settings, Whole
from manetlab.scenarios.generators.town import town_streets
from manetlab.scenarios.links.discs import disc_model, threshold_for
from manetlab.scenarios.scenario import Scenario
from manetlab.scenarios.spec.radio import Radio

_SIDE = 100.0
_TOWN_STRIDE = 80.0
_TOWN_BLOCK = 130.0
_NONZERO = 1e-12  # added to weights, as a sparse graph takes 0 for no edge
_JAMMED_SHARE = 0.13  # one jammer's reach, as a share of the map's side


class _Keys(Settings):
    """Checks a generator's arguments as a file's keys are checked."""

    agents: Count
    horizon: Count
    range: Positive
    jammers: Whole
    seed: Whole
    size: Count = 1
    reach: Positive = 1.0
    speed: Positive = 1.0
    slack: Positive | None = None


def unit_disk(
    nodes: int = 50,
    agents: int = 10,
    horizon: int = 10,
    reach: float = 25.0,
    range: float = 20.0,
    slack: float | None = 1.5,
    jammers: int = 0,
    seed: int = 0,
) -> Scenario:
    """Waypoints at random in a square of side 100, joined where at most `reach` apart, as in the routing papers.

    Each budget is `slack` times the agent's shortest route; None leaves budgets out.
    """
    keys = _Keys(
        agents=agents, horizon=horizon, range=range, jammers=jammers, seed=seed, size=nodes, reach=reach, slack=slack
    )
    limits.require_at_most(keys.size, limits.WAYPOINTS, "nodes", "use fewer")
    rng = _generator(keys)
    xy = rng.uniform(0, _SIDE, (keys.size, 2)).round(2)
    team = _team_on_graph(xy, pairs_within(xy, reach), keys, rng, steps_along=np.ones_like)
    return _mission({"nodes": _named(xy), "reach": reach}, team, _SIDE, keys, rng)


def open_area(
    agents: int = 10, horizon: int = 20, speed: float = 10.0, range: float = 15.0, jammers: int = 0, seed: int = 0
) -> Scenario:
    """Sources and destinations at random in a square of side 100."""
    keys = _Keys(agents=agents, horizon=horizon, range=range, jammers=jammers, seed=seed, speed=speed)
    rng = _generator(keys)
    sources, drawn_destinations = rng.uniform(0, _SIDE, (2, keys.agents, 2)).round(2)

    # A trip that would take more than two thirds of the time is cut short.
    longest_trip = speed * (keys.horizon - 1) * 2 / 3
    trips = drawn_destinations - sources
    shares = np.minimum(longest_trip / np.hypot(*trips.T).clip(1e-9), 1)
    trips = np.trunc(shares[:, None] * trips * 100) / 100  # to two decimals, and no longer for that
    destinations = (sources + trips).round(2)

    team = [
        {"source": source, "destination": destination, "speed": speed}
        for source, destination in zip(sources.tolist(), destinations.tolist())
    ]
    return _mission({"area": (0, 0, _SIDE, _SIDE)}, team, _SIDE, keys, rng)


def town(
    blocks: int = 10,
    agents: int = 10,
    horizon: int = 40,
    range: float = 150.0,
    slack: float | None = 1.8,
    jammers: int = 1,
    seed: int = 0,
) -> Scenario:
    """A town of irregular streets, `blocks` across, in metres. A step covers 80 m."""
    keys = _Keys(agents=agents, horizon=horizon, range=range, jammers=jammers, seed=seed, size=blocks, slack=slack)
    limits.require_at_most(keys.size, 200, "blocks", "use fewer")
    rng = _generator(keys)
    xy, edges = town_streets(keys.size, _TOWN_BLOCK, rng)
    shortest_step = _TOWN_STRIDE * 2 / 3  # at full pace, however the waypoints fall
    team = _team_on_graph(xy, edges, keys, rng, steps_along=lambda lengths: lengths / shortest_step)
    streets = {"nodes": _named(xy), "edges": edges.astype(str).tolist(), "stride": _TOWN_STRIDE}
    return _mission(streets, team, keys.size * _TOWN_BLOCK, keys, rng)


GENERATORS: dict[str, Callable[..., Scenario]] = {"unit-disk": unit_disk, "area": open_area, "town": town}


def _generator(keys: _Keys) -> Generator:
    """Check what every kind of mission asks of its keys, and return its source of random numbers."""
    limits.require_at_most(keys.agents, limits.AGENTS, "agents", "use fewer")
    limits.require_at_most(keys.jammers, limits.JAMMERS, "jammers", "use fewer")
    if keys.slack is not None and keys.slack < 1:
        raise InputError(f"slack must be 1 or more, not {keys.slack:g}: no budget can be under the shortest route")
    return np.random.default_rng(keys.seed)


def _named(xy: Array) -> dict[str, list[float]]:
    return {str(number): point for number, point in enumerate(xy.tolist())}


def _team_on_graph(
    xy: Array, edges: Array, keys: _Keys, rng: Generator, steps_along: Callable[[Array], Array]
) -> list[dict]:
    """Draw ends in the largest component, such that the shortest route between them fits the horizon.

    `steps_along` gives the steps that it takes to cover edges of some lengths.
    """
    lengths = np.hypot(*(xy[edges[:, 0]] - xy[edges[:, 1]]).T)
    graph = coo_array((lengths + _NONZERO, edges.T), shape=(len(xy), len(xy))).tocsr()
    _, component = connected_components(graph, directed=False)
    largest = np.flatnonzero(component == np.bincount(component).argmax())

    team = []
    for source in rng.choice(largest, keys.agents):
        distance, predecessor = dijkstra(graph, directed=False, indices=source, return_predecessors=True)
        reached = np.flatnonzero(predecessor >= 0)

        # Weigh the tree of shortest routes by steps, to see how long each of those routes takes.
        last_edges = distance[reached] - distance[predecessor[reached]]
        tree = coo_array((steps_along(last_edges) + _NONZERO, (predecessor[reached], reached)), shape=graph.shape)
        steps = dijkstra(tree.tocsr(), indices=source)
        in_time = reached[steps[reached] <= keys.horizon - 1 + 1e-6]

        destination = rng.choice(in_time) if len(in_time) else source
        agent: dict = {"source": str(source), "destination": str(destination)}
        if keys.slack is not None:
            agent["budget"] = math.ceil(100 * keys.slack * distance[destination]) / 100
        team.append(agent)
    return team


def _mission(map_keys: dict, team: list[dict], side: float, keys: _Keys, rng: Generator) -> Scenario:
    """Name the agents, and put any jammers near the middle of a map of this side."""
    document: dict = {
        "horizon": keys.horizon,
        "map": map_keys,
        "radio": {"range": keys.range},
        "agents": [{"id": f"unit-{number}"} | agent for number, agent in enumerate(team, 1)],
    }
    if keys.jammers:
        threshold = threshold_for(disc_model(Radio(range=keys.range)), _JAMMED_SHARE * side)
        document["radio"]["jam_threshold"] = float(f"{threshold:.3g}")
        places = rng.uniform(0.3 * side, 0.7 * side, (keys.jammers, 2)).round(2)
        document["jammers"] = [{"position": place, "power": 1.0} for place in places.tolist()]
    return Scenario(**document)
