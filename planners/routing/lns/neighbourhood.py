"""The moves of the large-neighbourhood search, and the annealing chain that makes them.

A move takes a group of agents out, puts a lure in the field, and reroutes them one by one, so that they follow
the lure and each other. Then the lure goes, and agents are rerouted until none can do better.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from manetlab.planners.routing.lattice.field import join, leave, radiate
from manetlab.planners.routing.lattice.lattice import Lattice, Lattices, lattice_of
from manetlab.planners.routing.lattice.reroute import NO_ROUTE, reroute
from manetlab.planners.search.draws import below, shuffle
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.hearing import Hearing

# What another thread can ask of a running chain, through `halt[0]`.
GO_ON, FINISH_MOVE, STOP_NOW = range(3)

_LARGEST_GROUP = 1.3  # as a share of the team; being over 1, it makes moves of the whole team common
_GROUPS_BY_PLACE = 0.6
_LURES_ANYWHERE, _LURES_NEARBY = 0.55, 0.35  # the other lures shadow an agent
_CRUMB = 2e-5  # a gain under this share of the contacts is kept, but is not worth another round
_PROMISING = 0.01  # a move that loses less than this share may still win once the whole team has adapted


class Chain(NamedTuple):
    routes: Array
    field: Array  # of `routes`
    best: Array  # the best routes that it has held
    contacts: Array  # of `routes`, and of `best`
    prices: Array  # of distance, as each agent's last rerouting advised
    scratch: Array


@kernel
def anneal(
    team: Lattices,
    hearing: Hearing,
    xy: Array,
    chain: Chain,
    rng: Generator,
    heat: float,
    moves: int,
    afresh: bool,
    halt: Array,
) -> None:
    """Make some moves at the temperature `heat`. With `afresh`, the first takes out the whole team."""
    count, horizon = chain.routes.shape
    for move in range(moves):
        if halt[0] != GO_ON:
            return
        routes, contacts, step = chain.routes.copy(), chain.contacts[0], below(rng, horizon)
        size = min(round(2 * max(_LARGEST_GROUP * count / 2, 2) ** rng.random()), count)
        if afresh and move == 0:
            size = count
        order = draw_group(rng, xy, routes, step, size)
        lure = draw_lure(rng, lattice_of(team, order[0]), routes, order[0], step)
        _regroup(team, hearing, chain, order[:size], lure, 1 + below(rng, 2 * size + 1), halt)
        _descend(team, hearing, chain, order[:size], halt)
        acceptable = contacts + heat * math.log(1 - rng.random())
        if size < count and contacts != chain.contacts[0] >= acceptable - _PROMISING * contacts:
            _descend(team, hearing, chain, order[::-1].copy(), halt)
        if chain.contacts[0] > chain.contacts[1]:
            _copy(chain.routes, chain.best)
            chain.contacts[1] = chain.contacts[0]
        if chain.contacts[0] < acceptable:
            _restore(hearing, chain, routes)


@kernel
def draw_group(rng: Generator, xy: Array, routes: Array, step: int, size: int) -> Array:
    """Order the agents so that the first `size` are a random group, or one that travels together at `step`."""
    order = np.arange(len(routes))
    shuffle(rng, order)
    if size < len(order) and rng.random() < _GROUPS_BY_PLACE:
        centre = routes[order[0], step]
        for taken in range(1, size):
            least, nearest = math.inf, taken
            for i in range(taken, len(order)):
                here = routes[order[i], step]
                apart = (xy[here, 0] - xy[centre, 0]) ** 2 + (xy[here, 1] - xy[centre, 1]) ** 2
                if apart < least:
                    least, nearest = apart, i
            order[taken], order[nearest] = order[nearest], order[taken]
        shuffle(rng, order[:size])
    return order


@kernel
def draw_lure(rng: Generator, lattice: Lattice, routes: Array, agent: int, step: int) -> Array:
    """Return the route of a phantom that is heard for a while around `step`, and is at -1 otherwise."""
    horizon, kind, state = routes.shape[1], rng.random(), below(rng, len(lattice.place))
    if kind < _LURES_ANYWHERE:
        step = lattice.earliest[state] + below(rng, lattice.latest[state] - lattice.earliest[state] + 1)
    else:
        for candidate, place in enumerate(lattice.place):
            if place == routes[agent, step]:
                state = candidate
        for _ in range(1 + below(rng, 3)):
            moves = np.int64(lattice.start[state + 1] - lattice.start[state])
            state = np.int64(lattice.to[lattice.start[state] + below(rng, moves)])  # type: ignore[assignment,arg-type]
    lure, span = np.full(horizon, -1, np.int32), int(rng.random() * horizon / 4)
    shadowed, lag = routes[below(rng, len(routes))], below(rng, 3) - 1
    for t in range(max(step - span, 0), min(step + span + 1, horizon)):
        stays = kind < _LURES_ANYWHERE + _LURES_NEARBY
        lure[t] = lattice.place[state] if stays else shadowed[min(max(t + lag, 0), horizon - 1)]
    return lure


@kernel
def _regroup(
    team: Lattices, hearing: Hearing, chain: Chain, group: Array, lure: Array, weight: int, halt: Array
) -> None:
    for agent in group:
        chain.contacts[0] -= leave(hearing, chain.field, agent, chain.routes[agent])
    radiate(hearing, chain.field, group[0], lure, weight)
    for agent in group:
        if halt[0] != STOP_NOW:
            _improve(team, hearing, chain, agent, np.int64(NO_ROUTE))  # type: ignore[arg-type]
        join(hearing, chain.field, agent, chain.routes[agent])
    radiate(hearing, chain.field, group[0], lure, -weight)
    # Joining counted the lure too, so count again without it.
    for agent in group:
        leave(hearing, chain.field, agent, chain.routes[agent])
    for agent in group:
        chain.contacts[0] += join(hearing, chain.field, agent, chain.routes[agent])


@kernel
def _descend(team: Lattices, hearing: Hearing, chain: Chain, agents: Array, halt: Array) -> None:
    """Reroute these agents in turn until none of them can do better."""
    settled = turn = 0
    while settled < len(agents) and halt[0] != STOP_NOW:
        agent = agents[turn % len(agents)]
        before = leave(hearing, chain.field, agent, chain.routes[agent])
        _improve(team, hearing, chain, agent, before)
        gained = join(hearing, chain.field, agent, chain.routes[agent]) - before
        chain.contacts[0] += gained
        settled, turn = 1 if gained > _CRUMB * chain.contacts[0] else settled + 1, turn + 1


@kernel
def _improve(team: Lattices, hearing: Hearing, chain: Chain, agent: int, to_beat: int) -> None:
    gain, price, route = chain.field[hearing.kind[agent]], chain.prices[agent], chain.routes[agent]
    _, chain.prices[agent] = reroute(lattice_of(team, agent), gain, to_beat, price, chain.scratch, route)


@kernel
def _restore(hearing: Hearing, chain: Chain, routes: Array) -> None:
    for agent, route in enumerate(routes):
        for step, place in enumerate(route):
            if chain.routes[agent, step] != place:
                chain.contacts[0] -= leave(hearing, chain.field, agent, chain.routes[agent])
                chain.contacts[0] += join(hearing, chain.field, agent, route)
                break
    _copy(routes, chain.routes)


@kernel
def _copy(source: Array, target: Array) -> None:
    # A slice assignment would take seconds longer to compile.
    for agent in range(len(source)):
        for step in range(source.shape[1]):
            target[agent, step] = source[agent, step]
