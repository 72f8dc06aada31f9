"""The best plan found with each mix of vehicles, and which mix to try next.

Annealing hardly ever changes the mix, and then drifts towards small vehicles, which one step can fill. The mixes worth
a trial look a little cheaper than the best so far: one that looks much cheaper has too few vehicles to reach everyone.
"""

from collections import Counter
from itertools import islice
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, Ints
from core.solvers.nsga2.search.state import BUS, ON_FOOT, ROLES, SHUTTLE, SearchData

BEST_MIX_CHANCE = 0.4  # each further mix, in order of cost, has this chance of what is left
MIXES_DRAWN = 24  # for each trial, of which the one nearest to the saving sought is taken
FIRST_SAVING, LEAST_SAVING, SAVING_DECAY = 0.12, 0.01, 0.75  # as a share of the cost; it shrinks with each trial
TRIED_BEFORE = 0.003  # a mix is this much further from the saving for each earlier trial
SPARE_SEATS_SHARE = 0.4  # of mixes: where time limits the routes, a plan needs more seats than people


class MixedPlan(NamedTuple):
    unserved: float
    cost: float
    genome: Ints
    mix: Ints  # vehicles by type
    aboard: int


class FleetMixes:
    def __init__(self, data: SearchData, random: np.random.Generator) -> None:
        self._vehicles, self._base_cost, self._random = data.vehicles, data.base_cost, random
        self._sizes: list[int] = data.groups["size"][data.walks["group"]].tolist()
        roles = data.vehicles["role"]
        self._types = np.flatnonzero((roles != ON_FOOT) & (data.max_calls[roles] > 0))
        self._standing_costs, self._running_costs = _rough_costs(data)
        self._best: dict[bytes, MixedPlan] = {}
        self._trials: Counter[bytes] = Counter()

    @property
    def has_choice(self) -> bool:
        return len(self._types) > 1

    def add(self, genome: Ints, unserved: float, cost: float) -> None:
        plan = MixedPlan(unserved, cost, genome, *self._count(genome))
        key = plan.mix.tobytes()
        if key not in self._best or plan[:2] < self._best[key][:2]:
            self._best[key] = plan

    def draw(self, within: float) -> MixedPlan:
        """The best plan of a mix that costs at most this share more than the best."""
        best, *others = sorted(self._best.values(), key=lambda plan: plan[:2])
        near = [best, *(plan for plan in others if plan[:2] <= (best.unserved, best.cost + within * abs(best.cost)))]
        return near[(self._random.geometric(BEST_MIX_CHANCE) - 1) % len(near)]

    def cheapest_seats(self, plan: MixedPlan) -> Ints:
        """Every vehicle of the types with the cheapest seats, as many types as the plan's people need."""
        seats, counts, mix = np.maximum(1, self._vehicles["seats"]), self._vehicles["count"], plan.mix.copy()
        mix[self._types] = 0
        for vehicle in self._types[np.argsort((self._costs_like(plan) / seats)[self._types], kind="stable")]:
            if mix[self._types] @ seats[self._types] < plan.aboard + plan.unserved:
                mix[vehicle] = counts[vehicle]
        return mix

    def _costs_like(self, plan: MixedPlan) -> Floats:
        """Of one vehicle of each type, with routes as long as the plan's."""
        running = max(0.0, plan.cost - self._base_cost - float(self._standing_costs @ plan.mix))
        return self._standing_costs + self._running_costs * running / (self._running_costs @ plan.mix or 1.0)

    def other_mix(self, plan: MixedPlan) -> Ints:
        """Enough seats for the plan's people, with some of its vehicles replaced."""
        costs = self._costs_like(plan)
        saving = FIRST_SAVING * SAVING_DECAY ** self._trials.total() * self._random.uniform(0, 2)
        saving += self._random.normal(LEAST_SAVING, LEAST_SAVING)
        sought = costs @ self.draw(0.0).mix * (1 - saving)

        def miss(mix: Ints) -> float:
            return float(abs(costs @ mix - sought) + TRIED_BEFORE * abs(sought) * self._trials[mix.tobytes()])

        mix = min((self._neighbour(plan) for _ in range(MIXES_DRAWN)), key=miss)
        self._trials[mix.tobytes()] += 1
        return mix

    def _neighbour(self, plan: MixedPlan) -> Ints:
        random, mix = self._random, plan.mix.copy()
        seats, counts = np.maximum(1, self._vehicles["seats"]), self._vehicles["count"]
        for vehicle in random.permutation(self._types[mix[self._types] > 0])[: random.integers(1, 4)]:
            mix[vehicle] -= mix[vehicle] if random.random() < 0.3 else int((mix[vehicle] + 1) ** random.random())
        order = random.permutation(self._types)
        wanted = plan.aboard + plan.unserved - mix[self._types] @ seats[self._types]
        wanted += (random.random() < SPARE_SEATS_SHARE) * random.integers(1 + seats[order[0]])
        # The first type takes as many as fill it, and then it or the next takes the rest.
        for turn, vehicle in enumerate([order[0], *np.roll(order, -random.integers(2))]):
            more = (ceil if turn else floor)(wanted / seats[vehicle])
            more = min(max(0, more), counts[vehicle] - mix[vehicle])
            mix[vehicle] += more
            wanted -= more * seats[vehicle]
        return mix

    def _count(self, genome: Ints) -> tuple[Ints, int]:
        """The vehicles by type, and the people aboard them. Cars whose people walk on are not limited."""
        roles, numbers, aboard = self._vehicles["role"], iter(genome[1:].tolist()), 0
        mix = np.where(roles == ON_FOOT, self._vehicles["count"], 0).astype(np.int32)
        for vehicle in numbers:
            role, (_label, calls), people = roles[vehicle], islice(numbers, 2), 0
            for _ in range(calls):
                _place, parties = islice(numbers, 2)
                if role == BUS:
                    people += sum(self._sizes[walk] for walk in islice(numbers, parties))
                else:
                    people += sum(len(list(islice(numbers, next(numbers)))) for _ in range(parties))
            if role != ON_FOOT:
                mix[vehicle] += 1
                aboard += people
        return mix, aboard


def _rough_costs(data: SearchData) -> tuple[Floats, Floats]:
    """By type: of the vehicle with the cars that would fill a shuttle, and of driving by way of a typical place."""
    first_depot, km = data.stop_count + data.entry_count, np.zeros(ROLES)
    for role, places in enumerate((slice(data.stop_count), slice(data.stop_count, data.first_on_foot))):
        ways = data.legs["km"][first_depot + role, places] + data.legs["km"][places, -1]
        km[role] = np.median(ways[np.isfinite(ways)]) if np.isfinite(ways).any() else 0.0
    vehicles, car_seats = data.vehicles, data.groups["car_seats"][data.drivers]
    cars = vehicles["seats"] * (vehicles["role"] == SHUTTLE) / (car_seats.mean() if len(car_seats) else 1)
    return vehicles["fixed_cost"] + cars * data.cost_shared, vehicles["cost_per_km"] * km[vehicles["role"]]
