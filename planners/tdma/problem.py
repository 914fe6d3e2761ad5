"""The broadcast scheduling problem: stations within two hops of each other conflict, and may not share a slot.

Inside this package a schedule is a boolean table with a row for each station and a column for each slot. A method
yields tables that are complete (every station has a slot) and free of collisions. The bound that it
yields with one, if any, is a `Proof`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array

from manetlab.planners.tdma.cliques import large_clique
from manetlab.scenarios.core import limits
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array

_MOST_WALKS = 2_000_000_000
_MOST_CONFLICTS = 200_000_000
_MOST_CELLS = 500_000_000
_THIN_OUT = "use a shorter range or fewer stations"


class Proof(NamedTuple):
    """A bound for each of the two objectives."""

    frame_bound: int  # no frame is shorter
    burst_bound: int  # no table has more bursts in the frame of the one that this comes with


def cost(table: Array) -> float:
    """The frame's length plus the share of its cells that are idle: a shorter frame comes first, then more bursts."""
    return table.shape[1] + 1 - int(np.count_nonzero(table)) / table.size


def table_of(slot_of: Array) -> Array:
    """Return the table that gives each station one slot."""
    frame = slot_of.max(initial=0) + 1
    limits.require_at_most(len(slot_of) * frame, _MOST_CELLS, "stations times slots", _THIN_OUT)
    return slot_of[:, None] == np.arange(frame)


@dataclass(frozen=True, eq=False)
class ScheduleProblem:
    """The stations' links, and what the methods derive from them."""

    links: Adjacency

    def __len__(self) -> int:
        return len(self.links.start) - 1

    @cached_property
    def degree_bound(self) -> int:
        """The greatest degree plus one. No frame is shorter, as a station and its neighbours all conflict."""
        return int(np.diff(self.links.start).max(initial=0)) + 1

    @cached_property
    def two_hop_walks(self) -> Array:
        """The walks of two hops from each station: a quick stand-in for its number of conflicts."""
        degrees = np.diff(self.links.start)
        running_total = np.concatenate(([0], degrees[self.links.to].cumsum()))
        return np.diff(running_total[self.links.start])

    @cached_property
    def conflicts(self) -> Adjacency:
        """The stations within two hops of each."""
        count = len(self)
        walks = self.two_hop_walks
        limits.require_at_most(walks.sum(), _MOST_WALKS, "walks of two hops", _THIN_OUT)
        limits.require_at_most(np.minimum(walks, count).sum(), _MOST_CONFLICTS, "possible conflicts", _THIN_OUT)

        linked = csr_array((np.ones(len(self.links.to), np.bool_), self.links.to, self.links.start), (count, count))
        one_hop = linked + eye_array(count, dtype=np.bool_, format="csr")
        two_hops = one_hop @ one_hop
        two_hops.setdiag(False)
        two_hops.eliminate_zeros()
        two_hops.sort_indices()
        return Adjacency(two_hops.indptr.astype(np.int64), two_hops.indices.astype(np.int32))

    @cached_property
    def clique(self) -> Array:
        """A large group of stations that all conflict, so that no frame is shorter than its size."""
        return large_clique(self.links, self.conflicts)

    def default_rounds(self, most: int) -> int:
        """Scale an iteration count that suits 100 stations, so that larger networks take seconds too."""
        scale = min(100 / len(self), 1) ** 1.5
        return max(int(most * scale), 1)
