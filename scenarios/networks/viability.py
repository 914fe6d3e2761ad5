"""Which nodes may relay and which links may be used: the constraints of `solve backbone`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from manetlab.scenarios.core.errors import InputError, blaming, listing, suggestion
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
            barred = np.sort(_numbers((end for link in self.no_link for end in link), number).reshape(-1, 2))
        key = np.array([len(network), 1])
        return replace(network, edges=network.edges[~np.isin(network.edges @ key, barred @ key)]), viable


def read_inviable(path: FilePath) -> Inviable:
    """Read a TOML or JSON file with the keys `version`, `no_relay` and `no_link`."""
    document = read_document(path)
    with blaming(path):
        require_version(document, VERSION)
        return Inviable(**{key: value for key, value in document.items() if key != "version"})


def components(count: int, edges: Array) -> Array:
    """Number the component of each node."""
    links = coo_array((np.ones(len(edges), np.bool_), (edges[:, 0], edges[:, 1])), (count, count))
    return connected_components(links, directed=False)[1]


def require_backbone(network: Network, viable: Array) -> None:
    """Refuse a network in which even all the viable nodes together are not a backbone for each component."""
    ends, served = network.edges, viable.copy()
    served[ends[viable[ends[:, ::-1]]]] = True
    if not served.all():
        nodes = _names(network.ids, np.flatnonzero(~served))
        raise InputError(f"no viable relay is within one hop of {nodes}; let a node there relay, or add a link")
    whole, part = components(len(network), ends), components(len(network), ends[viable[ends].all(axis=1)])
    relays = np.flatnonzero(viable)
    first = np.zeros(len(network), np.int64)
    first[whole[relays][::-1]] = relays[::-1]
    for relay in relays[part[relays] != part[first[whole[relays]]]][:1]:
        sides = [np.flatnonzero(part == part[node]) for node in (first[whole[relay]], relay)]
        near = np.isin(ends, min(sides, key=len)).any(axis=1)
        between = _names(network.ids, np.intersect1d(ends[near], np.flatnonzero(~viable)))
        one, other = (_names(network.ids, side) for side in sides)
        raise InputError(f"no chain of viable relays joins {one} to {other}; let one or more of {between} relay")


def _numbers(names: Iterable[str], number: dict[str, int]) -> Array:
    try:
        return np.array([number[name] for name in names], np.int64)
    except KeyError as error:
        raise InputError(f"there is no node {error.args[0]!r}; {suggestion(error.args[0], number)}") from None


def _names(ids: Sequence[str], nodes: Array) -> str:
    return listing((repr(ids[node]) for node in nodes), most=5)
