"""The way in: `solve_schedule`."""

from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np

from manetlab.planners.search.control import Listener, Search
from manetlab.planners.tdma.auto import shorten_and_anneal
from manetlab.planners.tdma.bounds import most_bursts
from manetlab.planners.tdma.check import is_schedule
from manetlab.planners.tdma.colouring import colour_in_sequence
from manetlab.planners.tdma.combinatorial import combinatorial
from manetlab.planners.tdma.exact import solve_exactly
from manetlab.planners.tdma.grasp import grasp
from manetlab.planners.tdma.mean_field import mean_field_annealing
from manetlab.planners.tdma.neural_genetic import neural_genetic
from manetlab.planners.tdma.problem import Candidate, ScheduleProblem, merit
from manetlab.planners.tdma.reactive import reactive_grasp
from manetlab.planners.tdma.schedule import Schedule
from manetlab.scenarios.core.errors import InputError, choose
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.networks.read import NetworkSource, as_network

METHODS: dict[str, Callable[[ScheduleProblem, Search], Iterator[Candidate]]] = {
    "auto": shorten_and_anneal,
    "exact": solve_exactly,
    "combinatorial": combinatorial,
    "grasp": grasp,
    "reactive-grasp-pr": reactive_grasp,
    "svc": colour_in_sequence,
    "mfa": mean_field_annealing,
    "hnn-ga": neural_genetic,
}


def solve_schedule(
    network: NetworkSource,
    *,
    method: str = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    progress: Listener | None = None,
) -> Schedule:
    """Find the shortest frame in which every station broadcasts without a collision, then the most bursts in it."""
    run, network = choose("method", method, METHODS), as_network(network)
    if not len(network):
        raise InputError("the network has no stations; add at least one")
    problem = ScheduleProblem(network.neighbours)
    with Search(seed, time_limit, iterations, progress) as search:
        table, frame_bound, bound = _best(run(problem, search), problem, search)
    slots = tuple(tuple(network.ids[station] for station in np.flatnonzero(senders)) for senders in table.T)
    if not is_schedule(network, slots):
        raise RuntimeError(f"{method} returned a schedule with a collision or a silent station; please report this bug")
    bursts = int(table.sum())
    optimal = (len(slots), bursts) == (frame_bound, bound)
    return Schedule(
        slots=slots, frame_bound=frame_bound, objective=bursts, bound=bound, optimal=optimal, **search.stamp(method)
    )


def _best(candidates: Iterator[Candidate], problem: ScheduleProblem, search: Search) -> tuple[Array, int, int]:
    """Run a method until it ends or is proven right. Return its best table, and the bounds on frame and bursts."""
    frame_bound, by_cliques = len(problem.clique), cache(partial(most_bursts, problem))
    best, proven = None, {}
    for table, least_frame, most in candidates:
        if best is None or merit(table) > merit(best):
            best = table
            search.report(best.sum())
        if most is not None:
            proven[table.shape[1]] = most
        frame, frame_bound = best.shape[1], max(frame_bound, least_frame)
        bound = min(by_cliques(frame), proven.get(frame, best.size))
        if (frame, best.sum()) == (frame_bound, bound):
            break
    assert best is not None
    return best, frame_bound, bound
