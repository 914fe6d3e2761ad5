"""Clock times for the tables of a run."""

from typing import Any

import numpy as np

from manetlab.scenarios.core.kernels import Array
from manetlab.sim.results.contents import RunContents


def clock_columns(run: RunContents, **steps: Array) -> dict[str, Any]:
    """Return a column of dates and times for each column of steps; none, if the run has no `start_time`."""
    if run.start_time is None:
        return {}
    import pandas as pd

    start = np.datetime64(run.start_time.replace(tzinfo=None), "us")
    elapsed = np.rint(np.arange(run.horizon + 1) * run.step_seconds * 1e6).astype("timedelta64[us]")
    times = pd.DatetimeIndex(start + elapsed).tz_localize(run.start_time.tzinfo)
    return {name: times[column] for name, column in steps.items()}
