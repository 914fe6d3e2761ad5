"""Power levels and the links that they make, kept in step, with trial changes that can be taken back."""

from typing import NamedTuple

import numpy as np

from manetlab.scenarios.core.kernels import Array, kernel

OUT, IN = 0, 1

# An arc is a link while its tail's power is at least `cost` and its head's is at least `back`.
_ARC = np.dtype([("cost", float), ("back", float), ("head", np.int64)])
# A node's arcs are first:last, cheapest first, and its power pays for first:paid.
_NODE = np.dtype(
    [
        ("power", float),
        ("committed", float),
        ("first", np.int64),
        ("paid", np.int64),
        ("last", np.int64),
        ("touched", bool),
    ],
    align=True,
)


class Arcs(NamedTuple):
    """Who could reach whom, and at what power. Every arc's reverse is there too."""

    start: Array
    records: Array
    bidirectional: bool


class Topology(NamedTuple):
    nodes: Array
    arcs: Array
    degree: Array  # by direction and node
    links: Array  # by direction; a node's own begin at its `first`
    touched: Array  # a count, then the nodes changed since the last commit
    bidirectional: bool

    def powers(self) -> Array:
        return self.nodes["power"].copy()


def sort_arcs(start: Array, heads: Array, costs: Array, backs: Array | None) -> Arcs:
    """Take arcs grouped by tail. Without `backs`, the costs of their reverses, links are unidirectional."""
    order = np.lexsort((costs, np.repeat(np.arange(len(start) - 1), np.diff(start))))
    records = np.empty(len(order), _ARC)
    records["head"], records["cost"] = heads[order], costs[order]
    records["back"] = -np.inf if backs is None else backs[order]
    return Arcs(start, records, backs is not None)


def new_topology(arcs: Arcs, powers: Array | None = None) -> Topology:
    count = len(arcs.start) - 1
    nodes = np.zeros(count, _NODE)
    nodes["power"] = -1  # not even the links that cost nothing exist yet
    nodes["first"], nodes["paid"], nodes["last"] = arcs.start[:-1], arcs.start[:-1], arcs.start[1:]
    degree, links = np.zeros((2, count), np.int64), np.zeros((2, len(arcs.records)), np.int32)
    topology = Topology(nodes, arcs.records, degree, links, np.zeros(count + 1, np.int64), arcs.bidirectional)
    set_powers(topology, np.zeros(count) if powers is None else powers)
    return topology


@kernel
def set_power(topology: Topology, tail: int, power: float) -> None:
    nodes, arcs, degree, links, touched, bidirectional = topology
    node = nodes[tail]
    if not node.touched:
        node.touched = True
        touched[0] += 1
        touched[touched[0]] = tail
    node.power = power
    while True:
        gained = node.paid < node.last and arcs[node.paid].cost <= power
        if not gained and (node.paid == node.first or arcs[node.paid - 1].cost <= power):
            return
        arc = arcs[node.paid if gained else node.paid - 1]
        node.paid += 1 if gained else -1
        if nodes[arc.head].power < arc.back:
            continue
        for entry in range(4 if bidirectional else 2):  # the arc in both ends' lists, then its reverse
            way = entry % 2
            owner, other = (tail, arc.head) if way == entry // 2 else (arc.head, tail)
            at = nodes[owner].first
            end = at + degree[way, owner]
            degree[way, owner] += 1 if gained else -1
            if gained:
                links[way, end] = other
            else:
                while links[way, at] != other:
                    at += 1
                links[way, at] = links[way, end - 1]


@kernel
def set_powers(topology: Topology, powers: Array) -> None:
    for node in range(len(powers)):
        set_power(topology, node, powers[node])
    commit(topology)


@kernel
def switch_on(topology: Topology, tail: int, k: int) -> None:
    """Raise the powers that arc `k` of `tail` needs to become a link."""
    arc = topology.arcs[k]
    set_power(topology, tail, max(topology.nodes[tail].power, arc.cost))
    if topology.nodes[arc.head].power < arc.back:
        set_power(topology, arc.head, arc.back)


@kernel
def dearest_link(nodes: Array, arcs: Array, tail: int, under: float) -> int:
    """Return the arc of the dearest link of `tail` that costs less than `under`, or -1."""
    for k in range(nodes[tail].paid - 1, nodes[tail].first - 1, -1):
        if arcs[k].cost < under and nodes[arcs[k].head].power >= arcs[k].back:
            return k
    return -1


@kernel
def step_down(topology: Topology, tail: int, under: float) -> None:
    """Lower a node to its dearest link that costs less than `under`. With infinity, that loses no link."""
    k = dearest_link(topology.nodes, topology.arcs, tail, under)
    set_power(topology, tail, topology.arcs[k].cost if k >= 0 else 0.0)


@kernel
def lower_to(topology: Topology, tail: int, power: float) -> None:
    """Lower a node to at most `power`, and spare those that it loses the power that they spent on it."""
    nodes, arcs = topology.nodes, topology.arcs
    paid = nodes[tail].paid
    step_down(topology, tail, np.nextafter(power, np.inf))
    for k in range(nodes[tail].paid, paid):
        if nodes[arcs[k].head].power == arcs[k].back:
            step_down(topology, arcs[k].head, np.inf)


@kernel
def change(topology: Topology) -> float:
    """Return the power added since the last commit."""
    total = 0.0
    for i in range(topology.touched[0]):
        node = topology.nodes[topology.touched[i + 1]]
        total += node.power - node.committed
    return total


@kernel
def commit(topology: Topology) -> None:
    for i in range(topology.touched[0]):
        node = topology.nodes[topology.touched[i + 1]]
        node.committed, node.touched = node.power, False
    topology.touched[0] = 0


@kernel
def roll_back(topology: Topology) -> None:
    for i in range(topology.touched[0]):
        node = topology.touched[i + 1]
        set_power(topology, node, topology.nodes[node].committed)
    commit(topology)
