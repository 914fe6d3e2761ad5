"""Tabu search among sets of sites that cost less than the best so far, for one that meets the goal."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from manetlab.planners.jamming.nodes.problem import Found, NodeJammingProblem
from manetlab.planners.jamming.nodes.violation import Rule, is_enough, violation
from manetlab.planners.search.control import Search
from manetlab.planners.search.draws import below
from manetlab.scenarios.core.kernels import Array, kernel

_DEFAULT_BATCHES = 60
_BATCH_WORK = 2_000_000  # losses computed between looks at the clock
_CANDIDATES = 100  # about how many sites are weighed for each addition
_NOISE = 0.03  # the chance of adding a site at random
_TENURE = 5
CHEAPER = 1 - 1e-9


class _Walk(NamedTuple):
    chosen: Array
    best: Array
    frozen_until: Array


def tabu(problem: NodeJammingProblem, rule: Rule, start: Found, search: Search) -> Found:
    walk = _Walk(start.chosen.copy(), start.chosen.copy(), np.zeros(len(rule.costs), np.int64))
    for _ in search.rounds(_DEFAULT_BATCHES):
        if Found(walk.best, start.bound).is_proven(problem):
            break
        steps = 1 + _BATCH_WORK // (len(problem.network) * (_CANDIDATES + int(walk.chosen.sum())))
        walk.frozen_until[:] = 0
        _step(rule, walk, steps, search.rng)
        search.report(problem.cost(walk.best))
    return Found(walk.best, start.bound)


def first_answer(rule: Rule, search: Search) -> Array:
    """Add the site that gains most for its cost until the goal is met; out of time, add the rest in bulk."""
    chosen = rule.costs == 0
    walk, received = _Walk(chosen, chosen, np.zeros(len(chosen), np.int64)), rule.energy[chosen].sum(axis=0)
    while violation(rule, received) > 0 and not chosen.all():
        if search.expired:
            chosen |= search.rng.random(len(chosen)) < 0.1 + chosen.mean()
            received = rule.energy[chosen].sum(axis=0)
        elif (site := _best_flip(rule, walk, received, False, 0, search.rng)) >= 0:
            chosen[site] = True
            received += rule.energy[site]
    return chosen


def without_idle_sites(rule: Rule, chosen: Array) -> Array:
    """Drop the sites that cost nothing and do nothing."""
    chosen = chosen.copy()
    for site in np.flatnonzero(chosen & (rule.costs == 0)):
        chosen[site] = False
        chosen[site] = not is_enough(rule, chosen)
    return chosen


@kernel
def _step(rule: Rule, walk: _Walk, steps: int, rng: Generator) -> None:
    """While the set costs too much, drop the site that is missed least; otherwise add the one that helps most."""
    received = np.empty(rule.energy.shape[1])
    for step in range(steps):
        cost, best_cost = 0.0, 0.0
        received[:] = 0
        for site in range(len(rule.costs)):
            best_cost += rule.costs[site] * walk.best[site]
            if walk.chosen[site]:
                cost += rule.costs[site]
                for node in range(len(received)):
                    received[node] += rule.energy[site, node]
        dropping = cost >= best_cost * CHEAPER
        if not dropping and violation(rule, received) == 0:
            for site in range(len(rule.costs)):
                walk.best[site] = walk.chosen[site]
            continue
        site = below(rng, len(rule.costs))
        if dropping or walk.chosen[site] or rng.random() > _NOISE:
            site = _best_flip(rule, walk, received, dropping, step, rng)
        if site >= 0:
            walk.chosen[site] = not dropping
            walk.frozen_until[site] = step + 2 + below(rng, 2 * _TENURE if dropping else 3)


@kernel
def _best_flip(rule: Rule, walk: _Walk, received: Array, dropping: bool, step: int, rng: Generator) -> int:
    """Return the site whose dropping or adding changes the violation best for its cost, or -1."""
    before, trial = violation(rule, received), np.empty(len(received))
    choice, least, sign = -1, np.inf, -1.0 if dropping else 1.0
    for site in range(len(rule.costs)):
        if walk.chosen[site] != dropping or walk.frozen_until[site] > step or rule.costs[site] == 0:
            continue
        if not dropping and rng.random() * len(rule.costs) > _CANDIDATES:
            continue
        for node in range(len(trial)):
            trial[node] = received[node] + sign * rule.energy[site, node]
        change = (violation(rule, trial) - before + 1e-9 * rng.random()) / rule.costs[site]
        if choice < 0 or change < least:
            choice, least = site, change
    return choice
