"""One step's links as a NetJSON NetworkGraph."""

from manetlab.scenarios.io.documents import Document
from manetlab.sim.results.run import Run


def netjson(run: Run, step: int) -> Document:
    """Each link appears once, works both ways, and costs one hop."""
    links = run.links(step).tolist()  # first, as it refuses a step that the run does not have
    xy = run.positions[step]
    columns = {"x": xy[:, 0], "y": xy[:, 1], "jammed": run.jammed[step], "dead": run.dead[step]}
    if run.projection.on_earth:
        columns["lon"], columns["lat"] = run.projection.to_lon_lat(xy).T

    nodes = []
    for agent, name in enumerate(run.ids):
        properties = {key: column[agent].item() for key, column in columns.items()}
        nodes.append({"id": name, "properties": properties})

    return {
        "type": "NetworkGraph",
        "protocol": "static",
        "version": "1",
        "metric": "hops",
        "label": f"manetlab run, step {step}",
        "nodes": nodes,
        "links": [{"source": run.ids[a], "target": run.ids[b], "cost": 1} for a, b in links],
    }
