"""The Mesa model: a team carrying out a plan, one step at a time."""

import gc
import itertools
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property

import mesa
import numpy as np

from manetlab.planners.routing.check import checked_routes
from manetlab.planners.routing.plan import Plan
from manetlab.planners.search.control import Search
from manetlab.planners.tdma.schedule import Schedule
from manetlab.scenarios.core.errors import InputError, suggestion
from manetlab.scenarios.core.kernels import Array, clock
from manetlab.scenarios.links.model import link_model
from manetlab.scenarios.links.topology import Snapshot
from manetlab.scenarios.mobility.background import background_tracks
from manetlab.scenarios.scenario import Scenario
from manetlab.sim.agent import MobileAgent
from manetlab.sim.channel.air import Air
from manetlab.sim.channel.channel import Channel
from manetlab.sim.forecast import Forecast
from manetlab.sim.jammers import Jammers
from manetlab.sim.motion import Motion
from manetlab.sim.network.forwarding import Carrier
from manetlab.sim.network.router import Router
from manetlab.sim.radios import Radios
from manetlab.sim.replanning import Replanner
from manetlab.sim.results.record import Record, totals
from manetlab.sim.results.run import Run
from manetlab.sim.tdma import access_by, access_for

AgentTypes = type[MobileAgent] | Mapping[str, type[MobileAgent]]


class Mission(mesa.Model):
    """Call `step` while `running` is true, then `result`. With no plan, the scenario's planner makes one.

    `agent_type` is a subclass of `MobileAgent` for everyone, or one for each of some ids.
    `router` is a subclass of `Router` that carries all traffic, in place of each flow's `routing`.
    """

    def __init__(
        self,
        scenario: Scenario,
        plan: Plan | None = None,
        *,
        seed: int = 0,
        schedule: Schedule | None = None,
        agent_type: AgentTypes = MobileAgent,
        router: type[Router] | None = None,
    ) -> None:
        seed = Search(seed).seed
        super().__init__(rng=seed)
        self.world = world = scenario.world  # Mesa 3.5 keeps the name `scenario` for itself
        self.plan = _planned(scenario, seed) if plan is None else plan.as_of(world)
        self._background = background_tracks(scenario, seed)
        self.ids = world.team.ids + self._background.ids
        self.tick = 0  # the step that is running; between steps, the next
        self.seconds = 0.0  # spent on stepping

        routes = np.ascontiguousarray(checked_routes(world, self.plan))
        self.forecast = Forecast(world, routes, link_model(self.plan.planned_radio(scenario.radio)))
        self.motion = Motion(world, routes, scenario.noise, seed)
        self.radios = Radios(scenario, len(self.ids), seed)
        self.jammers = Jammers(scenario, seed)
        self._channel = Channel(scenario.radio, scenario.noise.fading_db, seed)
        if schedule is None:
            expected = (self._with_background(self.forecast.positions(step), step) for step in range(world.horizon))
            self._access = access_for(scenario, expected, self.radios.max_ranges, seed)
        else:
            self._access = access_by(schedule, self.ids)
        self._record = Record(world.horizon, self.radios.max_ranges, len(world.team))
        self._replanner = Replanner(scenario, self.motion, self.jammers, seed) if scenario.replanning.enabled else None
        self._step_seconds = scenario.step_seconds
        self._numbers = itertools.count(1)
        kinds = _each_agents_type(agent_type, self.ids)
        with _collector_paused():
            self.members = [kind(self, number) for number, kind in enumerate(kinds)]
        self._carrier = Carrier(self, scenario, seed, router)

    @cached_property
    def air(self) -> Air:
        """The channel at the latest step: positions, links and groups. Before any step, that of step 0."""
        return self._air_at(0)

    def step(self) -> None:
        """Move, run one TDMA frame, measure, and let the agents react."""
        step, started = self.tick, clock()
        if step == self.world.horizon:
            raise InputError(f"the mission ended after its {step} steps; step it only while `running` is true")
        if step:
            self.jammers.chase(step, self.air)
        self.radios.wear(step)
        self.air = air = self._air_at(step)
        slots = self._access(step, air)
        tally = self._carrier.run_frame(step, air, slots) if self._carrier.flows else air.broadcast(slots)
        energy = self.radios.spend(tally, air.now.ranges)
        replans = {} if self._replanner is None else {"replans": self._replanner.react(step, air)}
        planned = self.forecast.air(step, air)
        self._record.add(step, air, planned, slots, tally, energy=energy, **self._carrier.counts, **replans)
        for kind, agents in list(self.agents_by_type.items()):
            if kind.step is not MobileAgent.step:
                agents.do("step")
        self.tick += 1
        if self.tick == self.world.horizon:
            self.running = False
        self.seconds += clock() - started

    def result(self) -> Run:
        """Return the run so far. The mission can go on afterwards."""
        if not self.tick:
            raise InputError("the mission has not begun; call step() first")
        started, world, record, done = clock(), self.world, self._record, slice(self.tick)
        counts, lateness, parcels = record.columns(), self.motion.lateness(), self._carrier.parcels()
        summary = totals(counts) | {
            "late_agents": int(np.count_nonzero(lateness)),
            "late_steps": int(lateness.sum()),
            "missed_checkpoints": int(self.motion.missed_checkpoints()),
            **self._carrier.totals(parcels, self.tick),
        }
        return Run(
            ids=self.ids,
            positions=record.positions[done],
            ranges=record.ranges[done],
            jammed=record.jammed[done],
            dead=record.dead[done],
            jammer_positions=self.jammers.positions[done].copy(),
            jammer_powers=self.jammers.powers[done].copy(),
            jammer_known=world.jamming.known,
            schedules=tuple(record.schedules),
            in_force=record.in_force[done],
            bursts=self._carrier.bursts(),
            all_hops=self._carrier.hops(),
            parcels=parcels,
            energy=self.radios.spent.copy(),
            lateness=lateness,
            counts=counts,
            summary=summary | {"seconds": self.seconds + clock() - started},
            plan=self.plan if self.running else self.plan.recounted(int(counts["planned_contacts"].sum())),
            channel=self._channel,
            step_seconds=self._step_seconds,
            streets=world.space.lines,
            box=world.space.box,
            no_go=tuple(world.no_go.polygons),
            projection=world.projection,
        )

    def register_agent(self, agent: mesa.Agent) -> None:
        # Mesa 3.3 numbers agents through a table on their class, which would keep every model alive for ever.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        agent.unique_id = next(self._numbers)
        super().register_agent(agent)

    def _with_background(self, team_xy: Array, step: int) -> Array:
        return np.concatenate([team_xy, self._background.xy[:, step]])

    def _air_at(self, step: int) -> Air:
        xy = self._with_background(self.motion.advance(step), step)
        jammers = self.jammers.positions[step].copy(), self.jammers.powers[step].copy()
        return self._channel.at(step, Snapshot(xy, self.radios.ranges(xy), self.radios.alive.copy(), *jammers))


def _planned(scenario: Scenario, seed: int) -> Plan:
    from manetlab.planners.routing.solve import plan

    made = plan(scenario, seed=seed)
    if made.interrupted:
        raise KeyboardInterrupt
    return made


def _each_agents_type(agent_type: AgentTypes, ids: tuple[str, ...]) -> list[type[MobileAgent]]:
    if not isinstance(agent_type, Mapping):
        return [agent_type] * len(ids)
    for name in agent_type.keys() - set(ids):
        raise InputError(f"agent_type: the scenario has no agent {name!r}; {suggestion(str(name), ids)}")
    return [agent_type.get(name, MobileAgent) for name in ids]


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Making a crowd would set off full garbage collections, each of which walks every object and frees none."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
