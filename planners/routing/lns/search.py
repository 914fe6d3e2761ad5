"""Large-neighbourhood search over exact rerouting: several annealing chains, thinned out as they cool."""

import copy
import math
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
from numpy.random import Generator

from manetlab.planners.routing.lattice.field import field_of
from manetlab.planners.routing.lattice.reroute import first_prices
from manetlab.planners.routing.lns.construction import gathering
from manetlab.planners.routing.lns.neighbourhood import FINISH_MOVE, STOP_NOW, Chain, anneal
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search, cores
from manetlab.scenarios.core.kernels import Array, clock

_CHAINS, _SURVIVORS = 12, 2
_EPOCHS = 12  # between two, the temperature falls and the worst chains end
_HEAT = 0.003  # the first temperature, as a share of the contacts
_EXPLORING = 0.25  # the most of the time that may go to starting chains anew
_SECONDS_TO_RESTART = 1.2e-8  # for each lattice move of the team: a dozen sweeps
_MEMORY = 2**30  # bytes for all the chains
_DEFAULT_WORK = 1e9  # lattice moves swept by default, if one move rerouted each agent once: a few seconds


def lns(problem: Problem, search: Search, bound: float = math.inf) -> Array:
    """An iteration is one move of one chain. The search ends early if it meets `bound`."""
    start = problem.start
    if start is None:
        start = max(
            problem.shortest, gathering(problem, search), key=lambda routes: field_of(problem.hearing, routes)[1]
        )
    moves = search.iterations or (default_moves(problem) if search.time_limit is None else None)
    first, survivors = _chain(problem, start), search.lanes(_SURVIVORS)
    if moves is None:
        affordable = _EXPLORING * search.seconds_left * cores() / (_SECONDS_TO_RESTART * problem.sweep_work)
        count = max(min(int(affordable), _CHAINS), survivors)
    else:
        count = int(np.clip(moves // _EPOCHS, 1, _CHAINS))
    count = int(np.clip(_MEMORY // sum(array.nbytes for array in first), 1, count))
    chains = [(first, search.rng)] + [(copy.deepcopy(first), rng) for rng in search.rng.spawn(count - 1)]
    with ThreadPoolExecutor(cores()) as pool:
        for epoch in range(_EPOCHS):
            if chains[0][0].contacts[1] >= bound or search.expired:
                break
            share = None if moves is None else moves * (epoch + 1) // _EPOCHS - moves * epoch // _EPOCHS
            _run_epoch(problem, search, pool, chains, epoch, share)
            chains.sort(key=lambda each: -each[0].contacts[1])
            left = 1 - (epoch + 1) / (_EPOCHS - 3)
            del chains[max(survivors, round(survivors * (count / survivors) ** left)) :]
    return chains[0][0].best


def default_moves(problem: Problem) -> int:
    return int(np.clip(_DEFAULT_WORK / problem.sweep_work, _EPOCHS, 200 * len(problem.world.team)))


def _chain(problem: Problem, routes: Array) -> Chain:
    field, contacts = field_of(problem.hearing, routes)
    prices = first_prices(problem.lattices.budgets, problem.world.horizon)
    return Chain(routes.copy(), field, routes.copy(), np.array([contacts, contacts]), prices, problem.scratch())


def _run_epoch(
    problem: Problem,
    search: Search,
    pool: ThreadPoolExecutor,
    chains: list[tuple[Chain, Generator]],
    epoch: int,
    moves: int | None,
) -> None:
    """Share out `moves`, or else the epoch's time, among the chains, and watch the clock while they run."""
    tables = problem.lattices, problem.hearing, problem.graph.xy
    halts, began = np.zeros((len(chains), 1), np.uint8), np.full(len(chains), np.inf)
    turns = math.ceil(len(chains) / cores())
    seconds = search.seconds_left / (_EPOCHS - epoch) / turns if moves is None else math.inf

    def run(number: int) -> None:
        chain, rng = chains[number]
        heat = _HEAT * chain.contacts[1] * (1 - epoch / (_EPOCHS - 1))
        own = 2**62 if moves is None else len(range(number, moves, len(chains)))
        began[number] = clock()
        afresh = epoch == 0 and number > 0  # the first chain goes on from the first plan
        anneal(*tables, chain, rng, heat, own, afresh, halts[number])

    running = [pool.submit(run, number) for number in range(len(chains))]
    try:
        while wait(running, timeout=min(max(seconds / 4, 1e-3), 0.05)).not_done:
            halts[clock() - began >= seconds] = FINISH_MOVE
            if search.expired:
                halts[:] = STOP_NOW
            search.fraction = epoch / _EPOCHS
            search.report(max(chain.contacts[1] for chain, _ in chains))
    finally:
        halts[:] = STOP_NOW
    for job in running:
        job.result()
