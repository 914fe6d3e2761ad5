"""The crowd that the benchmarks of the simulator and of the replay share."""

import math

import numpy as np

from manetlab.planners.routing.plan import Plan, Routes
from manetlab.planners.tdma.schedule import Schedule
from manetlab.scenarios.scenario import Scenario

RANGE = 32
SPACING = 16  # each agent has a square of this side, so about 12 others are in its range
SLOTS = 24


def crowd(agents: int, steps: int) -> tuple[Scenario, Plan, Schedule]:
    """Random walkers, three jammers, and a careless schedule in which each agent draws two slots."""
    rng = np.random.default_rng(1)
    side = SPACING * math.sqrt(agents)
    ids = np.array([f"u{number}" for number in range(agents)], object)

    # A start and then a move for each step, summed in place so that memory is needed only once.
    tracks = rng.uniform(-3, 3, (agents, steps, 2))
    tracks[:, 0] = rng.uniform(0, side, (agents, 2))
    tracks.cumsum(axis=1, out=tracks)
    tracks.clip(0, side, out=tracks)

    team = [{"id": name, "source": track[0], "destination": track[-1], "speed": 5} for name, track in zip(ids, tracks)]
    jammers = [{"position": rng.uniform(0, side, 2).tolist(), "power": 1 + k, "start": 3 * k} for k in range(3)]
    scenario = Scenario(
        horizon=steps,
        map={"area": [0, 0, side, side]},
        radio={"range": RANGE, "jam_threshold": 0.001},
        agents=team,
        jammers=jammers,
    )

    drawn = rng.integers(0, SLOTS, (agents, 2))
    slots = tuple(tuple(ids[(drawn == slot).any(axis=1)]) for slot in range(SLOTS))
    return scenario, Plan(routes=Routes(ids, tracks)), Schedule(slots=slots)
