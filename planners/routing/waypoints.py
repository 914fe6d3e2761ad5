"""A scenario's waypoints for planners of a user's own."""

import networkx as nx

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.maps.space import Graph
from manetlab.scenarios.scenario import Scenario


def waypoint_graph(scenario: Scenario) -> nx.DiGraph:
    """Return the waypoints, each with `pos` in metres, and the moves, each with `length`. Waiting is not listed.

    The graph's `sources` and `destinations` give each agent's waypoints; one that may end anywhere has no destination.
    """
    space, team = scenario.world.space, scenario.world.team
    if not isinstance(space, Graph):
        raise InputError("an area or a trace has no waypoints; routes there are lists of [x, y]")
    ids = space.ids
    sources = {agent: ids[place] for agent, place in zip(team.ids, team.sources)}
    destinations = {agent: ids[place] for agent, place, free in zip(team.ids, team.destinations, team.free) if not free}

    graph = nx.DiGraph(sources=sources, destinations=destinations)
    graph.add_nodes_from((name, {"pos": tuple(point)}) for name, point in zip(ids, space.xy.tolist()))
    moves = zip(space.tails.tolist(), space.moves.to.tolist(), space.lengths.tolist())
    graph.add_edges_from((ids[tail], ids[head], {"length": length}) for tail, head, length in moves)
    return graph
