"""Plan the rest of a mission that is under way."""

from dataclasses import replace

import numpy as np

from manetlab.planners.routing.areas.auto import best_area_routes
from manetlab.planners.routing.auto import best_routes
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.maps.space import Graph
from manetlab.scenarios.world import Team, Visit, World


def replan(world: World, routes: Array, step: int, movers: Array, *, seed: int, iterations: int) -> Array:
    """Return routes in which the `movers` make more contacts after `step`, on what is left of their budgets.

    `routes` holds what each agent has done up to `step` and means to do after. One that can no longer arrive in
    time, or keep a checkpoint, goes on as it meant to.
    """
    if step >= world.horizon - 1:
        return routes
    jamming = replace(world.jamming, positions=world.jamming.positions[step:], powers=world.jamming.powers[step:])
    rest = replace(world, horizon=world.horizon - step, team=_team_from(world, routes, step), jamming=jamming)
    pinned = frozenset(
        agent for agent in range(len(routes)) if not (movers[agent] and _on_course(rest, routes[:, step:], agent))
    )
    if len(pinned) == len(routes):
        return routes
    on_graph = isinstance(world.space, Graph)
    problem = Problem(rest, start=routes[:, step:].astype(np.int32 if on_graph else float), pinned=pinned)
    onward = (best_routes if on_graph else best_area_routes)(problem, Search(seed, iterations=iterations))
    return np.concatenate([routes[:, :step], onward], axis=1)


def _team_from(world: World, routes: Array, step: int) -> Team:
    team = world.team

    def open_visits(agent: int) -> tuple[Visit, ...]:
        return tuple(
            Visit(place, max(first - step, 0), last - step)
            for place, first, last in team.visits[agent]
            if last >= step and not _passes(routes[agent, first : step + 1], place)
        )

    budgets = np.maximum(team.budgets - world.space.move_lengths(routes[:, : step + 1]).sum(1), 0)
    visits = tuple(open_visits(agent) for agent in range(len(team)))
    return replace(team, sources=routes[:, step], budgets=budgets, visits=visits)


def _on_course(world: World, routes: Array, agent: int) -> bool:
    """Whether the agent's present route still keeps its checkpoints and ends where it should."""
    team, route = world.team, routes[agent]
    arrives = team.free[agent] or _passes(route[-1:], team.destinations[agent])
    return arrives and all(_passes(route[first : last + 1], place) for place, first, last in team.visits[agent])


def _passes(places: Array, place: Array) -> bool:
    return any(np.allclose(here, place, rtol=0, atol=1e-6) for here in places)
