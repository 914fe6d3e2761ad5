"""Carry packets slot by slot: make them, ask their routers, send them, and note what became of each."""

import math
from array import array
from typing import TYPE_CHECKING

import numpy as np

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.scenario import Scenario
from manetlab.sim.channel.air import DELIVERED, DIRECT, HIDDEN, JAMMED, Air, Tally
from manetlab.sim.channel.slots import Slots
from manetlab.sim.network.contact_graph import ContactGraph
from manetlab.sim.network.flooding import Backbone, Epidemic, Flooding
from manetlab.sim.network.measures import traffic_totals
from manetlab.sim.network.packet import Copy, Packet
from manetlab.sim.network.queues import Queues
from manetlab.sim.network.router import Router
from manetlab.sim.network.shortest_path import ShortestPath
from manetlab.sim.network.sources import Source
from manetlab.sim.results.contents import BURST, HOP, PARCEL

if TYPE_CHECKING:
    from manetlab.sim.mission import Mission

ROUTERS: dict[str, type[Router]] = {
    "shortest-path": ShortestPath,
    "flooding": Flooding,
    "epidemic": Epidemic,
    "contact-graph": ContactGraph,
    "backbone": Backbone,
}
_LOSSES = {DIRECT: "collision", HIDDEN: "collision", JAMMED: "jammed", None: "out_of_range"}


class Carrier:
    def __init__(self, mission: "Mission", scenario: Scenario, seed: int, router: type[Router] | None) -> None:
        team = scenario.world.team.ids
        self.flows = scenario.traffic
        self.counts: dict[str, int] = {}  # of the latest step
        self._sources = [Source(flow, number, team, seed) for number, flow in enumerate(self.flows)]
        kinds = [router or ROUTERS[flow.rule] for flow in self.flows]
        self._routers = {kind: kind(mission) for kind in dict.fromkeys(kinds)}
        self._router_of = [self._routers[kind] for kind in kinds]
        self._queues = Queues(scenario.radio.queue, lambda packet: kinds[packet.flow].stores)
        self._packets: list[Packet] = []
        self._bursts, self._hops = array("i"), array("i")
        self._agents, self._team_size, self._step_seconds = len(mission.ids), len(team), scenario.step_seconds
        self._step, self._slot, self._frame = 0, 0, 1

    def run_frame(self, step: int, air: Air, slots: Slots) -> Tally:
        """Each agent sends at most one packet in each slot that it holds."""
        self._step, self._frame = step, slots.frame
        self.counts = {"packets": 0, "packets_delivered": 0}
        self._drop_stale(air.now.alive)
        self._make_packets(air.now.alive)
        for router in self._routers.values():
            router.begin_step()
        tally = Tally.empty(air.count)
        for self._slot, holders in enumerate(slots.table().T):
            ready = (agent for agent in np.flatnonzero(holders).tolist() if agent in self._queues.held)
            if bursts := {agent: burst for agent in ready if (burst := self._choose(agent))}:
                senders = np.array(list(bursts))
                attempts = air.attempts(senders)
                tally.add(senders, attempts)
                self._land(bursts, attempts)
        self.counts["copies_queued"] = len(self._queues)
        return tally

    def bursts(self) -> Array | None:
        return np.frombuffer(self._bursts.tobytes(), BURST) if self.flows else None

    def hops(self) -> Array:
        return np.frombuffer(self._hops.tobytes(), HOP)

    def parcels(self) -> Array:
        return np.fromiter((row for packet in self._packets for row in packet.parcels(self._team_size)), PARCEL)

    def totals(self, parcels: Array, steps: int) -> dict[str, float | None]:
        return traffic_totals(parcels, steps * self._step_seconds) if self.flows else {}

    def _drop_stale(self, alive: Array) -> None:
        oldest = [self._step - (flow.lifetime or math.inf) for flow in self.flows]
        for agent, queue in list(self._queues.held.items()):
            if alive[agent]:
                stale, loss = [copy for copy in queue if copy.packet.born <= oldest[copy.packet.flow]], "expired"
            else:
                stale, loss = list(queue), "dead"
            for copy in stale:
                self._queues.remove(agent, copy, loss)

    def _make_packets(self, alive: Array) -> None:
        for flow, source in enumerate(self._sources):
            for agent in source.senders(self._step):
                packet = Packet(len(self._packets), flow, agent, source.destination, self._step, {agent})
                self._packets.append(packet)
                self.counts["packets"] += self._team_size - 1 if source.destination is None else 1
                if alive[agent]:
                    self._queues.add(agent, Copy(packet))
                else:
                    packet.loss = "dead"

    def _choose(self, agent: int) -> tuple[Copy, int] | None:
        """Return the first copy in the agent's queue that its router sends, and to whom."""
        for copy in self._queues.held[agent]:
            router = self._router_of[copy.packet.flow]
            if (target := router.next_hop(agent, copy.packet)) is not None:
                if not (isinstance(target, int | np.integer) and Router.EVERYONE <= target < self._agents):
                    wanted = "an agent's number, EVERYONE or None"
                    raise InputError(f"{type(router).__name__}.next_hop returned {target!r}; return {wanted}")
                return copy, int(target)
        return None

    def _land(self, bursts: dict[int, tuple[Copy, int]], attempts: Array) -> None:
        fates: dict[int, dict[int, int]] = {sender: {} for sender in bursts}
        for sender, receiver, fate in attempts.tolist():
            fates[sender][receiver] = fate
        for sender, (copy, target) in bursts.items():
            self._bursts.extend((self._step, self._slot, sender))
            if target == Router.EVERYONE:
                self._spread(sender, copy, fates[sender])
            else:
                self._hand_over(sender, copy, target, fates[sender].get(target))

    def _spread(self, sender: int, copy: Copy, fates: dict[int, int]) -> None:
        packet = copy.packet
        self._release(sender, copy)
        for receiver, fate in fates.items():
            if receiver in packet.seen:
                continue
            if fate == DELIVERED:
                self._receive(sender, copy, receiver, self._router_of[packet.flow].relays(receiver, packet))
            elif packet.is_for(receiver, self._team_size):
                packet.misses[receiver] = _LOSSES[fate]

    def _hand_over(self, sender: int, copy: Copy, target: int, fate: int | None) -> None:
        """The sender learns at once, and at no cost, whether an addressed burst arrived."""
        if fate == DELIVERED:
            self._release(sender, copy)
            self._receive(sender, copy, target, relays=True)
        elif copy.failures < self.flows[copy.packet.flow].retries:
            copy.failures += 1
        else:
            self._queues.remove(sender, copy, _LOSSES[fate])

    def _release(self, sender: int, copy: Copy) -> None:
        if self._router_of[copy.packet.flow].stores:
            copy.failures = 0
            self._queues.move_to_back(sender, copy)
        else:
            self._queues.remove(sender, copy)

    def _receive(self, sender: int, copy: Copy, receiver: int, relays: bool) -> None:
        packet = copy.packet
        self._hops.extend((self._step, self._slot, sender, receiver, packet.number))
        if receiver not in packet.seen and packet.is_for(receiver, self._team_size):
            steps = self._step - packet.born + (self._slot + 1) / self._frame
            packet.arrivals[receiver] = copy.hops + 1, steps * self._step_seconds
            self.counts["packets_delivered"] += 1
        packet.seen.add(receiver)
        if relays and receiver != packet.destination:
            self._queues.add(receiver, Copy(packet, copy.hops + 1))
