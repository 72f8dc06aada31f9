"""From the rows of a plan table to routes and cars, with their calls in the stated order or else the shortest."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import fmean

from core.plan.changes import UNSERVED
from core.plan.completion import Rank, order_of_calls
from core.plan.formatting import natural_order, some_of
from core.plan.given.riders import Rider
from core.plan.given.sheet import PlanSheet
from core.plan.plan import Carpool, Plan, Route, Unserved, Visit
from core.scenario import Scenario
from core.scenario.clock import DAY_MINUTES, minutes_after_midnight
from core.scenario.places import WORKPLACE, calling_place, home
from core.travel.interface import Mode
from core.travel.leg_cache import LegCache

LISTED_AS_UNSERVED = "The plan gives them no seat."


def plan_of_riders(
    sheet: PlanSheet, scenario: Scenario, legs: LegCache, riders: Sequence[Rider], types: Mapping[str, str]
) -> Plan:
    """With everyone in the table, leavers too. A route's type is empty unless a row, or `types` by label, states it."""
    orders = _Orders(sheet, scenario, legs)
    parties = _grouped(riders, lambda rider: rider.told.driver)
    vehicles = _grouped(riders, lambda rider: rider.told.vehicle)
    routes = [
        orders.route(label, vehicles[label], types.get(label, "")) for label in sorted(vehicles, key=natural_order)
    ]
    cars = [orders.car(party) for party in parties.values()]
    sheet.raise_faults()
    if orders.unstated:
        sheet.notes.append(
            f"Where it was not stated, the shortest order of calls was taken: {some_of(orders.unstated)}."
        )
    unserved = [rider for rider in riders if rider.told.mode == UNSERVED]
    return Plan(
        tuple(routes),
        tuple(cars),
        tuple(rider.told.id for rider in riders if rider.told.mode == "walk"),
        tuple(Unserved(rider.told.id, sheet.cell(rider.row, "reason") or LISTED_AS_UNSERVED) for rider in unserved),
    )


def minutes_from_start(scenario: Scenario, minute: int) -> int:
    """Below 0 before work starts, across midnight too."""
    gap = minute - minutes_after_midnight(scenario.settings.start_time)
    return (gap + DAY_MINUTES // 2) % DAY_MINUTES - DAY_MINUTES // 2


def _grouped(riders: Iterable[Rider], key: Callable[[Rider], str]) -> dict[str, list[Rider]]:
    groups = defaultdict(list)
    for rider in filter(key, riders):
        groups[key(rider)].append(rider)
    return groups


def _any_between(values: Iterable[float | None], a: float, b: float) -> bool:
    return any(value is not None and min(a, b) <= value <= max(a, b) for value in values)


class _Orders:
    def __init__(self, sheet: PlanSheet, scenario: Scenario, legs: LegCache) -> None:
        self.sheet, self.scenario, self.legs = sheet, scenario, legs
        self.unstated: list[str] = []

    def car(self, party: list[Rider]) -> Carpool:
        driver = next(rider.told for rider in party if rider.told.mode == "driver")
        calls = {home(rider.told.id): [rider] for rider in party if rider.told is not driver}
        ranks = self._ranks(list(calls.values()), "order", "board_time")
        end = calling_place("shuttle", driver.entry)
        order = self._in_order(f"{driver.label}'s car", "car", home(driver.id), list(calls), end, ranks)
        people = (driver.id, *(calls[place][0].told.id for place in order))
        return Carpool(people, driver.entry, walk=not driver.vehicle, label=driver.car)

    def route(self, label: str, aboard: list[Rider], other_type: str) -> Route:
        role = "bus" if aboard[0].told.mode == "bus" else "shuttle"
        calls = _grouped(aboard, lambda rider: calling_place(role, rider.told.stop or rider.told.entry))
        groups = list(calls.values())
        if role == "bus":
            ranks = self._ranks(groups, "order", "board_time")
        elif self._order_is_the_shuttles(aboard):
            ranks = self._ranks(groups, "order", "shuttle_time")
        else:
            ranks = self._ranks(groups, "shuttle_order", "shuttle_time")
        order = self._in_order(label, "fleet", self.scenario.depot(role), list(calls), WORKPLACE, ranks)
        visits = (Visit(place.partition(":")[2], tuple(rider.told.id for rider in calls[place])) for place in order)
        stated = (rider.vehicle_type for rider in aboard if rider.vehicle_type)
        return Route(next(stated, other_type), tuple(visits), label)

    def _order_is_the_shuttles(self, aboard: list[Rider]) -> bool:
        """`order` is that of the pick-ups, unless everyone at an entry has the same number."""
        numbers = {(rider.told.entry, self.sheet.number(rider.row, "order")) for rider in aboard}
        stated = [entry for entry, number in numbers if number is not None]
        return "shuttle_order" not in self.sheet.columns and 0 < len(stated) == len(set(stated))

    def _ranks(self, calls: list[list[Rider]], order: str, time: str) -> list[Rank]:
        """By the numbers in the column `order`, or by the times if more calls have one; of several, the usual."""
        sheet = self.sheet
        numbers = [[(rider, sheet.number(rider.row, order)) for rider in call] for call in calls]
        minutes = [[(rider, self._minutes(rider, time)) for rider in call] for call in calls]
        values = max(numbers, minutes, key=lambda own: sum(any(v is not None for _, v in call) for call in own))
        by_time = values is minutes
        stated = [Counter(value for _, value in call if value is not None) for call in values]
        usual = [max(sorted(counts), key=counts.__getitem__, default=None) for counts in stated]
        cause = "It differs from that of others who board there. Their call was put where most of them have it."
        for call, own in zip(values, usual):
            others = [other for other in usual if other != own]
            for rider, value in call:
                if value is not None and own is not None and _any_between(others, own, value):
                    sheet.note(rider.row, time if by_time else order, cause)
        finer = [self._ride_minutes(call) if by_time and time == "board_time" else 0.0 for call in calls]
        return [None if value is None else (value, -ride) for value, ride in zip(usual, finer)]

    def _minutes(self, rider: Rider, column: str) -> float | None:
        minute = self.sheet.minute(rider.row, column)
        return None if minute is None else minutes_from_start(self.scenario, minute)

    def _ride_minutes(self, call: list[Rider]) -> float:
        """It orders calls within one minute, in an export that has no column `order`."""

        def ride(rider: Rider) -> float:
            walk_km = self.sheet.number(rider.row, "walk_km") if rider.told.mode == "bus" else 0
            minutes = self.sheet.number(rider.row, "door_to_door_minutes")
            return minutes - 60 * (walk_km or 0) / self.scenario.settings.walk_kmh if minutes else 0.0

        return fmean(map(ride, call))

    def _in_order(
        self, name: str, mode: Mode, start: str | None, places: list[str], end: str, ranks: list[Rank]
    ) -> list[str]:
        """Places that the scenario lacks have no legs, and come last."""
        points = self.scenario.points
        known = [index for index, place in enumerate(places) if place in points]
        if end not in points or (start and start not in points):
            return places
        if len(known) > 1 and any(ranks[index] is None for index in known):
            self.unstated.append(name)
        order = order_of_calls(self.legs, mode, start, [places[i] for i in known], end, [ranks[i] for i in known])
        return [places[known[index]] for index in order] + [place for place in places if place not in points]
