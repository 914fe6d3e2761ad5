"""Save a network with positions in a form that `read_network` reads back."""

import csv
from pathlib import Path

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.io.saving import write_json, writing
from manetlab.scenarios.io.text import FilePath
from manetlab.scenarios.networks.network import Network


def write_network(network: Network, path: FilePath) -> None:
    """Write a table of positions (.csv), or NetJSON with positions and links (.json)."""
    assert network.positions is not None
    places = [dict(zip("xyz", place)) for place in network.positions.tolist()]
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        _write_table(network, places, path)
    elif suffix == ".json":
        _write_netjson(network, places, path)
    else:
        raise InputError(f"{path}: a network's name must end in .csv or .json")


def _write_table(network: Network, places: list[dict[str, float]], path: FilePath) -> None:
    with writing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        table = csv.DictWriter(file, ["id", *places[0]], lineterminator="\n")
        table.writeheader()
        table.writerows({"id": name} | place for name, place in zip(network.ids, places))


def _write_netjson(network: Network, places: list[dict[str, float]], path: FilePath) -> None:
    ids = network.ids
    nodes = [{"id": name, "properties": place} for name, place in zip(ids, places)]
    links = [{"source": ids[i], "target": ids[j], "cost": 1} for i, j in network.edges.tolist()]
    about = {"type": "NetworkGraph", "protocol": "static", "version": "1", "metric": "hop"}
    write_json(path, about | {"nodes": nodes, "links": links})
