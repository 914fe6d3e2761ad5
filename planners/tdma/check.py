"""Check a schedule against the definition, with none of the solvers' code."""

from collections.abc import Sequence

from manetlab.scenarios.networks.network import Network


def is_schedule(network: Network, slots: Sequence[Sequence[str]]) -> bool:
    """Whether every station has a slot, and none hears two senders at once, or hears one while it sends."""
    hearers = {station: [station] for station in network.ids}
    for one, other in network.edges.tolist():
        hearers[network.ids[one]].append(network.ids[other])
        hearers[network.ids[other]].append(network.ids[one])
    if {sender for slot in slots for sender in slot} != set(hearers):
        return False
    receptions = ([hearer for sender in slot for hearer in hearers[sender]] for slot in slots)
    return all(len(set(heard)) == len(heard) for heard in receptions)
