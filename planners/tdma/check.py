"""Check a schedule against the definition, with none of the solvers' code."""

from collections.abc import Iterator, Sequence

from manetlab.scenarios.networks.network import Network


def find_faults(network: Network, slots: Sequence[Sequence[str]]) -> Iterator[str]:
    """Yield nothing exactly when every station has a slot, and none hears two senders at once or one while it sends."""
    hearers = {station: [station] for station in network.ids}  # a sender occupies its own radio too
    for one, other in network.edges.tolist():
        hearers[network.ids[one]].append(network.ids[other])
        hearers[network.ids[other]].append(network.ids[one])

    scheduled = set().union(*slots)
    for station in network.ids:
        if station not in scheduled:
            yield f"{station!r} has no slot"

    for number, senders in enumerate(slots):
        heard_by: dict[str, str] = {}
        for sender in senders:
            if sender not in hearers:
                yield f"{sender!r} in slot {number} is no station"
                continue
            for hearer in hearers[sender]:
                if hearer in heard_by:
                    yield f"{heard_by[hearer]!r} and {sender!r} collide at {hearer!r} in slot {number}"
                heard_by[hearer] = sender
