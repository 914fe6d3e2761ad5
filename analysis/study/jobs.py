"""What workers are asked to do, and what they answer."""

from dataclasses import dataclass
from typing import Any

from manetlab.planners.routing.plan import Plan


@dataclass(frozen=True)
class PlanJob:
    """Plan one instance of a variant, for all the variants that share its plan."""

    variant: int
    instance: int
    deaths: int = 0  # of the workers that held it before


@dataclass(frozen=True)
class RunJob:
    """Simulate some replications of one variant."""

    variant: int
    replications: tuple[int, ...]
    plan: Plan | None  # None for a trace
    deaths: int = 0


@dataclass(frozen=True)
class Batch:
    """The answer to a `RunJob`."""

    outcomes: list[dict[str, Any]]  # each run's measures, or its `error`
    seconds: float


@dataclass(frozen=True)
class Failure:
    """Every run that needed this job has failed."""

    error: str


@dataclass(frozen=True)
class Death:
    """The job's worker died. Dask says so only once several have."""

    cause: str
    count: int = 1


Job = PlanJob | RunJob
Answer = Plan | Batch | Failure | Death
