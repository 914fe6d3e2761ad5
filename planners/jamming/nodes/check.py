"""Check a choice of sites against its goal. It shares only the link model and the tolerance with the methods."""

from collections.abc import Iterator

import numpy as np

from manetlab.planners.critical.check import fragments
from manetlab.planners.jamming.law import EXPONENT, POWER, model_at
from manetlab.planners.jamming.nodes.goal import TOLERANCE
from manetlab.planners.jamming.nodes.problem import NodeJammingProblem
from manetlab.scenarios.core.kernels import Array, kernel
from manetlab.scenarios.links.discs import is_jammed, received


def find_faults(problem: NodeJammingProblem, chosen: Array) -> Iterator[str]:
    """Say by how much a mask of sites misses the goal, if it does."""
    goal, network = problem.goal, problem.network
    energy = _energy_at(problem.node_places, problem.site_places[chosen])
    if goal.max_index is None:
        with np.errstate(over="ignore"):
            losses = 1 - np.minimum(energy / goal.level, 1e100)
        meets_limit = is_jammed(model_at(goal.level), energy)
    else:
        indices = _connectivity_indices(problem, chosen)
        losses = indices - float(goal.max_index)
        meets_limit = losses <= 0

    required = goal.required(len(network))
    if goal.cvar is not None:
        weights = np.clip(goal.tail(len(network)) - np.arange(len(network)), 0, 1)
        risk = np.average(np.sort(losses)[::-1], weights=weights)
        if risk > TOLERANCE:
            fault = "fall short of the level by a share of" if goal.max_index is None else "exceed the index by"
            yield f"the worst {1 - goal.cvar:.0%} of the nodes {fault} {risk:.3g} on average"
    elif meets_limit.sum() < required:
        worst = int(losses.argmax())
        state = f"gets {energy[worst]:.3g}" if goal.max_index is None else f"reaches {indices[worst]} others"
        yield f"{meets_limit.sum()} nodes meet the limit, not {required} (node {network.ids[worst]!r} {state})"


def jammed_nodes(problem: NodeJammingProblem, chosen: Array) -> list[str]:
    """The ids of the nodes that jammers on these sites would jam in a scenario."""
    energy = _energy_at(problem.node_places, problem.site_places[chosen])
    jammed = is_jammed(model_at(problem.goal.level), energy)
    return [problem.network.ids[node] for node in np.flatnonzero(jammed)]


def _connectivity_indices(problem: NodeJammingProblem, chosen: Array) -> Array:
    """How many others each node reaches."""
    component = fragments(problem.network, jammed_nodes(problem, chosen))
    is_free = component >= 0
    indices = np.zeros(len(component), int)
    indices[is_free] = np.bincount(component[is_free])[component[is_free]] - 1
    return indices


@kernel
def _energy_at(nodes: Array, jammers: Array) -> Array:
    """The link model's `jamming_at` for (nodes, axes) and (jammers, axes), where a third axis is the height."""
    energy = np.zeros(len(nodes))
    for node in range(len(nodes)):
        for jammer in range(len(jammers)):
            squared = (nodes[node, 0] - jammers[jammer, 0]) ** 2 + (nodes[node, 1] - jammers[jammer, 1]) ** 2
            if nodes.shape[1] > 2:
                squared += (nodes[node, 2] - jammers[jammer, 2]) ** 2
            energy[node] += received(POWER, squared, EXPONENT)
    return energy
