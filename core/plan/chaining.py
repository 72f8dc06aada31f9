"""One vehicle's runs as a chain: their order, where its day is cut, and the minute of each."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, islice, pairwise
from math import ceil, inf

from core.plan.measures import measure_route, route_path
from core.plan.plan import Route
from core.scenario import Scenario, Shift, VehicleType
from core.scenario.clock import DAY_MINUTES, TIME_TOLERANCE_MINUTES
from core.scenario.day import Direction
from core.travel.leg_cache import LegCache

Window = tuple[float, float]  # the earliest and the latest minute at the site

# For each rider and minute, against 1 for waiting: of moving a stated time, and of leaving the window.
MOVED_WEIGHT, OUTSIDE_WEIGHT = 1e3, 1e9
# For each first run. Only runs that are due at about the same time can swap, so these are seldom reached.
MOST_ORDERS, MOST_STEPS = 24, 400


def on_day_of(minute: float, other: float) -> float:
    """The same time of day, within half a day of `other`."""
    return minute + DAY_MINUTES * round((other - minute) / DAY_MINUTES)


def shared_window(scenario: Scenario, shifts: Iterable[Shift], direction: Direction) -> Window | None:
    """When one run can serve all these shifts; None if it never can."""
    listed, settings = list(shifts), scenario.settings
    if len({shift.site for shift in listed}) != 1 or any(direction not in shift.directions for shift in listed):
        return None
    doors = [shift.at_door(direction, settings.site_margin_minutes).minutes % DAY_MINUTES for shift in listed]
    doors, wait = [on_day_of(door, doors[0]) for door in doors], min(settings.max_wait_minutes, DAY_MINUTES / 2)
    earliest, latest = (max(doors) - wait, min(doors)) if direction == "in" else (max(doors), min(doors) + wait)
    return (earliest, latest) if earliest <= latest else None


def site_window(scenario: Scenario, people: Iterable[str], direction: Direction) -> Window | None:
    """When one run can carry all these people; None if it never can."""
    return shared_window(scenario, dict.fromkeys(scenario.shift_of(scenario.employee(p)) for p in people), direction)


def is_within(minute: float | None, window: Window | None) -> bool:
    if minute is None or window is None:
        return False
    return abs(on_day_of(minute, middle := sum(window) / 2) - middle) <= window[1] - middle + TIME_TOLERANCE_MINUTES


def riders_of(route: Route) -> list[str]:
    return [person for visit in route.visits for person in visit.board]


def run_window(scenario: Scenario, route: Route) -> Window:
    """If its riders cannot all share it, that of the shift with most of them."""
    shifts = Counter(scenario.shift_of(scenario.employee(person)) for person in riders_of(route))
    choices = [list(shifts), *([shift] for shift, _ in shifts.most_common())]
    windows = (shared_window(scenario, own, route.direction) for own in choices)
    return next(filter(None, windows), (route.at or 0.0, route.at or 0.0))


@dataclass(frozen=True)
class _Link:
    """A run, with what its place in a chain depends on."""

    route: Route
    window: Window
    wanted: float
    weight: float
    before_minutes: float  # from its start to its minute at the site
    after_minutes: float  # from then until the vehicle is free
    origin: str
    to: str


_Order = list[tuple[int, float]]  # each run's index, and the whole days, in minutes, that it is moved by


def chains(
    scenario: Scenario, legs: LegCache, leased: VehicleType, runs: Sequence[Route], keep_times: bool = False
) -> list[tuple[Route, ...]]:
    """Ways to time the runs, best first: by how far they move from their `at`, then by waiting, then by empty km.

    An `at` that does not suit a run's riders counts as unstated, unless `keep_times`. If no chain keeps the rules,
    there is one in which each run suits its riders, and the vehicle cannot keep up.
    """
    chainer = _Chainer(scenario, legs, leased, runs, keep_times)
    orders = [order for first in range(len(runs)) for order in islice(chainer.orders(first), MOST_ORDERS)]
    ranked = sorted(map(chainer.timed, orders), key=lambda found: found[0])
    return [timed for (is_impossible, *_), timed in ranked if not is_impossible] or [chainer.as_wanted()]


class _Chainer:
    def __init__(
        self, scenario: Scenario, legs: LegCache, leased: VehicleType, runs: Sequence[Route], keep_times: bool
    ) -> None:
        self.legs, self.depot = legs, scenario.depot(leased.role)
        paths = [route_path(scenario, leased.role, run) for run in runs]
        depot = [self.depot] if self.depot else []
        empty = [(a, b) for a in [*depot, *(p[-1] for p in paths)] for b in [*depot, *(p[0] for p in paths)]]
        legs.measure(("fleet", a, b) for a, b in [*empty, *(leg for path in paths for leg in pairwise(path))])
        self.links = [_link(scenario, legs, leased, run, path) for run, path in zip(runs, paths)]
        for index, link in enumerate(self.links):
            if keep_times and (at := link.route.at) is not None:
                self.links[index] = replace(link, window=(at, at), wanted=at)
        self.gaps = [
            [a.after_minutes + self._empty(a.to, b.origin)[1] + b.before_minutes for b in self.links]
            for a in self.links
        ]

    def _empty(self, origin: str | None, to: str | None) -> tuple[float, float]:
        """Km and minutes. A road that does not exist takes no time, so that there are times to show."""
        km, minutes = self.legs["fleet", origin, to] if origin and to and origin != to else (0.0, 0.0)
        return km, minutes if minutes < inf else 0.0

    def orders(self, first: int) -> Iterator[_Order]:
        """Those in which each run can keep its window, within a day of the first."""
        earliest, latest = self.links[first].window
        stack = [([(first, 0.0)], earliest)]
        for _ in range(MOST_STEPS):
            if not stack:
                return
            order, at = stack.pop()
            onward = []
            for index in sorted({*range(len(self.links))} - {index for index, _ in order}):
                link, ready = self.links[index], at + self.gaps[order[-1][0]][index]
                days = DAY_MINUTES * ceil((ready - link.window[1] - TIME_TOLERANCE_MINUTES / 2) / DAY_MINUTES)
                onward.append((link.wanted + days, index, days, max(ready, link.window[0] + days)))
            if not onward:
                yield order
            elif all(soonest + self.links[i].after_minutes <= latest + DAY_MINUTES for _, i, _, soonest in onward):
                stack += [([*order, (i, days)], soonest) for _, i, days, soonest in sorted(onward, reverse=True)]

    def as_wanted(self) -> tuple[Route, ...]:
        """Each at its own best time, by the clock, from the end of the longest pause."""
        by_clock = sorted(range(len(self.links)), key=lambda index: self.links[index].wanted % DAY_MINUTES)
        clocks = [self.links[index].wanted % DAY_MINUTES for index in by_clock]
        cut = max(range(len(clocks)), key=lambda number: (clocks[number] - clocks[number - 1]) % DAY_MINUTES)
        times = [*clocks[cut:], *(clock + DAY_MINUTES for clock in clocks[:cut])]
        return _at_times([self.links[index] for index in by_clock[cut:] + by_clock[:cut]], times)

    def timed(self, order: _Order) -> tuple[tuple[float, ...], tuple[Route, ...]]:
        """The runs at their best times in this order, after what ranks them among other orders."""
        links = [self.links[index] for index, _ in order]
        offsets = list(accumulate((self.gaps[a][b] for (a, _), (b, _) in pairwise(order)), initial=0.0))
        pulls = [
            [(minute + days - offset, weight) for minute, weight in _pulls(link)]
            for link, (_, days), offset in zip(links, order, offsets)
        ]
        ends = zip([self.depot, *(link.to for link in links)], [*(link.origin for link in links), self.depot])
        km, minutes = zip(*(self._empty(origin, to) for origin, to in ends))
        busy_minutes = minutes[0] + links[0].before_minutes + offsets[-1] + links[-1].after_minutes + minutes[-1]

        def misfit(values: Sequence[float]) -> tuple[bool, float]:
            times = [
                (link, value + offset - days) for link, value, offset, (_, days) in zip(links, values, offsets, order)
            ]
            moved = sum(link.weight * abs(at - link.wanted) for link, at in times)
            return not all(is_within(at, link.window) for link, at in times), round(moved, 3)

        values, spare_minutes = _rising_medians(pulls), DAY_MINUTES - busy_minutes
        if values[-1] - values[0] > spare_minutes >= 0:  # to be back for the next day, it starts later or ends sooner
            edges = {minute - less for own in pulls for minute, _ in own for less in (0.0, spare_minutes)}
            starts = {min(max(edge, values[0]), values[-1] - spare_minutes) for edge in edges}
            squeezed = ([min(max(value, start), start + spare_minutes) for value in values] for start in sorted(starts))
            values = values if misfit(best := min(squeezed, key=misfit))[0] else best
        is_outside, moved = misfit(values)
        out_minutes = busy_minutes + values[-1] - values[0]
        is_impossible = is_outside or out_minutes > DAY_MINUTES + TIME_TOLERANCE_MINUTES or inf in km
        times = [value + offset for value, offset in zip(values, offsets)]
        return (is_impossible, moved, round(sum(km), 6), out_minutes), _at_times(links, times)


def _at_times(links: Sequence[_Link], times: Sequence[float]) -> tuple[Route, ...]:
    """The first is on the working day."""
    midnight = DAY_MINUTES * (round(times[0], 6) // DAY_MINUTES)
    return tuple(replace(link.route, at=round(at - midnight, 6)) for link, at in zip(links, times))


def _link(scenario: Scenario, legs: LegCache, leased: VehicleType, route: Route, path: Sequence[str]) -> _Link:
    window, inward = run_window(scenario, route), route.direction == "in"
    wanted, weight = window[inward], float(len(riders_of(route)))
    if route.at is not None and is_within(route.at, window):
        wanted, weight = on_day_of(route.at, sum(window) / 2), weight * MOVED_WEIGHT
    minutes = measure_route(scenario, legs, leased, route).minutes
    minutes = minutes if minutes < inf else 0.0
    before, after = (minutes, 0.0) if inward else (0.0, minutes)
    return _Link(route, window, wanted, weight, before, after + scenario.settings.turnaround_minutes, path[0], path[-1])


def _pulls(link: _Link) -> list[tuple[float, float]]:
    """Minutes, each with the weight of the distance from it. A pair at the ends of the window is level within it."""
    return [(link.wanted, link.weight), *((minute, OUTSIDE_WEIGHT) for minute in link.window)]


def _rising_medians(pulls: Sequence[list[tuple[float, float]]]) -> list[float]:
    """Values that never fall, with the least weighted distance from their pulls: by pooling adjacent violators."""
    pools: list[tuple[float, int, list[tuple[float, float]]]] = []
    for own in pulls:
        size = 1
        while pools and pools[-1][0] > _median(own):
            _, others, theirs = pools.pop()
            size, own = size + others, own + theirs
        pools.append((_median(own), size, own))
    return [median for median, size, _ in pools for _ in range(size)]


def _median(pulls: list[tuple[float, float]]) -> float:
    minutes, weights = zip(*sorted(pulls))
    half = sum(weights) / 2
    return float(next(minute for minute, below in zip(minutes, accumulate(weights)) if below >= half))
