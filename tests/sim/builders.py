"""Small scenarios whose outcome can be worked out by hand."""

import numpy as np

from manetlab.planners.routing.plan import Plan
from manetlab.scenarios.scenario import Scenario


def moving(tracks, radio=None, **keys):
    """Return a scenario and a plan in which agents a0, a1, ... follow these tracks through an open area."""
    routes = {f"a{number}": np.array(track, float).tolist() for number, track in enumerate(tracks)}
    agents = [{"id": name, "source": r[0], "destination": r[-1], "speed": 1e4} for name, r in routes.items()]
    defaults = {"horizon": len(tracks[0]), "map": {"area": [-1000, -1000, 1000, 1000]}, "agents": agents}
    return Scenario(radio={"range": 10} | (radio or {}), **defaults | keys), Plan(routes=routes)


def standing(points, horizon, **keys):
    return moving([[point] * horizon for point in points], **keys)


def line(count, horizon, **keys):
    """Each station is exactly in range of the next."""
    return standing([(10 * number, 0) for number in range(count)], horizon, **keys)


def wandering(seed, agents=20, horizon=12, **keys):
    """Whole-numbered positions put some pairs exactly at the range, and some agents at one place."""
    rng = np.random.default_rng(seed)
    return moving(rng.integers(0, 35, (agents, 1, 2)) + rng.integers(-3, 4, (agents, horizon, 2)).cumsum(1), **keys)


def without_time(run):
    return {key: value for key, value in run.summary.items() if key != "seconds"}
