"""The replay as one HTML file that needs no network. Its markup, style and scripts are in web/."""

import base64
import json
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
    run, steps, count = excerpt.run, excerpt.steps, len(excerpt.agents)
    width, height = box[2] - box[0], box[3] - box[1]
    unit = max(width, height) / _GRID

    def on_grid(points: Array) -> Array:
        return np.clip(np.rint(np.nan_to_num(points - box[:2]) / unit), -_FARTHEST, _FARTHEST).astype(np.int32)

    frames = [excerpt.frame(step) for step in steps]
    schedules, first_use, in_force = np.unique(run.in_force[steps], return_index=True, return_inverse=True)
    frame_lengths = [run.schedules[schedule].frame for schedule in schedules]
    charted = min(count, _SLOT_CELLS // sum(min(length, _MOST_SLOTS) for length in frame_lengths))
    held = [np.argwhere(run.slots(step)[excerpt.agents[:charted], :_MOST_SLOTS]) for step in steps[first_use]]
    powers, power_numbers = np.unique(run.jammer_powers[steps], return_inverse=True)
    ranges, range_numbers = np.unique(np.rint(run.ranges[np.ix_(steps, excerpt.agents)] / unit), return_inverse=True)
    # Series run along time within an agent, where they change least and so pack best.
    series = {
        "x": on_grid(excerpt.positions)[..., 0].T,
        "y": on_grid(excerpt.positions)[..., 1].T,
        "status": np.transpose([frame.status for frame in frames]),
        "neighbours": np.transpose([frame.neighbours for frame in frames]),
        "deafened": np.transpose([frame.deafened for frame in frames]),
        "range": range_numbers.reshape(len(steps), -1).T,
        "jammerX": on_grid(run.jammer_positions[steps])[..., 0].T,
        "jammerY": on_grid(run.jammer_positions[steps])[..., 1].T,
        "jammerPower": power_numbers.reshape(len(steps), -1).T,
        "streets": on_grid(excerpt.streets).reshape(-1, 4).T,
        "hops": np.concatenate([frame.hops for frame in frames]).T,
        "hopStarts": _starts([frame.hops for frame in frames]),
        **_sets("link", [frame.links for frame in frames], count),
        **_sets("collided", [frame.collided for frame in frames], _MOST_SLOTS),
        **_sets("held", held, _MOST_SLOTS),
    }
    counts = {
        "step": np.arange(run.horizon),
        "contacts": team_contacts(run),
        "planned": run.counts["planned_contacts"],
        "collisions": run.counts["direct"] + run.counts["hidden"],
    }
    charted_steps = np.union1d(np.arange(0, run.horizon, -(-run.horizon // MOST_STEPS)), steps)
    return {
        "name": excerpt.name,
        "omissions": excerpt.omissions(),
        "ids": excerpt.ids,
        "teamSize": excerpt.team_size,
        "agentCount": len(run.ids),
        "stepSeconds": run.step_seconds,
        "steps": steps.tolist(),
        "size": [width / unit, height / unit],
        "unit": unit,
        "onEarth": run.projection.on_earth,
        "noGo": [on_grid(corners).tolist() for corners in run.no_go],
        "ranges": ranges.tolist(),
        "jamming": {
            "known": run.jammer_known.tolist(),
            "powers": powers.tolist(),
            "threshold": run.jam_threshold,
            "exponent": excerpt.jamming_exponent,
        },
        "tdma": {"lengths": frame_lengths, "inForce": in_force.tolist(), "charted": charted, "width": _MOST_SLOTS},
        "totals": {name: int(values.sum()) for name, values in counts.items() if name != "step"},
        "attempts": {"total": run.summary["attempts"], "delivered": run.summary["delivered"]},
        "packets": {"total": len(run.parcels), "delivered": int(np.isfinite(run.parcels["latency"]).sum())},
        "counts": {name: values[charted_steps].tolist() for name, values in counts.items()},
        "packed": {name: _packed(values) for name, values in series.items()},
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
    return base64.b64encode(zlib.compress(unsigned.view(np.uint8).reshape(-1, 4).T.tobytes(), 4)).decode()
