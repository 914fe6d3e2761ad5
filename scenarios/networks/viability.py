"""Which nodes may relay and which links may be used: the constraints of `solve backbone`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from manetlab.scenarios.core.errors import InputError, blaming, listing, suggestion
from manetlab.scenarios.core.graphs import components
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.settings import Name, Settings
from manetlab.scenarios.io.documents import read_document, require_version
from manetlab.scenarios.io.saving import write_json
from manetlab.scenarios.io.text import FilePath
from manetlab.scenarios.networks.network import Network

VERSION = 1


class Inviable(Settings):
    """The nodes that may not relay, and the pairs of nodes that may not use their link."""

    no_relay: tuple[Name, ...] = ()
    no_link: tuple[tuple[Name, Name], ...] = ()

    def save(self, path: FilePath) -> None:
        write_json(path, {"version": VERSION} | self.model_dump())

    def apply(self, network: Network) -> tuple[Network, Array]:
        """Return the network of viable links, and whether each node may relay."""
        number = {name: node for node, name in enumerate(network.ids)}
        viable = np.ones(len(network), np.bool_)
        with blaming("no_relay"):
            viable[_numbers(self.no_relay, number)] = False
        with blaming("no_link"):
            ends = _numbers((end for link in self.no_link for end in link), number)

        barred = np.sort(ends.reshape(-1, 2))  # the lower end first, as in `network.edges`
        place_values = np.array([len(network), 1])  # which turn a pair of nodes into one number
        is_barred = np.isin(network.edges @ place_values, barred @ place_values)
        return replace(network, edges=network.edges[~is_barred]), viable


def read_inviable(path: FilePath) -> Inviable:
    """Read a TOML or JSON file with the keys `version`, `no_relay` and `no_link`."""
    document = read_document(path)
    with blaming(path):
        require_version(document, VERSION)
        return Inviable(**{key: value for key, value in document.items() if key != "version"})


def require_backbone(network: Network, viable: Array) -> None:
    """Refuse a network in which some component has no backbone.

    A backbone stays one when a viable node is added, since that node is next to a relay. So a backbone exists exactly
    when all the viable nodes together are one.
    """
    _require_dominating(network, viable)
    _require_connected(network, viable)


def _require_dominating(network: Network, viable: Array) -> None:
    tails, heads = network.edges.T
    dominated = viable.copy()
    dominated[heads[viable[tails]]] = True
    dominated[tails[viable[heads]]] = True
    if not dominated.all():
        nodes = _names(network.ids, np.flatnonzero(~dominated))
        raise InputError(f"no viable relay is within one hop of {nodes}; let a node there relay, or add a link")


def _require_connected(network: Network, viable: Array) -> None:
    edges = network.edges
    component = components(len(network), edges)
    viable_part = components(len(network), edges[viable[edges].all(axis=1)])

    # Each relay must be in the same viable part as the first relay of its component.
    relays = np.flatnonzero(viable)
    first_relay = np.full(len(network), len(network))
    np.minimum.at(first_relay, component[relays], relays)
    cut_off = relays[viable_part[relays] != viable_part[first_relay[component[relays]]]]
    if not len(cut_off):
        return

    relay = cut_off[0]
    one_side = np.flatnonzero(viable_part == viable_part[first_relay[component[relay]]])
    other_side = np.flatnonzero(viable_part == viable_part[relay])
    smaller_side = min(one_side, other_side, key=len)
    incident = edges[np.isin(edges, smaller_side).any(axis=1)]
    between = np.intersect1d(incident, np.flatnonzero(~viable))
    raise InputError(
        f"no chain of viable relays joins {_names(network.ids, one_side)} to {_names(network.ids, other_side)}; "
        f"let one or more of {_names(network.ids, between)} relay"
    )


def _numbers(names: Iterable[str], number: dict[str, int]) -> Array:
    try:
        return np.array([number[name] for name in names], np.int64)
    except KeyError as error:
        unknown = error.args[0]
        raise InputError(f"there is no node {unknown!r}; {suggestion(unknown, number)}") from None


def _names(ids: Sequence[str], nodes: Array) -> str:
    return listing((repr(ids[node]) for node in nodes), most=5)
