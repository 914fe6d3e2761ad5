"""Morgan and Grout's simulated annealing, MCDS/SA.

It minimises 2m (n y + 2 z + s) - C, for s relays in y + 1 components that leave z nodes undominated and have
C neighbours between them, in a network of n nodes and m links.
"""

from collections.abc import Iterator
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from manetlab.planners.backbone.add import add_relays
from manetlab.planners.backbone.problem import BackboneProblem
from manetlab.planners.backbone.pruning import coverage, flip
from manetlab.planners.search.control import Search
from manetlab.planners.search.draws import below
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_TEMPERATURES = 100 * 0.97 ** np.arange(200)  # one for each pass; after the last, the search is heated again
_CANDIDATES = 20
_ONLY_ADD = _ONLY_DROP = 0.1


class _State(NamedTuple):
    links: Adjacency
    viable: Array
    relays: Array
    covered: Array


class Annealer:
    """One chain, which starts from a backbone and remembers the best that it has met."""

    def __init__(self, problem: BackboneProblem, relays: Array, rng: Generator) -> None:
        self._state = _State(problem.links, problem.viable, relays.copy(), coverage(problem.links, relays))
        self._best, self._temperatures, self._rng = relays.copy(), cycle(_TEMPERATURES), rng

    def run(self, passes: int, search: Search) -> Array:
        for temperature in islice(self._temperatures, passes):
            # In batches, so that a pass over a large network can be cut short.
            for turns in np.array_split(np.flatnonzero(self._state.relays), len(self._best) // 1000 + 1):
                if not search.expired:
                    _pass(self._state, turns, self._best, temperature, self._rng)
        return self._best


def simulated_annealing(problem: BackboneProblem, search: Search) -> Iterator[Found]:
    annealer = Annealer(problem, add_relays(problem.links, problem.viable), search.rng)
    for _ in search.rounds(default=problem.default_rounds(min(1_000_000 // len(problem), 2000))):
        yield Found(annealer.run(1, search))


@kernel
def _pass(state: _State, turns: Array, best: Array, temperature: float, rng: Generator) -> None:
    """Drop each relay of `turns` in turn: for good if it can be spared, or else while a move is sought."""
    links, _, relays, covered = state
    for relay in turns:
        flip(links, relays, covered, relay)
        piece, pieces = _pieces(links, relays)
        if pieces != 1 or not covered.all():
            drop, added = _first_accepted(state, relay, piece, pieces, temperature, rng)
            if not drop:
                flip(links, relays, covered, relay)
            if added >= 0:
                flip(links, relays, covered, added)
        if relays.sum() < best.sum() and covered.all() and _pieces(links, relays)[1] == 1:
            for node in range(len(best)):
                best[node] = relays[node]


@kernel
def _first_accepted(
    state: _State, dropped: int, piece: Array, pieces: int, temperature: float, rng: Generator
) -> tuple[bool, int]:
    """Return whether to drop the relay, and the node to add or -1. Values are relative to having dropped it."""
    links, _, relays, covered = state
    present = _value_of_adding(state, dropped, piece, pieces)
    for node in _candidates(state, dropped, rng):
        kind = rng.random()
        if kind < _ONLY_ADD:
            flip(links, relays, covered, dropped)
            whole, wholes = _pieces(links, relays)
            move, worse = (False, node), _value_of_adding(state, node, whole, wholes)
            flip(links, relays, covered, dropped)
        elif kind < _ONLY_ADD + _ONLY_DROP:
            move, worse = (True, -1), -present
        else:
            move, worse = (True, node), _value_of_adding(state, node, piece, pieces) - present
        if worse <= 0 or rng.random() < np.exp(-worse / temperature):
            return move
    return False, -1


@kernel
def _value_of_adding(state: _State, node: int, piece: Array, pieces: int) -> int:
    (start, to), _, _, covered = state
    met, joined, dominated = np.full(pieces, False), 0, int(covered[node] == 0)
    for other in to[start[node] : start[node + 1]]:
        dominated += covered[other] == 0
        if piece[other] >= 0 and not met[piece[other]]:
            met[piece[other]] = True
            joined += 1
    more_pieces = 1 - joined if pieces else 0
    return len(to) * (len(covered) * more_pieces - 2 * dominated + 1) - (start[node + 1] - start[node])


@kernel
def _candidates(state: _State, dropped: int, rng: Generator) -> Array:
    """List the nodes that would dominate most of those that the drop left undominated, and then random ones."""
    (start, to), viable, relays, covered = state
    votes, voted, count = np.full(len(relays), 0), np.full(len(relays), 0), 0
    for orphan in to[start[dropped] : start[dropped + 1]]:
        for k in range(start[orphan], start[orphan + 1] if covered[orphan] == 0 else 0):
            if viable[to[k]] and to[k] != dropped:
                voted[count] = to[k]
                count += votes[to[k]] == 0
                votes[to[k]] += 1
    listed, size = np.full(_CANDIDATES, 0), 0
    for _ in range(_CANDIDATES):
        node = below(rng, len(relays))
        for other in voted[:count]:
            if votes[other] > votes[node]:
                node = other
        if viable[node] and not relays[node] and node != dropped:
            listed[size] = node
            size += 1
        votes[node] = 0
    return listed[:size]


@kernel
def _pieces(links: Adjacency, relays: Array) -> tuple[Array, int]:
    """Number the components of the relays; the other nodes get -1."""
    piece, stack, count = np.full(len(relays), -1), np.full(len(relays), 0), 0
    for root in range(len(relays)):
        if relays[root] and piece[root] < 0:
            piece[root], stack[0], height = count, root, 1
            while height:
                height -= 1
                node = stack[height]
                for other in links.to[links.start[node] : links.start[node + 1]]:
                    if relays[other] and piece[other] < 0:
                        piece[other], stack[height] = count, other
                        height += 1
            count += 1
    return piece, count
