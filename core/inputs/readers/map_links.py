"""Positions in map links and plus codes, worked out on this machine. No link is ever opened."""

import re
import string
from typing import NamedTuple
from urllib.parse import unquote

from core.inputs.readers.cells import parse_pair
from core.inputs.readers.vocabulary import mentions

_LINK = re.compile(
    r"(?i)(?:\b(?:https?|waze|comgooglemaps|maps|neshan|balad|yandexmaps)://|\bgeo:(?=[-\d])|^(?=[\w.-]+\.[a-z]{2,}/))"
    r"[^\s<>]+(?:(?<=,) [^\s<>]+)?"
)
_MAP_HOSTS = re.compile(
    r"map|goo\.gl|g\.co/|openstreetmap|osm\.org|waze|neshan|nshn\.ir|balad|2gis|here\.com|plus\.codes|w3w\.co|what3words"
    r"|^geo:|ya\.ru|yandex|share\.google|bit\.ly|tinyurl|binged\.it"
)
_SHORT = re.compile(
    r"goo\.gl|g\.co/|share\.google|maps\.apple(?:\.com)?/p/|nshn\.ir/\w|balad\.ir/p/|/maps/-/|go\.2gis|binged\.it"
    r"|waze\.com/ul/h|bit\.ly|tinyurl|mapy\.\w+/s/"
)
_LABELS = (
    "map maps link open view show click here location pin karte mappa carte mapa harita konum نقشه لینک خريطة رابط"
)
_DIGITS = "23456789CFGHJMPQRVWX"
_PLUS_CODE = re.compile(rf"(?<![\w+])([{_DIGITS}0]{{4,8}})\+([{_DIGITS}]{{2,7}}|(?<=00\+))(?![\w+])", re.IGNORECASE)
_FIGURE = r"[-+]?\d{1,3}(?:\.\d+)?"
_LAT, _LON = f"(?P<lat>{_FIGURE})", f"(?P<lon>{_FIGURE})"
_END = r"(?![\d.]*[\w°])"
_PAIR, _REVERSED = rf"{_LAT},[ +]?{_LON}{_END}", rf"{_LON},[ +]?{_LAT}{_END}"


class Spot(NamedTuple):
    lat: float
    lon: float
    pinned: bool = True  # or else it is only the middle of the map that was on the screen


# Which links, where they hold a position, and whether that is a pin. The first that is found holds.
_FORMS = (
    ("yandex|ya\\.ru", rf"(?:\bpt|whatshere\[point\]|poi\[point\])={_REVERSED}", True),
    ("yandex|ya\\.ru", rf"\bll={_REVERSED}", False),
    ("2gis", rf"/(?:geo|firm)/(?:\d+/)?{_REVERSED}", True),
    ("2gis", rf"\bm={_REVERSED}", False),
    ("mapy\\.", rf"\bid={_REVERSED}", True),
    ("mapy\\.", rf"\bx={_LON}&y={_LAT}", False),
    ("google", rf"^.*!3d{_LAT}!4d{_LON}", True),
    ("google", rf"!2d{_LON}!3d{_LAT}", False),
    ("bing", rf"\bsp=point\.{_LAT}_{_LON}", True),
    ("bing", rf"\bcp={_LAT}~{_LON}", False),
    ("", rf"^(?=.*[?&]m?lat(?:itude)?={_LAT})(?=.*[?&]m?(?:lon|lng|longitude)={_LON})", True),
    (
        "^(?!.*(?:balad|yandex|2gis))",
        rf"[?&](?:q|query|daddr|destination|coordinate|to)=(?:loc:|ll\.)?[ +]?{_LAT}(?:,[ +]?|\+){_LON}{_END}",
        True,
    ),
    ("apple|waze|^maps:", rf"[?&](?:ll|latlng)={_PAIR}", True),
    ("google|neshan|here\\.com", rf"/(?:place|search|share|l)/{_PAIR}", True),
    ("^geo:", rf"geo:(?!0,0\?){_PAIR}", True),
    ("google|neshan|apple|here\\.com", rf"(?:/@|[?&](?:ll|center|map)=){_PAIR}", False),
    ("neshan", rf"#c{_LAT}-{_LON}-", False),
    ("openstreetmap|osm\\.org|balad", rf"#(?:map=)?[\d.]+/{_LAT}/{_LON}", False),
)


def is_map_link(cell: str) -> bool:
    """Or a plus code; whether or not it holds a position."""
    if "/" not in cell and "+" not in cell and "geo:" not in cell:
        return False
    link = _LINK.search(cell)
    return bool(_MAP_HOSTS.search(link[0].lower()) if link else _plus_code(cell))


def with_link(text: str, target: str) -> str:
    """A cell that only says "Open map" stands for the link behind it."""
    return target if target and is_map_link(target) and mentions(text, _LABELS) else text


def parse_map_link(cell: str) -> Spot:
    """Raises `ValueError` with the reason why it gives no position."""
    found = _LINK.search(cell[:4000])
    link = unquote(found[0]).replace("&amp;", "&") if found else ""
    site = re.sub(r"^https?://", "", link.lower()).partition("/")[0]
    if re.search(r"baidu|amap|qq\.com", site):
        raise ValueError("Maps of China are shifted by several hundred metres. Give its coordinates in WGS 84")
    if re.search(
        r"/dir/[^?]|/directions(?!\?)|/rout(?:ing|eSearch)/|[?&](?:saddr|origin|rtext|rtp|route)=|[?&]from=(?:ll|place)",
        link,
    ):
        raise ValueError("It is a link to a route, not to one place. Share the place itself")
    spots = (
        Spot(float(match["lat"]), float(match["lon"]), pinned)
        for sites, form, pinned in _FORMS
        if re.search(sites, site) and (match := re.search(form, link))
    )
    spot = next(spots, None)
    if spot and spot.pinned:
        return spot
    if (code := _plus_code(link or cell)) and (not spot or len(code[1]) == 8):
        return _decoded(code)
    if spot := _written_out(link) or spot or _osm_short(link):
        return spot
    if _SHORT.search(link.lower()):
        raise ValueError(
            "A short link holds no position: only its server knows it, and no home is sent there. Open it in a "
            "browser, and copy the full link or the coordinates"
        )
    raise ValueError("The link names a place but holds no coordinates. Drop a pin there, and copy its coordinates")


def _written_out(link: str) -> Spot | None:
    """Google names a dropped pin in degrees, minutes and seconds."""
    if angles := re.search(r"[/=](\d+°[^/&]*[NS])[+ ,]+(\d+°[^/&]*[EW])", link):
        (lat, _), (lon, _) = parse_pair(f"{angles[1]}; {angles[2]}")
        return Spot(lat, lon)
    return None


def _osm_short(link: str) -> Spot | None:
    """Unlike other short links, this one is its position: the bits of longitude and latitude take turns."""
    if not (code := re.search(r"(?:osm|openstreetmap)\.org/go/([\w~]{6,12})", link, re.ASCII)):
        return None
    alphabet = f"{string.ascii_uppercase}{string.ascii_lowercase}{string.digits}_~"
    bits = "".join(f"{alphabet.index(letter):06b}" for letter in code[1])
    lon, lat = (int(half, 2) / 2 ** len(half) for half in (bits[0::2], bits[1::2]))
    return Spot(round(180 * lat - 90, 7), round(360 * lon - 180, 7), bool(re.search(r"[?&]m\b", link)))


def _plus_code(text: str) -> re.Match[str] | None:
    code = _PLUS_CODE.search(text)
    return code if code and len(code[1]) % 2 == 0 and not (code[1] + code[2]).isdigit() else None


def _decoded(code: re.Match[str]) -> Spot:
    """The middle of the cell: five pairs of digits in base 20, then digits that each pick from 5 rows of 4."""
    if len(code[1]) < 8:
        raise ValueError(
            "A short plus code recurs about every 100 km or less, and its town cannot be looked up here. Give the full "
            "code, with 8 characters before the +"
        )
    if "0" in code[1]:
        raise ValueError("A plus code that is filled with zeros is several km wide. Give the full code")
    digits = [_DIGITS.index(letter) for letter in (code[1] + code[2]).upper()]
    if digits[0] > 8 or digits[1] > 17:
        raise ValueError("It is not a valid plus code")
    lat, lon, height, width = -90.0, -180.0, 400.0, 400.0
    for row, column in zip(digits[0:10:2], digits[1:10:2]):
        height, width = height / 20, width / 20
        lat, lon = lat + row * height, lon + column * width
    for digit in digits[10:]:
        height, width = height / 5, width / 4
        lat, lon = lat + digit // 4 * height, lon + digit % 4 * width
    return Spot(round(lat + height / 2, 8), round(lon + width / 2, 8))
