"""A replay of one run, or of two side by side."""

import html
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

from manetlab.analysis.replay.excerpt import Excerpt
from manetlab.analysis.replay.page import replay_page
from manetlab.planners.search.control import Listener
from manetlab.scenarios.core.errors import InputError, listing
from manetlab.scenarios.io.saving import require_writable, write_text
from manetlab.scenarios.io.text import FilePath
from manetlab.sim.results.run import Run

Runs = Run | Sequence[Run] | Mapping[str, Run]

_SUFFIXES = (".html", ".gif", ".mp4", ".png")


class Replay:
    """Plays in Jupyter as the value of a cell. Runs are titled by their planners, or by the keys of a mapping."""

    def __init__(self, runs: Runs, *, follow: str | None = None) -> None:
        self._excerpts = _excerpts(runs, follow)

    @cached_property
    def html(self) -> str:
        """The whole page, which needs no other file and no network."""
        return replay_page(self._excerpts)

    def _repr_html_(self) -> str:
        frame = 'sandbox="allow-scripts" title="manetlab replay" style="width:100%;height:720px;border:0"'
        return f'<div><iframe {frame} srcdoc="{html.escape(self.html)}"></iframe></div>'


def save_replay(
    runs: Runs, path: FilePath, *, step: int | None = None, follow: str | None = None, progress: Listener | None = None
) -> None:
    """Write a page (.html), an animation (.gif, .mp4), or a still of one step (.png; by default, the middle one).

    `follow` is the id of an agent whose reach and links are shown.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(f"{path}: a replay's name must end in one of {listing(_SUFFIXES)}")
    if step is not None and suffix != ".png":
        raise InputError(f"{path}: only a .png shows a single step; leave the step out")
    require_writable(path)
    if suffix == ".html":
        write_text(path, Replay(runs, follow=follow).html)
        return
    from manetlab.analysis.replay import film  # Matplotlib takes a while to load, and the page does without it

    if suffix == ".png":
        film.save_still(_excerpts(runs, follow), path, step)
    elif suffix == ".gif":
        film.save_gif(_excerpts(runs, follow), path, progress)
    else:
        film.save_mp4(_excerpts(runs, follow), path, progress)


def _excerpts(runs: Runs, follow: str | None) -> list[Excerpt]:
    if isinstance(runs, Run):
        runs = [runs]
    if isinstance(runs, Mapping):
        named = [(str(name), run) for name, run in runs.items()]
    else:
        named = [(run.plan.method or "run", run) for run in runs]
    if len(named) not in (1, 2):
        raise InputError(f"a replay shows one run, or two side by side, not {len(named)}")
    return [Excerpt(run, name, follow) for name, run in named]
