"""A run's folder. `run.npz` and `plan.json` hold the run; the other files are for people and their tools."""

import io
import json
import zipfile
import zlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from manetlab.planners.routing.plan import Plan, read_plan
from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError, blaming
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.core.projection import Projection
from manetlab.scenarios.io.documents import parse_json, require_version
from manetlab.scenarios.io.saving import write_json
from manetlab.scenarios.spec.radio import Radio
from manetlab.sim.channel.channel import Channel
from manetlab.sim.channel.slots import WORD, Slots
from manetlab.sim.results.run import BURST, HOP, PARCEL, Run

VERSION = 1

_LARGEST = 32 * limits.AGENT_STEPS  # bytes, unpacked
_PLAIN = (
    *("positions", "jammed", "dead", "jammer_positions", "jammer_powers", "jammer_known"),
    *("in_force", "all_hops", "parcels", "energy", "lateness", "streets"),
)


def write_run(run: Run, folder: Path) -> None:
    header = {
        "version": VERSION,
        "ids": run.ids,
        "summary": dict(run.summary),
        "radio": run.channel.radio.model_dump(exclude_none=True),
        "fading_db": run.channel.fading_db,
        "seed": run.seed,
        "step_seconds": run.step_seconds,
        "box": run.box,
        "no_go": [corners.tolist() for corners in run.no_go],
        "projection": asdict(run.projection),
        "frames": [slots.frame for slots in run.schedules],
    }
    arrays: dict[str, Any] = {name: getattr(run, name) for name in _PLAIN}
    arrays |= {f"counts.{name}": column for name, column in run.counts.items()}
    arrays["header"] = np.frombuffer(json.dumps(header).encode(), np.uint8)
    arrays["ranges"] = run.ranges[:1] if (run.ranges == run.ranges[0]).all() else run.ranges
    arrays["slots"] = np.concatenate([slots.masks for slots in run.schedules])
    if run.bursts is not None:
        arrays["bursts"] = run.bursts
    np.savez_compressed(folder / "run.npz", **arrays)
    write_json(folder / "summary.json", run.to_dict())
    run.plan.save(folder / "plan.json")
    run.steps.to_csv(folder / "steps.csv", index=False, lineterminator="\n")


def read_folder(folder: Path) -> Run:
    path = folder / "run.npz"
    if not path.is_file():
        raise InputError(f"{folder}: there is no run here; name a folder that `manetlab run -o` wrote")
    plan = read_plan(folder / "plan.json")
    with blaming(path):
        try:
            run = _assemble(_read_arrays(path), plan)
            _require_consistent(run)
        except InputError:
            raise
        except (LookupError, ValueError, TypeError, OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error):
            raise InputError("the file is damaged; run the scenario again") from None
    return run


def _read_arrays(path: Path) -> dict[str, Array]:
    with zipfile.ZipFile(path) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
        limits.require_at_most(size, _LARGEST, "bytes", "run a smaller scenario")
        # Reading each entry whole has its checksum verified before NumPy parses it.
        return {name.removesuffix(".npy"): np.load(io.BytesIO(archive.read(name))) for name in archive.namelist()}


def _assemble(arrays: dict[str, Array], plan: Plan) -> Run:
    header = parse_json(arrays["header"].tobytes().decode())
    require_version(header, VERSION)
    ends = np.cumsum([-(-frame // WORD) for frame in header["frames"]])
    return Run(
        **{name: arrays[name] for name in _PLAIN},
        ids=tuple(header["ids"]),
        ranges=np.broadcast_to(arrays["ranges"], arrays["dead"].shape),
        schedules=tuple(map(Slots, np.split(arrays["slots"], ends[:-1]), header["frames"])),
        bursts=arrays.get("bursts"),
        counts={name.removeprefix("counts."): arrays[name] for name in arrays if name.startswith("counts.")},
        summary=header["summary"],
        plan=plan,
        channel=Channel(Radio(**header["radio"]), header["fading_db"], header["seed"]),
        step_seconds=header["step_seconds"],
        box=tuple(header["box"]),
        no_go=tuple(np.array(corners) for corners in header["no_go"]),
        projection=Projection(**header["projection"]),
    )


def _require_consistent(run: Run) -> None:
    """Kernels do not check their indices, so the shapes must be right before any sees them."""
    steps, agents, jammers = run.horizon, len(run.ids), len(run.jammer_known)
    expected = [
        (run.positions, float, (steps, agents, 2)),
        (run.ranges, float, (steps, agents)),
        (run.jammed, bool, (steps, agents)),
        (run.dead, bool, (steps, agents)),
        (run.jammer_positions, float, (steps, jammers, 2)),
        (run.jammer_powers, float, (steps, jammers)),
        (run.all_hops, HOP, run.all_hops.shape[:1]),
        (run.parcels, PARCEL, run.parcels.shape[:1]),
        *([] if run.bursts is None else [(run.bursts, BURST, run.bursts.shape[:1])]),
        *((slots.masks, np.uint64, (-(-slots.frame // WORD), agents)) for slots in run.schedules),
    ]
    if any(array.dtype != kind or array.shape != shape for array, kind, shape in expected):
        raise ValueError("an array has the wrong shape")
    if not np.isfinite(run.positions).all():
        raise ValueError("a position is not finite")
    if set(run.plan.routes) != set(run.ids[: run.team_size]):
        raise InputError("plan.json beside it is for other agents; run the scenario again")
