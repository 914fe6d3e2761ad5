"""Who holds which slots at each step, in each TDMA mode."""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from manetlab.planners.tdma.assign import assign_slots
from manetlab.planners.tdma.schedule import Schedule
from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError, suggestion
from manetlab.scenarios.core.graphs import neighbours_of
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.streams import stream_key, uniforms
from manetlab.scenarios.links.pairs import pairs_in_range
from manetlab.scenarios.mobility.background import background_tracks
from manetlab.scenarios.scenario import Scenario
from manetlab.scenarios.spec.radio import Tdma
from manetlab.sim.channel.air import Air
from manetlab.sim.channel.slots import Slots

Access = Callable[[int, Air], Slots]  # called once a step, in order

_LARGEST_TABLE = 200_000_000  # agents times slots
_BATCH = 4_000_000  # pairs gathered before their repeats are dropped


def access_for(scenario: Scenario, planned_positions: Iterable[Array], ranges: Array, seed: int) -> Access:
    tdma = scenario.tdma
    if tdma.mode == "aloha":
        return _Aloha(tdma, len(ranges), scenario.horizon, seed)
    if tdma.mode == "adaptive":
        return _Adaptive(tdma)
    steps = iter(planned_positions)
    first = next(steps)
    # Scheduling a crowd in the order of the grid's cells keeps neighbours together in the cache.
    order = pairs_in_range(first, ranges, np.ones(len(ranges), bool)).order
    in_order = (xy.take(order, axis=0) for xy in itertools.chain([first], steps if tdma.mode == "planned" else ()))
    by_rank = _scheduled(len(ranges), _ever_in_range(in_order, ranges[order]))
    slots = by_rank._replace(masks=by_rank.masks.take(order.argsort(), axis=1))
    return lambda step, air: slots


def access_by(schedule: Schedule, ids: Sequence[str]) -> Access:
    """Run a schedule as it is given. An agent that it leaves out only listens."""
    _require_small(len(ids), schedule.frame)
    if not schedule.frame:
        raise InputError("the schedule has no slots; give at least one")
    numbers, table = {name: number for number, name in enumerate(ids)}, np.zeros((len(ids), schedule.frame), bool)
    for slot, names in enumerate(schedule.slots):
        for name in (name for name in names if name not in numbers):
            raise InputError(f"slots[{slot}]: the scenario has no agent {name!r}; {suggestion(name, ids)}")
        table[[numbers[name] for name in names], slot] = True
    slots = Slots.of(table)
    return lambda step, air: slots


def require_suitable(schedule: Schedule, scenario: Scenario) -> None:
    """Refuse a schedule for other agents now, rather than after planning."""
    access_by(schedule, scenario.world.team.ids + background_tracks(scenario, seed=0).ids)


def _require_small(agents: int, frame: int) -> None:
    limits.require_at_most(agents * frame, _LARGEST_TABLE, "agents times slots", "use a shorter frame")


def _scheduled(agents: int, pairs: Array) -> Slots:
    return Slots.of(assign_slots(neighbours_of(agents, pairs)))


def _ever_in_range(positions: Iterable[Array], ranges: Array) -> Array:
    """Return the pairs in range at any of the steps. Jammed agents count, as they still radiate."""
    everyone, seen, fresh, waiting = np.ones(len(ranges), bool), np.empty(0, np.int64), [], 0
    for xy in positions:
        one, other = pairs_in_range(xy, ranges, everyone).numbered().T
        fresh.append(np.minimum(one, other).astype(np.int64) << 32 | np.maximum(one, other))
        waiting += len(one)
        if waiting > max(_BATCH, len(seen)):
            seen, fresh, waiting = _distinct([seen, *fresh]), [], 0
    return _distinct([seen, *fresh]).view(np.int32).reshape(-1, 2)


def _distinct(parts: list[Array]) -> Array:
    codes = np.concatenate(parts)
    codes.sort()  # many times quicker than np.unique, which hashes
    codes = np.concatenate([codes[:1], codes[1:][codes[1:] != codes[:-1]]])
    limits.require_at_most(len(codes), limits.MOVES, "pairs that meet", 'set mode = "adaptive" in [tdma]')
    return codes


class _Adaptive:
    """Schedules the network as it really is, every `period` steps. The first schedule takes hold at once."""

    def __init__(self, tdma: Tdma) -> None:
        self.tdma = tdma
        self.made: deque[tuple[int, Slots]] = deque()  # with the step at which each takes hold; the first is in force

    def __call__(self, step: int, air: Air) -> Slots:
        if step % self.tdma.period == 0:
            self.made.append((step + self.tdma.delay, _scheduled(air.count, air.in_range)))
        if len(self.made) > 1 and self.made[1][0] <= step:
            self.made.popleft()
        return self.made[0][1]


class _Aloha:
    def __init__(self, tdma: Tdma, agents: int, horizon: int, seed: int) -> None:
        _require_small(agents, tdma.slots)
        what = "agents times slots times steps"  # every frame is kept, at a bit a slot
        limits.require_at_most(agents * tdma.slots * horizon, 100 * _LARGEST_TABLE, what, "use fewer tdma.slots")
        self.frame, self.chance, self.key = tdma.slots, tdma.chance, stream_key(seed, "aloha")

    def __call__(self, step: int, air: Air) -> Slots:
        if self.chance is not None:
            return Slots.of(uniforms(self.key, step, air.count * self.frame).reshape(air.count, -1) < self.chance)
        chosen = (uniforms(self.key, step, air.count) * self.frame).astype(int)
        return Slots.of(chosen[:, None] == np.arange(self.frame))
