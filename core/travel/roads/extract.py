"""OpenStreetMap extracts, clipped to a box while they are read."""

import bz2
import gzip
import re
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import osmium

from core.disk import ascii_alias, ascii_scratch_folder, unreadable, writing
from core.errors import Fault, InputError
from core.travel.interface import Box
from core.travel.roads.streets import UNITS_PER_DEGREE, Restriction, StreetCollector, Streets, Vertex
from core.travel.roads.tags import LIMIT_KEYS, VEHICLE_KEYS

# Where a file is larger, once any gzip or bzip2 is undone, its node locations are kept on disk while it is read.
MAX_BYTES_IN_MEMORY = 100_000_000

_OPENERS: dict[str, Callable[..., Any]] = {"osm": open, "osm.gz": gzip.open, "osm.bz2": bz2.open}
_BYTES_AT_ONCE, _LONGEST_ELEMENT_BYTES = 4_000_000, 20_000_000
_DELETED = re.compile(rb"""<(node|way|relation)\s[^<>]*?\b(?:action=['"]delete|visible=['"]false)['"][^<>]*>""")
_ID = re.compile(rb"""\sid=['"](-?\d{1,19})['"]""")
_LOCATED_REFERENCE = re.compile(rb"<nd [^<>l]*l(?:at|on)=")
# What Overpass adds for `out geom` and `out center`, and osmium refuses.
_MEMBERS_GEOMETRY = re.compile(rb"(<member\s[^<>]*[^/<>]>)(?:\s*<nd\b[^<>]*/>)+")
_CENTRE = re.compile(rb"<center\s[^<>]*/>")
_OVERPASS_ERROR = re.compile(rb"<remark>[^<]*error")
_DAMAGE = (
    RuntimeError,
    ValueError,
    IndexError,
    OverflowError,
    EOFError,
    OSError,
    zlib.error,
    osmium.InvalidLocationError,
)


def osm_format(path: Path) -> str | None:
    """By content, since uploads and downloads lose their endings. None for any other kind of file."""
    try:
        with path.open("rb") as file:
            start = file.read(2048)
    except OSError as error:
        raise unreadable(path, error) from error
    if b"OSMHeader" in start[:32]:
        return "pbf"
    if start.startswith((b"\x1f\x8b", b"BZh")):
        return "osm.bz2" if start.startswith(b"BZh") else "osm.gz"
    return "osm" if b"<osm" in start or path.suffix.lower() in (".osm", ".pbf") else None


class Survey(NamedTuple):
    """What osmium does not tell, or what must be known before it starts."""

    unpacked_bytes: int
    deleted: frozenset[tuple[bytes, int]]  # in an editor, by kind and id
    ways_hold_locations: bool  # as Overpass's `out geom` and `osmium add-locations-to-ways` write them
    has_overpass_extras: bool = False
    is_cut_short: bool = False  # by a server that gave up


def _survey(path: Path, file: osmium.io.File, form: str) -> Survey:
    if form == "pbf":
        with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
            features = [reader.header().get(f"pbf_optional_feature_{number}") for number in range(8)]
        return Survey(path.stat().st_size, frozenset(), "LocationsOnWays" in features)
    size, deleted, hold_locations, has_extras, is_cut_short = 0, set(), False, False, False
    for text in _xml_parts(path, form):
        size += len(text)
        hold_locations = hold_locations or bool(_LOCATED_REFERENCE.search(text))
        has_extras = has_extras or bool(_MEMBERS_GEOMETRY.search(text) or _CENTRE.search(text))
        is_cut_short = is_cut_short or bool(_OVERPASS_ERROR.search(text))
        for element in _DELETED.finditer(text) if b"delete" in text or b"false" in text else ():
            deleted |= {(element[1], int(number)) for number in _ID.findall(element[0])}
    return Survey(size, frozenset(deleted), hold_locations, has_extras, is_cut_short)


def _xml_parts(path: Path, form: str) -> Iterator[bytes]:
    """The unpacked text, parted between one node, way or relation and the next."""
    rest = b""
    with _OPENERS[form](path, "rb") as stream:
        while part := stream.read(_BYTES_AT_ONCE):
            text = rest + part
            cut = max(0, *map(text.rfind, (b"<node", b"<way", b"<relation")))
            if len(text) - cut > _LONGEST_ELEMENT_BYTES:
                cut = len(text)
            yield text[:cut]
            rest = text[cut:]
    yield rest


def _without_overpass_extras(path: Path, form: str, copy: Path) -> osmium.io.File:
    with writing(copy), copy.open("wb") as file:
        file.writelines(_CENTRE.sub(b"", _MEMBERS_GEOMETRY.sub(rb"\1", text)) for text in _xml_parts(path, form))
    return osmium.io.File(str(copy), "osm")


class Extract:
    """Nodes are read in a pass of their own, so the order of the file does not matter."""

    def __init__(self, file: osmium.io.File, box: Box, locations: Any, survey: Survey) -> None:
        self.survey, self._file = survey, file
        self.unplaced_ways = 0  # of which no probed node is in the file
        self._west, self._south, self._east, self._north = (side * UNITS_PER_DEGREE for side in box)
        self._locator = osmium.NodeLocationsForWays(locations)
        self._locator.ignore_errors()
        self._drawn_nodes: dict[int, Vertex] | None = None

    def nodes(self, *keys: str) -> Iterator[Any]:
        """Those in the box that have one of the keys. To be read before `ways`."""
        nodes = osmium.FileProcessor(self._file, osmium.osm.NODE).with_filter(self._locator)
        for node in self._not_deleted(b"node", nodes.with_filter(osmium.filter.KeyFilter(*keys))):
            if self._holds(node.location.x, node.location.y):
                yield node

    def ways(self, key: str) -> Iterator[Any]:
        """Those with the key that start, end or have their middle in the box."""
        ways = osmium.FileProcessor(self._file, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter(key))
        if not self.survey.ways_hold_locations:
            ways = ways.with_filter(self._locator)
        for way in self._not_deleted(b"way", ways):
            nodes = way.nodes
            probes = (0, len(nodes) - 1, len(nodes) // 2) if len(nodes) else ()
            if any(self._holds(*self.vertex(nodes[index])[1:]) for index in probes):
                yield way
            else:
                self.unplaced_ways += not any(nodes[index].location.valid() for index in probes)

    def restrictions(self) -> Iterator[Any]:
        relations = osmium.FileProcessor(self._file, osmium.osm.RELATION)
        kinds = [("type", kind) for kind in ("restriction", *(f"restriction:{key}" for key in VEHICLE_KEYS))]
        return self._not_deleted(b"relation", relations.with_filter(osmium.filter.TagFilter(*kinds)))

    def vertex(self, node: Any) -> Vertex:
        location = node.location
        placed = node.ref or location.x * 2**32 + location.y, location.x, location.y  # Overpass may give no ids
        if node.ref >= 0 or self.survey.ways_hold_locations:
            return placed
        # An editor gives the nodes drawn in it negative ids, which osmium's index does not hold.
        if self._drawn_nodes is None:
            every: Any = osmium.FileProcessor(self._file, osmium.osm.NODE)
            self._drawn_nodes = {at.id: (at.id, at.location.x, at.location.y) for at in every if at.id < 0}
        return self._drawn_nodes.get(node.ref, placed)

    def _not_deleted(self, kind: bytes, objects: Iterable[Any]) -> Iterator[Any]:
        deleted = self.survey.deleted
        return (each for each in objects if (kind, each.id) not in deleted) if deleted else iter(objects)

    def _holds(self, x: int, y: int) -> bool:
        return self._west <= x <= self._east and self._south <= y <= self._north


@contextmanager
def open_extract(path: Path, box: Box) -> Iterator[Extract]:
    form = osm_format(path) or "osm"
    with ascii_scratch_folder() as scratch:
        file = osmium.io.File(str(ascii_alias(path, scratch)), form)
        try:
            survey = _survey(path, file, form)
            if survey.has_overpass_extras:
                file = _without_overpass_extras(path, form, scratch / "plain.osm")
            large = survey.unpacked_bytes > MAX_BYTES_IN_MEMORY
            index = osmium.index.create_map(f"sparse_file_array,{scratch / 'nodes'}" if large else "flex_mem")
            yield Extract(file, box, index, survey)
        except _DAMAGE as error:
            cause = f"It is not a whole OpenStreetMap extract ({str(error)[:120]})."
            raise InputError(Fault(cause, "Download it again, as .osm.pbf or .osm.", str(path))) from error


def read_extract(path: Path, box: Box) -> Streets:
    streets, has_ways = StreetCollector(path, box), False
    with open_extract(path, box) as extract:
        limits = [key for keys in LIMIT_KEYS.values() for key in keys]
        for node in extract.nodes("barrier", "highway", *limits):
            if node.tags.get("highway") == "traffic_signals" or any(key in node.tags for key in ("barrier", *limits)):
                streets.add_node(node.id, dict(node.tags))
        for way in extract.ways("highway"):
            streets.add_way(way.id, dict(way.tags), map(extract.vertex, way.nodes))
            has_ways = True
        for relation in extract.restrictions():
            for restriction in _restrictions_of(relation):
                streets.add_restriction(restriction)
        if extract.unplaced_ways and not has_ways:
            cure = "Export it with its nodes: in an Overpass query, end with (._;>;); out; or with out geom;"
            raise InputError(Fault("Its ways have no nodes, so they lie nowhere.", cure, str(path)))
        if deleted := sum(kind == b"way" for kind, _ in extract.survey.deleted):
            streets.notes.append(f"Ways that the road file marks as deleted are left out: {deleted:,}.")
        if extract.survey.is_cut_short:
            streets.notes.append("The road file ends with its server's error, so streets may be missing from it.")
    return streets.finish()


def _restrictions_of(relation: Any) -> Iterator[Restriction]:
    """`no_entry` has several ways to come from, and `no_exit` several to go to."""
    members = defaultdict(list)
    for member in relation.members:
        members[member.role, member.type].append(member.ref)
    via_nodes, via_ways = members["via", "n"], members["via", "w"]
    if len(via_nodes) == (not via_ways):
        for from_way, to_way in product(members["from", "w"], members["to", "w"]):
            yield Restriction(from_way, next(iter(via_nodes), None), via_ways, to_way, dict(relation.tags))
