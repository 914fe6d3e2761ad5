"""A study with everything that fixes its results, and nothing else: any run can be made from this alone."""

import inspect
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from manetlab.analysis.study.changes import changed
from manetlab.analysis.study.grid import Grid
from manetlab.analysis.study.study import Study, labels_of
from manetlab.scenarios.core.errors import InputError, choose, listing, suggestion
from manetlab.scenarios.core.settings import Settings, Whole
from manetlab.scenarios.core.streams import stream_key
from manetlab.scenarios.files import read_scenario, scenario_document, scenario_from, with_paths
from manetlab.scenarios.generators.missions import GENERATORS
from manetlab.scenarios.io.documents import Document
from manetlab.scenarios.scenario import Scenario

_SEEDS = 10**15  # a spreadsheet keeps 15 digits


class Design(Settings):
    """Runs are numbered replication by replication, so that more replications leave every number as it was."""

    base: Document  # a scenario's keys, or only the table `generator`
    set: dict[str, Any]
    vary: dict[str, tuple[Any, ...]]
    seed: Whole
    copies: dict[str, str]  # the files to read in place of those that `set` and `vary` name

    @classmethod
    def of(cls, study: Study) -> Self:
        """Paths in the design are relative to the study's root."""
        if study.scenario is None:
            base = {"generator": study.generator}
        else:
            given = study.scenario
            base = scenario_document(
                read_scenario(study.root / given) if isinstance(given, Path) else given, study.root
            )
        return cls(base=base, set=study.set, vary=study.vary, seed=study.seed, copies={})

    @cached_property
    def grid(self) -> Grid:
        """The varied values as tables show them."""
        return Grid({key: labels_of(values) for key, values in self.vary.items()})

    def run_number(self, variant: int, replication: int) -> int:
        return replication * len(self.grid) + variant

    def run_seed(self, replication: int) -> int:
        return stream_key(self.seed, f"replication {replication}") % _SEEDS

    def generator(self, variant: int) -> Document | None:
        """The generator's name and arguments, if the study has one."""
        if "generator" not in self.base:
            return None
        return changed(self.base, self._changes(variant, of_generator=True)).get("generator")

    def instance(self, variant: int, replication: int) -> int:
        """The first replication with the same scenario. A generator or mobility model with no seed draws anew."""
        if "generator" in self.base:
            return 0 if "seed" in (self.generator(variant) or {}) else replication
        return replication if _has_unseeded_model(changed(self.base, self._changes(variant))) else 0

    def document(self, variant: int, instance: int) -> Document:
        seed = stream_key(self.seed, f"instance {instance}") % _SEEDS
        base = self.base
        if "generator" in base:
            base = scenario_document(_generate(self.generator(variant), seed), Path())
        elif keys := self._changes(variant, of_generator=True):
            raise InputError(f"{listing(keys)}: the study has a scenario, not a generator")
        document = changed(base, self._changes(variant))
        return changed(document, {"trace.seed": seed}) if _has_unseeded_model(document) else document

    def scenario(self, variant: int, instance: int, root: Path) -> Scenario:
        return scenario_from(with_paths(self.document(variant, instance), self._copy_of), root)

    def reading(self, copies: dict[str, str]) -> Self:
        """Return the design with copies in place of its files."""
        named = {file for values in (self.set, self.vary) for file in _texts(values)}
        base = with_paths(self.base, lambda file: copies.get(file, ""))  # a file that no variant reads has no copy
        return self.replace(base=base, copies={file: copy for file, copy in copies.items() if file in named})

    def _copy_of(self, file: str) -> str:
        return self.copies.get(file, file)

    def _changes(self, variant: int, *, of_generator: bool = False) -> dict[str, Any]:
        changes = self.set | Grid(self.vary)[variant]
        return {key: value for key, value in changes.items() if (key.split(".")[0] == "generator") == of_generator}


def _texts(value: Any) -> list[str]:
    if isinstance(value, dict | list | tuple):
        return [text for entry in (value.values() if isinstance(value, dict) else value) for text in _texts(entry)]
    return [value] if isinstance(value, str) else []


def _has_unseeded_model(document: Document) -> bool:
    trace = document.get("trace")
    return isinstance(trace, dict) and "model" in trace and "seed" not in trace


def _generate(table: Any, seed: int) -> Scenario:
    if not isinstance(table, dict) or not isinstance(table.get("name"), str):
        raise InputError(f"generator: the key 'name' is missing; choose from {listing(GENERATORS)}")
    arguments: Document = {"seed": seed} | table
    generator = choose("generator", arguments.pop("name"), GENERATORS)
    known = inspect.signature(generator).parameters
    for key, value in arguments.items():
        if key not in known:
            raise InputError(f"generator: unknown key {key!r}; {suggestion(key, known)}")
        if type(value) not in (int, float):
            raise InputError(f"generator: {key} must be a number, not {value!r}")
    if arguments.get("slack") == 0:  # no budgets, as for `manetlab generate`: TOML has no null
        arguments["slack"] = None
    return generator(**arguments)
