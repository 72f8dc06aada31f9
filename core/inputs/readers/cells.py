"""Single cells: text, numbers, yes or no, and coordinates in decimal or in degrees, minutes and seconds."""

import contextlib
import json
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from core.inputs.readers.vocabulary import folded

_BLANKS = " \t\r\n\v\f\u00a0\u2007\u202f\u3000\u200b\u200c\u200e\u200f\u061c\u202a\u202b\u202c\ufeff"
_FORMULA_STARTS = ("=", "+", "-", "@")
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0b-\x1f]")
_PLAIN_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([ '’.,])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?")
_ONE_MARK_THREE_DIGITS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_OTHER_SIGNS = str.maketrans("−–‐٫٬،؛", "---.',;", "\u200c\u200e\u200f\u061c\u202a\u202b\u202c\u202d\u202e")
_SLASH_AS_POINT = re.compile(r"(?<=[۰-۹٠-٩])/(?=[۰-۹٠-٩])")  # as Persian writes decimals

_NOTHING = frozenset(["", "-", "--", "–", "—", "n/a", "na", "n.a.", "null", "none", "\\n"])
_YES = """yes y always true x ✓ ✔ ☑ ✅ ja j wahr oui vrai si vero verdadero sim verdadeiro waar tak ano да はい
    有 有り あり ○ 〇 是 예 evet var doğru بله بلی آری آره دارد دارم هست نعم أجل يوجد ايوه صحيح mevcut हाँ जी_हाँ haan"""
_NO = """no n never false ✗ ✘ ☐ ❌ nein falsch non faux falso não nee onwaar nie nej nei ne нет いいえ 無 無し なし ×
    否 无 아니오 hayır yok yanlış خیر نه نخیر ندارد ندارم نیست لا كلا لا_يوجد خطأ mevcut_değil
    नहीं जी_नहीं ना nahi nahin"""
_ANSWERS = {
    folded(word).replace("_", " "): answer for words, answer in ((_YES, True), (_NO, False)) for word in words.split()
}

_FIGURE = r"\d{1,3}(?:[.,]\d+)?"
_SIDE = "[NSEWO]"
_ANGLE = re.compile(
    rf"""(?P<before>{_SIDE})? \s? (?P<sign>[+-])? (?P<degrees>{_FIGURE} | \d{{4,7}}(?:\.\d+)?(?=\s?{_SIDE}$))
    (?: (?:\s?[°d:]\s?|\s) (?P<minutes>{_FIGURE})
        (?: (?:\s?[':m]\s?|\s) (?P<seconds>{_FIGURE}) \s?"? | \s?'? )
      | \s?°? )
    \s? (?P<after>{_SIDE})?""",
    re.VERBOSE,
)
_MARKS = {
    "º": "°",
    "˚": "°",
    "度": "°",
    "′": "'",
    "’": "'",
    "‘": "'",
    "´": "'",
    "分": "'",
    "″": '"',
    "”": '"',
    "“": '"',
}
_SPELLINGS = {"秒": '"', "''": '"', "deg": "°", "北緯": "N", "南緯": "S", "東経": "E", "西経": "W"}
_COMPASS = {
    "N": "north nord norte kuzey k شمالی شمال شمالا उत्तर",
    "S": "south süd sud sur sul güney g جنوبی جنوب جنوبا दक्षिण",
    "E": "east ost est este leste doğu d شرقی شرق شرقا पूर्व",
    "W": "west ouest ovest oeste batı b غربی غرب غربا पश्चिम",
}
_SIDES = {folded(word): side for side, words in _COMPASS.items() for word in (side, *words.split())}
LONGEST_PAIR = 100


def trimmed(cell: str) -> str:
    return cell.strip(_BLANKS)


def as_text(value: Any) -> str:
    """A typed value of a workbook or a GIS file, as a table would show it."""
    if isinstance(value, str):
        return trimmed(value if value.isascii() else value.encode(errors="replace").decode())
    if value is None or value != value:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return str(value)


def with_zeros(text: str, number_format: str) -> str:
    """The id 007 is often the number 7 in the format 000."""
    return text.zfill(len(number_format)) if text.isdigit() and not number_format.strip("0") else text


def guarded(text: str) -> str:
    """The cell that `unescape_formula` reads back as exactly this text, and that no spreadsheet takes for a formula."""
    if text == trimmed(text) and not _CONTROL_CHARACTER.search(text):
        formula = text.startswith(_FORMULA_STARTS) and not _PLAIN_NUMBER.fullmatch(text)
        cell = f"'{text}" if formula else text
        if unescape_formula(cell) == text:
            return cell
    return f"'{json.dumps(text, ensure_ascii=False)}"


def unescape_formula(cell: str) -> str:
    if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS):
        return cell[1:]
    if cell.startswith("'\""):
        with contextlib.suppress(ValueError):
            return json.loads(cell[1:]).encode().decode()
    if cell.startswith('="') and cell.endswith('"') and cell.count('"') == 2:
        return cell[2:-1]  # how exports for Excel protect leading zeros
    return cell


def is_nothing(cell: str) -> bool:
    return cell.lower() in _NOTHING


def yes_or_no(cell: str) -> bool | None:
    return _ANSWERS.get(folded(cell).rstrip(".!"))


def plain_digits(cell: str) -> str:
    """With ASCII in place of wide digits, typographic signs and special spaces, and without a text marker."""
    text = unescape_formula(cell).removeprefix("'")
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", _SLASH_AS_POINT.sub(".", text)).translate(_OTHER_SIGNS)
    return "".join(str(unicodedata.decimal(character, character)) for character in text)


def parse_number(cell: str, mark: str = "") -> float:
    """A finite number, with a decimal point or comma; raises `ValueError` with the cause.

    A lone point or comma is the decimal mark. But where the file's `mark` is the other one, 1,234 is in doubt.
    """
    if mark != "," and _PLAIN_NUMBER.fullmatch(cell) and math.isfinite(number := float(cell)):
        return number
    text = plain_digits(cell).strip()
    if lone := _ONE_MARK_THREE_DIGITS.fullmatch(text):
        if mark and lone[1] != mark:
            whole = text.replace(lone[1], "")
            raise ValueError(f"It could mean {whole} or {text.replace(lone[1], mark)}: write one of those")
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    if not _PLAIN_NUMBER.fullmatch(text) or not math.isfinite(number := float(text)):
        raise ValueError("It must be a number")
    return number


def looks_numeric(cell: str) -> bool:
    return bool(_PLAIN_NUMBER.fullmatch((cell if cell.isascii() else plain_digits(cell)).replace(",", ".")))


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark that these numbers use, or nothing if they show none or both."""
    marks = {mark for cell in cells for mark in ".," if mark in cell and looks_numeric(cell)}
    return marks.pop() if len(marks) == 1 else ""


def parse_coordinate(cell: str) -> tuple[float, str]:
    """The value, and the axis ("x" or "y") if a compass letter tells it; raises `ValueError`."""
    try:
        return parse_number(cell), ""
    except ValueError:
        angle = _ANGLE.fullmatch(_tidied(re.sub(r"^(-?\d{1,3})/(\d{4,})$", r"\1.\2", cell)))
    if not angle or (angle["before"] and angle["after"]):
        raise ValueError("It must be a number, or degrees, minutes and seconds")
    side = angle["before"] or angle["after"] or ""
    if side == "O":
        raise ValueError("O is east in some languages and west in others: write E or W")
    parts = [parse_number(angle[name]) for name in ("degrees", "minutes", "seconds") if angle[name]]
    if any(part >= 60 for part in parts[1:]) or not all(part.is_integer() for part in parts[:-1]):
        raise ValueError("Its minutes and seconds must be under 60, with decimals only on the last figure")
    if angle["sign"] == "-" and side in ("N", "E"):
        raise ValueError(f"It has both a minus and {side}: remove one")
    size = sum(part / 60**rank for rank, part in enumerate(parts))
    return -size if angle["sign"] == "-" or side in ("S", "W") else size, {"": "", "N": "y", "S": "y"}.get(side, "x")


def compass_side(word: str) -> str:
    """N, S, E or W, or nothing."""
    return _SIDES.get(folded(word), "")


def _tidied(cell: str) -> str:
    # A small d marks degrees; a capital D is Turkish for east.
    cell = re.sub(r"[^\s\d°º'\"′″.,-]+", lambda word: (word[0] != "d" and compass_side(word[0])) or word[0], cell)
    for mark, plain in (_MARKS | _SPELLINGS).items():
        cell = cell.replace(mark, plain)
    return re.sub(r"(?<![a-z])[nsewo](?![a-z])", lambda side: side[0].upper(), " ".join(plain_digits(cell).split()))


def parse_pair(cell: str) -> tuple[tuple[float, str], tuple[float, str]]:
    """Two coordinates in one cell, in the order written; raises `ValueError` unless they part in just one way."""
    text = " ".join(_SLASH_AS_POINT.sub(".", cell).translate(_OTHER_SIGNS).strip("()[] ").split())
    for separator in (r" ?[;/|] ?", r" ?[,，] ", r"[,，]", r" ", r"(?<=[NS])") if len(text) <= LONGEST_PAIR else ():
        readings = []
        for gap in re.finditer(separator, text):
            try:
                first, second = parse_coordinate(text[: gap.start()]), parse_coordinate(text[gap.end() :])
            except ValueError:
                continue
            if bool(first[1]) == bool(second[1]):
                readings.append((first, second))
        # 45,4663 is one number with a decimal comma, not a place at 45 and 4663.
        if len(readings) == 1 and not re.fullmatch(r"-?\d{1,3},\d+", text):
            return readings[0]
    raise ValueError("It must hold a latitude and a longitude, such as 45.4663, 9.1863")
