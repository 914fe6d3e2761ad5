"""The routing problem as an integer program on CP-SAT.

Each agent is a unit of flow through its (step, state) lattice, which is the papers' program with all that cannot
be reached left out. A pair's contact at a step is one variable: if it is true, wherever one of the two is, the
other is in range.
"""

import itertools
import math
from collections import defaultdict

import numpy as np
from ortools.sat.python import cp_model

from manetlab.planners.routing.lattice.field import field_of
from manetlab.planners.routing.lattice.lattice import Lattice, lattice_of
from manetlab.planners.routing.problem import Problem
from manetlab.planners.search.control import Search
from manetlab.planners.search.cpsat import solve_model
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.links.hearing import linked_waypoints, room_for_waypoints

_MOST_TERMS = 3_000_000  # past this CP-SAT does not even finish presolving in useful time
_BUDGET_UNITS = 2**40

Presence = dict[int, cp_model.IntVar]  # whether an agent is at each waypoint, at one step


def fits(problem: Problem) -> bool:
    return problem.sweep_work + problem.cells.sum() * len(problem.cells) <= _MOST_TERMS


def prove(problem: Problem, search: Search, routes: Array, bound: int) -> tuple[Array, int]:
    """Look for better routes than these. Return the best, and a bound that meets them if the search finished."""
    _, contacts = field_of(problem.hearing, routes)
    model, presence, links = cp_model.CpModel(), [], []
    for agent in range(len(routes)):
        if search.expired:
            return routes, bound
        presence.append(_add_agent(model, lattice_of(problem.lattices, agent), routes[agent]))
    for pair in itertools.combinations(range(len(routes)), 2):
        if search.expired:
            return routes, bound
        links += _add_contacts(model, problem, pair, presence)
    total = cp_model.LinearExpr.sum(links)
    model.add_linear_constraint(total, contacts, bound)
    model.maximize(total)
    solver, status = solve_model(model, search)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return routes, bound
    if solver.objective_value > contacts:
        found = [[next(v for v, at in now.items() if solver.value(at)) for now in steps] for steps in presence]
        routes = np.array(found, np.int32)
    return routes, min(bound, math.floor(solver.best_objective_bound + 1e-6))


def _add_agent(model: cp_model.CpModel, lattice: Lattice, hint: Array) -> list[Presence]:
    arriving = {int(state): [model.new_bool_var("")] for state in np.flatnonzero(lattice.earliest == 0)}
    presence, spent = [], []
    for step, hinted in enumerate(hint.tolist()):
        by_place: dict[int, list] = defaultdict(list)
        onward: dict[int, list] = defaultdict(list)
        for state, moves in arriving.items():
            by_place[int(lattice.place[state])] += moves
            if step + 1 < len(hint):
                leaving = []
                for move in range(lattice.start[state], lattice.start[state + 1]):
                    head = int(lattice.to[move])
                    if lattice.earliest[head] <= step + 1 <= lattice.latest[head]:
                        leaving.append(model.new_bool_var(""))
                        onward[head].append(leaving[-1])
                        spent.append((leaving[-1], lattice.length[move]))
                model.add(sum(leaving) == sum(moves))
        presence.append({place: model.new_bool_var("") for place in by_place})
        for place, at in presence[-1].items():
            model.add(sum(by_place[place]) == at)
            model.add_hint(at, place == hinted)
        model.add_exactly_one(presence[-1].values())
        arriving = onward
    if lattice.budget < math.inf:
        # Rounding down loses no route, and at this many units lets none in that the checker could tell apart.
        model.add(sum(int(length / lattice.budget * _BUDGET_UNITS) * taken for taken, length in spent) <= _BUDGET_UNITS)
    return presence


def _add_contacts(
    model: cp_model.CpModel, problem: Problem, pair: tuple[int, int], presence: list[list[Presence]]
) -> list[cp_model.IntVar]:
    hearing, links = problem.hearing, []
    room = room_for_waypoints(hearing)

    def partners(step: int, agent: int, other: int) -> list[tuple[cp_model.IntVar, list[cp_model.IntVar]]]:
        """For each place of the agent: whether it is there, and whether the other is at each place linked to that."""
        theirs, found = presence[other][step], []
        for place, at in presence[agent][step].items():
            count = linked_waypoints(hearing, step, place, hearing.kind[agent], hearing.kind[other], room)
            found.append((at, [theirs[there] for there in room[:count].tolist() if there in theirs]))
        return found

    one, other = pair
    for step in range(problem.world.horizon):
        sides = [partners(step, one, other), partners(step, other, one)]
        if any(near for _, near in sides[0]):
            links.append(model.new_bool_var(""))
            for side in sides:
                model.add_bool_or([~links[-1], *(at for at, near in side if near)])
                for at, near in side:
                    if near:
                        model.add_bool_or([~links[-1], ~at, *near])
    return links
