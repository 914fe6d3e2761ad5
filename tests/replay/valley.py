"""A small run on made-up ground, in which each missing link has a cause of its own."""

from unittest import mock

import numpy as np
import shapely

from manetlab.planners.routing.plan import Plan
from manetlab.scenarios import build_world
from manetlab.scenarios.ground.buildings import Buildings
from manetlab.scenarios.ground.ground import Ground
from manetlab.scenarios.ground.relief import Relief
from manetlab.scenarios.ground.structures import Structures
from manetlab.scenarios.scenario import Scenario
from manetlab.sim.simulate import simulate

BOX = (0, 0, 2000, 2000)
CREDIT = "© OpenStreetMap contributors"
START = "2026-06-20T23:59:00+02:00"
RADIO = {"mhz": 868, "power_dbm": 14, "sensitivity_dbm": -100, "excess_db": 10}  # some 650 m over open ground
PLACES = {
    "base": (1000, 1000),
    "near": (1000, 800),
    "over the ridge": (1500, 1000),
    "behind the block": (600, 1000),
    "far": (1000, 50),
    "underground": (1000, 1300),
}


def valley_ground():
    """A plain with a ridge along x = 1300, a block with a courtyard west of the middle, a tunnel and a bridge."""
    ridge = np.maximum(80 - np.abs(np.linspace(0, 2000, 101) - 1300), 0)
    relief = Relief.of(np.tile(ridge, (101, 1)), lambda xy: xy[:, ::-1] / 20, BOX)
    block = shapely.box(700, 900, 900, 1100).difference(shapely.box(750, 950, 850, 1050))
    bridge, tunnel = np.array([[600.0, 600], [900, 600]]), np.array([[850.0, 1300], [1150, 1300]])
    structures = Structures.of([bridge], [tunnel], np.empty((0, 2)), relief)
    return Ground(relief, Buildings.of([block], [20]), structures, CREDIT)


def on_valley_ground():
    """Within this, scenarios lie on that ground."""
    return mock.patch.object(build_world, "build_ground", lambda *_, **__: valley_ground())


def valley_scenario(places=PLACES, horizon=3, **keys):
    agents = [{"id": name, "source": place, "speed": 2000} for name, place in places.items()]
    usual = {"map": {"area": BOX}, "radio": RADIO, "agents": agents, "planner": {"name": "shortest-path"}}
    with on_valley_ground():
        scenario = Scenario(horizon=horizon, **usual | keys)
        assert len(scenario.world.budget.ground.buildings)
    return scenario


def standing(scenario):
    return Plan(routes={agent.id: [agent.source] * scenario.horizon for agent in scenario.agents})


def valley_run(**keys):
    """All stand still. At step 1 a jammer beside `near` is on."""
    jammers = [{"position": [1000, 760], "power_dbm": 10, "start": 1, "stop": 2}]
    scenario = valley_scenario(**{"jammers": jammers} | keys)
    with on_valley_ground():
        return simulate(scenario, standing(scenario))
