"""Connection events for the ONE simulator."""

import json
from collections.abc import Iterator

from manetlab.analysis.measures import link_changes
from manetlab.sim.results.run import Run


def one_lines(run: Run) -> Iterator[str]:
    """Hosts are numbered from 0. Contacts that last to the end never go down."""
    yield f"# hosts {json.dumps(run.ids)}\n"
    for step, made, lost in link_changes(run):
        seconds = round(step * run.step_seconds, 9)
        for state, pairs in (("down", lost), ("up", made)):
            for a, b in pairs.tolist():
                yield f"{seconds} CONN {a} {b} {state}\n"
