"""runs.parquet: a folder of parts, each written whole, so that the runs in it are exactly those that are done."""

import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from manetlab.analysis.study.design import Design
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.io.saving import writing

Outcome = dict[str, Any]  # a run's measures, or its `error`

_MOST_HELD = 2_000
_FIRST_MEASURES = ("contacts", "planned_contacts", "team_contacts", "connected_pairs", "planned_connected_pairs")


def measures_among(columns: list[str]) -> list[str]:
    return columns[columns.index("seed") + 1 : columns.index("error")]


class RunTable:
    def __init__(self, path: Path, design: Design, warn: Callable[[str], None]) -> None:
        self.path, self.design = path, design
        self._labels = {key: pa.array(labels) for key, labels in design.grid.values.items()}
        self._held: list[Outcome] = []
        self._opened = self._saved = time.monotonic()
        self._set_aside_damaged(warn)
        self._next_part = max((int(part.stem.removeprefix("part-")) + 1 for part in self._parts()), default=0)
        self.schema = self._schema_of([pa.field("contacts", pa.int64())])  # there even if every run fails
        self._widen(*map(pq.read_schema, self._parts()))

    @property
    def measures(self) -> list[str]:
        return measures_among(self.schema.names)

    def add(self, variant: int, replication: int, outcome: Outcome) -> None:
        run, seed = self.design.run_number(variant, replication), self.design.run_seed(replication)
        self._held.append(outcome | {"run": run, "replication": replication, "seed": seed})

    def save_if_due(self) -> None:
        """Save every second at first, and less often as the study ages, so that a long one has few parts."""
        now = time.monotonic()
        if len(self._held) >= _MOST_HELD or now - self._saved >= min(max((now - self._opened) / 20, 1), 30):
            self.save()

    def save(self) -> None:
        if not self._held:
            return
        # Taken out first: an interrupt may then cost these runs their place, but can never save them twice.
        rows, self._held, self._saved = self._held, [], time.monotonic()
        columns = {name: [row.get(name) for row in rows] for name in set().union(*rows)}
        variants = np.array(columns["run"]) % len(self.design.grid)
        places = np.unravel_index(variants, self.design.grid.shape) if self._labels else ()
        part = pa.table(columns | {key: labels.take(at) for (key, labels), at in zip(self._labels.items(), places)})
        if not self._fits(part.schema):
            self._widen(part.schema)
        self._next_part += 1
        self._write(part, self.path / f"part-{self._next_part - 1:06}.parquet")

    def done(self, replications: int) -> Array:
        """Whether each run is saved, by variant and replication."""
        return ~np.isnan(self.values("replication", replications))

    def values(self, column: str, replications: int) -> Array:
        """One column by variant and replication, with NaN where it has no value."""
        values = np.full((replications, len(self.design.grid)), np.nan)
        for part in self._read(["run", column]):
            runs, found = part["run"].to_numpy(), part[column].cast(pa.float64()).to_numpy()
            values.flat[runs[runs < values.size]] = found[runs < values.size]
        return values.T

    def replications(self) -> int:
        """How many replications have begun."""
        return max((pc.max(part["replication"]).as_py() + 1 for part in self._read(["replication"])), default=0)

    def failures(self, most: int) -> tuple[int, list[Outcome]]:
        """Return how many runs failed, and the first of them."""
        count, first = 0, list[Outcome]()
        for part in self._read(["run", "seed", "error"]):
            failed = part.drop_null().to_pylist()
            count, first = count + len(failed), sorted(first + failed, key=lambda row: row["run"])[:most]
        return count, first

    def forget_failures(self) -> None:
        for path, part in zip(self._parts(), self._read(None)):
            kept = part.filter(part["error"].is_null())
            if not len(kept):
                path.unlink()
            elif len(kept) < len(part):
                self._write(kept, path)

    def _parts(self) -> list[Path]:
        return sorted(self.path.glob(f"part-{'[0-9]' * 6}.parquet"))

    def _read(self, columns: list[str] | None) -> Iterator[pa.Table]:
        return (_read_part(path, columns) for path in self._parts())

    def _set_aside_damaged(self, warn: Callable[[str], None]) -> None:
        for path in self._parts():
            try:
                _read_part(path, None)
            except (pa.ArrowException, OSError):
                path.replace(path.with_name(f"_damaged-{path.name}"))  # readers skip names that begin with _
                warn(f"{path} is damaged; its runs will be made again")

    def _schema_of(self, measures: list[pa.Field]) -> pa.Schema:
        rank = {name: place - len(_FIRST_MEASURES) for place, name in enumerate(_FIRST_MEASURES)}
        keys = [(key, labels.type) for key, labels in self._labels.items()]
        front = [("run", pa.int64()), *keys, ("replication", pa.int64()), ("seed", pa.int64())]
        measures = sorted(measures, key=lambda field: (rank.get(field.name, 0), field.name))
        return pa.schema([*front, *measures, ("error", pa.string())])

    def _unified(self, *schemas: pa.Schema) -> pa.Schema:
        fixed = self._schema_of([]).names
        every = pa.unify_schemas([self.schema, *schemas], promote_options="permissive")
        measures = [field for field in every if field.name not in fixed]
        return self._schema_of([each.with_type(pa.float64()) if each.type == pa.null() else each for each in measures])

    def _fits(self, schema: pa.Schema) -> bool:
        return self._unified(schema) == self.schema

    def _widen(self, *schemas: pa.Schema) -> None:
        """Variants differ in their measures, but pandas takes the columns of all parts from the first."""
        self.schema = self._unified(*schemas)
        for path in self._parts():
            if pq.read_schema(path) != self.schema:
                self._write(_read_part(path, None), path)

    def _write(self, part: pa.Table, path: Path) -> None:
        columns = [part[name] if name in part.column_names else pa.nulls(len(part)) for name in self.schema.names]
        with writing(path) as draft, draft.open("wb") as file:
            pq.write_table(pa.table(columns, names=self.schema.names).cast(self.schema), file)
            file.flush()
            os.fsync(file.fileno())


def _read_part(path: Path, columns: list[str] | None) -> pa.Table:
    with pq.ParquetFile(path) as file:
        return file.read(columns, use_threads=False)
