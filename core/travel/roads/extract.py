"""OpenStreetMap extracts, clipped to a box while they are read."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import osmium

from core.errors import Fault, InputError
from core.travel.interface import Box
from core.travel.roads.streets import UNITS_PER_DEGREE, StreetCollector, Streets, Vertex

# A larger file's node locations are kept on disk while it is read.
MAX_BYTES_IN_MEMORY = 100_000_000


def osm_format(path: Path) -> str | None:
    """By content, since uploads and downloads lose their endings. None for any other kind of file."""
    try:
        with path.open("rb") as file:
            start = file.read(2048)
    except OSError as error:
        raise InputError(Fault(f"Could not be read ({error.strerror}).", "Check the path.", str(path))) from error
    if b"OSMHeader" in start[:32]:
        return "pbf"
    if start.startswith((b"\x1f\x8b", b"BZh")):
        return "osm.bz2" if start.startswith(b"BZh") else "osm.gz"
    return "osm" if b"<osm" in start or path.suffix.lower() in (".osm", ".pbf") else None


class Extract:
    """Nodes are read in a pass of their own, so the order of the file does not matter."""

    def __init__(self, file: osmium.io.File, box: Box, locations: Any) -> None:
        self._file = file
        self._west, self._south, self._east, self._north = (side * UNITS_PER_DEGREE for side in box)
        self._locator = osmium.NodeLocationsForWays(locations)
        self._locator.ignore_errors()
        self._drawn_nodes: dict[int, Vertex] | None = None

    def nodes(self, *keys: str) -> Iterator[Any]:
        """Those in the box that have one of the keys. To be read before `ways`."""
        nodes = osmium.FileProcessor(self._file, osmium.osm.NODE).with_filter(self._locator)
        for node in nodes.with_filter(osmium.filter.KeyFilter(*keys)):
            if self._holds(node.location.x, node.location.y):  # type: ignore[union-attr]
                yield node

    def ways(self, key: str) -> Iterator[Any]:
        """Those with the key that start, end or have their middle in the box."""
        ways = osmium.FileProcessor(self._file, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter(key))
        for way in ways.with_filter(self._locator):
            nodes = way.nodes  # type: ignore[union-attr]
            probes = (0, len(nodes) - 1, len(nodes) // 2) if len(nodes) else ()
            if any(self._holds(*self.vertex(nodes[index])[1:]) for index in probes):
                yield way

    def restrictions(self) -> Iterator[Any]:
        relations = osmium.FileProcessor(self._file, osmium.osm.RELATION)
        return iter(relations.with_filter(osmium.filter.TagFilter(("type", "restriction"))))

    def vertex(self, node: Any) -> Vertex:
        location = node.location
        unplaced = node.ref, location.x, location.y
        if node.ref >= 0:
            return unplaced
        # An editor gives the nodes drawn in it negative ids, which osmium's index does not hold.
        if self._drawn_nodes is None:
            every: Any = osmium.FileProcessor(self._file, osmium.osm.NODE)
            self._drawn_nodes = {at.id: (at.id, at.location.x, at.location.y) for at in every if at.id < 0}
        return self._drawn_nodes.get(node.ref, unplaced)

    def _holds(self, x: int, y: int) -> bool:
        return self._west <= x <= self._east and self._south <= y <= self._north


@contextmanager
def open_extract(path: Path, box: Box) -> Iterator[Extract]:
    file = osmium.io.File(str(path.resolve()), osm_format(path) or "osm")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        large = path.stat().st_size > MAX_BYTES_IN_MEMORY
        try:
            index = osmium.index.create_map(f"sparse_file_array,{Path(scratch, 'nodes')}" if large else "flex_mem")
            yield Extract(file, box, index)
        except (RuntimeError, ValueError, IndexError, OverflowError, osmium.InvalidLocationError) as error:
            cause = f"It is not a whole OpenStreetMap extract ({str(error)[:120]})."
            raise InputError(Fault(cause, "Download it again, as .osm.pbf or .osm.", str(path))) from error


def read_extract(path: Path, box: Box) -> Streets:
    streets = StreetCollector(path, box)
    with open_extract(path, box) as extract:
        for node in extract.nodes("barrier", "highway"):
            if "barrier" in node.tags or node.tags.get("highway") == "traffic_signals":
                streets.add_node(node.id, dict(node.tags))
        for way in extract.ways("highway"):
            streets.add_way(way.id, dict(way.tags), map(extract.vertex, way.nodes))
        for relation in extract.restrictions():
            members = sorted((member.role, member.type, member.ref) for member in relation.members)
            if [member[:2] for member in members] == [("from", "w"), ("to", "w"), ("via", "n")]:
                from_way, to_way, via_node = (member[2] for member in members)
                streets.add_turn(dict(relation.tags), from_way, via_node, to_way)
    return streets.finish()
