"""Invented street maps, drawn in metres east and north of one spot and written as OpenStreetMap XML."""

from math import cos, radians
from xml.sax.saxutils import quoteattr

import numpy as np
import shapely

from core.scenario import Scenario
from core.travel import open_travel

ORIGIN = np.array([11.5, 48.1])
METRES_PER_DEGREE = 111_195.08 * np.array([cos(radians(ORIGIN[1])), 1])


def degrees(points):
    return np.asarray(points, float) / METRES_PER_DEGREE + ORIGIN


def metres(points):
    return (np.asarray(points) - ORIGIN) * METRES_PER_DEGREE


def at(point, **facts):
    return dict(zip("xy", degrees(point).tolist())) | facts


def square(west, south, east, north):
    return shapely.box(*degrees((west, south)), *degrees((east, north)))


def scenario_at(work=(0, 0), homes=(), stops=(), entries=(), **facts):
    """Homes, stops and entries have the ids "0", "1" and so on."""
    tables = {"employees": homes, "stops": stops, "entries": entries}
    rows = {name: [at(point, id=str(i)) for i, point in enumerate(points)] for name, points in tables.items()}
    return Scenario(places={"workplace": at(work)}, **rows | facts)


class Town:
    """Ways join where they share a point. A third figure in a point makes a node of its own, as on a bridge."""

    def __init__(self, folder):
        self.file = folder / "town.osm"
        self.nodes, self.node_tags, self.ways, self.relations = {}, {}, [], []

    def node(self, point, **tags):
        self.node_tags.setdefault(point, {}).update(tags)
        return self.nodes.setdefault(point, len(self.nodes) + 1)

    def way(self, *points, highway="residential", **tags):
        self.ways.append(([self.node(point) for point in points], {"highway": highway} | tags))
        return len(self.ways)

    def restrict(self, from_way, via, to_way, **tags):
        """`via` is a point, or a list of ways."""
        self.relations.append((from_way, via, to_way, {"type": "restriction"} | tags))

    def grid(self, size, step=200, main=()):
        """From -size to size both ways; the lines at the offsets in `main` are primary roads."""
        marks = range(-size, size + 1, step)
        for mark in marks:
            highway = "primary" if mark in main else "residential"
            self.way(*((mark, other) for other in marks), highway=highway, name=f"Avenue {mark}")
            self.way(*((other, mark) for other in marks), highway=highway, name=f"Street {mark}")
        return self

    def xml(self, ways_first=False, sign=1):
        def text(tags):
            return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items() if value)

        def members(via):
            refs = [("way", way) for way in via] if isinstance(via, list) else [("node", sign * self.nodes[via])]
            return "".join(f'<member type="{kind}" ref="{ref}" role="via"/>' for kind, ref in refs)

        nodes, ways = [], []
        for point, number in self.nodes.items():
            lon, lat = degrees(point[:2])
            nodes.append(
                f'<node id="{sign * number}" lat="{lat:.7f}" lon="{lon:.7f}">{text(self.node_tags[point])}</node>'
            )
        for number, (refs, tags) in enumerate(self.ways, 1):
            ways.append(
                f'<way id="{number}">' + "".join(f'<nd ref="{sign * r}"/>' for r in refs) + f"{text(tags)}</way>"
            )
        relations = [
            f'<relation id="{number}"><member type="way" ref="{a}" role="from"/>'
            f'<member type="way" ref="{b}" role="to"/>'
            f"{members(via)}{text(tags)}</relation>"
            for number, (a, via, b, tags) in enumerate(self.relations, 1)
        ]
        body = "\n".join((ways + nodes[::-1] if ways_first else nodes + ways) + relations)
        return f'<?xml version="1.0" encoding="UTF-8"?>\n<osm version="0.6">\n{body}\n</osm>\n'

    def scenario(self, travel=None, **facts):
        self.file.write_text(self.xml(), encoding="utf-8")
        return scenario_at(travel={"source": "roads", "file": self.file} | (travel or {}), **facts)

    def travel(self, **facts):
        return open_travel(self.scenario(**facts))


def leg(travel, mode, origin, end):
    return tuple(float(values[0]) for values in travel.pairs(mode, [origin], [end]))


def km(travel, mode, origin, end):
    return leg(travel, mode, origin, end)[0]


def reversals(line):
    """How often a line turns back on itself."""
    steps = np.diff(line, axis=0) @ (np.cos(np.radians(line[0][1])), 1j)
    steps = steps[np.abs(steps) > 5e-6]  # half a metre
    return int((np.abs(np.angle(steps[1:] / steps[:-1], deg=True)) > 175).sum())
