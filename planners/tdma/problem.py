"""The scheduling problem: stations within two hops of each other may not share a slot.

Inside this package a schedule is a boolean table with a row for each station and a column for each slot.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, eye_array

from manetlab.planners.tdma.cliques import widest_clique
from manetlab.scenarios.core import limits
from manetlab.scenarios.core.graphs import Adjacency
from manetlab.scenarios.core.kernels import Array

_MOST_WALKS = 2_000_000_000
_MOST_CONFLICTS = 200_000_000
_MOST_CELLS = 500_000_000
_THIN_OUT = "use a shorter range or fewer stations"


class Candidate(NamedTuple):
    """A collision-free table in which every station has a slot, and what its method has proven."""

    table: Array
    frame_bound: int = 0
    burst_bound: int | None = None  # for this table's frame


def merit(table: Array) -> tuple[int, int]:
    """Higher is better: a shorter frame, then more bursts."""
    return -table.shape[1], int(np.count_nonzero(table))


def table_of(slot_of: Array) -> Array:
    """Return the table that gives each station one slot."""
    frame = slot_of.max(initial=0) + 1
    limits.require_at_most(len(slot_of) * frame, _MOST_CELLS, "stations times slots", _THIN_OUT)
    return slot_of[:, None] == np.arange(frame)


@dataclass(frozen=True, eq=False)
class ScheduleProblem:
    links: Adjacency

    def __len__(self) -> int:
        return len(self.links.start) - 1

    @cached_property
    def busiest(self) -> int:
        """The most stations that any one hears, itself included. Each of them needs a slot of its own."""
        return int(np.diff(self.links.start).max(initial=0)) + 1

    @cached_property
    def crowding(self) -> Array:
        """The walks of two hops from each station: a quick stand-in for its number of conflicts."""
        running = np.concatenate(([0], np.diff(self.links.start)[self.links.to].cumsum()))
        return np.diff(running[self.links.start])

    @cached_property
    def conflicts(self) -> Adjacency:
        """The stations within two hops of each."""
        count = len(self)
        limits.require_at_most(self.crowding.sum(), _MOST_WALKS, "walks of two hops", _THIN_OUT)
        limits.require_at_most(np.minimum(self.crowding, count).sum(), _MOST_CONFLICTS, "possible conflicts", _THIN_OUT)
        heard = csr_array((np.ones(len(self.links.to), np.bool_), self.links.to, self.links.start), (count, count))
        heard = heard + eye_array(count, dtype=np.bool_, format="csr")
        pairs = heard @ heard
        pairs.setdiag(False)
        pairs.eliminate_zeros()
        pairs.sort_indices()
        return Adjacency(pairs.indptr.astype(np.int64), pairs.indices.astype(np.int32))

    @cached_property
    def clique(self) -> Array:
        """A large group of stations that all conflict, so that no frame is shorter than its size."""
        return widest_clique(self.links, self.conflicts)

    def default_rounds(self, most: int) -> int:
        """Scale an iteration count that suits 100 stations, so that larger networks take seconds too."""
        return max(int(most * min(100 / len(self), 1) ** 1.5), 1)
