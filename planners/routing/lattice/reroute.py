"""The best route of one agent, exactly, given a whole-number gain for each step and waypoint.

Without a budget this is one backward sweep. With one, the sweep charges a price for distance. That bounds what
any part of a route can still earn, so the search over (gain, distance) labels that follows keeps very few.
"""

import math

import numpy as np

from manetlab.planners.routing.lattice.lattice import Lattice
from manetlab.scenarios.core.kernels import Array, kernel

NO_ROUTE = -1
_OUT_OF_ROOM = -2
_ROUNDING = 1e-6
_TIE_BREAK = 1e-9  # the least price of distance, which keeps agents from wandering for nothing
_PRICE_NUDGE, _PRICE_LEAP = 1.25, 4.0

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
    too_low, too_high, ceiling, room = 0.0, math.inf, 2**62, 256 + len(lattice.place) * len(route) // 32
    while ceiling > to_beat:
        sweep(lattice, gain, price, value)
        to_beat, fits = _follow(lattice, gain, price, value, to_beat, route)
        if lattice.budget == math.inf:
            return to_beat, _TIE_BREAK
        ceiling = min(ceiling, int(value[0, : len(lattice.place)].max() + price * lattice.budget + _ROUNDING))
        # Aim high first: the nearer the target is to the ceiling, the fewer labels can reach it.
        labels, drop = np.empty(room, _LABEL), 0
        while ceiling > to_beat:
            target = max(ceiling - drop, to_beat + 1)
            earned = _search_labels(lattice, gain, price, value, target, labels, route)
            if earned == _OUT_OF_ROOM:
                break
            ceiling, to_beat = (target - 1, to_beat) if earned == NO_ROUTE else (earned, earned)
            drop = 2 * drop + 1
        # Too many labels mean a poor price, so close in on the one at which the budget just binds.
        too_low, too_high = (too_low, price) if fits else (price, too_high)
        leap = _PRICE_LEAP if ceiling > to_beat else _PRICE_NUDGE
        price = (
            math.sqrt(too_low * too_high)
            if too_low > 0 and too_high < math.inf
            else price / leap
            if fits
            else price * leap
        )
        room += room // 2
    return to_beat, max(price, 0.1 / (lattice.budget + 1e-3))


@kernel
def _follow(lattice: Lattice, gain: Array, price: float, value: Array, to_beat: int, route: Array) -> tuple[int, bool]:
    """Take the sweep's route if it fits the budget and is better. Return the best gain, and whether it fits."""
    state, found = value[0, : len(lattice.place)].argmax(), np.empty_like(route)
    earned, distance = 0, 0.0
    for step in range(len(route)):
        found[step] = lattice.place[state]
        earned += gain[step, found[step]]
        if step + 1 < len(route):
            best, chosen = -math.inf, lattice.start[state]
            for move in range(lattice.start[state], lattice.start[state + 1]):
                onward = value[step + 1, lattice.to[move]] - price * lattice.length[move]
                if onward > best:
                    best, chosen = onward, move
            state, distance = np.int64(lattice.to[chosen]), distance + lattice.length[chosen]
    if distance > lattice.budget or earned <= to_beat:
        return to_beat, distance <= lattice.budget
    for step, place in enumerate(found):
        route[step] = place
    return earned, True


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
