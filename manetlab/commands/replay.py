"""`manetlab replay`."""

from pathlib import Path
from typing import Annotated

import typer

from manetlab.analysis.outputs import require_outputs
from manetlab.options import RunFolder, app
from manetlab.terminal import progress_bar, say

OtherFolder = Annotated[Path | None, typer.Argument(metavar="[DIR2]", help="A second run, to show beside the first.")]
ReplayFile = Annotated[Path, typer.Option("--output", "-o", help="The file to write: .html, .gif, .mp4 or .png.")]
Step = Annotated[int | None, typer.Option(help="The step that a .png shows. The default is the middle one.")]
Follow = Annotated[str | None, typer.Option(metavar="ID", help="An agent whose reach and links are shown.")]


@app.command()
def replay(
    folder: RunFolder, output: ReplayFile, other: OtherFolder = None, step: Step = None, follow: Follow = None
) -> None:
    """Turn a saved run, or two side by side, into a page, an animation or a picture."""
    from manetlab import save_replay
    from manetlab.analysis.folder import data_files, read_runs

    folders = [folder] if other is None else [folder, other]
    for each in folders:
        require_outputs([output], inputs=data_files(each))

    runs = read_runs(folders)
    with progress_bar("Drawing") as progress:
        save_replay(runs, output, step=step, follow=follow, progress=progress)
    say(f"Saved to {output}")
