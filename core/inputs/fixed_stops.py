"""Fixed stops that name no stop: a fault between two tables, which neither shows when it is read alone."""

from collections.abc import Iterable, Sequence
from itertools import count

from core.errors import Fault
from core.scenario import Employee, Stop


def unknown_fixed_stops(
    people: Sequence[Employee], stops: Sequence[Stop], file: str, rows: Iterable[int] | None = None
) -> list[Fault]:
    """`rows` are the people's own in the file; without them, they count from 1."""
    ids = {stop.id for stop in stops}
    return [
        Fault(
            f"{person.label} has the fixed stop {stated}, and no stop has that id.",
            _cure(stated, stops),
            file,
            row,
            "fixed_stop",
        )
        for person, row in zip(people, count(1) if rows is None else rows)
        if (stated := person.fixed_stop) and stated not in ids
    ]


def _cure(stated: str, stops: Sequence[Stop]) -> str:
    alike = [stop for stop in stops if stated.casefold() in (stop.id.casefold(), stop.name.casefold())]
    if len(alike) == 1:
        return f"If {alike[0].label} is meant, write its id, {alike[0].id}."
    return "Give the id of a stop, add this one to the stops, or empty the cell."
