"""Addresses as words that can be compared, however they were abbreviated, and what a search for one gave."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

import numpy as np

from core.inputs.readers import Choices, Suspect
from core.inputs.readers.reading import ALL
from core.inputs.readers.vocabulary import words_of
from core.scenario.coordinates import great_circle_km

Words = tuple[str, ...]

# Each group is one word; the first spelling stands for all.
_GROUPS = """
    st:street:saint:san:sankt str:strasse rd:road ave:avenue:av:avenida:avda:avd blvd:boulevard:bd:bvd ln:lane
    dr:drive:doctor:doktor pl:place:platz ct:court sq:square ter:terrace cres:crescent hwy:highway pkwy:parkway
    n:north s:south e:east w:west via viale:vle piazza:pza:pzza piazzale:ple corso:cso largo:lgo calle:cl plaza:plz
    rue rua ul:ulica straat weg gasse allee
"""
_SPELLINGS = {word: group.split(":")[0] for group in _GROUPS.split() for word in group.split(":")}
STREET_WORDS = frozenset(_SPELLINGS.values())
_JOINED_ENDING = re.compile(r"(?<=\w\w)(strasse|straat|str|weg|platz|gasse|allee)$")
MAX_WORDS = 30

Position = tuple[float, float]  # latitude, longitude
SAME_PLACE_KM = 0.25  # a building's doors, shops and outline all carry its address


def address_words(text: str) -> Words:
    """Both "Hauptstraße 12 A" and "haupt-str. 12a" give (haupt, str, 12a)."""
    text = re.sub(r"(?<=[^\W\d])\.(?=[a-z]{2,3}\b)", "", text[:300])  # V.le, P.zza
    text = re.sub(r"(?i)\b(n[o°º.]|nr|#)[.:]?\s*(?=\d)", "", with_letter_joined(text))
    words = (part for word in words_of(text.lower()) for part in _JOINED_ENDING.sub(r" \1", word).split())
    return tuple(_SPELLINGS.get(word) or re.sub("(?<=[aou])e", "", word) for word in words)[:MAX_WORDS]  # ü is ue


def with_letter_joined(text: str) -> str:
    """House 12 A as maps have it: 12A."""
    return re.sub(r"(?i)\b(\d+)[ /-]?([a-z]|bis|ter)(?=\s*(?:,|$)|\s+\d)", r"\1\2", text)


def runs(words: Words) -> list[tuple[int, int]]:
    """The start and end of each run of words that could be one name."""
    return [(start, end) for start in range(len(words)) for end in range(start + 1, min(len(words), start + 8) + 1)]


def like_postcode(word: str) -> bool:
    return bool(re.fullmatch(r"\d{4,10}|[a-z]{1,2}\d{1,2}[a-z]?(\d[a-z]{2}|\d[a-z]\d)?", word))


def has_postcode(words: Words, postcode: str) -> bool | None:
    """Whether the words give that postcode, or its first part; None if they give none, or it is not known."""
    if not postcode:
        return None
    if any("".join(words[start:end]).lstrip("0") == postcode.lstrip("0") for start, end in runs(words)):
        return True  # spreadsheets drop a leading zero
    groups = groupby(words, lambda word: any(map(str.isdecimal, word)))
    figures = [list(group) for has_digits, group in groups if has_digits]
    stated = [next(filter(like_postcode, ["".join(group), *group]), "") for group in figures]
    agreeing = [postcode.startswith(code) or code.startswith(postcode) for code in stated if code]
    return any(agreeing) if agreeing else None


def place_words(words: Words) -> list[str]:
    """Those that may be part of a town's name."""
    return [word for word in words if word.isalpha() and word not in STREET_WORDS and len(word.encode()) > 2]


def house_numbers(tag: str) -> set[str]:
    """One building may have several: "5;7", or "5-7"."""
    return {word for part in re.split("[;,]", tag) for word in address_words(part)}


def is_number(word: str) -> bool:
    return word[0].isdecimal()


def stems(words: Words) -> set[str]:
    """Both ends and the letters of each telling word: a slip of the finger seldom changes all three."""
    telling = [word for word in words if word not in STREET_WORDS] or list(words)
    return {stem for word in telling for stem in (f"{word[:3]}-", f"-{word[-3:]}", "".join(sorted(word)))}


@dataclass(frozen=True)
class Match:
    address: str
    quality: Literal["good", "doubtful", "failed"]
    position: Position | None = None  # of a doubtful match, the best guess
    remark: str = ""


def spread_km(positions: Sequence[Position]) -> float:
    """How far the others are from the first."""
    xy = np.array(positions)[:, ::-1]
    return float(great_circle_km(xy, xy[0]).max())


def with_matches(choices: Choices, suspects: Sequence[Suspect], matches: Sequence[Match]) -> Choices:
    """Places the rows whose match is good. A doubtful one is placed only if the user chose to keep it."""
    by_address, kept = {match.address: match for match in matches}, set(choices.keep)
    positions = {
        suspect.id: match.position
        for suspect in suspects
        if (match := by_address.get(suspect.address))
        and match.position
        and (match.quality == "good" or suspect.id in kept or ALL in kept)
    }
    return choices.placed(positions)
