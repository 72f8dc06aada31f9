"""Which values of a tag may be in force for a vehicle of some size, at the times that it runs.

A set of moments is a whole number with one bit for each minute of the year ahead.
"""

import datetime
import operator
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache

from opening_hours import OpeningHours, ParserError, State  # type: ignore[attr-defined]

from core.scenario.clock import DAY_MINUTES
from core.travel.road_rules import Hours, RoadRules, VehicleSize

Tags = Mapping[str, str]

_DAYS = 368  # a year, with a day to spare at each end for runs across midnight
_ALWAYS = (1 << _DAYS * DAY_MINUTES) - 1

_CLAUSE = re.compile(r"([^@;]*)@\s*(?:\(([^()]*)\)(?=\s*(?:;|$))|((?:\([^()]*\)|[^;()]|;(?![^;]*@))*))")
_COMPARISON = re.compile(r"(?:max)?(height|width|length|weight)(?:rating)?\s*(<=|>=|<|>)\s*(.+)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_FIGURE = re.compile(r"(\d+(?:[.,]\d+)?)\s*(m|cm|t|kg|st|lbs?|'|ft|)(?:\s*(\d+(?:\.\d+)?)\s*(?:\"|''|in))?")
_METRES_OR_TONNES = {"": 1, "m": 1, "cm": 0.01, "'": 0.3048, "ft": 0.3048, "t": 1, "kg": 0.001, "st": 0.907185}
_METRES_OR_TONNES |= dict.fromkeys(("lb", "lbs"), 0.000453592)


def in_force(
    tags: Tags, keys: Iterable[str], rules: RoadRules, decides: Callable[[str, str], bool] = lambda key, value: True
) -> Iterator[tuple[str, str]]:
    """Each key and value that may hold at some time when the fleet runs; ("", "") for any time at which none does.

    An earlier key overrides a later one, and its `:conditional` overrides it. Values that decide nothing are skipped.
    """
    left = _running(rules.hours)
    for key in keys:
        for value, condition in reversed(_clauses(tags.get(f"{key}:conditional", ""))):
            surely, maybe = _moments(condition, rules.size, rules.hours.first_day)
            if maybe & left and decides(key, value):
                yield key, value
                left &= ~surely
        if not left:
            return
        if key in tags and decides(key, tags[key]):
            yield key, tags[key]
            return
    yield "", ""


def figure(text: str) -> float | None:
    """A limit in metres or tonnes, from `3.5`, `2,75 m`, `12'6"`, `7500 kg` and the like."""
    if not (found := _FIGURE.fullmatch(text.strip().lower())):
        return None
    return float(found[1].replace(",", ".")) * _METRES_OR_TONNES[found[2]] + float(found[3] or 0) * 0.0254


def _clauses(text: str) -> list[tuple[str, str]]:
    return [(value.strip(), (bracketed or bare).strip()) for value, bracketed, bare in _CLAUSE.findall(text)]


@lru_cache(maxsize=512)
def _moments(condition: str, size: VehicleSize, first_day: datetime.date) -> tuple[int, int]:
    """When it surely holds, and when it may. What cannot be known or read, such as `snow`, may hold at any time."""
    surely = maybe = _ALWAYS
    for part in (part.strip("() ") for part in re.split(r"(?i)\sand\s", condition)):
        if (comparison := _COMPARISON.fullmatch(part)) and (bound := figure(comparison[3])) is not None:
            own = next(value for name, value in size._asdict().items() if name.startswith(comparison[1]))
            when = _ALWAYS * _OPERATORS[comparison[2]](own, bound)
            surely, maybe = surely & when, maybe & when
        elif (scheduled := _schedule(part, first_day)) is None:
            surely = 0
        else:
            surely, maybe = surely & scheduled, maybe & scheduled
    return surely, maybe


def _schedule(opening_hours: str, first_day: datetime.date) -> int | None:
    start = datetime.datetime.combine(first_day, datetime.time()) - datetime.timedelta(days=1)
    text = re.sub(r"(\d:\d\d):\d\d", r"\1", opening_hours)
    try:
        intervals = list(OpeningHours(text).intervals(start, start + datetime.timedelta(days=_DAYS)))
    except ParserError:
        return None
    if any(comment for *_, comment in intervals):  # words that only a person can judge
        return None
    moments = 0
    for begin, end, state, _ in intervals:
        if state != State.CLOSED:
            first, last = (int((at - start).total_seconds() // 60) for at in (begin, end))
            moments |= _span(first, last)
    return moments


@lru_cache(maxsize=16)
def _running(hours: Hours) -> int:
    days = (day for day in range(_DAYS - 2) if (hours.first_day.weekday() + day) % 7 in hours.weekdays)
    midnights = ((day + 1) * DAY_MINUTES for day in days)
    return sum(_span(midnight + hours.from_minute, midnight + hours.until_minute) for midnight in midnights)


def _span(first: int, last: int) -> int:
    return (1 << last - first) - 1 << first
