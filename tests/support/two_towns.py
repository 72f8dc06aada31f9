"""An invented map of two towns with the same streets, for the offline gazetteer and for a real Nominatim.

`python -m tests.support.two_towns FILE.osm` writes it.
"""

import sys
from pathlib import Path
from xml.sax.saxutils import quoteattr

LON = 11.5
TOWNS = {"Oberau": (48.1, "80001"), "Unterau": (48.2, "80002")}
# Town, street and number, each 0.005° north of the one before in its town.
HOUSES = [
    ("Oberau", "Mill Road", "7"),
    ("Oberau", "Mill Road", "3"),
    ("Oberau", "Kirchweg", "1"),
    ("Oberau", "Via Carla Neri", "12"),
    ("Oberau", "Rue des Lilas", "5"),
    ("Oberau", "Calle Mayor", "9"),
    ("Oberau", "Flat Lane", "2"),
    ("Oberau", "Via della Scala", "5"),
    ("Oberau", "Seeblick", "8"),
    ("Unterau", "Kirchweg", "1"),
    ("Unterau", "Oberau Road", "4"),
    ("Unterau", "Mill Road", "20"),
    ("Unterau", "Lindenstraße", "12a"),
]


def lat_of(town, street, number):
    neighbours = [house for house in HOUSES if house[0] == town]
    return round(TOWNS[town][0] + 0.005 * neighbours.index((town, street, number)), 3)


def xml():
    nodes, ways = [], []

    def text(tags):
        return "".join(f"<tag k={quoteattr(key)} v={quoteattr(value)}/>" for key, value in tags.items())

    def node(lat, lon, tags):
        nodes.append(f'<node id="{len(nodes) + 1}" version="1" lat="{lat:.4f}" lon="{lon:.4f}">{text(tags)}</node>')
        return len(nodes)

    def way(refs, tags):
        members = "".join(f'<nd ref="{ref}"/>' for ref in refs)
        ways.append(f'<way id="{len(ways) + 1}" version="1">{members}{text(tags)}</way>')

    for name, (lat, _) in TOWNS.items():
        node(
            lat, LON + 0.01, {"place": "town", "name": name} | ({"name:en": "Oberauville"} if name == "Oberau" else {})
        )
        corners = [
            node(lat + north, LON + east, {}) for north, east in ((-0.05, -1), (-0.05, 1), (0.05, 1), (0.05, -1))
        ]
        way([*corners, corners[0]], {"boundary": "administrative", "admin_level": "8", "name": name})
    corners = [node(lat, lon, {}) for lat, lon in ((47.9, 10), (47.9, 13), (48.4, 13), (48.4, 10))]
    way([*corners, corners[0]], {"boundary": "administrative", "admin_level": "6", "name": "Unterau"})  # its county
    for town, street, number in HOUSES:
        lat = lat_of(town, street, number)
        node(lat, LON, {"addr:street": street, "addr:housenumber": number, "addr:postcode": TOWNS[town][1]})
        way(
            [node(lat + 0.0002, LON + east, {}) for east in (-0.002, 0.002)], {"highway": "residential", "name": street}
        )
    return '<osm version="0.6">\n' + "\n".join(nodes + ways) + "\n</osm>\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(xml(), encoding="utf-8")
