import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from manetlab.planners.tdma.schedule import Schedule
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.graphs import neighbours_of
from manetlab.sim.channel.air import DELIVERED
from manetlab.sim.network.router import Router
from manetlab.sim.network.shortest_path import tree_towards
from manetlab.sim.results.contents import DROP_CAUSES
from manetlab.sim.simulate import simulate
from tests.sim.builders import line, moving, standing, wandering

ONE = {"source": "a0", "stop": 1}
JAMMER = [{"position": [17.5, 17.5]}]
RULES = ["shortest-path", "flooding", "epidemic", "contact-graph", "backbone"]


def in_turn(*agents):
    return Schedule(slots=tuple((f"a{agent}",) for agent in agents))


def outcomes(run):
    return run.packets["outcome"].tolist()


@pytest.mark.parametrize("routing", RULES)
def test_latency_along_a_line_follows_the_order_of_the_slots(routing):
    scenario, plan = line(6, 8, traffic=[ONE | {"destination": "a5", "routing": routing}], step_seconds=12)
    along = simulate(scenario, plan, schedule=in_turn(0, 1, 2, 3, 4, 5)).summary
    against = simulate(scenario, plan, schedule=in_turn(5, 4, 3, 2, 1, 0)).summary
    assert (along["hops_mean"], against["hops_mean"]) == (5, 5)
    assert along["latency_p50"] == pytest.approx(5 * 2)  # a slot a hop
    assert against["latency_p50"] == pytest.approx((6 + 4 * 5) * 2)  # a frame, then a frame less a slot for each hop


def test_throughput_is_capped_by_the_slots_and_the_rest_overflows():
    flow = {"source": "a0", "destination": "a1", "rate": 3}
    summary = simulate(*line(2, 20, radio={"queue": 5}, traffic=[flow], step_seconds=2)).summary
    assert (summary["packets_delivered"], summary["packets_queued"], summary["dropped_overflow"]) == (20, 4, 36)
    assert summary["throughput"] == 0.5


def test_arrivals_are_even_or_poisson():
    even = simulate(*line(2, 12, traffic=[{"source": "a0", "rate": 0.25, "start": 1, "stop": 10}]))
    assert even.packets["born"].tolist() == [1, 5, 9]
    made = simulate(*line(2, 1500, traffic=[{"source": "a0", "rate": 0.5, "arrivals": "poisson"}])).steps["packets"]
    assert (made.mean(), made.var()) == pytest.approx((0.5, 0.5), abs=0.07)


def test_each_cause_of_loss_is_named():
    to_a1 = ONE | {"destination": "a1"}
    apart = [(0, 0), (50, 0)]
    assert outcomes(simulate(*standing(apart, 3, traffic=[to_a1 | {"lifetime": 3}]))) == ["queued"]
    assert outcomes(simulate(*standing(apart, 4, traffic=[to_a1 | {"lifetime": 3}]))) == ["expired"]
    assert outcomes(simulate(*standing(apart, 2, traffic=[to_a1], noise={"failure": 1}))) == ["dead"]
    assert outcomes(simulate(*standing(apart, 2, traffic=[ONE]))) == ["unreached"]
    jammed = {"radio": {"jam_threshold": 1}, "jammers": [{"position": [10, 0]}]}
    assert outcomes(simulate(*line(2, 2, traffic=[ONE], **jammed))) == ["jammed"]
    both_ends = line(3, 9, traffic=[{"destination": "a1", "stop": 1, "retries": 2}])
    hidden = simulate(*both_ends, schedule=Schedule(slots=(("a0", "a2"),)))
    assert outcomes(hidden) == ["collision"] * 2
    assert hidden.summary["hidden"] == 2 * 3


def ferry(routing):
    """a1 passes a0, then a2; a3 stays beside a0 and never helps."""
    tracks = [[(0, 0)] * 6, [(x, 0) for x in (30, 5, 30, 60, 95, 60)], [(100, 0)] * 6, [(-8, 0)] * 6]
    return simulate(*moving(tracks, traffic=[ONE | {"destination": "a2", "routing": routing}]))


def test_only_rules_that_store_cross_a_gap_by_ferry():
    assert outcomes(ferry("shortest-path")) == ["queued"]
    assert outcomes(ferry("flooding")) == ["unreached"]
    assert outcomes(ferry("epidemic")) == ["delivered"]
    planned = ferry("contact-graph")
    assert planned.all_hops[["step", "sender", "receiver"]].tolist() == [(1, 0, 1), (4, 1, 2)]
    assert planned.summary["transmissions"] == 2


@pytest.mark.parametrize("seed", range(6))
def test_contact_graph_routing_is_no_later_than_the_best_journey_of_one_hop_a_step(seed):
    flow = ONE | {"destination": "a1", "routing": "contact-graph"}
    run = simulate(*wandering(seed, 12, 40, radio={"range": 8}, traffic=[flow]))
    reached = {0}
    due = None
    for step in range(run.horizon):
        crossed = [pair for pair in run.links(step).tolist() if reached & set(pair)]
        reached.update(*crossed)
        if 1 in reached:
            due = step + 1
            break
    assert due is None or run.summary["latency_mean"] <= due


def test_next_hops_lie_on_shortest_paths():
    graph = nx.gnm_random_graph(40, 45, seed=1)
    toward = tree_towards(neighbours_of(40, np.array(graph.edges, np.int32)), 0)
    hops = nx.shortest_path_length(graph, 0)
    assert {node for node in graph if toward[node] >= 0} == set(hops)
    assert all(toward[node] in graph[node] and hops[toward[node]] == hops[node] - 1 for node in hops if node)


def test_a_backbone_reaches_everyone_with_fewer_bursts_than_flooding():
    grid = [(6 * x, 6 * y) for x in range(6) for y in range(6)]
    flood, backbone = (
        simulate(*standing(grid, 15, traffic=[ONE | {"routing": rule}])).summary for rule in ("flooding", "backbone")
    )
    assert (flood["delivery_ratio"], backbone["delivery_ratio"]) == (1, 1)
    assert flood["transmissions"] == 36
    assert backbone["transmissions"] < 18


@given(
    seed=st.integers(0, 99),
    rules=st.lists(st.sampled_from(RULES), min_size=1, max_size=2),
    broadcast=st.booleans(),
    mode=st.sampled_from(["planned", "fixed", "adaptive", "aloha"]),
    channel=st.sampled_from(["disk", "sinr"]),
    queue=st.integers(1, 6),
    lifetime=st.sampled_from([None, 1, 4]),
)
def test_every_packet_is_delivered_queued_or_dropped_for_a_cause(
    seed, rules, broadcast, mode, channel, queue, lifetime
):
    flows = [{"destination": "a0", "routing": rule, "lifetime": lifetime, "rate": 0.5} for rule in rules]
    made = 7 * 4 * len(rules)
    if broadcast:
        flows.append({"source": "a1", "routing": "epidemic" if seed % 2 else "backbone"})
        made += 7 * 8
    radio = {"range": 14, "queue": queue, "channel": channel, "jam_threshold": 0.05}
    noise = {"delay": 0.2, "failure": 0.02, "fading_db": 2}
    keys = {"radio": radio, "noise": noise, "tdma": {"mode": mode}, "jammers": JAMMER, "traffic": flows}
    run = simulate(*wandering(seed, 8, 8, **keys), seed=seed)
    summary, packets = run.summary, run.packets
    dropped = sum(summary[f"dropped_{cause}"] for cause in DROP_CAUSES)
    assert summary["packets_delivered"] + summary["packets_queued"] + dropped == made
    assert run.steps["packets"].sum() == made

    holders = {packet: {source} for packet, source in run.parcels[["packet", "source"]].tolist()}
    for step in range(run.horizon):
        attempts = run.attempts(step)
        decoded = set(attempts[attempts["fate"] == DELIVERED][["slot", "sender", "receiver"]].tolist())
        assert len(decoded) == run.counts["delivered"][step]
        for _, slot, sender, receiver, packet in run.hops(step).tolist():
            assert (slot, sender, receiver) in decoded
            assert sender in holders[packet]
            holders[packet].add(receiver)
    arrived = [
        destination in holders[packet] for packet, destination in run.parcels[["packet", "destination"]].tolist()
    ]
    assert arrived == (packets["outcome"] == "delivered").tolist()
    assert packets.query("outcome == 'queued'")["packet"].nunique() <= run.counts["copies_queued"][-1] <= 8 * queue
    assert not (packets["latency"][packets["flow"] < len(rules)] > (lifetime or np.inf)).any()


def test_a_users_own_rule_carries_the_traffic():
    class Direct(Router):
        def next_hop(self, holder, packet):
            return packet.destination

    class Broken(Router):
        def next_hop(self, holder, packet):
            return "a1"

    mission = line(3, 5, traffic=[ONE | {"destination": "a1"}, ONE | {"destination": "a2"}])
    assert outcomes(simulate(*mission, router=Direct)) == ["delivered", "out_of_range"]
    with pytest.raises(InputError, match=r"Broken\.next_hop returned 'a1'"):
        simulate(*mission, router=Broken)


@pytest.mark.parametrize(
    ("flow", "message"),
    [
        ({"source": "a7"}, r"traffic\[0\]: source: unknown agent 'a7'"),
        ({"source": "a0", "destination": "a0"}, "both source and destination"),
        ({"routing": "contact-graph"}, "needs a destination"),
        ({"routing": "aodv"}, "'flooding'"),
        ({"rate": 1e9}, "over the limit"),
        ({"start": 3, "stop": 1}, "before start"),
    ],
)
def test_a_bad_flow_is_refused(flow, message):
    with pytest.raises(InputError, match=message):
        simulate(*line(2, 3, traffic=[flow]))
