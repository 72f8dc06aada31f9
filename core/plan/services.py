"""When every bus, shuttle and car calls where, and who gets on and off."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from core.plan import formatting
from core.plan.evaluation import Evaluation
from core.plan.measures import (
    CarRun,
    RouteRun,
    car_path,
    entry_times,
    labelled_cars,
    labelled_routes,
    own_clock_minutes,
    place_name,
    route_path,
    run_title,
)
from core.scenario import Employee, Scenario
from core.scenario.clock import DAY_MINUTES, Moment
from core.scenario.day import Direction
from core.travel.leg_cache import LegCache


@dataclass(frozen=True)
class Call:
    place: str  # a key of `Scenario.points`
    name: str
    arrive: Moment
    depart: Moment
    board: tuple[Employee, ...]
    on_board: int  # on leaving; at the last call, on arriving
    km: float  # from the first call
    alight: tuple[Employee, ...] = ()


@dataclass(frozen=True)
class Service:
    """One run of a bus, a shuttle or a car. In a day, a leased vehicle's times are on the clock of its duty."""

    label: str  # of the vehicle
    mode: str  # bus, electric, hybrid or car
    vehicle: str  # the id of its type; empty for a car
    seats: int  # with its wheelchair places, so that a load never gives away who takes one
    calls: tuple[Call, ...]
    run: RouteRun | CarRun
    number: int = 0  # in a day, which of its vehicle's runs it is, from 1

    @property
    def title(self) -> str:
        """Unique in its timetable."""
        return run_title(self.label, self.number)

    @property
    def direction(self) -> Direction:
        return self.run.direction if isinstance(self.run, CarRun) else self.run.route.direction

    @property
    def driver(self) -> Employee | None:
        return self.run.driver if isinstance(self.run, CarRun) else None

    @property
    def riders(self) -> tuple[Employee, ...]:
        return tuple(person for call in self.calls for person in call.board)

    @property
    def load(self) -> int:
        return len(self.riders)

    def days_to_riders(self, scenario: Scenario) -> set[int]:
        """The whole days from a leased vehicle's clock to its riders', whose shifts start on the working day."""
        assert isinstance(self.run, RouteRun)
        days = {round(own_clock_minutes(scenario, self.run, person.id) / DAY_MINUTES) for person in self.riders}
        return days or {-self.run.at_site.day if scenario.is_day else 0}

    @property
    def km(self) -> float:
        return self.run.km

    @property
    def minutes(self) -> float:
        return self.calls[-1].arrive.minutes - self.calls[0].arrive.minutes


def services_of(scenario: Scenario, legs: LegCache, evaluation: Evaluation) -> tuple[Service, ...]:
    """Buses, then shuttles, then cars; each vehicle's runs in order."""
    at_entry = dict(zip(evaluation.cars, entry_times(scenario, evaluation.routes, evaluation.cars, evaluation.walks)))
    routes = labelled_routes(evaluation.routes)
    services = [_leased(scenario, legs, run, run.route.label or title) for title, run in routes.items()]
    services += [_car(scenario, legs, run, label, at_entry[run]) for label, run in labelled_cars(evaluation.cars)]
    numbers: Counter[str] = Counter()
    for index, service in enumerate(services if scenario.is_day else ()):
        numbers[service.label] += 1
        services[index] = replace(service, number=numbers[service.label])
    return tuple(services)


def _leased(scenario: Scenario, legs: LegCache, run: RouteRun, label: str) -> Service:
    vehicle_type, is_bus, direction = run.vehicle_type, run.vehicle_type.role == "bus", run.route.direction
    path = route_path(scenario, vehicle_type.role, run.route)
    times = _call_spans(run.call_times, run.dwell_minutes, run.at_site, direction)
    parties = [sorted(visit.board, key=formatting.natural_order) for visit in run.route.visits]
    if len(path) > len(times):  # a morning's run from its depot
        times, parties = [(run.starts, run.starts), *times], [[], *parties]
    calls = _calls(scenario, path, times, parties, direction, [legs["fleet", a, b].km for a, b in pairwise(path)])
    seats = vehicle_type.seats + vehicle_type.wheelchair_places * is_bus
    return Service(label, "bus" if is_bus else vehicle_type.power, vehicle_type.id, seats, calls, run)


def _car(scenario: Scenario, legs: LegCache, run: CarRun, label: str, at_entry: Moment) -> Service:
    path = car_path(run.carpool, run.direction)
    dwells = [0.0 if person == run.driver.id else scenario.settings.dwell_minutes for person in run.people]
    times = _call_spans(run.call_times(at_entry), dwells, at_entry, run.direction)
    parties = [[person] for person in run.people]
    calls = _calls(scenario, path, times, parties, run.direction, [legs["car", a, b].km for a, b in pairwise(path)])
    return Service(label, "car", "", run.driver.car_seats, calls, run)


def _call_spans(
    call_times: Sequence[Moment], dwell_minutes: Sequence[float], at_end: Moment, direction: Direction
) -> list[tuple[Moment, Moment]]:
    """Arrival and departure at each call, and at the site or the entry, in the order of driving."""
    if direction == "in":
        return [*((leaves.plus(-dwell), leaves) for leaves, dwell in zip(call_times, dwell_minutes)), (at_end, at_end)]
    return [(at_end, at_end), *((arrives, arrives.plus(dwell)) for arrives, dwell in zip(call_times, dwell_minutes))]


def _calls(
    scenario: Scenario,
    path: Sequence[str],
    times: Sequence[tuple[Moment, Moment]],
    parties: Sequence[Sequence[str]],
    direction: Direction,
    legs_km: Sequence[float],
) -> tuple[Call, ...]:
    """`parties` are by place, but for the site or the entry, where all of them get off or on."""
    each = [tuple(scenario.employee(person) for person in party) for party in parties]
    everyone, nobody = tuple(person for party in each for person in party), [()] * len(each)
    boarding, alighting = (
        ([*each, ()], [*nobody, everyone]) if direction == "in" else ([everyone, *nobody], [(), *each])
    )
    on_board = list(accumulate(len(on) - len(off) for on, off in zip(boarding[:-1], alighting)))
    return tuple(
        Call(place, place_name(scenario, place), arrive, depart, on, load, km, off)
        for place, (arrive, depart), on, load, km, off in zip(
            path, times, boarding, [*on_board, on_board[-1]], accumulate(legs_km, initial=0.0), alighting, strict=True
        )
    )
