"""The model, stated once, in Pyomo.

Cars, routes and shuttle loads are whole numbers. Who boards which bus where is a flow, and stays continuous:
one flow into the seats, and one into the wheelchair places that the routes state.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from core.arrays import Indices
from core.solvers.exact.cars import NOBODY
from core.solvers.exact.columns import NOWHERE, Columns, RouteColumns
from core.solvers.exact.limits import Budget

# Families of whole-number quantities, in the order in which a search does well to settle them.
BRANCHING = (
    ("role_count",),
    ("carpool_count", "type_count"),
    ("bus_calls", "shuttle_calls"),
    ("carpooler_count",),
    ("leg_count",),
    ("route_count",),
    ("parked_count", "boarding_count", "size_count"),
    ("carpools_count",),
    ("arrives_count",),
    ("rides_with_count",),
)


def build_model(columns: Columns, budget: Budget) -> pyo.ConcreteModel:
    """`model.objective[0..2]` are cost, dissatisfaction and CO2; `model.unserved_count` ranks before them all."""
    model = pyo.ConcreteModel()
    _variables(model, columns)
    sums = _Sums(model, budget)
    for family in (_objectives, _people, _buses, _wheelchairs, _shuttles, _supply, _links, _fleet_counts, _car_counts):
        family(model, columns, sums)
    return model


class _Sums:
    """Linear expressions made from arrays, which is many times quicker than adding terms one by one."""

    def __init__(self, model: pyo.ConcreteModel, budget: Budget) -> None:
        self._budget = budget
        self._members = {family.name: list(family.values()) for family in model.component_objects(pyo.Var)}

    def of(self, family: pyo.Var, members: Indices, weights: Any = None) -> LinearExpression:
        self._budget.check_time()
        variables = map(self._members[family.name].__getitem__, members.tolist())
        if weights is None:
            return LinearExpression(list(variables))
        return LinearExpression(list(map(MonomialTermExpression, zip(weights.tolist(), variables))))

    def weighted(self, family: pyo.Var, weights: np.ndarray) -> LinearExpression:
        members = np.flatnonzero(weights)
        return self.of(family, members, weights[members])

    def where(self, family: pyo.Var, chosen: np.ndarray) -> LinearExpression:
        return self.of(family, np.flatnonzero(chosen))

    def by_key(self, family: pyo.Var, members: Indices, *keys: Indices) -> dict[tuple[int, ...], LinearExpression]:
        """For each combination of keys that occurs, the sum of its members."""
        order = np.lexsort(keys[::-1])
        sorted_keys: Indices = np.column_stack(keys)[order]
        starts = np.flatnonzero(np.diff(sorted_keys, axis=0, prepend=-2).any(axis=1))
        groups = zip(sorted_keys[starts].tolist(), np.split(members[order], starts[1:]))
        return {tuple(key): self.of(family, group) for key, group in groups}


def _variables(model: pyo.ConcreteModel, columns: Columns) -> None:
    problem, people = columns.problem, len(columns.problem.people)
    max_calls = people if problem.settings.shared_places else 1

    def family(count: int, domain: Any, most: int) -> pyo.Var:
        return pyo.Var(range(count), domain=domain, bounds=(0, most))

    model.car = family(len(columns.cars.entry), pyo.Integers, 1)
    model.bus = family(len(columns.buses.loads.route), pyo.Reals, max_calls)
    model.shuttle = family(len(columns.shuttles.loads.route), pyo.Integers, max_calls)
    model.join = family(len(columns.joins), pyo.Integers, people)
    model.bus_calls = family(len(problem.stops.ids), pyo.Integers, max_calls)
    model.shuttle_calls = family(len(problem.entries.ids), pyo.Integers, max_calls)
    model.board = family(len(problem.walks.stop), pyo.Reals, 1)
    model.walk = family(people, pyo.Reals, 1)
    model.unserved = family(people, pyo.Reals, 1)
    for person in np.flatnonzero(np.isinf(problem.walks.to_work_dissatisfaction)).tolist():
        model.walk[person].setub(0)


def _objectives(model: pyo.ConcreteModel, columns: Columns, sums: _Sums) -> None:
    problem = columns.problem
    chosen = ((model.car, columns.cars), (model.bus, columns.buses.loads), (model.shuttle, columns.shuttles.loads))
    cost, dissatisfaction, co2_kg = (
        sum(sums.weighted(family, of.values[:, k]) for family, of in chosen) for k in range(3)
    )
    to_work_dissatisfaction = np.nan_to_num(problem.walks.to_work_dissatisfaction, posinf=0.0)
    walking = sums.weighted(model.board, problem.walks.dissatisfaction) + sums.weighted(
        model.walk, to_work_dissatisfaction
    )
    model.objective = pyo.Expression(
        range(3), initialize=dict(enumerate([problem.base_cost + cost, dissatisfaction + walking, co2_kg]))
    )
    model.unserved_count = pyo.Expression(expr=sum(model.unserved.values()))


def _people(model: pyo.ConcreteModel, columns: Columns, sums: _Sums) -> None:
    starts = columns.problem.walks.start
    in_a_car = sums.by_key(model.car, *_seated(columns))
    model.everyone_once = pyo.ConstraintList()
    for person in range(len(columns.problem.people)):
        by_bus = sums.of(model.board, np.arange(starts[person], starts[person + 1]))
        model.everyone_once.add(in_a_car.get((person,), 0) + by_bus + model.walk[person] + model.unserved[person] == 1)
    model.carpools_count = _expressions(list(in_a_car.values()))


def _buses(model: pyo.ConcreteModel, columns: Columns, sums: _Sums) -> None:
    model.stop_balance = pyo.ConstraintList()
    for stop, boarding in enumerate(_boarding_by_place(columns.buses, len(model.bus_calls))):
        arriving = sums.where(model.board, columns.problem.walks.stop == stop)
        model.stop_balance.add(sums.weighted(model.bus, boarding) == arriving)
        model.stop_balance.add(sums.where(model.bus, boarding > 0) == model.bus_calls[stop])


def _wheelchairs(model: pyo.ConcreteModel, columns: Columns, sums: _Sums) -> None:
    buses, walks = columns.buses, columns.problem.walks
    in_wheelchair = np.repeat(columns.problem.wheelchair, np.diff(walks.start))
    model.wheelchair_balance = pyo.ConstraintList()
    for stop in np.unique(walks.stop[in_wheelchair]):
        boarding = (buses.wheelchairs * (buses.places == stop)).sum(axis=1)[buses.loads.route]
        arriving = sums.where(model.board, in_wheelchair & (walks.stop == stop))
        model.wheelchair_balance.add(sums.weighted(model.bus, boarding) == arriving)


def _shuttles(model: pyo.ConcreteModel, columns: Columns, sums: _Sums) -> None:
    """Parties join into groups, and each group of n people is what one shuttle takes aboard at one call."""
    cars, sizes = columns.cars, columns.cars.sizes
    joined_at, party, rest = np.array(columns.joins, np.intp).reshape(-1, 3).T
    model.entry_balance = pyo.ConstraintList()
    for entry, boarding in enumerate(_boarding_by_place(columns.shuttles, len(model.shuttle_calls))):
        model.entry_balance.add(sums.where(model.shuttle, boarding > 0) == model.shuttle_calls[entry])
        for size in range(1, max(sizes.max(initial=0), columns.shuttles.loads.boarding.max(initial=0)) + 1):
            parked = sums.where(model.car, (cars.entry == entry) & (sizes == size) & ~cars.walks_on)
            made = (joined_at == entry) * ((party + rest == size).astype(int) - (party == size) - (rest == size))
            left = parked + sums.weighted(model.join, made) - sums.where(model.shuttle, boarding == size)
            _require(model.entry_balance, 0, left, 0)


def _supply(model: pyo.ConcreteModel, columns: Columns, sums: _Sums) -> None:
    problem = columns.problem
    used: dict[tuple[int, ...], LinearExpression] = {}
    for family, fleet in _roles(model, columns):
        used |= sums.by_key(family, np.arange(len(family)), fleet.vehicle_type[fleet.loads.route])
    parked = sums.by_key(model.car, np.arange(len(model.car)), columns.cars.entry)
    model.supply = pyo.ConstraintList()
    for (vehicle_type,), count in used.items():
        model.supply.add(count <= problem.vehicles[vehicle_type].count)
    for (entry,), count in parked.items():
        model.supply.add(count <= int(problem.cars.parking[entry]))
    model.type_count, model.parked_count = _expressions(list(used.values())), _expressions(list(parked.values()))


def _links(model: pyo.ConcreteModel, columns: Columns, sums: _Sums) -> None:
    """A whole vehicle calls wherever anybody boards. Whole numbers imply this, but it tightens the relaxation."""
    model.link = pyo.ConstraintList()
    for walk, stop in enumerate(columns.problem.walks.stop.tolist()):
        model.link.add(model.board[walk] <= model.bus_calls[stop])
    car, person = _seated(columns)
    car, person = (each[~columns.cars.walks_on[car]] for each in (car, person))
    for (_, entry), arrives in sums.by_key(model.car, car, person, columns.cars.entry[car]).items():
        model.link.add(arrives <= model.shuttle_calls[entry])


def _fleet_counts(model: pyo.ConcreteModel, columns: Columns, sums: _Sums) -> None:
    roles = []
    legs: list[LinearExpression] = []
    routes: list[LinearExpression] = []
    for family, fleet in _roles(model, columns):
        everything = np.arange(len(family))
        places = np.pad(fleet.places[fleet.loads.route], ((0, 0), (0, 1)), constant_values=NOWHERE)
        column, call = np.nonzero(places != NOWHERE)
        roles.append(sums.of(family, everything))
        legs += sums.by_key(family, column, places[column, call], places[column, call + 1]).values()
        routes += sums.by_key(family, everything, fleet.loads.route).values()
    model.role_count, model.leg_count, model.route_count = map(_expressions, (roles, legs, routes))
    by_entry = _boarding_by_place(columns.shuttles, len(model.shuttle_calls))
    model.boarding_count = _expressions([sums.weighted(model.shuttle, boarding) for boarding in by_entry])


def _car_counts(model: pyo.ConcreteModel, columns: Columns, sums: _Sums) -> None:
    cars, everything = columns.cars, np.arange(len(model.car))
    driver, (car, seat) = cars.people[:, 0], np.nonzero(cars.people[:, 1:] != NOBODY)
    carpoolers = [sums.weighted(model.shuttle, columns.shuttles.loads.boarding.sum(axis=1))]
    carpoolers += [sums.weighted(model.car, cars.sizes * cars.walks_on)] if cars.walks_on.any() else []
    model.carpool_count, model.carpooler_count = map(_expressions, ([sums.of(model.car, everything)], carpoolers))
    rides_with = sums.by_key(model.car, car, driver[car], cars.people[car, seat + 1])
    seated, person = _seated(columns)
    arrives = sums.by_key(model.car, seated, person, cars.entry[seated], cars.walks_on[seated].astype(np.intp))
    model.arrives_count = _expressions(list(arrives.values()))
    model.size_count = _expressions(list(sums.by_key(model.car, everything, cars.sizes).values()))
    model.rides_with_count = _expressions(list(rides_with.values()))


def _seated(columns: Columns) -> tuple[Indices, Indices]:
    """Each car beside each person in it."""
    car, seat = np.nonzero(columns.cars.people != NOBODY)
    return car, columns.cars.people[car, seat]


def _boarding_by_place(fleet: RouteColumns, places: int) -> Iterator[Indices]:
    """For each place, how many people each column takes aboard there."""
    called_at = fleet.places[fleet.loads.route]
    return ((fleet.loads.boarding * (called_at == place)).sum(axis=1) for place in range(places))


def _roles(model: pyo.ConcreteModel, columns: Columns) -> tuple[tuple[pyo.Var, RouteColumns], ...]:
    return (model.bus, columns.buses), (model.shuttle, columns.shuttles)


def _expressions(members: Sequence[LinearExpression]) -> pyo.Expression:
    return pyo.Expression(range(len(members)), initialize=dict(enumerate(members)))


def _require(family: pyo.ConstraintList, least: float, body: Any, most: float) -> None:
    if not pyo.is_constant(body) and body.nargs():
        family.add((least, body, most))
