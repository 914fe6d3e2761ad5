"""Draw a range test beside the model."""

import numpy as np
from matplotlib.axes import Axes

from manetlab.analysis.figures import BLACK, BLUE, GREEN, GREY, ORANGE, axes_or_new
from manetlab.analysis.radio.calibration import Calibration, by_place


def plot_calibration(calibration: Calibration, ax: Axes | None = None) -> Axes:
    """Show the measured loss over the modelled one. The fit lifts the diagonal by `excess_db`."""
    ax = axes_or_new(ax, (7, 6))
    readings = calibration._readings
    losses = readings.modelled_db, readings.measured_db
    ax.plot(*losses, ".", color=GREY, markersize=4, label="a reading", rasterized=True)
    ax.plot(*(by_place(readings, loss) for loss in losses), "o", color=BLUE, markersize=5, label="a place's mean")

    ends = np.array([readings.modelled_db.min() - 2, readings.modelled_db.max() + 2])
    fitted = ends + calibration.excess_db
    ax.plot(ends, fitted + calibration.margin_db, "--", color=ORANGE, label=f"and margin_db = {calibration.margin_db}")
    ax.plot(ends, fitted, color=GREEN, label=f"with excess_db = {calibration.excess_db}")
    ax.plot(ends, ends, ":", color=BLACK, label="the model alone")

    ax.set(xlabel="modelled path loss, dB", ylabel="measured loss, dB", title=calibration.verdict)
    ax.legend(loc="lower right")
    return ax
