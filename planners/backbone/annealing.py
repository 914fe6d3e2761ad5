"""Morgan and Grout's simulated annealing, MCDS/SA (their section 3 and figure 3).

Its evaluation function is 2m (n y + 2 z + s) - C, for s relays in y + 1 components that leave z nodes undominated and
have the total coverage C, in a network of n nodes and m links.
"""

from collections.abc import Iterator
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from manetlab.planners.backbone.add import add_relays
from manetlab.planners.backbone.components import induced_components
from manetlab.planners.backbone.coverage import coverage_by, flip
from manetlab.planners.backbone.problem import BackboneProblem
from manetlab.planners.search.control import Search
from manetlab.planners.search.draws import below
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array, kernel

_TEMPERATURES = 100 * 0.97 ** np.arange(200)  # one for each pass; after the last, the search is heated again
_CANDIDATE_LIST_LENGTH = 20
_ADD_ONLY_CHANCE = 0.1
_DROP_ONLY_CHANCE = 0.1
_NODES_PER_BATCH = 1000  # a pass over a large network goes in batches, so that it can be cut short
_DEFAULT_WORK = 1_000_000  # passes times nodes
_MOST_DEFAULT_PASSES = 2000
_NO_NODE = -1


class _State(NamedTuple):
    links: Adjacency
    viable: Array  # (nodes,) mask
    relays: Array  # (nodes,) mask: the current solution, which need not be a backbone
    coverage: Array  # (nodes,)


class Annealer:
    """One chain, which starts from a backbone and keeps the smallest that it has met as its incumbent."""

    def __init__(self, problem: BackboneProblem, relays: Array, rng: Generator) -> None:
        self._state = _State(problem.links, problem.viable, relays.copy(), coverage_by(problem.links, relays))
        self._incumbent = relays.copy()
        self._temperatures = cycle(_TEMPERATURES)
        self._batches = len(problem) // _NODES_PER_BATCH + 1
        self._rng = rng

    def run(self, passes: int, search: Search) -> Array:
        """Anneal on, and return the incumbent."""
        for temperature in islice(self._temperatures, passes):
            for batch in np.array_split(np.flatnonzero(self._state.relays), self._batches):
                if not search.expired:
                    _try_dropping(self._state, batch, self._incumbent, temperature, self._rng)
        return self._incumbent


def simulated_annealing(problem: BackboneProblem, search: Search) -> Iterator[Found]:
    annealer = Annealer(problem, add_relays(problem.links, problem.viable), search.rng)
    passes = min(_DEFAULT_WORK // len(problem), _MOST_DEFAULT_PASSES)
    for _ in search.rounds(default=problem.default_rounds(passes)):
        yield Found(annealer.run(1, search))


@kernel
def _try_dropping(state: _State, batch: Array, incumbent: Array, temperature: float, rng: Generator) -> None:
    """Drop each relay that `batch` lists: for good if it can be spared, or else while a move is sought.

    The (nodes,) mask `incumbent` is overwritten with each smaller backbone.
    """
    links = state.links
    relays = state.relays
    coverage = state.coverage
    for relay in batch:
        flip(links, relays, coverage, relay)
        component, component_count = induced_components(links, relays)
        if component_count != 1 or not coverage.all():
            stays_dropped, added = _first_accepted_move(state, relay, component, component_count, temperature, rng)
            if not stays_dropped:
                flip(links, relays, coverage, relay)
            if added != _NO_NODE:
                flip(links, relays, coverage, added)

        if relays.sum() < incumbent.sum() and coverage.all():
            _, component_count = induced_components(links, relays)
            if component_count == 1:
                for node in range(len(incumbent)):
                    incumbent[node] = relays[node]


@kernel
def _first_accepted_move(
    state: _State, dropped: int, component: Array, component_count: int, temperature: float, rng: Generator
) -> tuple[bool, int]:
    """Try a move for each candidate, by the Metropolis criterion. Return whether to drop the relay, and what to add.

    `state` and the (nodes,) labels in `component` are those with the relay dropped. Each `delta` is against the
    solution that still has it.
    """
    delta_of_restoring = _delta_of_adding(state, dropped, component, component_count)
    for candidate in _candidate_list(state, dropped, rng):
        move_type = rng.random()
        if move_type < _ADD_ONLY_CHANCE:
            flip(state.links, state.relays, state.coverage, dropped)
            component_before, count_before = induced_components(state.links, state.relays)
            delta = _delta_of_adding(state, candidate, component_before, count_before)
            flip(state.links, state.relays, state.coverage, dropped)
            move = (False, candidate)
        elif move_type < _ADD_ONLY_CHANCE + _DROP_ONLY_CHANCE:
            delta = -delta_of_restoring
            move = (True, _NO_NODE)
        else:
            delta = _delta_of_adding(state, candidate, component, component_count) - delta_of_restoring
            move = (True, candidate)
        if delta <= 0 or rng.random() < np.exp(-delta / temperature):
            return move
    return False, _NO_NODE


@kernel
def _delta_of_adding(state: _State, node: int, component: Array, component_count: int) -> int:
    """Return the change in the evaluation function if `node` relays, from the relays' (nodes,) component labels."""
    start, to = state.links
    coverage = state.coverage
    is_adjacent = np.full(component_count, False)
    adjacent_components = 0
    newly_dominated = 1 if coverage[node] == 0 else 0
    for neighbour in to[start[node] : start[node + 1]]:
        if coverage[neighbour] == 0:
            newly_dominated += 1
        label = component[neighbour]
        if label >= 0 and not is_adjacent[label]:
            is_adjacent[label] = True
            adjacent_components += 1

    more_components = 1 - adjacent_components if component_count else 0
    twice_the_links = len(to)
    degree = start[node + 1] - start[node]
    return twice_the_links * (len(coverage) * more_components - 2 * newly_dominated + 1) - degree


@kernel
def _candidate_list(state: _State, dropped: int, rng: Generator) -> Array:
    """List the nodes that would dominate most of those that the drop left undominated, then random ones (figure 4)."""
    start, to = state.links
    viable = state.viable
    relays = state.relays

    yields = np.full(len(relays), 0)
    promising = np.full(len(relays), 0)  # the two-hop neighbours that have a yield
    promising_count = 0
    for neighbour in to[start[dropped] : start[dropped + 1]]:
        if state.coverage[neighbour] > 0:
            continue
        for link in range(start[neighbour], start[neighbour + 1]):
            node = to[link]
            if viable[node] and node != dropped:
                if yields[node] == 0:
                    promising[promising_count] = node
                    promising_count += 1
                yields[node] += 1

    candidates = np.full(_CANDIDATE_LIST_LENGTH, 0)
    length = 0
    for _ in range(_CANDIDATE_LIST_LENGTH):
        candidate = below(rng, len(relays))  # which stands once the promising nodes have run out
        for node in promising[:promising_count]:
            if yields[node] > yields[candidate]:
                candidate = node
        if viable[candidate] and not relays[candidate] and candidate != dropped:
            candidates[length] = candidate
            length += 1
        yields[candidate] = 0
    return candidates[:length]
