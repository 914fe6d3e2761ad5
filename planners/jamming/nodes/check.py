"""Check a choice of sites against its goal. Shares no code with the solvers."""

import numpy as np

from manetlab.planners.critical.check import fragments
from manetlab.planners.jamming.nodes.problem import NodeJammingProblem
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.links.model import jamming_energy

_TOLERANCE = 1e-9


def check_sites(problem: NodeJammingProblem, chosen: Array) -> list[str]:
    """Return the jammed nodes, or raise `InputError`, saying by how much, if the sites miss the goal."""
    goal, network, (nodes, sites) = problem.goal, problem.network, problem.places
    energy = jamming_energy(nodes, sites[chosen], np.ones(len(sites)))
    with np.errstate(over="ignore"):
        loss = 1 - np.minimum(energy / goal.level, 1e100)
    jammed = [name for name, shortfall in zip(network.ids, loss) if shortfall <= _TOLERANCE]
    if goal.max_index is not None:
        numbers = fragments(network, jammed)
        index = np.where(numbers < 0, 0, np.bincount(numbers + 1)[numbers + 1] - 1)
        loss = index - float(goal.max_index)
    if goal.cvar is not None:
        weights = np.clip(round((1 - goal.cvar) * len(loss), 9) - np.arange(len(loss)), 0, 1)
        weights[0] = max(weights[0], _TOLERANCE)
        risk = np.average(np.sort(loss)[::-1], weights=weights)
        if risk > _TOLERANCE:
            fault = "fall short of the level by a share of" if goal.max_index is None else "exceed the index by"
            raise InputError(f"the worst {1 - goal.cvar:.0%} of the nodes {fault} {risk:.3g} on average")
    elif (met := int((loss <= _TOLERANCE).sum())) < problem.required:
        worst = int(loss.argmax())
        state = f"gets {energy[worst]:.3g}" if goal.max_index is None else f"reaches {index[worst]} others"
        raise InputError(f"{met} nodes meet the limit, not {problem.required} (node {network.ids[worst]!r} {state})")
    return jammed
