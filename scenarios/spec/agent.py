"""The `[[agents]]` of a scenario."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.node_ids import TupleIds
from manetlab.scenarios.core.settings import Name
from manetlab.scenarios.core.units import Length, LengthOrZero
from manetlab.scenarios.spec.budget import BudgetKeys
from manetlab.scenarios.spec.place import PlaceKey, settled
from manetlab.scenarios.spec.timed import End, Moment, SpeedPerStep, Timed, is_counted


class Checkpoint(Timed):
    """A place to be at in some step from `start` up to, not including, `stop`."""

    place: PlaceKey
    start: Moment = 0
    stop: End | None = None

    @model_validator(mode="after")
    def _has_a_window(self) -> Self:
        if self.stop is not None and is_counted(self.start, self.stop) and self.stop <= self.start:
            raise InputError(f"stop ({self.stop}) is not itself in the window, so it must be above start")
        return self


class Agent(Timed):
    """A member of the team. With no `destination` it may end anywhere."""

    id: Name
    source: PlaceKey
    destination: PlaceKey | None = None
    budget: LengthOrZero | None = None
    speed: SpeedPerStep | None = None
    range: Length | None = None
    radio: BudgetKeys | None = None
    checkpoints: Annotated[tuple[Checkpoint, ...], Field(max_length=60)] = ()


def with_node_ids(agent: Agent, ids: TupleIds) -> Agent:
    """Return the agent with an id in place of each tuple that is a node of the map."""
    changes: dict[str, Any] = {"source": settled(agent.source, ids)}
    if agent.destination is not None:
        changes["destination"] = settled(agent.destination, ids)
    if agent.checkpoints:
        changes["checkpoints"] = [each.replace(place=settled(each.place, ids)) for each in agent.checkpoints]
    return agent.replace(**changes)
