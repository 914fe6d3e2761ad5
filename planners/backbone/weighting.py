"""Local search with node weights: look for a backbone of one relay fewer than the incumbent, by exchanging relays.

The relays always stay connected. A node weighs more for each step that it spends undominated, which drives
the search out of local optima.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from manetlab.planners.backbone.articulation import articulation_points
from manetlab.planners.search.draws import below
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_EXTRA_RELAY_CHANCE = 0.3  # of adding a further relay before dropping any, which can close a long cycle
_RANDOM_WALK_CHANCE = 0.1  # that an addition is drawn at random
_MOST_DRAWS = 50  # for one such addition
_TABU_TENURE = 1  # steps after the one of its dropping, during which a node is not added greedily
_NO_NODE = -1


class WeightedState(NamedTuple):
    """The current solution and its bookkeeping. Every array is (nodes,)."""

    links: Adjacency
    movable: Array  # whether a node may be added or dropped
    relays: Array
    coverage: Array  # the number of relays among a node and its neighbours
    dominator_sum: Array  # the sum of those relays' numbers, which names the relay where there is only one
    weight: Array
    score: Array  # the weight that only this relay dominates, or that this other node would newly dominate
    last_flip: Array  # the step at which a node was last added or dropped


def new_weighted_state(links: Adjacency, movable: Array, relays: Array) -> WeightedState:
    """Start from the mask `relays`, with every weight at 1."""
    count = len(relays)
    state = WeightedState(
        links,
        movable,
        relays=np.zeros(count, np.bool_),
        coverage=np.zeros(count, np.int64),
        dominator_sum=np.zeros(count, np.int64),
        weight=np.ones(count, np.int64),
        score=np.diff(links.start) + 1,
        last_flip=np.zeros(count, np.int64),
    )
    for relay in np.flatnonzero(relays).tolist():
        _flip(state, relay)
    return state


@kernel
def exchange_relays(state: WeightedState, incumbent: Array, steps: int, rng: Generator) -> None:
    """Search on, and overwrite the (nodes,) mask `incumbent` with each backbone that is no larger.

    A step adds relays up to the incumbent's size or a little above, drops relays until there is one fewer than in the
    incumbent, and raises the weights of the nodes that this leaves undominated.
    """
    relays = state.relays
    coverage = state.coverage
    last_flip = state.last_flip
    size = relays.sum()
    incumbent_size = incumbent.sum()

    first_step = last_flip.max() + _TABU_TENURE + 1  # so that no node starts tabu
    for step in range(first_step, first_step + steps):
        extra = 0
        while rng.random() < _EXTRA_RELAY_CHANCE:
            extra += 1
        while size < incumbent_size + extra:
            added = _pick_to_add(state, step, rng)
            if added == _NO_NODE:
                break
            _flip(state, added)
            last_flip[added] = step
            size += 1

        while True:
            if size <= incumbent_size and coverage.all():
                incumbent_size = size
                for node in range(len(incumbent)):
                    incumbent[node] = relays[node]
            if size < incumbent_size or size < 2:
                break
            dropped = _pick_to_drop(state, step)
            if dropped == _NO_NODE:
                break
            _flip(state, dropped)
            last_flip[dropped] = step
            size -= 1

        for node in range(len(relays)):
            if coverage[node] == 0:
                state.weight[node] += 1
                # A literal 1 would make Numba compile the kernel a second time.
                _add_to_scores(state, node, np.int64(1))  # type: ignore[arg-type]


@kernel
def _pick_to_add(state: WeightedState, step: int, rng: Generator) -> int:
    """Of the dominated nodes that are not tabu, pick the highest score, and then the oldest. At times, pick any."""
    movable = state.movable
    relays = state.relays
    coverage = state.coverage
    score = state.score
    last_flip = state.last_flip

    if rng.random() < _RANDOM_WALK_CHANCE:
        for _ in range(_MOST_DRAWS):
            node = below(rng, len(relays))
            if movable[node] and coverage[node] > 0 and not relays[node]:
                return node

    chosen = _NO_NODE
    for node in range(len(relays)):
        # Few nodes pass this test, so it comes first.
        if chosen == _NO_NODE or (score[node], -last_flip[node]) > (score[chosen], -last_flip[chosen]):
            is_tabu = step - last_flip[node] <= _TABU_TENURE
            if movable[node] and coverage[node] > 0 and not relays[node] and not is_tabu:
                chosen = node
    return chosen


@kernel
def _pick_to_drop(state: WeightedState, step: int) -> int:
    """Of the relays that are no articulation points, pick the lowest score, and then the oldest.

    One that was added in this step is picked only if there is no other.
    """
    movable = state.movable
    relays = state.relays
    score = state.score
    last_flip = state.last_flip
    is_articulation = articulation_points(state.links, relays, int(relays.argmax()))

    chosen = _NO_NODE
    chosen_rank = (True, 0, 0)
    for node in range(len(relays)):
        if relays[node] and movable[node] and not is_articulation[node]:
            is_new = last_flip[node] == step
            rank = (is_new, score[node], last_flip[node])
            if chosen == _NO_NODE or rank < chosen_rank:
                chosen = node
                chosen_rank = rank
    return chosen


@kernel
def _flip(state: WeightedState, relay: int) -> None:
    """Add or drop a relay, and bring the coverage and the scores up to date."""
    start, to = state.links
    coverage = state.coverage
    dominator_sum = state.dominator_sum
    weight = state.weight
    score = state.score

    was_relay = state.relays[relay]
    state.relays[relay] = not was_relay
    change = -1 if was_relay else 1
    own_score = score[relay]

    # Go over the closed neighbourhood: the index before the relay's row stands for the relay itself.
    for link in range(start[relay] - 1, start[relay + 1]):
        node = relay if link < start[relay] else to[link]
        other_dominators = coverage[node] - 1 if was_relay else coverage[node]
        if other_dominators == 0:
            _add_to_scores(state, node, -change * weight[node])
        elif other_dominators == 1:
            other = dominator_sum[node] - relay if was_relay else dominator_sum[node]
            score[other] -= change * weight[node]
        coverage[node] += change
        dominator_sum[node] += change * relay
    score[relay] = own_score  # what it dominates alone is just what it would newly dominate


@kernel
def _add_to_scores(state: WeightedState, node: int, amount: int) -> None:
    """Add to the score of every node that could dominate `node`."""
    start, to = state.links
    score = state.score
    score[node] += amount
    for link in range(start[node], start[node + 1]):
        score[to[link]] += amount
