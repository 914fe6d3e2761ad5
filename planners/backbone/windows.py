"""Improve a large backbone piece by piece, each time in a small problem that stands for the whole."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.sparse.csgraph import breadth_first_order

from manetlab.planners.backbone.problem import BackboneProblem
from manetlab.planners.backbone.weighting import exchange, new_exchange
from manetlab.scenarios.core.kernels import Array

_RELAYS = 35  # in a window, on average
_STEPS = 1500
_SELF_CONTAINED = 0.6  # the least share of a window's links that must stay inside it


class Patch(NamedTuple):
    nodes: Array
    relays: Array  # whether each of them relays


def suits_windows(problem: BackboneProblem, relays: Array) -> bool:
    """Whether links are mostly local, as in a radio network and unlike in a random graph."""
    windows = (_window(problem, relays, centre) for centre in range(0, len(problem), len(problem) // 5 + 1))
    shares = [problem.graph[nodes][:, nodes].nnz / problem.degrees[nodes].sum() for nodes in windows]
    return bool(np.median(shares) >= _SELF_CONTAINED)


def search_window(problem: BackboneProblem, relays: Array, rng: Generator) -> Patch:
    """Choose again the relays around a random node. The answer has no more of them than before."""
    window = _window(problem, relays, int(rng.integers(len(problem))))
    small, best = _contract(problem, relays, window)
    exchange(new_exchange(small.links, small.viable, best), best, _STEPS, rng)
    return Patch(window, best[: len(window)])


def patched(problem: BackboneProblem, relays: Array, patch: Patch) -> Array:
    """Apply a patch, unless one that was found at the same time has spoilt it."""
    changed = relays.copy()
    changed[patch.nodes] = patch.relays
    holds = changed.sum() <= relays.sum() and problem.beside(changed).all() and problem.pieces(changed).max() == 0
    return changed if holds else relays


def _window(problem: BackboneProblem, relays: Array, centre: int) -> Array:
    size = _RELAYS * len(problem) // relays.sum()
    return breadth_first_order(problem.graph, centre, return_predecessors=False)[:size]


def _contract(problem: BackboneProblem, relays: Array, window: Array) -> tuple[BackboneProblem, Array]:
    """Return the small problem and its backbone. Only its first nodes, those of the window, can be viable.

    After them come the outer nodes that depend on the window, and one node for each component of the outer relays.
    """
    outside = np.ones(len(problem), np.bool_)
    outside[window] = False
    fixed = relays & outside
    kept = np.concatenate((window, np.flatnonzero(outside & ~fixed & ~problem.beside(fixed))))
    number = np.where(fixed, len(kept) + problem.pieces(fixed), -1)
    number[kept] = np.arange(len(kept))
    rows = problem.graph[kept].tocoo()
    edges = np.column_stack((rows.row, number[rows.col]))
    viable, chosen = np.zeros(number.max() + 1, np.bool_), np.ones(number.max() + 1, np.bool_)
    viable[: len(window)], chosen[: len(kept)] = problem.viable[window], relays[kept]
    return BackboneProblem.from_edges(edges[edges[:, 0] < edges[:, 1]], viable), chosen
