"""How many agents could be heard at each step and waypoint, if each went there."""

import numpy as np

from manetlab.planners.routing.lattice.lattice import Lattice, Lattices, lattice_of
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.hearing import Hearing, room_for_waypoints, waypoints_in_range


def audible_team(team: Lattices, hearing: Hearing) -> Array:
    """Return the counts for the whole team, as (steps, waypoints)."""
    audible = np.zeros(hearing.clear.shape, np.int32)
    for agent in range(len(team.budgets)):
        add_audible(lattice_of(team, agent), hearing, agent, audible, 1)
    return audible


@kernel
def add_audible(lattice: Lattice, hearing: Hearing, agent: int, audible: Array, weight: int) -> None:
    """Count the agent at each waypoint, from the first step at which it could be heard there to the last.

    `audible` is (steps, waypoints). A weight of -1 takes the agent out again.
    """
    horizon, places = audible.shape
    first = np.full(places, horizon)
    last = np.full(places, -1)
    room = room_for_waypoints(hearing)
    for state, here in enumerate(lattice.place):
        opens = np.int64(lattice.earliest[state])
        closes = np.int64(lattice.latest[state])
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
            # Without a branch this loop is vectorised.
            heard = (first[place] <= step) & (step <= last[place]) & hearing.clear[step, place]
            audible[step, place] += weight * heard
