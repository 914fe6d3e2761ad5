"""Small runs whose every link is known."""

from manetlab.planners.routing.plan import Plan
from manetlab.scenarios.scenario import Scenario
from manetlab.sim.simulate import simulate

HOSTILE = '</script><img src=x onerror="document.title=1">{{style}}$\\frac$ "[exit]\n'


def acted_out(routes, **keys):
    """Run routes, given as each agent's x at each step, along a line with a range of 10."""
    routes = {name: [[x, 0] for x in xs] for name, xs in routes.items()}
    agents = [{"id": name, "source": route[0], "speed": 500} for name, route in routes.items()]
    horizon = len(next(iter(routes.values())))
    usual = {"map": {"area": [0, -40, 100, 40]}, "radio": {"range": 10, "jam_threshold": 0.04}}
    return simulate(Scenario(horizon=horizon, agents=agents, **usual | keys), Plan(routes=routes))


def courier_run(courier="courier", **keys):
    """The courier starts with west, meets east at steps 2 and 3, and is back at 5. A jammer silences east at 3."""
    routes = {"west": [0] * 6, courier: [10, 50, 90, 90, 50, 10], "east": [100] * 6}
    jammers = [{"position": [100, 1], "start": 3, "stop": 4, "known": False}]
    return acted_out(routes, **{"jammers": jammers, "step_seconds": 10} | keys)


def crowd_run(count=25, horizon=30, **keys):
    trace = {"model": "random-waypoint", "count": count, "area": [-150, -150, 150, 150], "speed": [5, 15]}
    return simulate(Scenario(horizon=horizon, trace=trace, **{"radio": {"range": 50}} | keys))
