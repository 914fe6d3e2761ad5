"""Write small OpenStreetMap files, whose places are given in metres east and north of a point on the equator."""

import math

import osmium

from manetlab import Scenario

WEST = 10.0


def lon_lat(x, y):
    return [round(WEST + x / 111_319.5, 7), round(y / 110_574.3, 7)]


def square(x, y, side):
    return [(x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)]


class Town:
    """Ways that pass the same place share its node. A place of None is a node that the file lacks."""

    def __init__(self, sign=1):
        self.sign = sign
        self.nodes = {}
        self.ways = []
        self.relations = []

    def way(self, places, tags=""):
        refs = [self.nodes.setdefault(at, self.sign * (len(self.nodes) + 1)) if at else 9999 for at in places]
        number = self.sign * (len(self.ways) + 1)
        members = "".join(f'<nd ref="{ref}"/>' for ref in refs)
        self.ways.append(f'<way id="{number}">{members}{_tags(tags)}</way>')
        return number

    def multipolygon(self, outer, inner, tags):
        roles = [(way, "outer") for way in outer] + [(way, "inner") for way in inner]
        members = "".join(f'<member type="way" ref="{way}" role="{role}"/>' for way, role in roles)
        tags = _tags(f"type=multipolygon {tags}")
        self.relations.append(f'<relation id="{len(self.relations) + 1}">{members}{tags}</relation>')

    def xml(self, backwards=False):
        nodes = ['<node id="{}" lon="{:.7f}" lat="{:.7f}"/>'.format(n, *lon_lat(*at)) for at, n in self.nodes.items()]
        lines = (nodes + self.ways + self.relations)[:: -1 if backwards else 1]
        return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">', *lines, "</osm>\n"])

    def save(self, folder, name="town.osm"):
        path = folder / name
        with osmium.SimpleWriter(path, overwrite=True) as writer:
            osmium.apply(osmium.io.FileBuffer(self.xml().encode(), "osm"), writer)
        return path


def _tags(words):
    return "".join('<tag k="{}" v="{}"/>'.format(*word.split("=")) for word in words.split())


def mission(path, *places, radio=None, ground=None, **map_keys):
    """An agent stands at each place, which is a node's id or metres."""
    sources = [at if isinstance(at, str) else lon_lat(*at) for at in places]
    agents = [{"id": f"u{k}", "source": source} for k, source in enumerate(sources)]
    keys = {"radio": radio or {"range": 100}} | ({"ground": ground} if ground else {})
    return Scenario(horizon=1, map={"file": path, **map_keys}, agents=agents, **keys)


def stands_at(scenario, x, y):
    world = scenario.world
    source = world.space.xy[world.team.sources[0]]
    return math.dist(source, world.projection.to_plane(lon_lat(x, y))) < 0.05
