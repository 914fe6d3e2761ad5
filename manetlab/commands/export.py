"""`manetlab export`."""

from pathlib import Path
from typing import Annotated

import typer

from manetlab.analysis.outputs import require_outputs
from manetlab.interrupts import end_start_up
from manetlab.options import RunFolder, app
from manetlab.terminal import say

ExportFile = Annotated[Path, typer.Option("--output", "-o", help="The file to write; gzipped, if it ends in .gz.")]
Format = Annotated[str | None, typer.Option(help="ns2, bonnmotion, one, geojson or netjson, unless the suffix tells.")]
Step = Annotated[int | None, typer.Option(help="The step for netjson (default 0), or for geojson in place of tracks.")]


@app.command()
def export(folder: RunFolder, output: ExportFile, format: Format = None, step: Step = None) -> None:
    """Write a saved run for ns-2, ns-3, BonnMotion, the ONE, QGIS or a NetJSON viewer."""
    from manetlab import read_run
    from manetlab.analysis.export.write import export_run, exported_files
    from manetlab.analysis.folder import data_files

    require_outputs(exported_files(output, format), inputs=data_files(folder))
    run = read_run(folder)

    end_start_up()
    export_run(run, output, format, step=step)
    say(f"Saved to {output}")
