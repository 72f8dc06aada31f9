"""From bytes to text, in Unicode or in the likeliest legacy code page.

charset-normalizer needs prose. A staff list is digits and a few names, so each code page is first judged by whether
the words that it gives are spelled in one real alphabet; the library then settles what is still level.
"""

import codecs
import re
import unicodedata
from collections import Counter
from typing import NamedTuple

from core.errors import Fault, InputError
from core.inputs.readers.reading import Question
from core.inputs.readers.vocabulary import fields_named

CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "iso8859_2": "Central European (ISO)",
    "cp850": "Western European (DOS)",
    "mac_roman": "Western European (Mac)",
    "cp932": "Japanese",
    "euc_jp": "Japanese (EUC)",
    "cp949": "Korean",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
    "cp1251": "Cyrillic",
    "koi8_r": "Cyrillic (KOI8)",
    "cp866": "Cyrillic (DOS)",
    "cp1253": "Greek",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
}
_WESTERN = "äöüßé àâçéèêëîïôùûüœ áéíóúñü àèéìòù áàâãçéêíóôõú æøåé åäöé àçèéíïòóú"
_CENTRAL = "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíľňóôšťúýž áéíóöőúüű čćđšž ăâîşţ äöüß"
_ALPHABETS = {
    "cp1252": _WESTERN + " šž",
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
    "cp1250": _CENTRAL,
    "iso8859_2": _CENTRAL,
    "cp1254": "âçğıİöşü",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äöõüšž",
}
# For each double-byte code page: the national standard, and the range in it of the characters in everyday use.
_EVERYDAY = {
    "cp932": ("euc_jp", b"\xa4\xa1", b"\xcf\xd3"),
    "euc_jp": ("euc_jp", b"\xa4\xa1", b"\xcf\xd3"),
    "cp949": ("euc_kr", b"\xb0\xa1", b"\xc8\xfe"),
    "gb18030": ("gb2312", b"\xb0\xa1", b"\xd7\xf9"),
    "cp950": ("big5", b"\xa4\x40", b"\xc6\x7e"),
}
_WORD = re.compile(r"[^\x00-\x40\x5b-\x60\x7b-\x7f\u00a0\u3000°€£–—‘’“”«»·・（）]+")
_SYMBOLS = "©®™§±²³¼½¾×•…¥¢ºª´"
MAX_WORDS = 300
LEAST_FIT = 0.6
SURE_FIT = 0.9

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_CHARACTER_SETS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "utf-7", "undefined")
_ENCODED_TWICE = re.compile("[a-zA-Z]Ã[¡-¿]|(?:[ÐÑØÙ][\xa0-¿]){3}")
_SAVE_AS_UTF8 = "Save it again as UTF-8."
SAMPLE_BYTES = 200_000


def likely_code_pages(sample: bytes) -> tuple[dict[str, str], dict[str, str]]:
    """Those that fit best (one, if the text can be told), and all that can decode it; each with some of its words."""
    words: dict[str, list[str]] = {}
    for name in CODE_PAGES:
        try:
            found = [word for word in dict.fromkeys(_WORD.findall(sample.decode(name))) if not word.isascii()]
        except UnicodeDecodeError:
            continue
        if found[:MAX_WORDS] not in words.values():
            words[name] = found[:MAX_WORDS]
    fits = {name: _fit(name, found) for name, found in words.items()}
    best = [name for name, fit in fits.items() if fit >= max(LEAST_FIT, max(fits.values()) - 0.02)]
    if "cp1252" in best:
        best = ["cp1252"]
    elif len(best) > 1:
        best = _most_coherent(sample, best)
    shown = {name: ", ".join(word[:20] for word in found[:3]) or "its symbols" for name, found in words.items()}
    return {name: shown[name] for name in best}, shown


def _fit(code_page: str, words: list[str]) -> float:
    """The share of words that could be real, and a bonus if one of them is a known header."""
    if not words:
        return 1.0
    real = sum(_could_be_a_word(code_page, word) for word in words) / len(words)
    return real + any(len(word) > 1 and word.isalpha() and fields_named(word) for word in words[:30]) / 2


def _could_be_a_word(code_page: str, word: str) -> float:
    if not word.strip(_SYMBOLS):
        return True
    foreign = [letter for letter in word if not letter.isascii()]
    if code_page in _EVERYDAY:
        standard, first, last = _EVERYDAY[code_page]
        everyday = sum(c in "ー々" or first <= c.encode(standard, "ignore") <= last for c in foreign)
        return everyday / len(word)
    if not (word[1:] == word[1:].lower() or word.isupper() or re.match("Ma?c|D[aei]|L[ae]", word)):
        return False
    if code_page in _ALPHABETS:
        letters = {letter if letter == "İ" else letter.lower() for letter in foreign if letter not in "ºª"}
        spelled = any(letters <= set(alphabet) for alphabet in _ALPHABETS[code_page].split())
        return spelled and (len(word) <= 2 or len(foreign) < len(word)) and not _misplaced_vowel(word)
    scripts = Counter(unicodedata.name(letter, "?").split()[0] for letter in word)
    return len(scripts) == 1 and "LATIN" not in scripts and all(unicodedata.category(c)[0] in "LM" for c in word)


def _misplaced_vowel(word: str) -> bool:
    """What the consonants č, ć and ř turn into in the wrong code page: vowels where no language has them."""
    return bool(re.search("[aiou][èæ]|[aeiou]ø|ø[aáeéií]|[èæ][aáeií]", word.lower()))


def _most_coherent(sample: bytes, names: list[str]) -> list[str]:
    import charset_normalizer

    letters = b" ".join(re.findall(rb"[\x40-\xff]*[\x80-\xff][\x40-\xff]*", sample[:20_000])[:MAX_WORDS])
    matches = charset_normalizer.from_bytes(letters, cp_isolation=names, threshold=1.0)
    ranked = sorted(((match.coherence - match.chaos, match.encoding) for match in matches), reverse=True)
    return [name for merit, name in ranked if merit > ranked[0][0] - 0.1 and name in names] or names


class Decoded(NamedTuple):
    text: str
    encoding: str
    notes: list[str]


def decode(file: str, content: bytes, encoding: str = "", declared: str = "") -> Decoded:
    """A byte-order mark decides, then the user's `encoding`, then the content. Line ends become newlines.

    The code page that the file has `declared` holds unless the text is sound UTF-8, which chance does not bring about.
    """
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), encoding) or _unicode_form(content)
    notes: list[str] = []
    if declared and not encoding:
        encoding, notes = _as_declared(content, declared)
    if not encoding:
        encoding, sample = _code_page(file, content)
        notes.append(
            f"It is not UTF-8, and was read as {encoding}, as in {sample}. If that is garbled, set its encoding."
        )
    try:
        if codecs.lookup(encoding).name in _NOT_CHARACTER_SETS:
            raise LookupError(encoding)
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(Fault(f"It is not valid {encoding} text.", _SAVE_AS_UTF8, file, line)) from None
    except (LookupError, ValueError):
        raise Question("encoding", f"There is no encoding called {encoding}.", file, CODE_PAGES) from None
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text[:20] or text.count("\0") > text.count("\n"):
        raise _not_text(file)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            Fault("It holds a NUL character, a sign of damage.", "Remove it, or export again.", file, line)
        )
    if twice := None if text.isascii() else _ENCODED_TWICE.search(text):
        line = text.count("\n", 0, twice.start()) + 1
        notes.append(f"Its text was garbled before it was saved, as {twice[0]} in line {line} shows. Check its names.")
    return Decoded(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), encoding, notes)


def _as_declared(content: bytes, declared: str) -> tuple[str, list[str]]:
    """No encoding if the text cannot be in the one declared; a note if another one spells better words."""
    try:
        words = [word for word in _WORD.findall(content.decode(declared)[:SAMPLE_BYTES]) if not word.isascii()]
    except (LookupError, ValueError):
        return "", []
    name = codecs.lookup(declared).name.replace("-", "_")
    judged = {"iso8859_1": "cp1252", "iso8859_15": "cp1252"}.get(name, name)
    if judged not in CODE_PAGES or (fit := _fit(judged, words[:MAX_WORDS])) >= SURE_FIT:
        return declared, []
    likely, _ = likely_code_pages(content[:SAMPLE_BYTES])
    if fit >= LEAST_FIT and judged in likely:
        return declared, []
    others = "".join(f" In {other} it is {text}." for other, text in likely.items())
    note = f"It says that it is {declared}, which gives {', '.join(words[:3])}.{others}"
    return declared, [f"{note} If that is garbled, set its encoding."]


def _unicode_form(content: bytes) -> str:
    start = content[:2000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 10 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        content.decode()
    except UnicodeDecodeError:
        return ""
    return "iso2022_jp" if b"\x1b$B" in start and content.isascii() else "utf-8"


def _code_page(file: str, content: bytes) -> tuple[str, str]:
    """The code page, and some words in it for the user to check."""
    if re.search(rb"[\x00-\x08]", content[:SAMPLE_BYTES].rstrip(b"\0")):
        raise _not_text(file)
    first = re.search(rb"[\x80-\xff]", content)
    start = content.rfind(b"\n", 0, first.start() if first else 0) + 1
    sample = content[start : start + SAMPLE_BYTES]
    if start + SAMPLE_BYTES < len(content):
        sample = sample.rpartition(b"\n")[0] or sample
    if _mostly_utf8(sample):
        return "utf-8", ""  # decoding then names the row that is not
    likely, possible = likely_code_pages(sample)
    if len(likely) == 1:
        return next(iter(likely.items()))
    options = {name: f"{CODE_PAGES[name]}: {words}" for name, words in (likely or possible).items()}
    raise Question("encoding", "It is not UTF-8, and its encoding cannot be told from its letters.", file, options)


def _mostly_utf8(sample: bytes) -> bool:
    """Two files pasted together, or one cut short, must not be read whole in a code page."""
    lines = [line.decode(errors="replace") for line in sample.splitlines() if not line.isascii()]
    latin = [line for line in lines if "\ufffd" not in line and unicodedata.normalize("NFD", line) != line]
    return 3 * len(latin) >= len(lines) > 1


def _not_text(file: str) -> InputError:
    cure = "Use CSV, XLSX, XLS, ODS, GeoJSON, KML, KMZ, GeoPackage, a zipped shapefile or a GTFS zip."
    return InputError(Fault("It is damaged, or not a kind of file that can be read.", cure, file))
