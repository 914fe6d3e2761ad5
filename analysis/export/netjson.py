"""One step's links as a NetJSON NetworkGraph."""

from manetlab.scenarios.io.documents import Document
from manetlab.sim.results.run import Run


def netjson(run: Run, step: int) -> Document:
    """Each link appears once, works both ways, and costs one hop."""
    links, xy = run.links(step).tolist(), run.positions[step]
    columns = {"x": xy[:, 0], "y": xy[:, 1], "jammed": run.jammed[step], "dead": run.dead[step]}
    if run.projection.on_earth:
        columns |= zip(("lon", "lat"), run.projection.to_lon_lat(xy).T)
    rows = zip(*(column.tolist() for column in columns.values()))
    return {
        "type": "NetworkGraph",
        "protocol": "static",
        "version": "1",
        "metric": "hops",
        "label": f"manetlab run, step {step}",
        "nodes": [{"id": name, "properties": dict(zip(columns, row))} for name, row in zip(run.ids, rows)],
        "links": [{"source": run.ids[a], "target": run.ids[b], "cost": 1} for a, b in links],
    }
