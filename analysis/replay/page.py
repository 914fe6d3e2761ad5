"""The replay as one HTML file that needs no network. Its markup, style and scripts are in web/."""

import base64
import json
import math
import re
import zlib
from collections.abc import Sequence
from importlib import resources

import numpy as np

from manetlab.analysis.replay.excerpt import MOST_STEPS, Excerpt, common_boxes, team_contacts
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.io.documents import Document
from manetlab.scenarios.maps.space import Box

_SCRIPTS = ("run.js", "canvas.js", "jamming.js", "map.js", "charts.js", "panel.js", "player.js")
_GRID = 2**15  # positions are rounded to this many parts of the map's longer side
_FARTHEST = 2**29
_MOST_SLOTS = 256
_SLOT_CELLS = 20_000_000


def replay_page(excerpts: list[Excerpt]) -> str:
    runs = [_describe(excerpt, box) for excerpt, box in zip(excerpts, common_boxes(excerpts))]
    parts = {
        "style": _source("style.css"),
        "script": "\n".join(map(_source, _SCRIPTS)),
        # With no "<" in the data, no name can end its element.
        "runs": json.dumps(runs, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c"),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], _source("page.html"))


def _source(name: str) -> str:
    return (resources.files("manetlab.analysis.replay") / "web" / name).read_text(encoding="utf-8")


def _describe(excerpt: Excerpt, box: Box) -> Document:
    """Return all that run.js needs of one run."""
    run = excerpt.run
    grid = _Grid(box)
    frames = [excerpt.frame(step) for step in excerpt.steps]
    tdma, held = _schedules(excerpt)
    # Few values recur often, so each is listed once and the series hold their numbers.
    powers, power_numbers = np.unique(run.jammer_powers[excerpt.steps], return_inverse=True)
    shown_ranges = run.ranges[np.ix_(excerpt.steps, excerpt.agents)]
    shown_ranges = shown_ranges if excerpt.budget is None else np.zeros_like(shown_ranges)
    ranges, range_numbers = np.unique(np.rint(shown_ranges / grid.unit), return_inverse=True)

    agents_xy = grid.snap(excerpt.positions)
    jammers_xy = grid.snap(run.jammer_positions[excerpt.steps])
    # Series run along time within an agent, where they change least and so pack best.
    series = {
        "x": agents_xy[..., 0].T,
        "y": agents_xy[..., 1].T,
        "status": np.transpose([frame.status for frame in frames]),
        "neighbours": np.transpose([frame.neighbours for frame in frames]),
        "deafened": np.transpose([frame.deafened for frame in frames]),
        "range": range_numbers.reshape(len(frames), -1).T,
        "jammerX": jammers_xy[..., 0].T,
        "jammerY": jammers_xy[..., 1].T,
        "jammerPower": power_numbers.reshape(len(frames), -1).T,
        "streets": grid.snap(excerpt.streets).reshape(-1, 4).T,
        "hops": np.concatenate([frame.hops for frame in frames]).T,
        "hopStarts": _starts([frame.hops for frame in frames]),
        **_sets("link", [frame.links for frame in frames], len(excerpt.agents)),
        **_sets("collided", [frame.collided for frame in frames], _MOST_SLOTS),
        **_sets("held", held, _MOST_SLOTS),
    }
    return {
        "name": excerpt.name,
        "omissions": excerpt.omissions(),
        "ids": excerpt.ids,
        "teamSize": excerpt.team_size,
        "agentCount": len(run.ids),
        "stepSeconds": run.step_seconds,
        "steps": excerpt.steps.tolist(),
        "size": (grid.extent / grid.unit).tolist(),
        "unit": grid.unit,
        "onEarth": run.projection.on_earth,
        "noGo": [grid.snap(corners).tolist() for corners in run.no_go],
        "ranges": ranges.tolist(),
        "jamming": {
            "known": run.jammer_known.tolist(),
            "powers": powers.tolist(),
            "threshold": run.jam_threshold,
            "exponent": excerpt.jamming_exponent if excerpt.budget is None else None,
        },
        "tdma": tdma,
        **_counts(excerpt),
        "packed": {name: _packed(values) for name, values in series.items()},
    }


class _Grid:
    """The whole numbers in which the page holds its coordinates."""

    def __init__(self, box: Box) -> None:
        self.origin, far_corner = np.reshape(box, (2, 2))
        self.extent = far_corner - self.origin
        self.unit = float(self.extent.max()) / _GRID

    def snap(self, points: Array) -> Array:
        cells = np.rint(np.nan_to_num(points - self.origin) / self.unit)
        return np.clip(cells, -_FARTHEST, _FARTHEST).astype(np.int32)


def _schedules(excerpt: Excerpt) -> tuple[Document, list[Array]]:
    """Describe the schedules in force at the shown steps, and list the (agent, slot) pairs that each holds."""
    run, steps = excerpt.run, excerpt.steps
    schedules, first_use, in_force = np.unique(run.in_force[steps], return_index=True, return_inverse=True)
    lengths = [run.schedules[schedule].frame for schedule in schedules]
    cells_an_agent = sum(min(length, _MOST_SLOTS) for length in lengths)
    charted = excerpt.agents[: _SLOT_CELLS // cells_an_agent]
    held = [np.argwhere(run.slots(step)[charted, :_MOST_SLOTS]) for step in steps[first_use]]
    return {"lengths": lengths, "inForce": in_force.tolist(), "charted": len(charted), "width": _MOST_SLOTS}, held


def _counts(excerpt: Excerpt) -> Document:
    """The run's totals, and its counts at enough steps for the chart."""
    run = excerpt.run
    counts = {
        "contacts": team_contacts(run),
        "planned": run.counts["planned_contacts"],
        "collisions": run.counts["direct"] + run.counts["hidden"],
    }
    stride = math.ceil(run.horizon / MOST_STEPS)
    steps = np.union1d(np.arange(0, run.horizon, stride), excerpt.steps)
    return {
        "totals": {name: int(values.sum()) for name, values in counts.items()},
        "attempts": {"total": run.summary["attempts"], "delivered": run.summary["delivered"]},
        "packets": {"total": len(run.parcels), "delivered": int(np.isfinite(run.parcels["latency"]).sum())},
        "counts": {"step": steps.tolist()} | {name: values[steps].tolist() for name, values in counts.items()},
    }


def _starts(parts: Sequence[Array]) -> Array:
    return np.cumsum([0, *map(len, parts)])


def _sets(name: str, sets: Sequence[Array], width: int) -> dict[str, Array]:
    """Store sets of pairs (a, b) end to end, each pair as a * width + b. Those with b past `width` are dropped."""
    keys = [np.unique(pairs[pairs[:, 1] < width] @ [width, 1]) for pairs in sets]
    return {f"{name}Keys": np.concatenate(keys), f"{name}Starts": _starts(keys)}


def _packed(values: Array) -> str:
    """Deflate whole numbers: as differences, with the sign in the lowest bit, and byte by byte. run.js undoes it."""
    changes = np.diff(values.astype(np.int32).ravel(), prepend=np.int32(0))
    unsigned = ((changes << 1) ^ (changes >> 31)).astype("<i4")
    byte_planes = unsigned.view(np.uint8).reshape(-1, 4).T
    return base64.b64encode(zlib.compress(byte_planes.tobytes(), 4)).decode()
