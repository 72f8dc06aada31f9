"""Finds the person, stop, entry or vehicle type that a cell means, by id or by name."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from difflib import get_close_matches

from core.inputs.readers.cells import plain_digits
from core.inputs.readers.vocabulary import folded
from core.plan.formatting import listed
from core.scenario.places import Listed


def loosely(text: str) -> str:
    """Without case, accents or extra spaces; a number is also without what a spreadsheet adds to it or takes away."""
    key = " ".join(re.sub(r"[\x00-\x1f]", " ", folded(plain_digits(text))).split())
    return number[1] if (number := re.fullmatch(r"0*([0-9]+)(?:[.,]0)?", key)) else key


class Directory:
    def __init__(self, noun: str, names: Mapping[str, str]) -> None:
        """`names` is by id, and has an empty one for whatever has no name."""
        self.noun, self.names = noun, names
        self._indexes: list[dict[str, list[str]]] = [defaultdict(list) for _ in range(3)]
        for key, name in names.items():
            for index, text in zip(self._indexes, (name, loosely(key), loosely(name))):
                index[text].append(key)

    @classmethod
    def of(cls, noun: str, rows: Iterable[Listed]) -> "Directory":
        return cls(noun, {row.id: row.name for row in rows})

    def find(self, text: str) -> list[str]:
        """The ids that it could mean. An id goes before a name, and the very text before a likeness."""
        if not text or text in self.names:
            return [text] if text else []
        keys = text, loosely(text), loosely(text)
        return next((index[key] for index, key in zip(self._indexes, keys) if key and key in index), [])

    def find_label(self, text: str) -> list[str]:
        """For a cell of an export, which has the name of whatever has one."""
        named = self._indexes[0].get(text, []) if text else []
        nameless = [text] if self.names.get(text) == "" else []
        return named + nameless or self.find(text)

    def label(self, key: str) -> str:
        return self.names.get(key) or key

    def complaint(self, text: str) -> tuple[str, str]:
        """The cause and the cure, for a text that means none or several."""
        if found := self.find(text):
            return f"{text} could mean the {self.noun} {' or '.join(found[:6])}.", "Write its id."
        known = list(dict.fromkeys(filter(None, [*self.names.values(), *self.names])))
        near = get_close_matches(text[:200], known, 2) if len(known) < 5000 else []
        hint = f"Did you mean {' or '.join(near)}? " if near else ""
        if not near and 0 < len(self.names) < 7:
            hint = f"It has {listed([self.label(key) for key in self.names])}. "
        return f"The scenario has no {self.noun} {text}.", f"{hint}Correct it, or add the {self.noun} to the scenario."
