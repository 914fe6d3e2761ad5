"""The `[ground]` table of a scenario."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.settings import Files, Settings
from manetlab.scenarios.core.units import Length


class GroundKeys(Settings):
    """What stands between two antennas."""

    elevation: Files | None = None  # the ground is flat without it
    buildings: StrictBool | Path = False  # true for those of `map.file`, or a file of footprints
    building_height: Annotated[Length, Field(le=1000)] = 10.0  # where a footprint gives neither height nor levels

    @model_validator(mode="after")
    def _height_has_buildings(self) -> Self:
        if "building_height" in self.model_fields_set and "buildings" not in self.model_fields_set:
            raise InputError("building_height needs buildings; add buildings = true, or name a file of footprints")
        return self
