"""What a move of the large-neighbourhood search draws at random: a group to take out, and an attractor for it.

An attractor is an imaginary agent. The group is rerouted as if contacts with it counted, which leads the group out of
a local optimum that no agent would leave alone. `routes` is (agents, steps).
"""

import math

import numpy as np
from numpy.random import Generator

from manetlab.planners.routing.lattice.field import NOWHERE
from manetlab.planners.routing.lattice.lattice import Lattice
from manetlab.planners.search.draws import below, shuffle
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.discs import squared_distance

_RELATED_REMOVAL = 0.6  # the share of groups that are of agents near each other; the rest are random
_ANYWHERE = 0.55  # the share of attractors that stand anywhere in the agent's lattice
_NEARBY = 0.35  # the share that stand a few moves off its route; the rest follow some agent


@kernel
def draw_group(rng: Generator, xy: Array, routes: Array, step: int, size: int) -> Array:
    """Order the agents so that the first `size` are a random group, or one that travels together at `step`.

    These are random and related removal. `xy` is (waypoints, 2).
    """
    order = np.arange(len(routes))
    shuffle(rng, order)
    if size < len(order) and rng.random() < _RELATED_REMOVAL:
        centre = routes[order[0], step]
        for taken in range(1, size):
            least = math.inf
            nearest = taken
            for i in range(taken, len(order)):
                squared = squared_distance(xy, routes[order[i], step], centre)
                if squared < least:
                    least = squared
                    nearest = i
            order[taken], order[nearest] = order[nearest], order[taken]
        shuffle(rng, order[:size])
    return order


@kernel
def draw_attractor(rng: Generator, lattice: Lattice, routes: Array, agent: int, step: int) -> Array:
    """Return the (steps,) route of an attractor for this agent. It is NOWHERE but for a while, mostly around `step`."""
    horizon = routes.shape[1]
    kind = rng.random()
    state = below(rng, len(lattice.place))
    if kind < _ANYWHERE:
        window = lattice.latest[state] - lattice.earliest[state] + 1
        step = lattice.earliest[state] + below(rng, window)
    else:
        for candidate, place in enumerate(lattice.place):
            if place == routes[agent, step]:
                state = candidate
        for _ in range(1 + below(rng, 3)):
            moves = np.int64(lattice.start[state + 1] - lattice.start[state])
            move = lattice.start[state] + below(rng, moves)  # type: ignore[arg-type]
            state = np.int64(lattice.to[move])  # type: ignore[assignment]

    half_span = int(rng.random() * horizon / 4)
    followed = routes[below(rng, len(routes))]
    lead = below(rng, 3) - 1  # in steps, over the agent that it follows
    stands_still = kind < _ANYWHERE + _NEARBY
    attractor = np.full(horizon, NOWHERE, np.int32)
    for t in range(max(step - half_span, 0), min(step + half_span + 1, horizon)):
        if stands_still:
            attractor[t] = lattice.place[state]
        else:
            attractor[t] = followed[min(max(t + lead, 0), horizon - 1)]
    return attractor
