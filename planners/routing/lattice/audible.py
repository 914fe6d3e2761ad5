"""How many agents could be heard at each step and waypoint, if each went there."""

import numpy as np

from manetlab.planners.routing.lattice.lattice import Lattice, lattice_of
from manetlab.planners.routing.problem import Problem
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.hearing import Hearing, room_for_waypoints, waypoints_in_range


def audible_team(problem: Problem) -> Array:
    audible = np.zeros(problem.hearing.clear.shape, np.int32)
    for agent in range(len(problem.world.team)):
        add_audible(lattice_of(problem.lattices, agent), problem.hearing, agent, audible, 1)
    return audible


@kernel
def add_audible(lattice: Lattice, hearing: Hearing, agent: int, audible: Array, weight: int) -> None:
    """Count the agent at each waypoint, from the first step at which it could be heard there to the last."""
    horizon, places = audible.shape
    first, last = np.full(places, horizon), np.full(places, -1)
    room = room_for_waypoints(hearing)
    for state, here in enumerate(lattice.place):
        opens, closes = np.int64(lattice.earliest[state]), np.int64(lattice.latest[state])
        while opens <= closes and not hearing.clear[opens, here]:
            opens += 1
        while opens <= closes and not hearing.clear[closes, here]:
            closes -= 1
        if opens <= closes:
            for k in range(waypoints_in_range(hearing, here, hearing.kind[agent], room)):
                place = room[k]
                first[place] = min(first[place], opens)
                last[place] = max(last[place], closes)
    for step in range(horizon):
        for place in range(places):
            audible[step, place] += weight * (
                (first[place] <= step) & (step <= last[place]) & hearing.clear[step, place]
            )
