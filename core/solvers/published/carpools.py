"""Arrays 2 and 5: who shares which car, and where it parks."""

from math import inf
from typing import NamedTuple

import numpy as np

from core.arrays import Ints
from core.solvers.jit import kernel, routine
from core.solvers.published.tables import NONE, Driving


class Parties(NamedTuple):
    members: Ints  # [car, position]: the owner, then the passengers in pick-up order
    size: Ints  # 0 for a car that stays at home
    entry: Ints
    parked: Ints  # by entry
    car_of: Ints  # by person


@kernel
def form_parties(driving: Driving, genes: Ints, entry_genes: Ints) -> Parties:
    """Each car takes those who stand before its marker, as far as its seats and its detour allow."""
    people, cars, max_seats = len(driving.seats), len(driving.owner), 1
    for owner in driving.owner:
        max_seats = max(max_seats, driving.seats[owner])
    parties = Parties(
        np.empty((cars, max_seats), np.int32),
        np.zeros(cars, np.int32),
        entry_genes.copy(),
        np.zeros(len(driving.parking), np.int32),
        np.full(people, NONE, np.int32),
    )
    first = 0
    for position, gene in enumerate(genes):
        if gene >= people:
            if position > first and parties.car_of[driving.owner[gene - people]] == NONE:
                start_car(driving, parties, gene - people, genes[first:position])
            first = position + 1
    return parties


@routine
def start_car(driving: Driving, parties: Parties, car: int, queue: Ints) -> bool:
    """To the car's own entry or, if that is full or out of reach, to the next that will do."""
    entries = len(driving.parking)
    for step in range(entries):
        entry = (parties.entry[car] + step) % entries
        if parties.parked[entry] < driving.parking[entry]:
            size = _fill(driving, parties, car, queue, entry, False)
            if not allowed(driving, parties.members[car, :size], entry):
                size = _fill(driving, parties, car, queue, entry, True)
            party = parties.members[car, :size]
            alone_by_choice = len(queue) > 0 and queue[-1] == party[0]
            if (
                size >= driving.settings.min_carpool
                and (size > 1 or alone_by_choice)
                and allowed(driving, party, entry)
            ):
                parties.size[car], parties.entry[car] = size, entry
                parties.parked[entry] += 1
                for person in party:
                    parties.car_of[person] = car
                return True
    return False


@kernel
def give_lift(driving: Driving, parties: Parties, person: int) -> None:
    """The repair for someone who can reach no stop: a spare seat, else an idle car, else their own car."""
    for car in range(len(parties.size)):
        if parties.size[car] and _join(driving, parties, car, person):
            return
    just_them = np.full(1, person, np.int32)
    for car, owner in enumerate(driving.owner):
        if parties.car_of[owner] == NONE and start_car(driving, parties, car, just_them):
            return
    for car, owner in enumerate(driving.owner):
        if owner == person:
            start_car(driving, parties, car, driving.to[driving.start[person] : driving.start[person + 1]])


@routine
def disband(parties: Parties, car: int) -> None:
    for person in parties.members[car, : parties.size[car]]:
        parties.car_of[person] = NONE
    parties.size[car] = 0
    parties.parked[parties.entry[car]] -= 1


@routine
def allowed(driving: Driving, party: Ints, entry: int) -> bool:
    km, minutes, _ = _drive(driving, party, entry)
    return km < inf and minutes <= driving.entry_minutes[party[0], entry] + driving.settings.max_detour_minutes


@kernel
def value_parties(driving: Driving, parties: Parties) -> tuple[float, float, float]:
    """Cost, dissatisfaction and CO2."""
    cost, dissatisfaction, co2_kg = 0.0, 0.0, 0.0
    for car in np.flatnonzero(parties.size):
        size = parties.size[car]
        km, _, ridden_minutes = _drive(driving, parties.members[car, :size], parties.entry[car])
        cost += driving.cost_shared if size > 1 else driving.cost_alone
        dissatisfaction += (
            driving.settings.ride_weight * ridden_minutes + driving.settings.transfer_dissatisfaction * size
        )
        co2_kg += km * driving.kg_per_km[driving.owner[car]]
    return cost, dissatisfaction, co2_kg


@routine
def _fill(driving: Driving, parties: Parties, car: int, queue: Ints, entry: int, selective: bool) -> int:
    """Seat the end of the queue, in its order. A selective driver passes over whoever would break a rule."""
    owner, members, size = driving.owner[car], parties.members[car], 1
    members[0] = owner
    for person in queue[::-1]:
        if size == driving.seats[owner]:
            break
        if (
            person != owner
            and parties.car_of[person] == NONE
            and _seat(driving, members, size, 1, person, entry, selective)
        ):
            size += 1
    return size


@routine
def _join(driving: Driving, parties: Parties, car: int, person: int) -> bool:
    size = parties.size[car]
    if size < driving.seats[driving.owner[car]]:
        for position in range(1, size + 1):
            if _seat(driving, parties.members[car], size, position, person, parties.entry[car], True):
                parties.size[car] += 1
                parties.car_of[person] = car
                return True
    return False


@routine
def _seat(driving: Driving, members: Ints, size: int, position: int, person: int, entry: int, checked: bool) -> bool:
    for later in range(size, position, -1):
        members[later] = members[later - 1]
    members[position] = person
    if not checked or allowed(driving, members[: size + 1], entry):
        return True
    for later in range(position, size):
        members[later] = members[later + 1]
    return False


@routine
def _drive(driving: Driving, party: Ints, entry: int) -> tuple[float, float, float]:
    """The car's km, the driver's minutes, and the minutes of the whole party."""
    km, minutes = driving.entry_km[party[-1], entry], driving.entry_minutes[party[-1], entry]
    ridden_minutes = minutes
    for position in range(len(party) - 2, -1, -1):
        leg = _leg(driving, party[position], party[position + 1])
        if leg == NONE:
            return inf, inf, inf
        km += driving.km[leg]
        minutes += driving.minutes[leg] + driving.settings.dwell_minutes
        ridden_minutes += minutes
    return km, minutes, ridden_minutes


@routine
def _leg(driving: Driving, origin: int, end: int) -> int:
    low, high = driving.start[origin], driving.start[origin + 1]
    while low < high:
        middle = (low + high) // 2
        if driving.to[middle] < end:
            low = middle + 1
        else:
            high = middle
    return low if low < driving.start[origin + 1] and driving.to[low] == end else NONE
