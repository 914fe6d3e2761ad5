"""A finished simulation: where everyone was, who heard whom, and what it came to."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from manetlab.planners.routing.plan import Plan
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.notebook import html_table
from manetlab.scenarios.core.projection import Projection
from manetlab.scenarios.io.documents import Document
from manetlab.scenarios.io.saving import writing_into
from manetlab.scenarios.io.text import FilePath
from manetlab.scenarios.links.topology import Snapshot
from manetlab.scenarios.maps.space import Box
from manetlab.sim.channel.air import DIRECT, HIDDEN, Air
from manetlab.sim.channel.channel import Channel
from manetlab.sim.channel.slots import Slots

if TYPE_CHECKING:
    import pandas as pd

ATTEMPT = np.dtype([("slot", "i4"), ("sender", "i4"), ("receiver", "i4"), ("fate", "i1")])
BURST = np.dtype([("step", "i4"), ("slot", "i4"), ("sender", "i4")])
HOP = np.dtype([("step", "i4"), ("slot", "i4"), ("sender", "i4"), ("receiver", "i4"), ("packet", "i4")])
# A row for each packet and agent that it is meant for. `latency` is in seconds, and NaN unless it was delivered.
PARCEL = np.dtype(
    [(name, "i4") for name in ("packet", "flow", "source", "destination", "born", "hops")]
    + [("latency", "f8"), ("outcome", "i1")]
)
OUTCOMES = ("delivered", "queued", "overflow", "expired", "collision", "jammed", "out_of_range", "unreached", "dead")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Run:
    """Arrays run over steps first. Agents are numbered as in `ids`: the plan's team, then any background agents."""

    ids: tuple[str, ...]
    positions: Array  # (steps, agents, 2), in metres
    ranges: Array  # (steps, agents)
    jammed: Array  # (steps, agents)
    dead: Array  # (steps, agents)
    jammer_positions: Array  # (steps, jammers, 2)
    jammer_powers: Array  # (steps, jammers); 0 while one is off
    jammer_known: Array  # whether the planner saw each
    schedules: tuple[Slots, ...]
    in_force: Array  # which of the schedules each step ran
    bursts: Array | None  # BURST records; None without traffic, when agents use every slot that they hold
    all_hops: Array  # HOP records: each time that an agent took a packet over
    parcels: Array  # PARCEL records
    energy: Array  # what each agent spent
    lateness: Array  # the steps that each agent of the team still needed, at the end, to reach its destination
    counts: Mapping[str, Array]  # the columns of `steps`
    summary: Mapping[str, float | None]  # totals; None where one is undefined, such as the latency of no packet
    plan: Plan
    channel: Channel
    step_seconds: float
    streets: Array  # (segments, 2 ends, x and y)
    box: Box
    no_go: tuple[Array, ...]  # the corners of each polygon
    projection: Projection

    def __post_init__(self) -> None:
        for field in fields(self):
            if isinstance(array := getattr(self, field.name), np.ndarray):
                object.__setattr__(self, field.name, _read_only(array))
        object.__setattr__(self, "counts", _Frozen({name: _read_only(self.counts[name]) for name in self.counts}))
        object.__setattr__(self, "summary", _Frozen(self.summary))

    def __repr__(self) -> str:
        return f"<run of {len(self.ids)} agents over {self.horizon} steps: {self.summary['contacts']} contacts>"

    def _repr_html_(self) -> str:
        return html_table(f"Run of {len(self.ids):,} agents over {self.horizon:,} steps", self.summary)

    @property
    def horizon(self) -> int:
        return len(self.positions)

    @property
    def team_size(self) -> int:
        """How many of the agents, from the first, the plan has routes for."""
        return len(self.lateness)

    @property
    def seed(self) -> int:
        return self.channel.seed

    @property
    def jam_threshold(self) -> float | None:
        return self.channel.radio.jam_threshold

    @cached_property
    def steps(self) -> "pd.DataFrame":
        """A row for each step: `step`, then the planned and realized counts."""
        import pandas as pd

        return pd.DataFrame({"step": np.arange(self.horizon), **self.counts})

    @cached_property
    def packets(self) -> "pd.DataFrame":
        """A row for each packet and agent that it was meant for, with its outcome."""
        import pandas as pd

        table, ids = pd.DataFrame(self.parcels), np.array(self.ids, object)
        outcomes = pd.Categorical.from_codes(self.parcels["outcome"], pd.Index(OUTCOMES))
        return table.assign(source=ids[table["source"]], destination=ids[table["destination"]], outcome=outcomes)

    def links(self, step: int) -> Array:
        """Return the linked pairs (i, j), i < j, as sorted rows."""
        pairs = np.sort(self._air(step).links, axis=1)
        return pairs[np.argsort(pairs[:, 0].astype(np.int64) * len(self.ids) + pairs[:, 1])]

    def slots(self, step: int) -> Array:
        """Return the boolean (agents, slots) table of who held each slot."""
        return self.schedules[self.in_force[self._checked(step)]].table()

    def attempts(self, step: int) -> Array:
        """Return an ATTEMPT record for each burst and agent in its range. `fate` counts into `FATES`."""
        air, sending = self._air(step), self.slots(step) & ~self.dead[step, :, None]
        if self.bursts is not None:
            bursts = _during(self.bursts, step)
            sending[:] = False
            sending[bursts["sender"], bursts["slot"]] = True
        by_slot = [air.attempts(np.flatnonzero(senders)) for senders in sending.T]
        slots = np.repeat(np.arange(len(by_slot)), [len(rows) for rows in by_slot])
        return np.rec.fromarrays([slots, *np.concatenate(by_slot).T], dtype=ATTEMPT)  # type: ignore[call-overload]

    def collisions(self, step: int) -> Array:
        """Return the attempts whose fate was direct or hidden."""
        if self.counts["direct"][self._checked(step)] + self.counts["hidden"][step] == 0:
            return np.empty(0, ATTEMPT)
        attempts = self.attempts(step)
        return attempts[(attempts["fate"] == DIRECT) | (attempts["fate"] == HIDDEN)]

    def hops(self, step: int) -> Array:
        """Return the HOP records of one step, in the order of their slots."""
        return _during(self.all_hops, self._checked(step))

    def to_dict(self) -> Document:
        """Return what `run --json` prints and `summary.json` holds."""
        plan = self.plan
        planner = {"objective": plan.objective, "bound": plan.bound, "optimal": plan.optimal, "method": plan.method}
        return {"version": 1, **self.summary, "seed": self.seed, **planner, "planning_seconds": plan.seconds}

    def save(self, folder: FilePath) -> None:
        """Write the run into a folder, whole or not at all. `read_run` reads it back."""
        with writing_into(folder) as draft:
            self.write_files(draft)

    def write_files(self, draft: Path) -> None:
        """Write the run's files into a draft folder, for a caller that adds files of its own."""
        from manetlab.sim.results.files import write_run

        write_run(self, draft)

    def _checked(self, step: int) -> int:
        if not 0 <= step < self.horizon:
            raise InputError(f"there is no step {step}; the run has steps 0 to {self.horizon - 1}")
        return step

    def _air(self, step: int) -> Air:
        step = self._checked(step)
        arrays = (self.positions, self.ranges, self.dead, self.jammer_positions, self.jammer_powers)
        xy, ranges, dead, *jammers = (array[step].copy() for array in arrays)  # kernels take writable arrays
        return self.channel.at(step, Snapshot(xy, ranges, ~dead, *jammers))


class _Frozen(dict):
    """A dictionary that cannot be changed. Unlike a mapping proxy, it suits `json`, pandas and other processes."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("a run cannot be changed; copy this with dict()")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse  # type: ignore[assignment]

    def __reduce__(self) -> tuple:
        return _Frozen, (dict(self),)


def _read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def _during(records: Array, step: int) -> Array:
    first, end = np.searchsorted(records["step"], [step, step + 1])
    return records[first:end]


def read_run(folder: FilePath) -> Run:
    """Read a folder that `Run.save` or `manetlab run -o` wrote."""
    from manetlab.sim.results.files import read_folder

    return read_folder(Path(folder))
