"""What personal needs and a stop's own dwell mean for a person or a place."""

from core.scenario import Employee, Scenario, Stop


def may_carpool(person: Employee) -> bool:
    return not (person.no_carpool or person.wheelchair or person.fixed_stop)


def volunteers(scenario: Scenario, person: Employee) -> bool:
    return may_carpool(person) and scenario.volunteers(person)


def dwell_minutes(scenario: Scenario, place: str) -> float:
    point = scenario.points[place]
    own = point.dwell_minutes if isinstance(point, Stop) else None
    return scenario.settings.dwell_minutes if own is None else own
