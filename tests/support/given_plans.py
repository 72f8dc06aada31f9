"""Plans as people bring them in: read from text, or drawn at random."""

from random import Random

import pytest

from core import InputError
from core.inputs.readers import Choices
from core.plan.given import read_plan
from core.plan.labels import with_labels
from core.plan.plan import Carpool, Plan, Route, Unserved, Visit
from core.plan.scoring import score_plan
from tests.support.exports import legs_for


def reading(scenario, content, may_be_outdated=False, **choices):
    content = content.encode() if isinstance(content, str) else content
    return read_plan(scenario, legs_for(scenario), "plan.csv", content, Choices(**choices), "balanced", may_be_outdated)


def scored(scenario, content, **choices):
    return score_plan(scenario, reading(scenario, content, **choices).in_service).plans[0]


def faults(scenario, content):
    with pytest.raises(InputError) as raised:
        reading(scenario, content)
    assert all(fault.file and fault.cure for fault in raised.value.faults)
    return raised.value.faults


def shape(plan):
    """All that makes two plans the same: not the order of its lists, nor that of those who board together."""
    plan = with_labels(plan)
    return (
        {r.label: (r.vehicle, [(visit.place, sorted(visit.board)) for visit in r.visits]) for r in plan.routes},
        {car.label: (car.people, car.entry, car.walk) for car in plan.carpools},
        sorted(plan.walkers),
        sorted(person.id for person in plan.unserved),
    )


def calls(plan):
    return {route.label: [visit.place for visit in route.visits] for route in plan.routes}


def random_plan(scenario, seed):
    """Well formed, with no regard for limits."""
    draw = Random(seed)
    types = {role: [leased.id for leased in scenario.fleet if leased.role == role] for role in ("bus", "shuttle")}
    waiting = draw.sample(scenario.employees, len(scenario.employees))
    routes, cars, walkers, unserved = {}, [], [], []
    while waiting:
        person = waiting.pop()
        if person.car_seats and scenario.entries and draw.random() < 0.6:
            party = (person.id, *(waiting.pop().id for _ in range(min(len(waiting), draw.randint(0, 3)))))
            cars.append(Carpool(party, draw.choice(scenario.entries).id, not types["shuttle"] or draw.random() < 0.3))
            if not cars[-1].walk:
                routes.setdefault(("shuttle", draw.randint(0, 1)), {}).setdefault(cars[-1].entry, []).extend(party)
        elif types["bus"] and scenario.stops and draw.random() < 0.8:
            stop = draw.choice(scenario.stops).id
            routes.setdefault(("bus", draw.randint(0, 1)), {}).setdefault(stop, []).append(person.id)
        elif draw.random() < 0.5:
            walkers.append(person.id)
        else:
            unserved.append(Unserved(person.id, "Drawn so."))
    made = (
        Route(draw.choice(types[role]), tuple(Visit(place, tuple(board)) for place, board in visits.items()))
        for (role, _), visits in routes.items()
    )
    return Plan(tuple(made), tuple(cars), tuple(walkers), tuple(unserved))
