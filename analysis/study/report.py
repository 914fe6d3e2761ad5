"""report.html: one page that needs no other file, no network and no script."""

import base64
import io
import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from importlib import resources

import matplotlib
import numpy as np

from manetlab.analysis.study.charts import chart
from manetlab.analysis.study.folder import StudyFolder
from manetlab.analysis.study.grid import Grid, spell
from manetlab.analysis.study.intervals import Estimate, estimate, paired_differences
from manetlab.analysis.study.table import RunTable
from manetlab.scenarios.core.kernels import Array

_MOST_ROWS = 200
_GUIDE = (
    "Intervals are 95% (Student's t). A difference is from the variant with that key's first value and all else the"
    " same, paired by replication; it is <b class='up'>marked</b> where its interval leaves out zero."
)


def report_page(title: str, folder: StudyFolder, table: RunTable, replications: int, remarks: list[str]) -> str:
    grid = folder.design.grid
    sections, steady = {}, []
    for measure in table.measures:
        values = table.values(measure, replications)
        least, most = np.fmin.reduce(values, None), np.fmax.reduce(values, None)
        if least < most:
            sections[measure] = _section(grid, measure, values.reshape(*grid.shape, replications))
        else:
            steady.append([measure, "-" if np.isnan(least) else f"{least:,.10g}"])
    counts = f"Variants: {len(grid):,}. Replications: {replications:,}. Seed: {folder.design.seed}."
    body = [
        f"<h1>{escape(title)}</h1><p>{counts}</p><p class='faint'>{_GUIDE}</p>",
        *(f"<p class='remark'>{escape(remark)}</p>" for remark in remarks),
        "<nav>" + "".join(f"<a href='#{name}'>{name}</a>" for name in map(escape, sections)) + "</nav>",
        *_failures(grid, table),
        *sections.values(),
        _card("The same in every run", _table(["measure", "value"], map(_cells, steady))) if steady else "",
        _card("Inputs", _table(["key", "value"], map(_cells, _inputs(folder)))),
    ]
    style = (resources.files("manetlab.analysis.study") / "report.css").read_text(encoding="utf-8")
    head = f"<meta charset='utf-8'><meta name='viewport' content='width=device-width'><title>{escape(title)}</title>"
    return f"<!doctype html>\n<html lang='en'>{head}<style>{style}</style>\n" + "\n".join(body) + "\n</html>\n"


def _section(grid: Grid, measure: str, values: Array) -> str:
    found = _flat(estimate(values))
    axes = {axis: item for axis, item in enumerate(grid.values.items()) if len(item[1]) > 1}
    gains = [_flat(paired_differences(values, axis)) for axis in axes]
    header = [*grid.values, "runs", "mean", *(f"against {key} = {spell(labels[0])}" for key, labels in axes.values())]
    rows = (
        _cells([*map(spell, grid[variant].values()), f"{found.runs[variant]:,}", interval_text(found, variant)])
        + "".join(_difference(gain, variant) for gain in gains)
        for variant in range(min(len(grid), _MOST_ROWS))
    )
    rest = f"<p class='faint'>summary.csv has all {len(grid):,} variants.</p>" if len(grid) > _MOST_ROWS else ""
    pictures = "".join(_picture(grid, measure, values, axis) for axis in axes)
    return _card(measure, f"<div class='charts'>{pictures}</div>{_table(header, rows)}{rest}")


def interval_text(found: Estimate, variant: int, sign: str = "") -> str:
    """Write a mean and its half width, to the second digit of the half width."""
    mean, half = found.mean[variant], found.half_width[variant]
    if not half > 0:
        return "-" if np.isnan(mean) else f"{mean:{sign if mean else ''},.7g}"
    decimals = min(max(1 - math.floor(math.log10(half)), 0), 12)
    return f"{mean:{sign},.{decimals}f} ± {half:,.{decimals}f}"


def _flat(found: Estimate) -> Estimate:
    return Estimate(*map(np.ravel, found))


def _difference(gain: Estimate, variant: int) -> str:
    kind = "up" if gain.low[variant] > 0 else "down" if gain.high[variant] < 0 else "faint"
    return f"<td class='{kind}'>{interval_text(gain, variant, '+')}</td>"


def _picture(grid: Grid, measure: str, values: Array, axis: int) -> str:
    drawing = io.BytesIO()
    # The browser sets the text, so it has the letters that Matplotlib's font lacks.
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "manetlab"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        chart(grid, measure, values, axis).savefig(drawing, format="svg", metadata={"Date": None})
    words = escape(f"{measure} against {list(grid.values)[axis]}")
    return f"<img alt='{words}' src='data:image/svg+xml;base64,{base64.b64encode(drawing.getvalue()).decode()}'>"


def _failures(grid: Grid, table: RunTable) -> Iterator[str]:
    count, first = table.failures(most=20)
    if count:
        rows = ([row["run"], grid.describe(row["run"] % len(grid)), row["seed"], row["error"]] for row in first)
        yield _card(f"Failed runs: {count:,}", _table(["run", "variant", "seed", "error"], map(_cells, rows)))


def _inputs(folder: StudyFolder) -> Iterator[tuple[str, str]]:
    design = folder.design
    for key, value in design.base.get("generator", {}).items():
        yield f"generator.{key}", spell(value)
    for key, value in design.set.items():
        yield key, spell(value)
    for versions in folder.record.libraries:
        yield "libraries", ", ".join(f"{name} {version}" for name, version in versions.items())


def _card(title: str, markup: str) -> str:
    return f"<section id='{escape(title)}'><h2>{escape(title)}</h2>{markup}</section>"


def _cells(texts: Iterable[object], tag: str = "td") -> str:
    return "".join(f"<{tag}>{escape(str(text))}</{tag}>" for text in texts)


def _table(header: Sequence[str], rows: Iterable[str]) -> str:
    return f"<table><tr>{_cells(header, 'th')}</tr>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
