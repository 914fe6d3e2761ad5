"""A run for NetworkX and pandas."""

import networkx as nx
import numpy as np
import pandas as pd

from manetlab.scenarios.networks.network import Network
from manetlab.sim.results.run import Run


def graph_at(run: Run, step: int) -> nx.Graph:
    """The links of one step. Nodes have `pos`, `jammed` and `dead`; edges have a `distance`."""
    links = run.links(step)
    graph = Network(run.ids, links, run.positions[step]).to_networkx()
    for name, flags in (("jammed", run.jammed), ("dead", run.dead)):
        nx.set_node_attributes(graph, dict(zip(run.ids, flags[step].tolist())), name)
    distances = np.hypot(*np.subtract(*run.positions[step][links.T]).T).tolist()
    nx.set_edge_attributes(graph, {(run.ids[a], run.ids[b]): d for (a, b), d in zip(links, distances)}, "distance")
    return graph


def position_table(run: Run) -> pd.DataFrame:
    """A row for each step and agent: `x` and `y` in the plane, and `lon` and `lat` if the map is on Earth."""
    steps, agents = np.divmod(np.arange(run.jammed.size), len(run.ids))
    xy = run.positions.reshape(-1, 2)
    places = dict(zip("xy", xy.T))
    if run.projection.on_earth:
        places |= zip(("lon", "lat"), run.projection.to_lon_lat(xy).T)
    who = {"step": steps, "time": steps * run.step_seconds, "id": pd.Categorical.from_codes(agents, pd.Index(run.ids))}
    return pd.DataFrame(who | places | {"jammed": run.jammed.ravel(), "dead": run.dead.ravel()})
