"""The true front of a tiny scenario, by trying everything. It shares nothing with the solvers but the legs."""

from collections import Counter, defaultdict
from functools import cache, partial
from itertools import pairwise, permutations
from math import inf

from core.travel import open_travel

SLACK = 1e-9


def true_front(scenario):
    """The least number unserved, and the sorted (cost, dissatisfaction, CO2) of every Pareto point with that number."""
    world = _World(scenario)
    trips = defaultdict(list)  # by (who travels, what is used up)
    for people, supplies, point in world.trips():
        trips[frozenset(people), tuple(sorted(supplies))].append(point)
    trips = {key: pareto(points) for key, points in trips.items()}

    @cache
    def best(waiting, used):
        if not waiting:
            return 0, [(0.0, 0.0, 0.0)]
        first = min(waiting)
        unserved, points = best(waiting - {first}, used)
        by_unserved = defaultdict(list, {unserved + 1: list(points)})
        for (people, supplies), own in trips.items():
            if first in people and people <= waiting and world.can_supply(used + supplies):
                unserved, rest = best(waiting - people, tuple(sorted(used + supplies)))
                by_unserved[unserved] += [_plus(a, b) for a in own for b in rest]
        return min(by_unserved), pareto(by_unserved[min(by_unserved)])

    unserved, points = best(frozenset(world.people), ())
    idle = len(world.volunteers) * world.rules.incentive * (world.rules.incentive_mode == "idle")
    return unserved, [_plus(point, (idle, 0.0, 0.0)) for point in points]


def pareto(points):
    kept = []
    for point in sorted(set(points)):
        if not any(covers(other, point) for other in kept):
            kept = [other for other in kept if not covers(point, other)] + [point]
    return kept


def covers(a, b, within=1e-9):
    """Whether a is at least as good as b on every objective."""
    return all(x <= y + within * max(1.0, abs(y)) for x, y in zip(a, b))


def _plus(a, b):
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


class _World:
    def __init__(self, scenario):
        self.scenario, self.rules = scenario, scenario.settings
        self.people = {person.id: person for person in scenario.employees}
        self.wheelchairs = frozenset(p.id for p in scenario.employees if p.wheelchair)
        self.poolers = {p.id: p for p in scenario.employees if not (p.no_carpool or p.wheelchair or p.fixed_stop)}
        self.volunteers = [p for p in self.poolers.values() if p.car_seats and p.min_incentive <= self.rules.incentive]
        self.dwells = {f"stop:{at.id}": at.dwell_minutes for at in scenario.stops if at.dwell_minutes is not None}
        travel = open_travel(scenario)
        self.leg = cache(lambda mode, a, b: tuple(float(values[0]) for values in travel.pairs(mode, [a], [b])))
        self.limits = {
            f"vehicle:{vehicle_type.id}": vehicle_type.count
            for vehicle_type in scenario.fleet
            if vehicle_type.count is not None
        }
        self.limits |= {f"parking:{at.id}": at.parking for at in scenario.entries if at.parking is not None}
        if not self.rules.shared_places:
            self.limits |= {name: 1 for name in scenario.points if name.startswith(("stop:", "entry:"))}

    def can_supply(self, supplies):
        return all(count <= self.limits[name] for name, count in Counter(supplies).items())

    def trips(self):
        """Each walk to work, car that walks on, and leased vehicle with its riders: (people, supplies, objectives)."""
        if self.rules.walk_to_work:
            yield from ((people, (), point) for people, _, point in self.walks("workplace"))
        stops = {f"stop:{stop.id}": list(self.walks(f"stop:{stop.id}")) for stop in self.scenario.stops}
        entries = {f"entry:{entry.id}": self.cars(entry.id) for entry in self.scenario.entries}
        for entry, cars in entries.items() if self.rules.walk_from_entry else ():
            for people, supplies, point in cars:
                if (walked := sum(self.walk(self.people[name], entry, "workplace") for name in people)) < inf:
                    yield people, [name for name in supplies if name in self.limits], _plus(point, (0.0, walked, 0.0))
        transfer = self.rules.transfer_weight * self.rules.transfer_minutes
        entries = {
            entry: [(party, held, _plus(point, (0.0, transfer * len(party), 0.0))) for party, held, point in cars]
            for entry, cars in entries.items()
        }
        for vehicle_type in self.scenario.fleet:
            parties = stops if vehicle_type.role == "bus" else entries
            groups = {place: _groups(parties[place], partial(self.fit, vehicle_type)) for place in parties}
            for calls in range(1, int(min(len(parties), self.rules.max_stops)) + 1):
                for places in permutations(parties, calls):
                    for people, supplies, point in self.loaded(vehicle_type, places, groups):
                        limited = [
                            name for name in (f"vehicle:{vehicle_type.id}", *places, *supplies) if name in self.limits
                        ]
                        yield people, limited, point

    def fit(self, vehicle_type, people):
        seated, wheeled = people - self.wheelchairs, people & self.wheelchairs
        return len(seated) <= vehicle_type.seats and len(wheeled) <= vehicle_type.wheelchair_places

    def dwell(self, place):
        return self.dwells.get(place, self.rules.dwell_minutes)

    def walk(self, person, start, end):
        """Its dissatisfaction, or inf if it is not allowed."""
        km = self.leg("walk", start, end)[0]
        limit_km = self.rules.max_walk_km if person.max_walk_km is None else person.max_walk_km
        allowed = end == f"stop:{person.fixed_stop}" if person.fixed_stop else km <= limit_km + SLACK
        return self.rules.walk_weight * km / self.rules.walk_kmh * 60 if allowed and km < inf else inf

    def walks(self, place):
        for person in self.people.values():
            if (dissatisfaction := self.walk(person, f"employee:{person.id}", place)) < inf:
                yield frozenset([person.id]), (), (0.0, dissatisfaction, 0.0)

    def cars(self, entry):
        rules, found = self.rules, []
        for driver in self.volunteers:
            grams = rules.car_co2_g_per_km if driver.car_co2_g_per_km is None else driver.car_co2_g_per_km
            direct_minutes = self.leg("car", f"employee:{driver.id}", f"entry:{entry}")[1]
            for size in range(rules.min_carpool, driver.car_seats + 1):
                for riders in permutations(sorted(self.poolers.keys() - {driver.id}), size - 1):
                    path = [*(f"employee:{name}" for name in (driver.id, *riders)), f"entry:{entry}"]
                    km, rides = self.drive("car", path)
                    if km < inf and rides[0] <= direct_minutes + rules.max_detour_minutes + SLACK:
                        cost = -rules.incentive if rules.incentive_mode == "idle" else rules.incentive * bool(riders)
                        point = cost, rules.ride_weight * sum(rides), km * grams / 1000
                        found.append((frozenset([driver.id, *riders]), (f"parking:{entry}",), point))
        return found

    def drive(self, mode, path):
        """Its km, and the minutes from leaving each place to the end."""
        legs = [self.leg(mode, a, b) for a, b in pairwise(path)]
        rides = [
            sum(minutes for _, minutes in legs[first:]) + sum(map(self.dwell, path[first + 1 : -1]))
            for first in range(len(legs))
        ]
        return sum(km for km, _ in legs), rides

    def loaded(self, vehicle_type, places, groups):
        """Every way to fill one route."""
        if not (route := self.empty_route(vehicle_type, places)):
            return []
        empty, rides = route
        loads = [(frozenset(), (), empty)]
        for place, ride in zip(places, rides):
            loads = _undominated_loads(
                (aboard | people, held + supplies, _plus(_plus(so_far, point), (0.0, dissatisfaction, 0.0)))
                for aboard, held, so_far in loads
                for people, supplies, point in groups[place]
                if aboard.isdisjoint(people) and self.fit(vehicle_type, aboard | people)
                for dissatisfaction in [self.rules.ride_weight * ride * len(people)]
            )
        return loads

    def empty_route(self, vehicle_type, places):
        rules, depot = self.rules, f"{vehicle_type.role}_depot"
        km, rides = self.drive("fleet", [*places, "workplace"])
        out_km = out_minutes = back_km = 0.0
        if depot in self.scenario.points:
            out_km, out_minutes = self.leg("fleet", depot, places[0])
            back_km = self.leg("fleet", "workplace", depot)[0]
        km += out_km
        if km == inf or km > vehicle_type.max_km + SLACK or rides[0] > rules.max_ride_minutes + SLACK:
            return None
        rate = (vehicle_type.kwh_per_km or 0.0) * rules.battery_rate_factor
        if vehicle_type.power == "electric" and rate * (km + back_km) > vehicle_type.battery_kwh + SLACK:
            return None
        battery_km = 0.0 if vehicle_type.power == "fuel" else min(km, vehicle_type.battery_kwh / rate)
        grams = battery_km * rate * rules.grid_g_per_kwh + (km - battery_km) * vehicle_type.co2_g_per_km
        leaves = _minutes(rules.start_time) - out_minutes - self.dwell(places[0]) - rides[0]
        late = max(0.0, _minutes(vehicle_type.depart_from) - leaves) if vehicle_type.depart_from else 0.0
        early = max(0.0, leaves - _minutes(vehicle_type.depart_until)) if vehicle_type.depart_until else 0.0
        dissatisfaction = rules.early_weight * early + rules.late_weight * late
        return (vehicle_type.fixed_cost + vehicle_type.cost_per_km * km, dissatisfaction, grams / 1000), rides


def _groups(parties, fit):
    """Every set of one or more parties that could board together."""
    groups = []
    for people, supplies, point in _undominated_loads(parties):
        groups += [
            (others | people, held + supplies, _plus(so_far, point))
            for others, held, so_far in [(frozenset(), (), (0.0, 0.0, 0.0)), *groups]
            if others.isdisjoint(people) and fit(others | people)
        ]
    return _undominated_loads(groups)


def _undominated_loads(loads):
    alike = defaultdict(list)
    for people, supplies, point in loads:
        alike[people, tuple(sorted(supplies))].append(point)
    return [(*key, point) for key, points in alike.items() for point in pareto(points)]


def _minutes(clock):
    return 60 * int(clock[:2]) + int(clock[3:])
