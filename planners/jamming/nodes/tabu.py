"""Tabu search among sets of sites that cost less than the incumbent, for one that meets the goal."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from manetlab.planners.jamming.nodes.problem import NodeJammingProblem
from manetlab.planners.jamming.nodes.violation import Covering, add_up, is_enough, violation
from manetlab.planners.search.control import Search
from manetlab.planners.search.draws import below
from manetlab.planners.search.incumbent import Found
from manetlab.scenarios.core.kernels import Array, kernel

_DEFAULT_BATCHES = 60
_BATCH_WORK = 2_000_000  # losses computed between looks at the clock
_CANDIDATES = 100  # about how many sites are weighed for each addition
_NOISE = 0.03  # the chance of adding a site at random
_LEAST_TENURE = 2  # the tabu tenure is this and a random number of steps more, which is below:
_EXTRA_TENURE_AFTER_DROP = 10
_EXTRA_TENURE_AFTER_ADD = 3


class _State(NamedTuple):
    """Each array is (sites,)."""

    chosen: Array
    incumbent: Array
    tabu_until: Array  # the first step at which a site may be flipped again


def tabu(problem: NodeJammingProblem, start: Found, search: Search) -> Iterator[Found]:
    """Yield the incumbent after each batch of steps."""
    state = _State(start.answer.copy(), start.answer.copy(), np.zeros(len(problem.sites), np.int64))
    for _ in search.rounds(_DEFAULT_BATCHES):
        work_of_a_step = len(problem.network) * (_CANDIDATES + int(state.chosen.sum()))
        state.tabu_until[:] = 0
        _take_steps(problem.covering, state, 1 + _BATCH_WORK // work_of_a_step, search.rng)
        yield Found(state.incumbent.copy(), start.bound)


def greedy_sites(covering: Covering, search: Search) -> Array:
    """Add the site that gains most for its cost until the goal is met; out of time, add the rest in bulk."""
    chosen = covering.costs == 0
    state = _State(chosen, chosen, np.zeros(len(chosen), np.int64))
    energy = covering.energy[chosen].sum(axis=0)
    while not chosen.all():
        if violation(covering, energy) == 0 and is_enough(covering, chosen):
            break
        if search.expired:
            chosen |= search.rng.random(len(chosen)) < 0.1 + chosen.mean()
            add_up(covering, chosen, energy)
            continue
        site = _best_flip(covering, state, energy, False, 0, search.rng)
        if site >= 0:
            chosen[site] = True
            energy += covering.energy[site]
    return chosen


@kernel
def _take_steps(covering: Covering, state: _State, steps: int, rng: Generator) -> None:
    """While the set costs too much, drop the site that is missed least; otherwise add the one that helps most."""
    energy = np.empty(covering.energy.shape[1])
    for step in range(steps):
        add_up(covering, state.chosen, energy)
        cutoff = covering.cheaper * _cost(covering.costs, state.incumbent)
        dropping = _cost(covering.costs, state.chosen) >= cutoff
        if not dropping and violation(covering, energy) == 0 and is_enough(covering, state.chosen):
            for site in range(len(covering.costs)):
                state.incumbent[site] = state.chosen[site]
            continue

        site = below(rng, len(covering.costs))
        adds_at_random = not dropping and not state.chosen[site] and rng.random() <= _NOISE
        if not adds_at_random:
            site = _best_flip(covering, state, energy, dropping, step, rng)
        if site >= 0:
            state.chosen[site] = not dropping
            extra_tenure = _EXTRA_TENURE_AFTER_DROP if dropping else _EXTRA_TENURE_AFTER_ADD
            state.tabu_until[site] = step + _LEAST_TENURE + below(rng, extra_tenure)


@kernel
def _cost(costs: Array, chosen: Array) -> float:
    """The sum of the (sites,) costs over a mask."""
    total = 0.0
    for site in range(len(costs)):
        if chosen[site]:
            total += costs[site]
    return total


@kernel
def _best_flip(covering: Covering, state: _State, energy: Array, dropping: bool, step: int, rng: Generator) -> int:
    """The site whose dropping or adding changes the violation of the (nodes,) energy best for its cost, or -1."""
    before = violation(covering, energy)
    sign = -1.0 if dropping else 1.0
    trial = np.empty(len(energy))
    best_site = -1
    best_change = np.inf
    for site in range(len(covering.costs)):
        if state.chosen[site] != dropping or state.tabu_until[site] > step or covering.costs[site] == 0:
            continue
        if not dropping and rng.random() * len(covering.costs) > _CANDIDATES:
            continue
        for node in range(len(trial)):
            trial[node] = energy[node] + sign * covering.energy[site, node]
        tie_break = 1e-9 * rng.random()
        change = (violation(covering, trial) - before + tie_break) / covering.costs[site]
        if best_site < 0 or change < best_change:
            best_site, best_change = site, change
    return best_site
