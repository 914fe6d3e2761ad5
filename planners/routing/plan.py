"""A plan: a route for each agent."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from manetlab.planners.search.result import Result
from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError, blaming, listing, suggestion
from manetlab.scenarios.core.kernels import Array
from manetlab.scenarios.io.documents import Document, read_document, require_version
from manetlab.scenarios.io.text import FilePath
from manetlab.scenarios.maps.space import Graph
from manetlab.scenarios.spec.radio import Radio
from manetlab.scenarios.world import World


class Routes(Mapping[str, list]):
    """Each agent's node ids, or [x, y] points, step by step. Kept in one array, as a large team's would not fit."""

    def __init__(self, ids: Sequence[str], places: Array) -> None:
        self.ids, self.places = tuple(ids), places
        places.flags.writeable = False

    @classmethod
    def of(cls, world: World, routes: Array) -> Self:
        """Name the places of an array of routes."""
        on_graph = isinstance(world.space, Graph)
        return cls(world.team.ids, np.array(world.space.ids, object)[routes] if on_graph else routes)  # type: ignore[union-attr]

    @classmethod
    def parse(cls, routes: Any) -> Self:
        if not isinstance(routes, Mapping) or not routes:
            raise InputError("routes must map each agent's id to its list of places")
        rows: list[Array] = []
        for name, route in routes.items():
            with blaming(name):
                rows.append(_parse_route(route))
                if rows[-1].shape != rows[0].shape:
                    first = next(iter(routes))
                    raise InputError(
                        f"its route has {_describe(rows[-1])}, but that of {first} has {_describe(rows[0])}"
                    )
        return cls([str(name) for name in routes], np.stack(rows))

    def array(self, world: World) -> Array:
        """Return the routes in the order of the world's team: waypoint numbers on a graph, else points."""
        if missing := [name for name in world.team.ids if name not in self._rows]:
            raise InputError(f"the plan has no route for {listing(missing)}; plan again")
        if extra := sorted(self._rows.keys() - set(world.team.ids)):
            raise InputError(f"the plan has a route for {listing(extra)}, but the scenario has no such agent")
        if self.places.shape[1] != world.horizon:
            raise InputError(f"the routes have {self.places.shape[1]} steps; horizon is {world.horizon}")
        places = self.places if self.ids == world.team.ids else self.places[[self._rows[n] for n in world.team.ids]]
        if isinstance(world.space, Graph) != (places.ndim == 2):
            wanted = "node ids" if isinstance(world.space, Graph) else "[x, y] points"
            raise InputError(f"routes on this map are lists of {wanted}")
        return _numbered(world.space, world.team.ids, places) if isinstance(world.space, Graph) else places

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.ids)}

    def __getitem__(self, name: str) -> list:
        return self.places[self._rows[name]].tolist()

    def __iter__(self) -> Iterator[str]:
        return iter(self.ids)

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<routes of {len(self)} agents over {self.places.shape[1]} steps>"


def _parse_route(route: Any) -> Array:
    if isinstance(route, list | tuple | np.ndarray) and len(route):
        if all(isinstance(place, str | int | np.integer) and not isinstance(place, bool) for place in route):
            return np.array([str(place) for place in route], object)
        try:
            points = np.array(route)
        except ValueError:
            points = np.empty(0)
        if points.dtype.kind in "if" and points.shape[1:] == (2,) and (np.abs(points) <= limits.COORDINATE).all():
            return points.astype(float)
    raise InputError("a route is a list of node ids, or of finite [x, y] points")


def _describe(route: Array) -> str:
    return f"{len(route)} {'node ids' if route.ndim == 1 else 'points'}"


def _numbered(graph: Graph, ids: Sequence[str], places: Array) -> Array:
    numbers = np.array([graph.index.get(place, -1) for place in places.ravel()], np.int32).reshape(places.shape)
    for agent, step in np.argwhere(numbers < 0)[:1]:
        place = places[agent, step]
        raise InputError(f"{ids[agent]}: step {step}: unknown node {place!r}; {suggestion(place, graph.ids)}")
    return numbers


@dataclass(frozen=True, kw_only=True)
class Plan(Result):
    """Routes for a team. Whatever they were planned for, `objective` and `bound` count contacts."""

    VERSION: ClassVar[int] = 2

    scenario_digest: str | None = None  # of the scenario that `bound` and `optimal` were proven on
    channel: str | None = None  # that it was planned for, where a known jammer makes the channels differ
    measures: Mapping[str, float] = field(default_factory=dict)  # by the other objectives, where one was planned for
    routes: Routes

    def __post_init__(self) -> None:
        if not isinstance(self.routes, Routes):
            object.__setattr__(self, "routes", Routes.parse(self.routes))

    def to_dict(self) -> Document:
        document = super().to_dict() | {"routes": dict(self.routes)}
        if self.scenario_digest is None and self.channel is None:  # all that version 2 adds
            del document["scenario_digest"], document["channel"]
            document["version"] = 1
        return document

    def as_of(self, world: World) -> Self:
        """Return the plan without its bound, unless that was proven on this world."""
        claims_nothing = self.bound is None and not self.optimal
        if claims_nothing or self.scenario_digest == world.digest:
            return self
        return replace(self, bound=None, optimal=False)

    def recounted(self, contacts: float) -> Self:
        """Return the plan with the contacts that its routes turned out to have, if it states others."""
        if self.objective is None or self.objective == contacts:
            return self
        return replace(self, objective=contacts, optimal=False, measures={})

    def planned_radio(self, radio: Radio) -> Radio:
        """Return a scenario's radio on the channel that this plan made its promise for."""
        planned_in_version_1 = self.scenario_digest is None and self.method != "given"
        channel = "disk" if planned_in_version_1 else self.channel  # those planners knew no other
        return radio if channel in (None, radio.channel) else radio.replace(channel=channel)


_NUMBER = (int, float)
_KINDS: dict[str, tuple[type, ...]] = {
    "objective": _NUMBER,
    "bound": _NUMBER,
    "optimal": (bool,),
    "method": (str,),
    "seed": (int,),
    "seconds": _NUMBER,
    "interrupted": (bool,),
    "scenario_digest": (str,),
    "channel": (str,),
    "measures": (dict,),
}


def read_plan(path: FilePath) -> Plan:
    """Read a plan, which needs only `version` and `routes`."""
    document = read_document(path)
    with blaming(path):
        return plan_from(document)


def plan_from(document: Document) -> Plan:
    require_version(document, Plan.VERSION)
    if "routes" not in document:
        raise InputError("the key 'routes' is missing; is this a plan?")
    keys = {key.name: document[key.name] for key in fields(Plan) if document.get(key.name) is not None}
    for key, value in keys.items():
        if key in _KINDS and (type(value) not in _KINDS[key] or value != value or value in (np.inf, -np.inf)):
            raise InputError(f"{key} cannot be {value!r}; correct it, or remove the key")
    if keys.get("channel") not in (None, "disk", "sinr"):
        raise InputError(f"channel cannot be {keys['channel']!r}; correct it, or remove the key")
    return Plan(**keys | {"routes": document["routes"]})
