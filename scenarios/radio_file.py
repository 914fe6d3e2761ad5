"""Radios and their ground without a mission: a file with only `[radio]` and `[ground]`, or those of any scenario."""

from pathlib import Path

from manetlab.scenarios.core.errors import blaming
from manetlab.scenarios.core.projection import PLAIN
from manetlab.scenarios.core.settings import Count, Name
from manetlab.scenarios.files import with_paths
from manetlab.scenarios.io.documents import read_document, require_version
from manetlab.scenarios.io.text import FilePath
from manetlab.scenarios.maps.plane import projected_streets
from manetlab.scenarios.spec.map import MapKeys
from manetlab.scenarios.spec.scenario import VERSION, ScenarioKeys


class RadioFile(ScenarioKeys):
    """A scenario's keys, of which only `radio` is needed. Neither its map nor its ground has been read."""

    horizon: Count = 1
    crs: Name | None = None  # from a `[map]` that has no other key

    def _require_one_kind_of_motion(self) -> None:
        """Nobody need move."""

    @property
    def map_keys(self) -> MapKeys | None:
        """Its own map, or that of its trace."""
        return self.map if self.trace is None else self.trace.map

    def coordinate_system(self) -> str | None:
        """That of the places in the file, which may take reading its map. None stands for plain metres."""
        keys = self.map_keys
        crs = self.crs or (keys and keys.crs) or (self.trace and self.trace.crs) or None
        if crs is None and keys is not None and keys.file is not None:
            _, projection = projected_streets(keys)
            return projection.source
        return None if crs == PLAIN else crs


def read_radio_file(path: FilePath) -> RadioFile:
    """Read TOML or JSON. Paths inside it are relative to it, as in a scenario."""
    document = read_document(path)
    folder = Path(path).parent.absolute()
    with blaming(path):
        require_version({"version": VERSION} | document, VERSION)
        if isinstance(document.get("map"), dict) and list(document["map"]) == ["crs"]:
            document |= document.pop("map")
        return RadioFile(**with_paths(document, lambda file: str(folder / file.replace("\\", "/"))))
