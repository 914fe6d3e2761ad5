"""The best route of one agent, exactly, given a whole-number gain for each step and waypoint.

Without a budget this is one backward sweep. With one, the sweep charges a price for distance. That bounds what
any part of a route can still earn, so the search over (gain, distance) labels that follows keeps very few.
"""

import math

import numpy as np

from planners.routing.lattice import Lattice
from scenarios.kernels import Array, kernel

NO_ROUTE = -1
_OUT_OF_ROOM = -2
_ROUNDING = 1e-6
_TIE_BREAK = 1e-9  # the least price of distance, which keeps agents from wandering for nothing
_PRICE_STEP = 1.25

_LABEL = np.dtype([("distance", "f8"), ("gain", "i8"), ("state", "i4"), ("parent", "i4"), ("next", "i4")], align=True)
_DOMINATED = -1


def first_prices(budgets: Array, horizon: int) -> Array:
    """Prices of distance to start from: a whole budget is worth a contact at every step."""
    return np.maximum(horizon / (budgets + 1e-3), _TIE_BREAK)


@kernel
def sweep(lattice: Lattice, gain: Array, price: float, value: Array) -> None:
    """Set value[t, s] to the most that a route can earn from state `s` at step `t` on, less the price of its length."""
    place, earliest, latest, _, start, to, length, _ = lattice
    last = len(gain) - 1
    for step in range(last, -1, -1):
        now, later, earned = value[step], value[min(step + 1, last)], gain[step]
        for state in range(len(place)):
            best = -math.inf
            if earliest[state] <= step <= latest[state]:
                if step == last:
                    best = 0.0
                else:
                    for move in range(start[state], start[state + 1]):
                        onward = later[to[move]] - price * length[move]
                        best = onward if onward > best else best
                best += earned[place[state]]
            now[state] = best


@kernel
def reroute(lattice: Lattice, gain: Array, to_beat: int, price: float, value: Array, route: Array) -> tuple[int, float]:
    """Write the best route into `route` if it collects more than `to_beat`. Gains must not be negative.

    Return the larger of the two, and a price for next time: any price gives the same gain, but a good one sooner.
    `value` is scratch space, by step and state.
    """
    sweep(lattice, gain, price, value)
    first = int(value[0, : len(lattice.place)].argmax())
    found = np.empty_like(route)
    earned, distance = _follow(lattice, gain, price, value, first, found)
    fits = distance <= lattice.budget
    if fits and earned > to_beat:
        to_beat = earned
        for step, place in enumerate(found):
            route[step] = place
    if lattice.budget == math.inf:
        return to_beat, _TIE_BREAK
    ceiling = int(value[0, first] + price * lattice.budget + _ROUNDING)
    # Aim high first: the nearer the target is to the ceiling, the fewer labels can reach it.
    target, drop, room = ceiling, 1, 4096
    while ceiling > to_beat:
        earned = _search_labels(lattice, gain, price, value, target, np.empty(room, _LABEL), route)
        if earned == _OUT_OF_ROOM:
            room *= 8
        elif earned == NO_ROUTE:
            ceiling = target - 1
            target, drop = max(target - drop, to_beat + 1), 2 * drop
        else:
            ceiling = to_beat = earned
    least = 0.1 / (lattice.budget + 1e-3)
    return to_beat, max(price / _PRICE_STEP if fits else price * _PRICE_STEP, least)


@kernel
def _follow(lattice: Lattice, gain: Array, price: float, value: Array, state: int, route: Array) -> tuple[int, float]:
    """Trace the route that the sweep found. Return what it collects, and its length."""
    earned, distance = 0, 0.0
    for step in range(len(route)):
        route[step] = lattice.place[state]
        earned += gain[step, route[step]]
        if step + 1 < len(route):
            best, chosen = -math.inf, lattice.start[state]
            for move in range(lattice.start[state], lattice.start[state + 1]):
                onward = value[step + 1, lattice.to[move]] - price * lattice.length[move]
                if onward > best:
                    best, chosen = onward, move
            state, distance = np.int64(lattice.to[chosen]), distance + lattice.length[chosen]  # type: ignore[assignment]
    return earned, distance


@kernel
def _search_labels(
    lattice: Lattice, gain: Array, price: float, value: Array, target: int, labels: Array, route: Array
) -> int:
    """Extend every undominated partial route that could still collect `target`. Return the best one's gain."""
    place, earliest, _, rest, start, to, length, budget = lattice
    newest = np.full(len(place), -1, np.int32)  # heads each state's list of labels
    count = begin = 0
    for state in range(len(place)):
        if earliest[state] == 0:
            label = labels[count]
            label.distance, label.gain, label.state, label.parent = 0.0, gain[0, place[state]], state, -1
            count += 1
    for step in range(1, len(route)):
        earlier, begin = begin, count
        for parent in range(earlier, begin):
            state, so_far, come = labels[parent].state, labels[parent].gain, labels[parent].distance
            if state == _DOMINATED:
                continue
            needed = target - _ROUNDING - so_far
            for move in range(start[state], start[state + 1]):
                head, distance = to[move], come + length[move]
                if value[step, head] + price * (budget - distance) < needed or distance + rest[head] > budget:
                    continue
                earned, rival, slot = so_far + gain[step, place[head]], newest[head], count
                while rival >= begin:
                    other = labels[rival]
                    if other.state != _DOMINATED and other.gain >= earned and other.distance <= distance:
                        break
                    if other.state == _DOMINATED or (other.gain <= earned and other.distance >= distance):
                        other.state, slot = _DOMINATED, rival
                    rival = other.next
                if rival >= begin:
                    continue
                if slot == count:
                    if count == len(labels):
                        return _OUT_OF_ROOM
                    labels[slot].next, newest[head], count = newest[head], slot, count + 1
                label = labels[slot]
                label.distance, label.gain, label.state, label.parent = distance, earned, head, parent
    return _best_label(place, labels, begin, count, target, route)


@kernel
def _best_label(place: Array, labels: Array, begin: int, end: int, target: int, route: Array) -> int:
    best, most = -1, target - 1
    for number in range(begin, end):
        if labels[number].state != _DOMINATED and labels[number].gain > most:
            best, most = number, labels[number].gain
    if best < 0:
        return NO_ROUTE
    for step in range(len(route) - 1, -1, -1):
        route[step], best = place[labels[best].state], labels[best].parent
    return most
