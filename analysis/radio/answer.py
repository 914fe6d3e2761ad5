"""What the answers about radios have in common."""

import math
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

from manetlab.scenarios.io.saving import write_json
from manetlab.scenarios.io.text import FilePath

VERSION = 1

_DECIMALS = 7  # a centimetre, in degrees


@dataclass(frozen=True, eq=False)
class Answer:
    """A field that is left out of the `repr` is left out of the JSON too."""

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints. Anything infinite is None."""
        return {"version": VERSION} | _plain(self)

    def save(self, path: FilePath) -> None:
        write_json(path, self.to_dict())


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {each.name: _plain(getattr(value, each.name)) for each in fields(value) if each.repr}
    if isinstance(value, tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, float):
        return round(value, _DECIMALS) if math.isfinite(value) else None
    return value
