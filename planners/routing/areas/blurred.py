"""A smooth stand-in for the contacts of routes in an area, with penalties for speed, budget and jamming."""

import math
from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.discs import (
    DiscModel,
    decoding_range,
    jamming_at,
    jamming_radius,
    jamming_slope,
    range_share,
    range_share_slope,
)
from manetlab.scenarios.world import World

_MARGIN = 0.15  # of the blur: aim this far inside every limit, as a penalty only bites past it
_STIFFNESS = 4.0  # of the penalties, for each agent that may pull; stiffer ones keep the team from shifting
_FAINT = 5  # blurs out of range, past which a link is worth nothing


class Rules(NamedTuple):
    """What routes are scored by."""

    ranges: Array  # (agents,)
    speeds: Array  # (agents,)
    budgets: Array  # (agents,)
    heard: Array  # (agents, steps): not silenced by jamming at the outset, and to stay so
    jammers: Array  # (steps, jammers, 2)
    powers: Array  # (steps, jammers)
    model: DiscModel


def rules_of(world: World, routes: Array) -> Rules:
    team = world.team
    heard = np.column_stack([world.foreseen_shares(step, routes[:, step]) > 0 for step in range(world.horizon)])
    return Rules(team.ranges, team.speeds, team.budgets, heard, *world.jamming.known_tables, world.discs)


@kernel
def blurred_cost(routes: Array, rules: Rules, blur: float, gradient: Array) -> float:
    """Return the penalties less the blurred contacts of (agents, steps, 2) routes. Add their gradient to `gradient`."""
    margin = _MARGIN * blur
    stiffness = _STIFFNESS * (2 + len(routes)) / blur**2
    shares, share_slopes = _smooth_shares(routes, rules)
    cost = 0.0
    for agent in range(len(routes)):
        cost += _link_cost(routes, rules, shares, share_slopes, blur, agent, gradient)
        speed, budget = rules.speeds[agent], rules.budgets[agent]
        cost += _travel_penalty(routes[agent], speed, budget, margin, stiffness, gradient[agent])
        if not rules.model.sinr:
            for step in range(routes.shape[1]):
                if rules.heard[agent, step]:
                    cost += _jamming_penalty(routes[agent, step], rules, step, margin, stiffness, gradient[agent, step])
    return cost


@kernel
def _smooth_shares(routes: Array, rules: Rules) -> tuple[Array, Array]:
    """Return the (agents, steps) range shares and their (agents, steps, 2) gradients.

    On the unit disk a share jumps to 0, so it is held at 1 here, and `_jamming_penalty` keeps the agent clear.
    """
    model = rules.model
    shares = np.ones(routes.shape[:2])
    slopes = np.zeros(routes.shape)
    if model.sinr:
        for agent, step in np.ndindex(shares.shape):
            x, y = routes[agent, step, 0], routes[agent, step, 1]
            energy = jamming_at(x, y, rules.jammers[step], rules.powers[step], model.jamming_exponent)
            along_x, along_y = jamming_slope(x, y, rules.jammers[step], rules.powers[step], model.jamming_exponent)
            shares[agent, step] = range_share(model, energy)
            slopes[agent, step, 0] = range_share_slope(model, energy) * along_x
            slopes[agent, step, 1] = range_share_slope(model, energy) * along_y
    return shares, slopes


@kernel
def _link_cost(
    routes: Array, rules: Rules, shares: Array, share_slopes: Array, blur: float, agent: int, gradient: Array
) -> float:
    """Minus the worth of an agent's links with those before it: 1 in range, and falling off as a Gaussian beyond.

    `routes`, `share_slopes` and `gradient` are (agents, steps, 2), and `shares` is (agents, steps).
    """
    cost = 0.0
    for other in range(agent):
        for step in range(routes.shape[1]):
            if not (rules.heard[agent, step] and rules.heard[other, step]):
                continue
            dx = routes[agent, step, 0] - routes[other, step, 0]
            dy = routes[agent, step, 1] - routes[other, step, 1]
            apart = math.sqrt(dx * dx + dy * dy)
            outward = decoding_range(rules.ranges[agent], shares[other, step])
            inward = decoding_range(rules.ranges[other], shares[agent, step])
            excess = (apart - min(outward, inward)) / blur + _MARGIN
            if excess <= 0:
                cost -= 1.0
            elif excess < _FAINT:
                worth = math.exp(-(excess**2))
                cost -= worth
                pull = 2 * excess * worth / blur
                if apart:
                    _add_pull(gradient[agent], step, gradient[other], step, pull * dx / apart, pull * dy / apart)
                # The weaker direction also gains as its receiver leaves the jamming.
                sender, receiver = (agent, other) if outward < inward else (other, agent)
                for axis in range(2):
                    gradient[receiver, step, axis] -= pull * rules.ranges[sender] * share_slopes[receiver, step, axis]
    return cost


@kernel
def _travel_penalty(
    route: Array, speed: float, budget: float, margin: float, stiffness: float, gradient: Array
) -> float:
    """Penalise what a (steps, 2) route has over its speed and its budget. Add the gradient to `gradient`."""
    lengths = np.empty(len(route) - 1)
    for step in range(len(lengths)):
        squared = (route[step + 1, 0] - route[step, 0]) ** 2 + (route[step + 1, 1] - route[step, 1]) ** 2
        lengths[step] = math.sqrt(squared + (margin / 4) ** 2)  # which keeps the length of a wait differentiable
    too_far = max(lengths.sum() - budget + margin, 0.0)
    cost = stiffness * too_far**2
    for step, length in enumerate(lengths):
        too_fast = max(length - speed + margin, 0.0)
        cost += stiffness * too_fast**2
        pull = 2 * stiffness * (too_fast + too_far) / length
        dx = route[step + 1, 0] - route[step, 0]
        dy = route[step + 1, 1] - route[step, 1]
        _add_pull(gradient, step + 1, gradient, step, pull * dx, pull * dy)
    return cost


@kernel
def _add_pull(one: Array, i: int, other: Array, j: int, x: float, y: float) -> None:
    """Add (x, y) to row i of one (steps, 2) gradient, and take it from row j of another."""
    one[i, 0] += x
    one[i, 1] += y
    other[j, 0] -= x
    other[j, 1] -= y


@kernel
def _jamming_penalty(point: Array, rules: Rules, step: int, margin: float, stiffness: float, gradient: Array) -> float:
    """Penalise a point's depth into the jammed zone, measured as if one jammer with all the power made it.

    `point` is (2,), and so is `gradient`, to which the gradient is added.
    """
    jammers, powers = rules.jammers[step], rules.powers[step]
    power = powers.sum()
    if power == 0:
        return 0.0
    exponent = rules.model.jamming_exponent
    energy = jamming_at(point[0], point[1], jammers, powers, exponent)
    distance = (power / energy) ** (1 / exponent)
    depth = jamming_radius(rules.model, power) - distance + margin
    if depth <= 0:
        return 0.0
    along_x, along_y = jamming_slope(point[0], point[1], jammers, powers, exponent)
    push = 2 * stiffness * depth * distance / (exponent * energy)
    gradient[0] += push * along_x
    gradient[1] += push * along_y
    return stiffness * depth**2
