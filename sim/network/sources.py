"""How many packets each source makes at each step."""

from collections.abc import Sequence

import numpy as np

from manetlab.scenarios.core.streams import stream_key
from manetlab.scenarios.spec.traffic import Flow


class Source:
    """One flow, with its agents as numbers."""

    def __init__(self, flow: Flow, number: int, team: Sequence[str], seed: int) -> None:
        self.flow = flow
        self.destination = None if flow.destination is None else team.index(flow.destination)
        if flow.source is None:
            self._agents = np.array([agent for agent in range(len(team)) if agent != self.destination], int)
        else:
            self._agents = np.array([team.index(flow.source)])
        self._rng = np.random.default_rng(abs(stream_key(seed, f"traffic {number}")))

    def senders(self, step: int) -> list[int]:
        """Return the source of each packet made in this step."""
        flow = self.flow
        if step not in flow.steps(step + 1):
            return []
        if flow.arrivals == "poisson":
            return self._agents.repeat(self._rng.poisson(flow.rate, len(self._agents))).tolist()
        return self._agents.repeat(flow.due_before(step + 1) - flow.due_before(step)).tolist()
