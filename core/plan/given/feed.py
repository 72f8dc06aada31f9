"""A GTFS feed as a timetable: of each route, the trip that brings people in for the start of work."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count, islice
from math import hypot, inf
from pathlib import PurePosixPath

from core.errors import Fault, InputError
from core.inputs.readers import Choices
from core.inputs.readers.cells import parse_number
from core.inputs.readers.files import ZipReader
from core.inputs.readers.formats import open_table
from core.plan.formatting import some_of
from core.plan.given.directory import Directory
from core.plan.given.lines import is_an_end
from core.plan.given.routes import minutes_from_start
from core.plan.given.seating import Lines
from core.plan.given.sheet import parse_clock
from core.plan.plan import Route, Visit
from core.plan.unserved.nearby import nearest
from core.scenario import Point, Scenario
from core.scenario.clock import DAY_MINUTES, Moment
from core.scenario.coordinates import great_circle_km
from core.scenario.places import WORKPLACE, Listed

SAME_PLACE_KM = 0.1  # a feed's stop this near to one of ours is that stop, whatever it is called
SAME_NAME_KM = 0.5  # one with our id or name is ours, unless it is further off than this
NEAR_WORK_KM = 1.0  # a trip that comes this near to the workplace serves it
AT_WORK_KM = 0.2  # at a stop this near, people get off and nobody boards
LATE_MINUTES = 5  # a trip that arrives no later than this is still in time
SAME_WAVE_MINUTES = 45  # a route's other branch counts if it arrives this near to its best trip
SAME_SHIFT_MINUTES = 180
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday")
SEASON_WEEKDAYS = 20  # the usual working day is looked for among so many

Row = dict[str, str]


@dataclass(frozen=True)
class _Stop:
    name: str
    place: str  # ours, as "stop:ID" or "entry:ID"; empty if it is none of them
    to_work_km: float


@dataclass(frozen=True)
class _Trip:
    route: str
    stops: tuple[_Stop, ...]  # where people may board
    arrival: int | None  # the minute of the day
    late_minutes: int
    service: str
    reaches_work: bool

    @property
    def places(self) -> list[str]:
        """A bus that passes an entry does not serve it."""
        places = list(dict.fromkeys(stop.place for stop in reversed(self.stops) if stop.place))[::-1]
        return [place for place in places if place.startswith("stop:")] or places


def is_feed(archive: ZipReader) -> bool:
    return any(PurePosixPath(name).name.lower() == "stop_times.txt" for name in archive.names)


def read_feed(archive: ZipReader, scenario: Scenario, notes: list[str]) -> Lines:
    trips = list(_trips(archive, scenario))
    # An employer's feed may list only the pick-ups, and one for another start time has no better trips to offer.
    trips = [trip for trip in trips if trip.reaches_work] or trips
    resting = _resting_services(archive, {trip.service for trip in trips})
    trips = [trip for trip in trips if trip.service not in resting] or trips
    trips = [trip for trip in trips if abs(trip.late_minutes) <= SAME_SHIFT_MINUTES] or trips
    names = {
        row["route_id"]: row["route_short_name"] or row["route_long_name"] or row["route_id"]
        for row in _rows(archive, "routes", "route_id")
    }
    chosen: dict[str, _Trip] = {}
    for trip in _best_trips(trips):
        name = names.get(trip.route, trip.route)
        labels = chain([name], (f"{name} ({number})" for number in count(2)))
        chosen[next(label for label in labels if label not in chosen)] = trip
    if not chosen:
        cure = "Check that it is this scenario's feed, or add its stops to the scenario, which can read them from it."
        raise InputError(
            Fault("No trip of it runs towards the workplace by a stop of the scenario.", cure, archive.file)
        )

    times = [label if trip.arrival is None else f"{label} at {Moment(trip.arrival)}" for label, trip in chosen.items()]
    notes.append(f"Of each route, the trip that best meets the start of work was taken: {some_of(times)}.")
    if unused := [name for route, name in names.items() if route not in {trip.route for trip in chosen.values()}]:
        notes.append(f"Routes with no such trip by a stop of the scenario were left out: {some_of(unused)}.")
    if unknown := list(dict.fromkeys(stop.name for trip in chosen.values() for stop in trip.stops if not stop.place)):
        notes.append(
            f"Stops that the scenario lacks were left out; add them to count their riders: {some_of(unknown)}."
        )
    routes: dict[str, list[Route]] = {"stop": [], "entry": []}
    for label, trip in chosen.items():
        visits = tuple(Visit(place.partition(":")[2], ()) for place in trip.places)
        routes[trip.places[0].partition(":")[0]].append(Route("", visits, label))
    if routes["stop"] and not any(leased.role == "bus" for leased in scenario.fleet):
        raise InputError(Fault("The fleet has no bus to run its routes.", "Add one to the scenario.", archive.file))
    return Lines(tuple(routes["stop"]), tuple(routes["entry"]))


def _best_trips(trips: Sequence[_Trip]) -> Iterator[_Trip]:
    """Of each route, the last to arrive in time; and for its other branches, or its other side, one more each."""
    by_route = defaultdict(list)
    for trip in trips:
        by_route[trip.route].append(trip)
    for own in by_route.values():
        own.sort(key=lambda trip: _unpunctuality(trip.late_minutes))
        served: set[str] = set()
        for trip in own:
            is_with_the_best = abs(trip.late_minutes - own[0].late_minutes) <= SAME_WAVE_MINUTES
            if is_with_the_best and trip.late_minutes <= max(LATE_MINUTES, own[0].late_minutes):
                if not served.issuperset(trip.places):
                    yield trip
                served.update(trip.places)


def _unpunctuality(late_minutes: int) -> tuple[bool, int]:
    return late_minutes > LATE_MINUTES, abs(late_minutes)


def _resting_services(archive: ZipReader, services: Collection[str]) -> set[str]:
    """Those that do not run on the usual working day of the next weeks, or of the last ones if the feed has run out.

    Dates are compared as GTFS writes them, YYYYMMDD. A service that no calendar names is taken to run.
    """
    weeks, exceptions = (
        [row for row in _rows(archive, name, optional=True) if row["service_id"] in services]
        for name in ("calendar", "calendar_dates")
    )
    added, removed = defaultdict[str, set[str]](set), defaultdict[str, set[str]](set)
    for row in exceptions:
        (added if row["exception_type"] == "1" else removed)[row["date"]].add(row["service_id"])

    def running(day: datetime.date) -> frozenset[str]:
        date, weekday = f"{day:%Y%m%d}", WEEKDAYS[day.weekday()]
        in_season = (row for row in weeks if row["start_date"] <= date <= (row["end_date"] or date))
        return frozenset({row["service_id"] for row in in_season if row[weekday] == "1"} - removed[date] | added[date])

    today = datetime.date.today()
    for step in (1, -1):
        days = (today + datetime.timedelta(step * number) for number in range(20 * 365))
        usual = Counter(islice(filter(None, (running(day) for day in days if day.weekday() < 5)), SEASON_WEEKDAYS))
        if usual:
            return {row["service_id"] for row in (*weeks, *exceptions)} - usual.most_common(1)[0][0]
    return set()


def _trips(archive: ZipReader, scenario: Scenario) -> Iterator[_Trip]:
    """Those that head for the workplace, up to where people get off."""
    stops = _stops(archive, scenario)
    repeats: dict[str, list[Row]] = defaultdict(list)
    for row in _rows(archive, "frequencies", optional=True):
        repeats[row["trip_id"]].append(row)
    calls: dict[str, list[Row]] = defaultdict(list)
    faults = []
    for row in _rows(archive, "stop_times", "trip_id", "stop_id", "stop_sequence"):
        for column, is_sound, cause in (
            ("stop_id", row["stop_id"] in stops or not row["stop_id"], "stops.txt has no stop"),
            ("stop_sequence", row["stop_sequence"].isdecimal(), "This is not a whole number:"),
        ):
            if not is_sound:
                file = f"{archive.file}, stop_times.txt"
                faults.append(Fault(f"{cause} {row[column]}.", "Export the feed again.", file, int(row[""]), column))
        if row["stop_id"]:  # a call on demand has an area instead
            calls[row["trip_id"]].append(row)
    if faults:
        raise InputError(*faults[:20])
    for trip in _rows(archive, "trips", "trip_id", "route_id"):
        rows = sorted(calls[trip["trip_id"]], key=lambda row: int(row["stop_sequence"][:18]))
        to_work_km = [stops[row["stop_id"]].to_work_km for row in rows]
        least_km = min(to_work_km, default=inf)
        if not (end := _last_call(to_work_km)):
            continue
        boarding = rows[: end if least_km <= AT_WORK_KM else end + 1]
        minutes = (parse_clock(row["arrival_time"] or row["departure_time"]) for row in rows[end::-1])
        arrival = next((minute for minute in minutes if minute is not None), None)
        if arrival is not None and trip["trip_id"] in repeats:
            arrivals = _repeated(arrival, rows[0], repeats[trip["trip_id"]])
            arrival = min(arrivals, key=lambda time: _unpunctuality(minutes_from_start(scenario, time)), default=None)
        found = _Trip(
            trip["route_id"],
            tuple(stops[row["stop_id"]] for row in boarding if row["pickup_type"] != "1"),
            arrival,
            0 if arrival is None else minutes_from_start(scenario, arrival),
            trip["service_id"],
            least_km <= NEAR_WORK_KM,
        )
        if found.places:
            yield found


def _repeated(arrival: int, first_call: Row, periods: Sequence[Row]) -> Iterator[int]:
    """The arrivals of a trip that leaves again and again, as frequencies.txt says."""
    leaves = parse_clock(first_call["departure_time"] or first_call["arrival_time"])
    for period in periods:
        start, end = parse_clock(period["start_time"]), parse_clock(period["end_time"])
        headway_s = period["headway_secs"]
        if leaves is not None and start is not None and end is not None and headway_s.isdecimal():
            for after_s in range(0, 60 * ((end - start) % DAY_MINUTES or DAY_MINUTES), max(60, int(headway_s[:9]))):
                yield (start + after_s // 60 + arrival - leaves) % DAY_MINUTES


def _last_call(to_work_km: Sequence[float]) -> int:
    """The index of the call nearest to work; their number if the trip ends short of it; 0 if it leads away."""
    least = min(to_work_km, default=inf)
    if least <= NEAR_WORK_KM:
        return max(index for index, km in enumerate(to_work_km) if km == least)
    known = [km for km in to_work_km if km < inf]
    return len(to_work_km) if known and known[-1] <= known[0] else 0


def _stops(archive: ZipReader, scenario: Scenario) -> dict[str, _Stop]:
    rows = _rows(archive, "stops", "stop_id")
    tables: dict[str, Sequence[Listed]] = {"stop": scenario.stops, "entry": scenario.entries}
    directories = {kind: Directory.of(kind, table) for kind, table in tables.items()}
    positions = {row["stop_id"]: position for row in rows if (position := _position(scenario, row))}
    beside: dict[str, list[str]] = defaultdict(list)
    for kind, table in tables.items():
        for key, near in zip(positions, nearest(scenario, list(positions.values()), table, 1)):
            beside[key] += [f"{kind}:{place.id}" for place in near]

    def stop(row: Row) -> _Stop:
        key, name, position = row["stop_id"], row["stop_name"] or row["stop_id"], positions.get(row["stop_id"])

        def away_km(place: str) -> float:
            return _apart_km(scenario, position, scenario.points[place]) if position else 0.0

        def within(km: float, places: list[str]) -> list[str]:
            return [place for place in places if away_km(place) <= km]

        def called(text: str) -> list[str]:
            return [f"{kind}:{place}" for kind, directory in directories.items() for place in directory.find(text)]

        by_id, by_name = called(key) or called(row["stop_code"]), called(row["stop_name"])
        # Feeds number their stops as anybody does, so an equal id alone says least.
        surest_first = [
            [key] if key.startswith(("stop:", "entry:")) and key in scenario.points else [],
            within(SAME_PLACE_KM, by_id),
            within(SAME_NAME_KM, by_name),
            within(SAME_PLACE_KM, beside[key]),
            within(SAME_NAME_KM, by_id),
        ]
        found = next(filter(None, surest_first), [])
        found = [place for place in found if place.startswith("stop:")] or found
        place = min(found, key=away_km) if found and (position or len(found) == 1) else ""
        if key == WORKPLACE or (not place and not position and is_an_end(scenario, name)):
            return _Stop(name, "", -1.0)
        spot = position or scenario.points.get(place)
        return _Stop(name, place, _apart_km(scenario, spot, scenario.places.workplace) if spot else inf)

    return {row["stop_id"]: stop(row) for row in rows}


def _position(scenario: Scenario, row: Row) -> Point | None:
    try:
        position = Point(x=parse_number(row["stop_lon"]), y=parse_number(row["stop_lat"]))
    except ValueError:
        return None
    return position if scenario.coordinates == "wgs84" else None


def _apart_km(scenario: Scenario, a: Point, b: Point) -> float:
    if scenario.coordinates == "planar":
        return hypot(a.x - b.x, a.y - b.y)
    return float(great_circle_km((a.x, a.y), (b.x, b.y)))


def _rows(archive: ZipReader, name: str, *required: str, optional: bool = False) -> list[Row]:
    """A column that is absent reads as empty, and the key "" holds the number of the row."""
    file = f"{archive.file}, {name}.txt"
    members = [member for member in archive.names if PurePosixPath(member).name.lower() == f"{name}.txt"]
    if not members and optional:
        return []
    if len(members) != 1:
        raise InputError(
            Fault(f"A GTFS feed has one {name}.txt, and it has {len(members)}.", "Give one whole feed.", archive.file)
        )

    def score(cells: Sequence[str]) -> int:
        return 3 * any(cell in ("stop_id", "trip_id", "route_id", "service_id") for cell in cells) * len(cells)

    table = open_table(file, archive.read(members[0]), None, Choices(), score=score)
    if missing := [column for column in required if column not in table.headers]:
        raise InputError(Fault(f"It has no column {missing[0]}.", "Export the feed again.", file))
    numbered = zip(table.rows, table.numbers)
    return [defaultdict(str, zip(["", *table.headers], [str(number), *cells])) for cells, number in numbered]
