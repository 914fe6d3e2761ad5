"""Random sites for a backbone, as Morgan and Grout draw them."""

from dataclasses import replace

import numpy as np

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.settings import Chance, Count, Positive, Settings, Whole
from manetlab.scenarios.generators.network import usual_range
from manetlab.scenarios.networks.links import numbered_ids, require_few_nodes
from manetlab.scenarios.networks.network import Network
from manetlab.scenarios.networks.viability import Inviable, require_backbone

_MOST_DRAWN = 200_000  # nodes drawn, over all attempts
_MOST_ATTEMPTS = 200


class _Request(Settings):
    nodes: Count
    distance: Positive | None
    line_of_sight: Chance
    inviable: Chance
    seed: Whole


def random_backbone_sites(
    nodes: int, *, distance: float | None = None, line_of_sight: float = 1.0, inviable: float = 0.0, seed: int = 0
) -> tuple[Network, Inviable]:
    """Scatter nodes over the unit square, drawing again until every component can have a backbone.

    Nodes at most `distance` apart are linked with the chance `line_of_sight`; the default distance gives about
    12 such neighbours. A node may not relay with the chance `inviable`.
    """
    request = _Request(nodes=nodes, distance=distance, line_of_sight=line_of_sight, inviable=inviable, seed=seed)
    require_few_nodes(request.nodes)
    rng = np.random.default_rng(request.seed)
    ids = numbered_ids(request.nodes)
    reach = request.distance or usual_range(request.nodes, side=1)

    attempts = min(max(_MOST_DRAWN // request.nodes, 1), _MOST_ATTEMPTS)
    for _ in range(attempts):
        network = Network.from_positions(ids, rng.random((request.nodes, 2)), reach)
        in_sight = rng.random(len(network.edges)) < request.line_of_sight
        network = replace(network, edges=network.edges[in_sight])
        viable = rng.random(request.nodes) >= request.inviable
        try:
            require_backbone(network, viable)
        except InputError:
            continue
        return network, Inviable(no_relay=tuple(ids[node] for node in np.flatnonzero(~viable)))
    raise InputError(
        f"none of {attempts} random networks could have a backbone; "
        "use a longer distance, a likelier line of sight or fewer inviable nodes"
    )
