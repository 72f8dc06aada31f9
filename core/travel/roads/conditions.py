"""Which values of a tag may be in force for a vehicle of some size, at the times that it runs.

A set of moments is a whole number with one bit for each minute of the year ahead.
"""

import datetime
import operator
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache, reduce

from opening_hours import OpeningHours, ParserError, State  # type: ignore[attr-defined]

from core.scenario.clock import DAY_MINUTES
from core.travel.road_rules import Hours, RoadRules, VehicleSize

Tags = Mapping[str, str]

_DAYS = 368  # a year, with a day to spare at each end for runs across midnight
_ALWAYS = (1 << _DAYS * DAY_MINUTES) - 1

_CLAUSE = re.compile(r"([^@;]*)@\s*(?:\(([^()]*)\)(?=\s*(?:;|$))|((?:\([^()]*\)|[^;()]|;(?![^;]*@))*))")
# Between two spans of hours, as in "07:00-09:00 and 17:00-19:00", it means either and not both.
_AND = re.compile(r"(?i)(?<!\d[:.]\d\d)\sand\s|\sand\s(?!\d\d?[:.]\d\d)")
_COMPARISON = re.compile(r"(?:max)?(height|width|length|weight)(?:rating)?\s*(<=|>=|<|>)\s*(.+)")
_OPERATORS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_METRES_OR_TONNES = {
    unit: size
    for units, size in (
        (("", "m", "meter", "metre", "t", "ton", "tonne"), 1),
        (("cm",), 0.01),
        (("'", "′", "’", "ft", "feet"), 0.3048),
        (("kg",), 0.001),
        (("lb",), 0.000453592),
        (("st",), 0.907185),
        (("lt",), 1.016047),
    )
    for unit in units
}
_FIGURE = re.compile(
    rf"(\d+(?:[.,]\d+)?)\s*({'|'.join(_METRES_OR_TONNES)})s?\.?"
    r"(?:(?<=['′’t])\s*(\d+(?:\.\d+)?)\s*(?:[\"″”]|''|in)?)?"  # inches
)

_MONTHS = "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"
# Slips that have one reading, each with what the opening_hours syntax wants.
_TIME_SLIPS: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    ("[\N{EN DASH}\N{EM DASH}]", "-"),
    (r"(\d:\d\d):\d\d", r"\1"),
    (r"(?<![\d.])(\d\d?)[.h](\d\d)(?![\d.])", r"\1:\2"),
    (r"(?i)\b(?:mon|tue|wed|thu|fri|sat|sun)\b", lambda day: day[0][:2]),
    (r"(:\d\d),(?=[A-Za-z])", r"\1, "),
    (r"(?i)\s+and\s+", ","),
    (r"(\d{4})-(0[1-9]|1[0-2])-(\d\d)", lambda date: f"{date[1]} {_MONTHS[int(date[2]) - 1]} {date[3]}"),
)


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
    return round(float(found[1].replace(",", ".")) * _METRES_OR_TONNES[found[2]] + float(found[3] or 0) * 0.0254, 6)


def _clauses(text: str) -> list[tuple[str, str]]:
    return [(value.strip(), (bracketed or bare).strip()) for value, bracketed, bare in _CLAUSE.findall(text)]


@lru_cache(maxsize=512)
def _moments(condition: str, size: VehicleSize, first_day: datetime.date) -> tuple[int, int]:
    """When it surely holds, and when it may. What cannot be known or read, such as `snow`, may hold at any time."""
    surely = maybe = _ALWAYS
    for part in (part.strip("() ") for part in _AND.split(condition)):
        if (comparison := _COMPARISON.fullmatch(part)) and (bound := figure(comparison[3])) is not None:
            own = next(value for name, value in size._asdict().items() if name.startswith(comparison[1]))
            when = _ALWAYS * _OPERATORS[comparison[2]](own, bound)
            surely, maybe = surely & when, maybe & when
        else:
            scheduled = _schedule(part, first_day)
            surely, maybe = surely & scheduled[0], maybe & scheduled[1]
    return surely, maybe


def _schedule(opening_hours: str, first_day: datetime.date) -> tuple[int, int]:
    """When it surely holds, and when it may."""
    start = datetime.datetime.combine(first_day, datetime.time()) - datetime.timedelta(days=1)
    for slip, meant in _TIME_SLIPS:
        opening_hours = re.sub(slip, meant, opening_hours)
    try:
        intervals = list(OpeningHours(opening_hours).intervals(start, start + datetime.timedelta(days=_DAYS)))
    except ParserError:
        return 0, _ALWAYS
    surely = maybe = 0
    for begin, end, state, comment in intervals:
        if state != State.CLOSED:
            span = _span(*(int((at - start).total_seconds() // 60) for at in (begin, end)))
            maybe |= span
            surely |= 0 if comment else span  # words such as "school days", which only a person can judge
    return surely, maybe


@lru_cache(maxsize=16)
def _running(hours: Hours) -> int:
    days = (day for day in range(_DAYS - 2) if (hours.first_day.weekday() + day) % 7 in hours.weekdays)
    midnights = ((day + 1) * DAY_MINUTES for day in days)
    return reduce(operator.or_, (_span(at + hours.from_minute, at + hours.until_minute) for at in midnights), 0)


def _span(first: int, last: int) -> int:
    return (1 << last) - (1 << first)
