"""Large neighbourhood search: improve a backbone window by window, each in a subproblem that stands for the whole."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.sparse.csgraph import breadth_first_order

from manetlab.planners.backbone.problem import BackboneProblem
from manetlab.planners.backbone.weighting import exchange_relays, new_weighted_state
from manetlab.scenarios.core.kernels import Array

_RELAYS_PER_WINDOW = 35  # on average
_STEPS_PER_WINDOW = 1500
_SAMPLED_WINDOWS = 5
_LEAST_INNER_SHARE = 0.6  # of a window's links, which must stay inside it


class Patch(NamedTuple):
    """A new choice of relays within a window."""

    nodes: Array
    relays: Array  # whether each of them relays


def suits_windows(problem: BackboneProblem, relays: Array) -> bool:
    """Whether links are mostly local, as in a radio network and unlike in a random graph."""
    inner_shares = []
    for centre in range(0, len(problem), len(problem) // _SAMPLED_WINDOWS + 1):
        window = _window(problem, relays, centre)
        inner_link_ends = problem.graph[window][:, window].nnz
        inner_shares.append(inner_link_ends / problem.degrees[window].sum())
    return bool(np.median(inner_shares) >= _LEAST_INNER_SHARE)


def search_window(problem: BackboneProblem, relays: Array, rng: Generator) -> Patch:
    """Choose again the relays around a random node. The answer has no more of them than before."""
    window = _window(problem, relays, int(rng.integers(len(problem))))
    subproblem, incumbent = _contract(problem, relays, window)
    state = new_weighted_state(subproblem.links, subproblem.viable, incumbent)
    exchange_relays(state, incumbent, _STEPS_PER_WINDOW, rng)
    return Patch(window, incumbent[: len(window)])


def patched(problem: BackboneProblem, relays: Array, patch: Patch) -> Array:
    """Apply a patch, unless one that was found at the same time has spoilt it."""
    changed = relays.copy()
    changed[patch.nodes] = patch.relays
    if changed.sum() > relays.sum() or not problem.adjacent_to(changed).all():
        return relays
    _, component_count = problem.components(changed)
    return changed if component_count == 1 else relays


def _window(problem: BackboneProblem, relays: Array, centre: int) -> Array:
    """List the nodes that are fewest hops from a centre."""
    size = _RELAYS_PER_WINDOW * len(problem) // relays.sum()
    return breadth_first_order(problem.graph, centre, return_predecessors=False)[:size]


def _contract(problem: BackboneProblem, relays: Array, window: Array) -> tuple[BackboneProblem, Array]:
    """Return the subproblem and its backbone. Only its first nodes, those of the window, can be viable.

    After them come the outer nodes that depend on the window, and one node for each component of the outer relays.
    """
    outside = np.ones(len(problem), np.bool_)
    outside[window] = False
    outer_relays = relays & outside
    dependent = outside & ~outer_relays & ~problem.adjacent_to(outer_relays)
    kept = np.concatenate((window, np.flatnonzero(dependent)))

    component, component_count = problem.components(outer_relays)
    new_number = np.where(outer_relays, len(kept) + component, -1)
    new_number[kept] = np.arange(len(kept))
    count = len(kept) + component_count

    rows = problem.graph[kept].tocoo()
    tails = rows.row
    heads = new_number[rows.col]
    edges = np.column_stack((tails, heads))[tails < heads]  # each link once, and none to a node that is left out

    viable = np.zeros(count, np.bool_)
    viable[: len(window)] = problem.viable[window]
    backbone = np.ones(count, np.bool_)
    backbone[: len(kept)] = relays[kept]
    return BackboneProblem.from_edges(edges, viable), backbone
