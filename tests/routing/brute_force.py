"""Tiny random missions, and the model's definitions written out plainly."""

import itertools
import math

import numpy as np


def tiny(seed, agents=3, nodes=6, horizon=5, extras=True):
    """A feasible mission as a plain document. Whole coordinates put some pairs exactly at the range."""
    rng = np.random.default_rng(seed)
    points = {str(n): rng.integers(0, 9, 2).tolist() for n in range(nodes)}
    edges = [[a, b] for a, b in itertools.permutations(points, 2) if rng.random() < 0.4]
    document = {"horizon": horizon, "map": {"nodes": points, "edges": edges, "directed": True}, "agents": []}
    document["radio"] = {"range": int(rng.integers(2, 6)), "jam_threshold": 0.2}
    document["jammers"] = [{"position": (rng.random(2) * 8).tolist(), "start": int(rng.integers(3)), "stop": 4}]
    for number in range(agents):
        walk = [str(rng.integers(nodes))]
        while len(walk) < horizon:
            walk.append(str(rng.choice([walk[-1], *(b for a, b in edges if a == walk[-1])])))
        moves = [math.dist(points[a], points[b]) for a, b in itertools.pairwise(walk)]
        agent = {"id": f"a{number}", "source": walk[0], "destination": walk[-1]}
        if rng.random() < 0.7:
            agent["budget"] = sum(moves) + float(rng.choice([0, 2, 6]))
        if extras and rng.random() < 0.25:
            del agent["destination"]
        if extras and rng.random() < 0.3:
            agent["range"] = int(rng.integers(1, 8))
        if extras and rng.random() < 0.3:
            agent["speed"] = max(moves, default=0) + 0.5
        if extras and rng.random() < 0.5:
            steps = rng.integers(0, horizon, rng.integers(1, 4)).tolist()
            agent["checkpoints"] = [
                {"place": walk[t], "start": int(rng.integers(t + 1)), "stop": t + int(rng.integers(1, 3))}
                for t in steps
            ]
        document["agents"].append(agent)
    return document


def all_routes(document, agent):
    points, edges = document["map"]["nodes"], document["map"]["edges"]
    routes = [[agent["source"]]]
    for _ in range(document["horizon"] - 1):
        routes = [[*r, b] for r in routes for b in points if b == r[-1] or [r[-1], b] in edges]

    def allowed(route):
        moves = [math.dist(points[a], points[b]) for a, b in itertools.pairwise(route)]
        return (
            route[-1] == agent.get("destination", route[-1])
            and sum(moves) <= agent.get("budget", math.inf) + 1e-9
            and max(moves, default=0) <= agent.get("speed", math.inf)
            and all(c["place"] in route[c["start"] : c["stop"]] for c in agent.get("checkpoints", []))
        )

    return [route for route in routes if allowed(route)]


def linked(document, step, one, here, other, there):
    points, radio = document["map"]["nodes"], document["radio"]

    def jammed(place):
        active = [j for j in document["jammers"] if j["start"] <= step < j["stop"]]
        return sum(1 / math.dist(points[place], j["position"]) ** 2 for j in active) >= radio["jam_threshold"]

    reach = min(document["agents"][agent].get("range", radio["range"]) for agent in (one, other))
    return math.dist(points[here], points[there]) <= reach + 1e-9 and not jammed(here) and not jammed(there)


def contacts(document, routes):
    return sum(
        linked(document, step, one, routes[one][step], other, routes[other][step])
        for one, other in itertools.combinations(range(len(routes)), 2)
        for step in range(document["horizon"])
    )


def optimum(document):
    """The most contacts of three agents, over every choice of their routes."""
    choices, count = [np.array(all_routes(document, a), int) for a in document["agents"]], len(document["map"]["nodes"])

    def table(one, other):
        total = 0
        for step in range(document["horizon"]):
            links = [[linked(document, step, one, str(a), other, str(b)) for b in range(count)] for a in range(count)]
            total = total + np.array(links, np.int8)[choices[one][:, step, None], choices[other][:, step]]
        return total

    return int((table(0, 1)[:, :, None] + table(0, 2)[:, None] + table(1, 2)).max())
