"""One run of simulated annealing: its costs and its cooling. `chain.py` holds its state, and `moves.py` its moves."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from manetlab.planners.critical.articulation import DepthFirstTree, new_tree
from manetlab.planners.critical.chain import NO_BUDGET, Chain, new_chain
from manetlab.planners.critical.components import label_components
from manetlab.planners.critical.greedy import repair
from manetlab.planners.critical.moves import sweep_exchanges, sweep_shifts
from manetlab.planners.critical.problem import CriticalNodeProblem
from manetlab.planners.search.control import Search
from manetlab.scenarios.core.kernels import Array, kernel

_FINAL_TEMPERATURE = 0.01  # in units of the run's first Lagrange multiplier
_MOST_NODES_FOR_INCUMBENT = 20_000  # past this, copying each new incumbent costs more than it is worth
_STAGE_WORK = 200_000  # nodes visited at one temperature: a few milliseconds


class Cooling(NamedTuple):
    """The settings of one run. The temperature falls linearly."""

    temperature: float  # at the start, above the final one, in units of the first Lagrange multiplier
    stages: int  # the number of temperatures
    shift_sweeps: int  # before each sweep of exchanges
    hot_exponent: float  # in the hot half, a component costs about its size to this power, where 2 is the truth


class _Costs(NamedTuple):
    hot: Array  # of a component of each size, in the hot half
    true: Array  # and in the cold half
    first_multiplier: float  # the Lagrange multiplier, or cost of a removal, that the run starts with


def anneal(problem: CriticalNodeProblem, start: Array, cooling: Cooling, rng: Generator, search: Search) -> Array:
    """Return the best answer met in the colder half of one run. It cools faster if time is short."""
    costs = _costs(problem, start, cooling.hot_exponent)
    budget = NO_BUDGET if problem.remove is None else problem.remove
    chain = new_chain(problem.network.neighbours, costs.hot, budget, start, costs.first_multiplier)
    tree = new_tree(len(start))
    begun = search.seconds
    span = search.seconds_left + 1e-9  # never 0, as it is a divisor

    is_hot = True
    for stage in range(cooling.stages):
        done_by_stages = (stage + 1) / cooling.stages
        done_by_time = (search.seconds - begun) / span if search.iterations is None else 0.0
        share_left = max(1 - max(done_by_stages, done_by_time), 0.0)
        if is_hot and share_left <= 0.5:
            is_hot = False
            chain = chain._replace(cost_by_size=costs.true)
            if len(start) <= _MOST_NODES_FOR_INCUMBENT:
                chain.scalars["incumbent_objective"] = np.inf  # from now on an incumbent is kept
        temperature = costs.first_multiplier * (_FINAL_TEMPERATURE + share_left * cooling.temperature)
        _run_stage(chain, tree, temperature, cooling.shift_sweeps, rng)
        if search.expired:
            break

    last = repair(problem, chain.removed, rng)
    incumbent = repair(problem, chain.incumbent, rng)
    return min(last, incumbent, key=problem.objective)


def _costs(problem: CriticalNodeProblem, start: Array, hot_exponent: float) -> _Costs:
    """Heat favours components of equal size, as those can shift in the most ways. Flatter costs allow uneven ones."""
    sizes = np.arange(len(start) + 1.0)
    if problem.remove is None:
        excess = np.maximum(sizes - problem.size_limit, 0)
        return _Costs(hot=excess, true=excess, first_multiplier=1.0)

    pairs = problem.objective(start)
    typical_size = 1 + 2 * pairs / (len(start) - problem.remove)
    flattening = (np.maximum(sizes, 1) / typical_size) ** (hot_exponent - 2)
    flatter = problem.pairs_by_size * flattening * 2 / hot_exponent  # as steep as the true cost at the typical size
    # About what one more removal saves, if the pairs left fall with the square of the budget.
    saving = 2 * pairs / problem.remove
    return _Costs(hot=flatter, true=problem.pairs_by_size, first_multiplier=max(saving, 1.0))


@kernel
def _run_stage(chain: Chain, tree: DepthFirstTree, temperature: float, shift_sweeps: int, rng: Generator) -> None:
    """Alternate the two kinds of sweep at one temperature, for a fixed amount of work."""
    count = len(chain.removed)
    label = np.empty(count, np.int32)
    size = np.empty(count, np.int32)
    work = 0
    while work < _STAGE_WORK:
        if shift_sweeps:
            cost, removals = _measure(chain, label, size)
            for _ in range(shift_sweeps):
                cost, removals = sweep_shifts(chain, label, size, cost, removals, temperature, rng)
            work += shift_sweeps * count // 2
        cost, removals = _measure(chain, label, size)
        work += count + sweep_exchanges(chain, tree, cost, removals, temperature, rng)


@kernel
def _measure(chain: Chain, label: Array, size: Array) -> tuple[float, int]:
    """Label the components afresh into the (nodes,) `label` and `size`. Return their cost, and the removals."""
    cost = 0.0
    removals = len(label)
    for component in range(label_components(chain.graph, chain.removed, label, size)):
        cost += chain.cost_by_size[size[component]]
        removals -= size[component]
    return cost, removals
