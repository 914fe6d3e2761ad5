"""Where the team really goes: along its routes, behind time, or wherever it is steered."""

import numpy as np

from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.streams import normals, stream_key, uniforms
from manetlab.scenarios.maps.space import Area
from manetlab.scenarios.spec.noise import Noise
from manetlab.scenarios.world import World
from manetlab.sim.steering import Navigator

_NEAR = 1e-6  # to a place, to count as being there


class Motion:
    """Moves the whole team at once. An agent that loses a step follows its route one step later from then on."""

    def __init__(self, world: World, routes: Array, noise: Noise, seed: int) -> None:
        self.world, self.noise, self.planned = world, noise, routes
        self.step = 0
        self.held = np.zeros(len(routes), bool)  # who waits instead of making the next move
        self._routes = routes
        self._reached = np.zeros((world.horizon, len(routes)), np.int32)  # how far along its route, by step and agent
        self._everyone = np.arange(len(routes))
        self._delay_key, self._error_key = stream_key(seed, "delay"), stream_key(seed, "position error")
        self._navigator = Navigator(world)

    def advance(self, step: int) -> Array:
        """Make the moves that lead to `step`, and return the positions."""
        self.step = step
        if step:
            if self.noise.delay:
                self.held |= uniforms(self._delay_key, step, len(self.held)) < self.noise.delay
            self._reached[step] = self._reached[step - 1] + ~self.held
            self.held[:] = False
        xy = self.world.space.positions(self.places)
        return self._astray(xy) if self.noise.position_error else xy

    @property
    def places(self) -> Array:
        flat = self._routes.reshape(-1, *self._routes.shape[2:])
        return flat.take(self._everyone * self.world.horizon + self._reached[self.step], axis=0)

    def route(self, agent: int) -> Array:
        """Return what the agent has done up to this step, followed by what it intends."""
        done = self._reached[: self.step + 1, agent]
        ahead = done[-1] + np.arange(1, self.world.horizon - self.step)
        return self._routes[agent, np.concatenate([done, ahead])]

    def adopt(self, agent: int, route: Array) -> None:
        """Replace an agent's `route` with one that is the same up to this step."""
        if self._routes is self.planned:
            self._routes = self.planned.copy()
        self._routes[agent] = route
        self._reached[: self.step + 1, agent] = np.arange(self.step + 1)

    def steer(self, agent: int, target: Array) -> None:
        """Send an agent towards a place, to wait there or wherever its budget runs out."""
        space, done = self.world.space, self.route(agent)[: self.step + 1]
        route = np.concatenate([done, self._navigator.between(done[-1], target, self.world.team.speeds[agent])])
        affordable = space.move_lengths(route).cumsum() <= self.world.team.budgets[agent] + _NEAR
        kept = route[: max(affordable.sum() + 1, len(done))]
        self.adopt(agent, kept.take(np.arange(self.world.horizon), axis=0, mode="clip"))

    def lateness(self) -> Array:
        """Return the steps that each agent still needs to reach its destination, up to a whole horizon."""
        team, late = self.world.team, np.zeros(len(self.held), np.int64)
        places = self.places
        for agent in np.flatnonzero(~self._at(places, team.destinations) & ~team.free):
            ahead, destination = self._routes[agent, self._reached[self.step, agent] :], team.destinations[agent]
            if not self._at(ahead, destination).any():
                way = self._navigator.between(places[agent], destination, team.speeds[agent])
                ahead = np.concatenate([ahead[:1], way])
            there = self._at(ahead, destination)
            late[agent] = there.argmax() if there.any() else self.world.horizon
        return late

    def missed_checkpoints(self) -> int:
        """Count the checkpoints whose window has closed with their agent never there."""
        return sum(
            last <= self.step and not self._at(self.route(agent)[first : last + 1], np.array(place)).any()
            for agent, visits in enumerate(self.world.team.visits)
            for place, first, last in visits
        )

    def _at(self, places: Array, wanted: Array) -> Array:
        return np.abs(places - wanted).max(-1) <= _NEAR if isinstance(self.world.space, Area) else places == wanted

    def _astray(self, xy: Array) -> Array:
        """Add the error of this step, without leaving the area or entering a no-go polygon."""
        astray = xy + self.noise.position_error * normals(self._error_key, self.step, xy.size).reshape(-1, 2)
        if self.world.given is None:
            astray = astray.clip(self.world.space.box[:2], self.world.space.box[2:])
        return np.where(self.world.no_go.blocks(xy, astray)[:, None], xy, astray)
