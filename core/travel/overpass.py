"""Roads from an Overpass server, which is told a bounding box and nothing else."""

import re
from collections.abc import Callable
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import osmium

from core.disk import ascii_scratch_folder, write_atomically
from core.errors import Fault, InputError
from core.inputs.readers.files import MEGABYTE
from core.scenario import Scenario
from core.scenario.coordinates import Frame
from core.travel.interface import Box
from core.travel.locations import Locations
from core.travel.roads.files import box_round
from core.travel.web import Server

DEFAULT_URL = "https://overpass-api.de/api/interpreter"
PUBLIC_TERMS = (
    "overpass-api.de is a free public server, shared by all. Its operators ask for light use: one download at a time, "
    "and under about 1 GB a day. They ask commercial and frequent users to use an extract or another server instead, "
    "and block those who do not keep to their rules. The data is © OpenStreetMap contributors, under the ODbL."
)
PUBLIC_TERMS_URL = "https://dev.overpass-api.de/overpass-doc/en/preface/commons.html"
MARGIN_KM = 2.0
BOX_STEPS_PER_DEGREE = 50
MAX_KM2 = 10_000
MAX_BYTES = 1000 * MEGABYTE
QUERY_S = 300
QUERY_BYTES = 1024 * MEGABYTE  # of the server's memory: twice its default. The more is asked, the sooner it is "busy"
PAUSES_S = (5.0, 15.0, 30.0)
AFTER_429_S = 30.0  # the public server's rule
PEEK_BYTES = 4096
OTHER_WAY = "Try again later, or upload an extract instead."

# `out body` gives every node of a street with its tags, barriers among them, and every restriction that a street is in.
QUERY = """[out:xml][timeout:{seconds}][maxsize:{size}][bbox:{south},{west},{north},{east}];
(way[highway]; way[park_ride];)->.ways;
(.ways; node(w.ways); node[highway=bus_stop]; node[public_transport]; node[park_ride];
rel(bw.ways)[type~"^restriction"];);
out body;"""


def area_of(scenario: Scenario) -> Box:
    """Round every place and the zone. Its sides lie on a grid of about 2 km, so that none tells where a home is."""
    locations = Locations(scenario)
    if locations.frame.planar:
        raise InputError(Fault("A planar scenario lies nowhere on the map, so it has no roads.", "Use lat and lon."))
    xy = np.vstack([locations.xy, np.reshape(locations.zone.bounds if locations.zone else (), (-1, 2))])
    return box_round(xy, MARGIN_KM / locations.frame.km_per_unit, BOX_STEPS_PER_DEGREE)


def is_public(url: str) -> bool:
    """Whether `PUBLIC_TERMS` apply."""
    try:
        return f".{urlsplit(url.strip()).hostname}".rstrip(".").endswith(".overpass-api.de")
    except ValueError:
        return False


def download_roads(
    box: Box,
    out: Path,
    *,
    url: str = DEFAULT_URL,
    terms_accepted: bool = False,
    on_progress: Callable[[str], None] | None = None,
) -> None:
    """Write the box's streets, bus stops and park-and-ride sites as an .osm.pbf. A failure leaves `out` as it was."""
    if is_public(url) and not terms_accepted:
        raise InputError(
            Fault(f"Nothing was downloaded. {PUBLIC_TERMS}", "Accept these terms, or name another server.")
        )
    west, south, east, north = box
    km2 = np.prod(Frame(west, (south + north) / 2).km_per_unit * (east - west, north - south))
    if not (west < east and south < north and km2 <= MAX_KM2):
        cause = f"The area to download is {km2:,.0f} km²; it must be from 1 to {MAX_KM2:,} km²."
        raise InputError(Fault(cause, "Check for a far-off home, or upload a regional extract instead."))
    server = Server("Overpass", url, QUERY_S + 30, PAUSES_S, AFTER_429_S)
    report = on_progress or (lambda message: None)
    query = QUERY.format(seconds=QUERY_S, size=QUERY_BYTES, west=west, south=south, east=east, north=north)
    try:
        with ascii_scratch_folder() as scratch:
            answer, packed = scratch / "answer.osm", scratch / "roads.osm.pbf"
            _fetch(server, query, answer, report)
            _check(server, answer)
            report("Packing the roads")
            _pack(server, answer, packed)
            write_atomically(out, packed.read_bytes())
    except OSError as error:
        raise InputError(Fault(f"The download could not be kept ({error.strerror}).", "Free some space.")) from error


def _fetch(server: Server, query: str, answer: Path, report: Callable[[str], None]) -> None:
    report("Waiting for the server")
    with server.ask(form={"data": query}) as response, answer.open("wb") as file:
        if response.status_code != 200:
            raise server.failure(f"refused the request (HTTP {response.status_code})", OTHER_WAY)
        for chunk in response.iter_content(MEGABYTE):
            file.write(chunk)
            if file.tell() > MAX_BYTES:
                raise server.failure(f"sent more than {MAX_BYTES // MEGABYTE} MB", "Upload an extract instead.")
            report(f"Downloading: {file.tell() / MEGABYTE:.0f} MB")


def _check(server: Server, answer: Path) -> None:
    with answer.open("rb") as file:
        start = file.read(PEEK_BYTES)
        file.seek(max(0, answer.stat().st_size - PEEK_BYTES))
        end = file.read()
    if b"<osm" not in start:
        raise server.failure("sent something that is not map data", "Check its address: most end in /api/interpreter.")
    # A server that runs out of time or memory still says 200, and ends half a map with a remark.
    if remark := re.search(rb"<remark>\s*([^<]*error[^<]*)", end):
        raise server.failure(f"gave up ({remark[1].decode(errors='replace').strip()[:120]})", OTHER_WAY)


def _pack(server: Server, answer: Path, packed: Path) -> None:
    try:
        with osmium.SimpleWriter(osmium.io.File(str(packed), "pbf,add_metadata=false")) as writer:
            osmium.apply(str(answer), writer)
        ways = osmium.FileProcessor(packed, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
        has_streets = any(True for _ in ways)
    except (RuntimeError, ValueError, osmium.InvalidLocationError):
        raise server.failure("sent a map that is cut short or damaged", OTHER_WAY) from None
    if not has_streets:
        raise server.failure("has no streets in this area", "Check that latitude and longitude are not swapped.")
