"""The unit of a column or a cell, where it is not the field's own: metres, seconds, seats without the driver's."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from core.inputs.readers.cells import is_nothing, yes_or_no
from core.inputs.readers.reading import Question
from core.inputs.readers.vocabulary import DEGREES, fields_named, keys_of, mentions, without, words_of
from core.scenario import Settings

MINUTES = "m min mins minute minutes minuten minuti minutos dk dakika دقیقه دقيقة الدقيقة मिनट 分"
SECONDS = "s sec secs second seconds sek sekunden secondes secondi segundos seg sn saniye ثانیه ثانية الثانية सेकंड 秒"
_WALK_KMH = Settings().walk_kmh


class Unit(NamedTuple):
    label: str
    terms: str
    to_own: Callable[[float], float] = float


def _times(factor: float) -> Callable[[float], float]:
    return lambda figure: float(f"{figure * factor:.12g}")


_PASSENGERS = """passenger passengers pax colleagues others riders spare free empty extra mitfahrer
    mitfahrplätze beifahrer beifahrerplätze freie frei passager passagers libres passeggeri liberi pasajeros
    passageiros livres passagiers vrije yolcu boş مسافر سرنشین خالی ركاب الركاب راكب الشاغرة यात्री खाली 同乗者
    乘客"""
_DRIVER = """driver drivers fahrer fahrersitz conducteur chauffeur conducente guidatore autista conductor motorista
    bestuurder sürücü şoför راننده السائق سائق चालक ड्राइवर 運転手 運転者 司机 me self own myself you yourself"""
_EXCLUDING = """w_o excl ex exc excluding excluded exclusive without besides except minus other_than apart_from
    not_counting not_counted not_incl not_inc not_including not_included not_include no_incluido non_compris non_incluso
    nicht_mitgezählt nicht_inkl dahil_değil ohne exkl sans hors escluso senza oltre sin excluyendo sem zonder hariç
    بدون جز بجز غیر باستثناء عدا छोड़कर बिना अलावा 除く 不含"""
_INCLUDING = """incl inc including included inclusive with counting inkl mit einschließlich avec compris compreso
    driver_passengers driver_and_passengers driver_plus_passengers
    incluso con incluido incluyendo com met dahil با احتساب شامل مع सहित 含む"""
# From one of these words on, a header tells how to fill the column in, not what it counts.
_INSTRUCTION = re.compile(
    r"(?i)\b(?:0|if|leave|blank|free text|drivers only|wenn|falls|leer|si|se|vide|vuoto)\b[^;,()\[\]]*"
)
_ASKING_FOR_SEATS = re.compile(
    r"\b(?:(?:no|number) of|how many|anzahl|nombre de|numero(?: d[ei])?|in|your|does|have)\b"
)
_CAPACITY = "car_capacity vehicle_capacity seating_capacity vehicle_seats araç_kapasitesi how_many_passengers"
_ON_OFFER = "available offered verfügbare disponibles disponibili"
_SEATS = """seat seats seater people persons sitze sitzer sitzplätze plätze personen places personnes posti persone
    plazas asientos lugares zitplaatsen miejsca мест места koltuk kişi kişilik صندلی نفر نفره مقاعد مقعد أشخاص सीट
    सीटें सीटर 人 名 席 人乗り 座 인승"""
_PER_RUN = "per a day daily morning trip ride car each pro tag al giorno par jour por dia"
_MONEY = """eur euro euros usd dollars gbp pounds chf jpy yen cny inr rs rupees try tl lira irr rial rials toman aed
    sar egp pln zl czk sek nok dkk kr 円 元 ریال تومان درهم रुपये रु"""

# By field. The first unit whose terms are found holds. A unit without terms is never assumed.
UNITS = {
    "max_walk_km": {
        "km": Unit("kilometres", "km kms kilometre kilometres kilometer kilometers км کیلومتر كم किमी किलोमीटर"),
        "m": Unit("metres", "m mt metre metres meter meters metri metros м متر मीटर", _times(0.001)),
        "mi": Unit("miles", "mi mile miles", _times(1.609344)),
        "yd": Unit("yards", "yd yds yard yards", _times(0.0009144)),
        "ft": Unit("feet", "ft feet", _times(0.0003048)),
        "min": Unit(f"minutes at {_WALK_KMH} km/h", "", _times(_WALK_KMH / 60)),
    },
    "dwell_minutes": {
        "min": Unit("minutes", MINUTES),
        "s": Unit("seconds", SECONDS, _times(1 / 60)),
        "h": Unit("hours", "h hr hrs hour hours std stunden ore heures horas saat ساعت", _times(60)),
    },
    "car_co2_g_per_km": {
        "kg/100km": Unit("kg per 100 km", "kg_100km kg_100_km kg_per_100km", _times(10)),
        "kg/mi": Unit("kg per mile", "kg_mi kg_mile kg_per_mile", _times(1000 / 1.609344)),
        "kg/km": Unit("kg per km", "kg", _times(1000)),
        "g/mi": Unit("grams per mile", "g_mi g_mile g_per_mi g_per_mile grams_per_mile", _times(1 / 1.609344)),
        "g/km": Unit("grams per km", "g grams g_km g_per_km gco2_km"),
    },
    "min_incentive": {
        "money": Unit("money for one morning", ""),
        "cents": Unit("cents", "ct cent cents pence centimes centesimi kuruş paise", _times(0.01)),
        "thousands": Unit("thousands", "000 000s thousand thousands هزار", _times(1000)),
        "weekly": Unit("money for a week of 5 mornings", "", _times(1 / 5)),
        "monthly": Unit("money for a month of 21 mornings", "", _times(1 / 21)),
    },
    "car_seats": {
        "seats": Unit("seats, the driver's included", ""),
        "passengers": Unit("seats besides the driver's", "", lambda seats: seats + (seats > 0)),
    },
}
OWN_UNITS = {
    "max_walk_km": "km",
    "dwell_minutes": "min",
    "car_co2_g_per_km": "g/km",
    "min_incentive": "money",
    "car_seats": "seats",
}
# By field, words that may stand beside a figure and change nothing.
_IDLE = {
    "car_seats": f"{_SEATS} {_PASSENGERS} {_DRIVER} {_EXCLUDING} {_INCLUDING} {_ON_OFFER} car auto the for of il le el",
    "min_incentive": f"{_MONEY} {_PER_RUN}",
    "parking": "space spaces place places car cars bays spots plätze stellplätze posti auto plazas vagas araç خودرو 台",
    "max_walk_km": "in max up to",
    "dwell_minutes": "in",
    "car_co2_g_per_km": "in per km kg 100 100km mi mile co2",
}
_PERIODS = """week weekly wk month monthly mo pm pcm year yearly annual pa km mile hour woche monat jahr semaine
    mois an settimana mese anno semana mes aylık ay haftalık ماه ماهانه شهري شهريا मासिक 月 月額"""
_ANGLES = f"{DEGREES} n e w north south east west wgs84 wgs 84 decimal dd hemisphere ns ew rad radians"


def is_unit(cell: str) -> bool:
    """Whether a cell beneath a header says no more than the unit."""
    terms = " ".join([_ANGLES, *_IDLE.values(), *(unit.terms for units in UNITS.values() for unit in units.values())])
    if yes_or_no(cell) is not None or is_nothing(cell) or re.search(r"\d[.,]\d|\?", cell):
        return False
    return cell[0] + cell[-1] in ("()", "[]") or not without(cell, f"{terms} yes y")


def names_with_a_unit(field: str, header: str) -> bool:
    """As "max_walk_m" and "Spare seats" do."""
    if field not in UNITS:
        return False
    terms = " ".join([_IDLE[field], *(unit.terms for unit in UNITS[field].values()), MINUTES])
    if field == "car_seats":
        words = " ".join(words_of(header))
        plain = not without(_ASKING_FOR_SEATS.sub("", words), terms)
        return mentions(header, _CAPACITY) or (plain and any(field in fields_named(word) for word in words.split()))
    kept = [word for word in words_of(header) if word not in keys_of(terms) or word in ("max", "co2", "car", "min")]
    return any(field in fields_named(" ".join(words)) for words in (kept, kept[:-1] if kept[-1:] == ["min"] else kept))


def lacks_a_unit(field: str, header: str) -> bool:
    """A distance or a time means nothing without one."""
    return field in ("max_walk_km", "dwell_minutes") and not (
        _named(field, header) or mentions(header, MINUTES) or "(" in header
    )


def _named(field: str, text: str) -> str | None:
    """The unit that a text names: empty if none, and None if it is in doubt."""
    if field == "car_seats":
        return _seats_named(text)
    if field == "max_walk_km" and mentions(text, MINUTES.removeprefix("m ")):
        return None
    if field == "min_incentive" and mentions(text, _PERIODS):
        return None
    return next((name for name, unit in UNITS.get(field, {}).items() if mentions(text, unit.terms)), "")


def _seats_named(text: str) -> str | None:
    of_driver = " ".join(clause for clause in re.split(r"[;,()\[\]]", text) if mentions(clause, _DRIVER))
    if mentions(of_driver, _EXCLUDING):
        return "passengers"
    if mentions(of_driver, _INCLUDING):
        return "seats"
    text = _INSTRUCTION.sub("", text)
    if mentions(text, _DRIVER) and not mentions(text, "own_car can_you"):
        return None
    if mentions(text, _PASSENGERS):
        return "passengers"
    return None if mentions(text, f"{_ON_OFFER} rear back excl excluding exkl escluso hors hariç") else ""


def column_unit(file: str, field: str, header: str, stated: Mapping[str, str], chosen: bool) -> str:
    """`chosen` is whether the user gave the field this column, which vouches for one that names no unit."""
    if field not in UNITS:
        return ""
    unit = stated.get(field) or _header_unit(field, header, chosen)
    if unit in UNITS[field]:
        return unit
    cause = f"{field} has no unit {unit}." if unit else f"The column {header} seems to be {field}. What does it count?"
    options = {f"{field}={name}": known.label for name, known in UNITS[field].items()}
    raise Question("units", cause, file, options)


def _header_unit(field: str, header: str, chosen: bool) -> str | None:
    bracketed = ", ".join(re.findall(r"[(\[](?!column \d)([^()\[\]]*)", header))
    unit = _named(field, bracketed)
    if unit == "":
        unit = _named(field, header)
    if unit != "":
        return unit
    if field in ("car_seats", "min_incentive"):
        return OWN_UNITS[field]
    plain = field == "car_co2_g_per_km" and not without(bracketed, "optional wltp nedc")
    return OWN_UNITS[field] if chosen or plain else None


def cell_unit(field: str, words: str) -> str:
    """The unit that the words beside a figure name, if any; raises `ValueError` if they say anything else."""
    terms = " ".join([_IDLE.get(field, ""), *(unit.terms for unit in UNITS.get(field, {}).values())])
    unit = _named(field, words)
    if unit is None or without(words, terms) or (field == "car_co2_g_per_km" and words_of(words) and not unit):
        raise ValueError("It must be a number")
    return unit
