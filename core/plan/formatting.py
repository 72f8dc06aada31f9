"""Figures as people read them, each with its unit."""

import re
from collections.abc import Sequence
from functools import lru_cache

TITLES = {"cost": "Cost", "dissatisfaction": "Dissatisfaction", "co2_kg": "CO2"}
NOUNS = {"cost": "cost", "dissatisfaction": "dissatisfaction", "co2_kg": "CO2"}
WALKS_ON = "On foot from the entry"  # a note of the exports, which is also read back
MAX_NAMED = 12


def figure(value: float, decimals: int = 0, signed: bool = False) -> str:
    """With thousands marked, and never "-0"."""
    rounded = round(value, decimals) or 0.0
    return f"{rounded:{'+' if signed and rounded else ''},.{decimals}f}"


def stated(value: float) -> str:
    """A setting as it would be typed: in full, with no trailing zeros."""
    return f"{value:.15g}"


def money(value: float, currency: str, signed: bool = False) -> str:
    return f"{figure(value, 2 if abs(value) < 10_000 else 0, signed)} {currency}".strip()


def kg(value: float, signed: bool = False) -> str:
    if abs(value) >= 10_000:
        return f"{figure(value / 1000, 1, signed)} t"
    return f"{figure(value, 2 if abs(value) < 10 else 1, signed)} kg"


def km(value: float, signed: bool = False) -> str:
    return f"{figure(value, 2 if abs(value) < 10 else 1, signed)} km"


def kwh(value: float) -> str:
    return f"{figure(value, 2 if abs(value) < 10 else 1)} kWh"


def minutes(value: float, signed: bool = False) -> str:
    return f"{figure(value, 1 if abs(value) < 1 else 0, signed).removesuffix('.0')} min"


def felt_minutes(value: float, signed: bool = False) -> str:
    return f"{figure(value, 1 if abs(value) < 100 else 0, signed)} felt min"


def percent(share: float) -> str:
    return f"{figure(100 * share, 1 if abs(share) < 0.01 else 0).removesuffix('.0')}%"


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def people(count: int) -> str:
    return counted(count, "person", "people")


def listed(items: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def some_of(names: Sequence[str]) -> str:
    """As in "a, b and 30 more"."""
    more = len(names) - MAX_NAMED
    return listed([*names[:MAX_NAMED], f"{more:,} more"] if more > 0 else names)


def objective(name: str, value: float, currency: str, signed: bool = False) -> str:
    if name == "cost":
        return money(value, currency, signed)
    return kg(value, signed) if name == "co2_kg" else felt_minutes(value, signed)


def objective_title(name: str, currency: str) -> str:
    unit = {"cost": currency, "dissatisfaction": "felt min", "co2_kg": "kg"}[name]
    return f"{TITLES[name]} ({unit})" if unit else TITLES[name]


@lru_cache(maxsize=2**14)  # a front sorts the same labels for each of its plans
def natural_order(text: str) -> tuple[str, str]:
    """Sorts s2 before s10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), text), text
