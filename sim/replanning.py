"""Agents plan again from where they are, knowing only what they have found or heard through their links."""

from dataclasses import replace

import numpy as np

from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.streams import stream_key
from manetlab.scenarios.links.jamming import Jamming
from manetlab.scenarios.links.model import is_jammed, jamming_energy
from manetlab.scenarios.scenario import Scenario
from manetlab.sim.channel.air import Air
from manetlab.sim.jammers import Jammers
from manetlab.sim.motion import Motion

_UNSEEN = -1


class Replanner:
    """The agents of a component pool what they know and replan together. The others go on as they were."""

    def __init__(self, scenario: Scenario, motion: Motion, jammers: Jammers, seed: int) -> None:
        self.world, self.settings = scenario.world, scenario.replanning
        self.motion, self.jammers, self.seed = motion, jammers, seed
        team = len(self.world.team)
        self.sightings = np.full((team, len(scenario.jammers)), _UNSEEN)  # the latest step that each knows of
        self.revisions = [[route] for route in motion.planned]  # every route that each agent has adopted
        self.heard = np.zeros((team, team), np.int32)  # the latest revision of each column's route that a row knows

    def react(self, step: int, air: Air) -> int:
        """Find jammers, pass on the news, and replan where that is due. Return how many components did."""
        knew = self.sightings != _UNSEEN
        self._find_jammers(step, air)
        groups, replans = air.groups[: len(knew)], 0
        periodic = self.settings.period > 0 and step > 0 and step % self.settings.period == 0
        for leader in np.unique(groups).tolist():
            members = groups == leader
            self.sightings[members] = self.sightings[members].max(0)
            self.heard[members] = self.heard[members].max(0)
            surprised = self.settings.on_jammer and ((self.sightings[members] != _UNSEEN) & ~knew[members]).any()
            if (periodic or surprised) and air.now.alive[leader] and step + 1 < self.world.horizon:
                self._replan(step, leader, members)
                replans += 1
        return replans

    def _find_jammers(self, step: int, air: Air) -> None:
        """A jammed agent locates the strongest of the active jammers that the plan did not foresee."""
        suspects = np.flatnonzero(~self.world.jamming.known & (air.now.jammer_powers > 0))
        victims = np.flatnonzero((air.jammed & air.now.alive)[: len(self.sightings)])
        if len(suspects) and len(victims):
            xy, sources, powers = air.now.xy[victims], air.now.jammer_xy, air.now.jammer_powers
            model = self.world.link_model
            each = np.array([jamming_energy(xy, sources[[j]], powers[[j]], model.jamming_exponent) for j in suspects])
            unexplained = ~is_jammed(model, self.world.foreseen_jamming(step, xy))
            self.sightings[victims[unexplained], suspects[each.argmax(0)[unexplained]]] = step

    def _replan(self, step: int, leader: int, members: Array) -> None:
        from manetlab.planners.routing.replan import replan

        believed = np.array(
            [
                self.motion.route(agent) if members[agent] else self.revisions[agent][revision]
                for agent, revision in enumerate(self.heard[leader].tolist())
            ]
        )
        world = replace(self.world, jamming=self._believed_jamming(self.sightings[leader]))
        seed = abs(stream_key(self.seed, f"replanning {step} {leader}"))
        routes = replan(world, believed, step, members, seed=seed, iterations=self.settings.iterations)
        for agent in np.flatnonzero(members).tolist():
            if not np.array_equal(routes[agent], believed[agent]):
                self.motion.adopt(agent, routes[agent])
            self.revisions[agent].append(routes[agent].copy())
            self.heard[members, agent] = len(self.revisions[agent]) - 1

    def _believed_jamming(self, sightings: Array) -> Jamming:
        """A jammer that was found is taken to stay where, and as strong as, it was last seen."""
        jamming, found = self.world.jamming, np.flatnonzero(sightings != _UNSEEN)
        positions, powers = jamming.positions.copy(), jamming.powers.copy()
        positions[:, found] = self.jammers.positions[sightings[found], found]
        powers[:, found] = self.jammers.powers[sightings[found], found]
        return replace(jamming, positions=positions, powers=powers, known=jamming.known | (sightings != _UNSEEN))
