"""The state of every radio: its range, what it has spent, and whether it still works."""

import numpy as np

from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.streams import stream_key, uniforms
from manetlab.scenarios.scenario import Scenario
from manetlab.sim.channel.air import Tally


class Radios:
    """The arrays have an entry for each agent: the team, then the background agents."""

    def __init__(self, scenario: Scenario, agents: int, seed: int) -> None:
        team = scenario.world.team
        background_ranges = np.full(agents - len(team), scenario.radio.range or np.inf)
        self.max_ranges = np.append(team.ranges, background_ranges)
        self.alive = np.ones(agents, bool)
        self.spent = np.zeros(agents)
        self._radio = scenario.radio
        self._budget = scenario.world.budget
        self._energy = scenario.energy
        self._failure_chance = scenario.noise.failure
        self._failure_key = stream_key(seed, "failure")

    def wear(self, step: int) -> None:
        """Kill the radios that fail on the way to `step`, and those whose battery is flat."""
        if self._failure_chance and step > 0:
            self.alive &= uniforms(self._failure_key, step, len(self.alive)) >= self._failure_chance
        if self._energy.battery is not None:
            self.alive &= self.spent < self._energy.battery

    def ranges(self, xy: Array) -> Array:
        """The range that each radio uses at these positions, after any power control."""
        if self._radio.power_control == "none":
            return self.max_ranges.copy()
        from manetlab.planners.power.levels import biconnected_ranges

        ranges = np.zeros(len(xy))
        ranges[self.alive] = biconnected_ranges(xy[self.alive], self.max_ranges[self.alive])
        return ranges

    def spend(self, tally: Tally, ranges: Array) -> float:
        """Charge for a frame, and return the total. A battery pays for the step that flattens it."""
        energy = self._energy
        cost = energy.send * self._relative_powers(ranges) * tally.sent
        if energy.receive:
            cost += energy.receive * tally.received
        if energy.idle:
            cost += energy.idle * self.alive
        self.spent += cost
        return float(cost.sum())

    def _relative_powers(self, ranges: Array) -> Array:
        """The power that each radio sends with, as a multiple of that in `[radio]`."""
        if self._budget is None:
            return (ranges / self._radio.range) ** self._radio.exponent
        return 10 ** ((self._budget.radios["power_dbm"] - self._radio.power_dbm) / 10)
