"""Local search with weights: look for a backbone of one relay fewer than the best, exchanging relays.

The relays always stay connected. A node weighs more for each step that it spends undominated, which drives
the search out of local optima.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from manetlab.planners.backbone.articulation import cut_nodes
from manetlab.planners.search.draws import below
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_ONE_MORE = 0.3  # the chance of adding a further relay before dropping any, which can close a long cycle
_AT_RANDOM = 0.1  # the share of additions that are drawn at random
_DRAWS = 50


class Exchange(NamedTuple):
    links: Adjacency
    free: Array  # whether a node may be added or dropped
    relays: Array
    covered: Array  # the relays among a node and its neighbours
    cover_sum: Array  # the sum of their numbers, which names the relay where there is one
    weight: Array
    worth: Array  # the weight that only this relay dominates, or that this node would newly dominate
    changed: Array  # the step at which a node was last added or dropped


def new_exchange(links: Adjacency, free: Array, relays: Array) -> Exchange:
    count = len(relays)
    covered, cover_sum, changed = np.zeros((3, count), np.int64)
    weight, worth = np.ones(count, np.int64), np.diff(links.start) + 1
    state = Exchange(links, free, np.zeros(count, np.bool_), covered, cover_sum, weight, worth, changed)
    for relay in np.flatnonzero(relays).tolist():
        _flip(state, relay)
    return state


@kernel
def exchange(state: Exchange, best: Array, steps: int, rng: Generator) -> None:
    """Search on, and overwrite `best` with each backbone that is no larger."""
    _, _, relays, covered, _, weight, _, changed = state
    size, fewest = relays.sum(), best.sum()
    first_step = changed.max() + 2
    for step in range(first_step, first_step + steps):
        extra = 0
        while rng.random() < _ONE_MORE:
            extra += 1
        while size < fewest + extra:
            node = _pick_to_add(state, step, rng)
            if node < 0:
                break
            _flip(state, node)
            changed[node], size = step, size + 1
        while True:
            if size <= fewest and covered.all():
                fewest = size
                for node in range(len(best)):
                    best[node] = relays[node]
            node = _pick_to_drop(state, step) if size >= max(fewest, 2) else -1
            if node < 0:
                break
            _flip(state, node)
            changed[node], size = step, size - 1
        for node in range(len(relays)):
            if covered[node] == 0:
                weight[node] += 1
                _credit(state, node, np.int64(1))  # type: ignore[arg-type]


@kernel
def _pick_to_add(state: Exchange, step: int, rng: Generator) -> int:
    """Of the dominated nodes that were not just dropped, the worthiest, and then the longest unchanged; or -1."""
    _, free, relays, covered, _, _, worth, changed = state
    if rng.random() < _AT_RANDOM:
        for _ in range(_DRAWS):
            node = below(rng, len(relays))
            if free[node] and covered[node] and not relays[node]:
                return node
    chosen = -1
    for node in range(len(relays)):
        is_better = chosen < 0 or (worth[node], changed[chosen]) > (worth[chosen], changed[node])
        if is_better and free[node] and covered[node] and not relays[node] and changed[node] < step - 1:
            chosen = node
    return chosen


@kernel
def _pick_to_drop(state: Exchange, step: int) -> int:
    """Of the relays that hold no others together, the least worthy, sparing those just added; or -1."""
    links, free, relays, _, _, _, worth, changed = state
    cuts = cut_nodes(links, relays, int(relays.argmax()))
    chosen, least = -1, (True, 0, 0)
    for node in range(len(relays)):
        if relays[node] and free[node] and not cuts[node]:
            rank = (changed[node] == step, worth[node], changed[node])
            if chosen < 0 or rank < least:
                chosen, least = node, rank
    return chosen


@kernel
def _flip(state: Exchange, relay: int) -> None:
    (start, to), _, relays, covered, cover_sum, weight, worth, _ = state
    step, own = -1 if relays[relay] else 1, worth[relay]
    relays[relay] = step > 0
    for k in range(start[relay] - 1, start[relay + 1]):
        node = relay if k < start[relay] else to[k]  # the relay itself, then its neighbours
        others = covered[node] - (step < 0)
        if others == 0:
            _credit(state, node, -step * weight[node])
        elif others == 1:
            worth[cover_sum[node] - (relay if step < 0 else 0)] -= step * weight[node]
        covered[node] += step
        cover_sum[node] += step * relay
    worth[relay] = own  # what it dominates alone is just what it would newly dominate


@kernel
def _credit(state: Exchange, node: int, amount: int) -> None:
    """Add to the worth of every node that could dominate `node`."""
    (start, to), worth = state.links, state.worth
    worth[node] += amount
    for k in range(start[node], start[node + 1]):
        worth[to[k]] += amount
